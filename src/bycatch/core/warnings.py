"""The register of warnings. Every kind is declared here, once, and no other can be raised.

`make docs` writes docs/warnings.md from it.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Literal


@dataclass(frozen=True)
class WarningKind:
    label: str  # a few words, for a card or a table
    meaning: str  # when it is raised
    remedy: str
    # The side of the estimate on which the true number may lie.
    direction: Literal["higher", "lower", "either", "none"]
    _: KW_ONLY
    # unreliable: do not use the number. thin: it rests on little observation.
    # doubt: any other reason to treat it with caution.
    # remark: it explains the number, but casts no doubt on it and so flags nothing.
    gravity: Literal["unreliable", "thin", "doubt", "remark"] = "doubt"
    in_brief: str = ""  # what it means to a manager, where the label alone is not plain
    incomplete: bool = False  # whether the total leaves out some effort, captures or time
    publishable: bool = False  # whether its text is free of vessels, effort and captures
    doubts_captures: bool = False  # if so, every year that shares the rate gets a warning
    bears_on_trends: bool = True  # False if a trend's interval allows for it, or is not affected
    needs_whole_year: bool = False  # if so, it is not raised for a year still being fished
    passes_to_totals: bool = True  # whether a total inherits it from its strata or species


_EXTRACT_WARNINGS = {
    "missing_records": WarningKind(
        "records missing",
        "Some months or years have far less effort than usual, or no observed events.",
        "Check that no file is missing from the extract's folder.",
        "higher",
        incomplete=True,
    ),
    "no_capture_records": WarningKind(
        "capture records missing",
        "Events were observed, but no capture is recorded where some would be expected.",
        "Check that no file is missing from the observer_captures folder.",
        "higher",
        incomplete=True,
        doubts_captures=True,
    ),
    "effort_set_aside": WarningKind(
        "effort set aside",
        "Effort that could belong to the stratum was set aside.",
        "Correct the rows that the audit lists.",
        "higher",
        in_brief="some records could not be used",
        incomplete=True,
    ),
    "effort_assumed": WarningKind(
        "details of effort assumed",
        "A missing or implausible detail of the effort was filled in from other records.",
        "Correct the rows that the audit lists.",
        "either",
    ),
    "no_position": WarningKind(
        "effort with no position",
        "Effort that could belong to the stratum has no position, so it is in no area.",
        "Give those events a position or a statistical area.",
        "higher",
        incomplete=True,
    ),
    "repeated_records": WarningKind(
        "repeated records",
        "Events or captures seem to be in the extract more than once.",
        "Remove the copies that the audit lists.",
        "either",
    ),
    "unknown_code": WarningKind(
        "unknown codes",
        "A method, target, area or capture code is not one that the config knows.",
        "Map it under `codes`, or add it to the list that the warning names.",
        "either",
    ),
    "unknown_species": WarningKind(
        "unknown species",
        "A capture has a species code that is not among the known ones.",
        "Correct the code, or add it to `counting.known_species`.",
        "either",
        doubts_captures=True,
    ),
    "captures_set_aside": WarningKind(
        "captures set aside",
        "Observed captures are in no estimate, because their event is missing, repeated or of "
        "an unknown method.",
        "Add or correct their events.",
        "higher",
        in_brief="some records could not be used",
        incomplete=True,
        doubts_captures=True,
    ),
    "unlinked_captures": WarningKind(
        "unlinked captures",
        "Captures were observed on events that match no reported effort.",
        "Add the missing effort, or correct the events' vessels and times.",
        "higher",
        in_brief="some were seen on fishing that no logbook reports",
        incomplete=True,
        doubts_captures=True,
    ),
    "unlinked_events": WarningKind(
        "observed effort not reported",
        "Observed events match no reported effort.",
        "Add the missing effort, or correct the events' vessels and times.",
        "higher",
        incomplete=True,
    ),
    "low_link_rate": WarningKind(
        "low link rate",
        "A smaller share of observer events is linked than `warnings.min_link_rate`.",
        "Check that the effort extract is whole, and that both tables name vessels alike.",
        "higher",
        in_brief="some observed fishing is in no logbook",
        incomplete=True,
    ),
    "missing_covariate": WarningKind(
        "covariate missing",
        "Some events lack a covariate, and take a typical value or go without.",
        "Fill it in, or take the covariate out of the model.",
        "either",
    ),
    "missing_column": WarningKind(
        "column missing",
        "No toothfish set has a hook spacing or a catch, so line lost or mortality is not "
        "estimated.",
        "Add the column to the c2 extract.",
        "none",
        publishable=True,
    ),
    "sled_records": WarningKind(
        "SLED records missing",
        "Tows have no SLED record, or a record does not say whether the SLED was approved.",
        "Complete the sled extract.",
        "either",
    ),
    "selective_reporting": WarningKind(
        "selective reporting",
        "Some toothfish vessels reported a set mostly when it lost gear.",
        "Use the hurdle model's estimates, which allow for it.",
        "lower",
        in_brief="some vessels report mostly when they lose gear",
    ),
    "calendar_year": WarningKind(
        "calendar year",
        "A stratum that is counted by calendar year stops at the end of the fishing year.",
        "None is needed: the next report has the rest.",
        "higher",
        gravity="remark",
        incomplete=True,
        publishable=True,
        needs_whole_year=True,
    ),
}

_TABLE_WARNINGS = {
    "no_zero_rows": WarningKind(
        "no zero rows",
        "Every observed row has a capture, so those that caught nothing may have been left out.",
        "List every observed set.",
        "lower",
        gravity="unreliable",
        in_brief="fishing that caught nothing may have been left out",
        doubts_captures=True,
    ),
    "total_row": WarningKind(
        "total row",
        "Some rows look like totals of the others.",
        "Delete them, or leave them out with `where_not`.",
        "either",
        gravity="unreliable",
        in_brief="a row of totals may have been counted again",
    ),
    "effort_units": WarningKind(
        "effort units",
        "The observer coverage is hard to believe.",
        "Bring both tables' effort to one unit, with `effort_multiplier`.",
        "either",
        gravity="unreliable",
        in_brief="the observers' and the fleet's effort may be in different units",
    ),
    "missing_value_code": WarningKind(
        "missing value code",
        "A number is far above any other, and looks like a code for a missing value.",
        "List it in `reading.null_values`.",
        "either",
        gravity="unreliable",
        in_brief="a code such as 999 may have been counted as a number",
    ),
    "repeated_rows": WarningKind(
        "repeated rows",
        "Rows are copies of earlier ones, or two files have a total for the same effort.",
        "Delete the copies.",
        "either",
    ),
    "repeated_effort": WarningKind(
        "repeated effort",
        "Rows seem to repeat the effort of others, as when each species has a row.",
        "Name the columns that identify a set under `one_row_per`.",
        "either",
    ),
    "several_years": WarningKind(
        "several years",
        "`only_year` puts rows of several years into one.",
        "Take that setting out, or choose a year with `where`.",
        "either",
    ),
    "amount_not_used": WarningKind(
        "amount not used",
        "Each row of the catch table counts as one animal, though it gives another number.",
        "Name that column as `catch.amount`.",
        "either",
    ),
    "filtered_by_species": WarningKind(
        "filtered by species",
        "A filter on species also leaves out the effort of the other rows.",
        "Name the file under `catch` too, and filter there.",
        "lower",
    ),
    "misspelt_filter": WarningKind(
        "misspelt filter",
        "A value is very like one that `where` or `where_not` lists, but does not match it.",
        "Correct the rows or the list.",
        "either",
    ),
    "misspelt_species": WarningKind(
        "misspelt species",
        "The config names a species that the data lack, and they have one very like it.",
        "Correct `species_groups` or `unidentified`.",
        "either",
    ),
    "missing_label": WarningKind(
        "missing label",
        "Rows have a blank factor, and so make a level of their own.",
        "Fill them in, or say what a blank means under `codes`.",
        "either",
    ),
    "blank_key": WarningKind(
        "blank key",
        "Rows are blank in a column of `one_row_per`, and so are taken for repeats.",
        "Fill them in, or say what a blank means under `codes`.",
        "either",
    ),
    "fractional_counts": WarningKind(
        "fractional counts",
        "Counts are fractions, and are used as they are.",
        "Set `raised: true`, or `measure: weight`.",
        "none",
    ),
    "missing_effort": WarningKind(
        "missing effort",
        "Rows with blank effort are left out, with their captures.",
        "Fill in their effort, or set `missing_effort: fill`.",
        "either",
        incomplete=True,
    ),
    "effort_filled": WarningKind(
        "effort filled",
        "Blank effort is filled with the mean of similar rows.",
        "Fill in the true effort, if it is known.",
        "either",
    ),
    "unmatched_catch": WarningKind(
        "unmatched catch",
        "Catch matches no observed row, or a row of another year.",
        "Correct the keys, or add the sets.",
        "higher",
        in_brief="some belongs to no observed fishing",
        incomplete=True,
    ),
    "year_without_catch": WarningKind(
        "year without catch",
        "The catch table has nothing for a year's observed rows, so they count as zeros.",
        "Check that `catch.path` and `catch.where` take in that year.",
        "higher",
    ),
    "year_without_rows": WarningKind(
        "year without rows",
        "`percent_coverage` lists a year that has no observed row.",
        "Add its rows, or take it out of the list.",
        "none",
    ),
    "observed_exceeds_reported": WarningKind(
        "more effort observed than reported",
        "More effort was observed than the fleet reported, so the fleet's is raised to it.",
        "Check that the fleet table is whole.",
        "higher",
        in_brief="the fleet's records may not be complete",
    ),
    "fleet_too_coarse": WarningKind(
        "the fleet's detail is too coarse to use",
        "The fleet's positions, dates or covariates are much coarser than the observed ones, so "
        "`auto` uses neither.",
        "Give the fleet's in more detail, or make the observed ones as coarse.",
        "none",
        gravity="remark",
    ),
    "in_one_table_only": WarningKind(
        "in one table only",
        "Only one table has the positions, dates or vessels, so `auto` cannot use them.",
        "Give them in both tables.",
        "none",
        gravity="remark",
    ),
}

_FIT_WARNINGS = {
    "failed_diagnostics": WarningKind(
        "failed diagnostics",
        "The fit failed its diagnostics, after every retry.",
        "Raise `sampler.warmup` and `sampler.samples`, or simplify the model.",
        "either",
        gravity="unreliable",
        in_brief="the model's calculation did not settle",
    ),
    "unsettled_approximation": WarningKind(
        "unsettled approximation",
        "The Gaussian approximation of `auto` did not settle.",
        "Use Stan: set `sampler.approximate` to false, and raise `sampler.approximate_above`.",
        "either",
        gravity="unreliable",
        in_brief="the model's calculation did not settle",
    ),
    "unbounded_rate": WarningKind(
        "unbounded rate",
        "The model expects vastly more captures on the observed effort than were seen there.",
        "Use weakly informative priors, fewer terms, or the Poisson model.",
        "lower",
        gravity="unreliable",
    ),
    "implausible_rate": WarningKind(
        "implausible rate",
        "The model allows a rate over 20 times that of any observed year.",
        "Check the fleet's covariates, or simplify the model.",
        "lower",
        gravity="unreliable",
    ),
    "no_captures": WarningKind(
        "no captures observed",
        "No capture was observed, so no model can be fitted and no weight has an upper limit.",
        "For counts, read the upper limit and not the mean.",
        "higher",
        publishable=True,
        bears_on_trends=False,
    ),
    "no_reports": WarningKind(
        "no reports",
        "No toothfish vessel reported its sets whether or not they lost gear, so the hurdle "
        "model is not fitted.",
        "Add sets that were reported with no loss.",
        "either",
    ),
    "level_without_captures": WarningKind(
        "a level with no captures",
        "Nothing was caught in one level of a factor, so its rate rests on the prior.",
        "Borrow another level's rate, with `pool`.",
        "higher",
        in_brief="none was seen in one kind of fishing",
    ),
    "retention_not_estimated": WarningKind(
        "SLED retention not estimated",
        "SLED retention needs observed captures, and observed tows with both open and closed nets.",
        "Lower `first_year` to include both.",
        "either",
        publishable=True,
    ),
    "candidate_passed_over": WarningKind(
        "candidate passed over",
        "The candidate that predicts best failed its diagnostics, so another is reported.",
        "Raise `sampler.warmup` and `sampler.samples`.",
        "either",
    ),
    "term_left_out": WarningKind(
        "term left out",
        "`auto` could not fit a term that the config names.",
        "Give the columns that it needs, or take it out.",
        "either",
    ),
    "extrapolated": WarningKind(
        "effort unlike any observed",
        "Under `auto`, a tenth or more of the effort is unlike any that was observed.",
        "Observe that effort.",
        "either",
        gravity="thin",
        in_brief="its rate is borrowed from other fishing",
    ),
    "unstable_mean": WarningKind(
        "unstable mean",
        "A model's mean is over 1.5 × its median + 3.",
        "Read the median and the interval.",
        "lower",
        bears_on_trends=False,
    ),
    "clustered_captures": WarningKind(
        "clustered captures",
        "Captures vary more among trips or vessels than the model expects, and the intervals "
        "are widened for it.",
        "None is needed.",
        "none",
        gravity="remark",
        passes_to_totals=False,
    ),
    "clustering_unknown": WarningKind(
        "clustering unknown",
        "A ratio rests on a single observed row or trip, so its interval takes captures as "
        "independent.",
        "Give a row for each set or trip.",
        "either",
        in_brief="the interval may be too narrow",
    ),
    "weights_by_ratio": WarningKind(
        "weights by ratio",
        "A ratio's interval for a weight is too narrow if rare, very large catches make much of "
        "the total.",
        "Use `estimator: auto`.",
        "higher",
        gravity="remark",
    ),
}

_ESTIMATE_WARNINGS = {
    "no_observers": WarningKind(
        "no observers",
        "No effort was observed in the year.",
        "Read the estimate as one from other years.",
        "either",
        gravity="thin",
        in_brief="any estimate comes from other years",
        publishable=True,
        bears_on_trends=False,
    ),
    "low_coverage": WarningKind(
        "low coverage",
        "A smaller share of the effort was observed than `warnings.min_coverage`.",
        "Observe more.",
        "either",
        gravity="thin",
        bears_on_trends=False,
    ),
    "few_captures": WarningKind(
        "rests on few captures",
        "Ten or more animals are predicted for each one observed, in a year with under 10 "
        "observed captures. Or the same is true of one level of a breakdown that has under 30, "
        "makes a fifth or more of the estimate, and has twice as large a share of the estimate "
        "as of the observed captures. Captures are counted over all the years that share the "
        "rate or effect.",
        "Read the interval, or pool years or levels.",
        "either",
        gravity="thin",
        bears_on_trends=False,
    ),
    "unestimated_effort": WarningKind(
        "some effort not estimated",
        "The total leaves out effort of kinds with too few observations.",
        "Pool those with others, by `pool_order` or `pool`; or use a model.",
        "higher",
        in_brief="the total leaves out fishing that was too little observed",
        incomplete=True,
        bears_on_trends=False,
    ),
    "unobserved_share": WarningKind(
        "partly from unobserved cells",
        "A tenth or more of the total is from area-target cells with no observer that year.",
        "Observe those cells.",
        "either",
        gravity="thin",
        in_brief="some areas or fisheries had no observer",
        bears_on_trends=False,
    ),
    "unbounded": WarningKind(
        "no useful upper limit",
        "The upper limit is over 100 times the median. A count's median is taken as at least 1, "
        "and a weight with a median of 0 is not tested.",
        "Add years, pool thin strata or levels, or narrow the priors.",
        "either",
        gravity="unreliable",
        publishable=True,
        bears_on_trends=False,
    ),
    "effort_fell": WarningKind(
        "effort fell by over half",
        "The last year's effort is under half that of each of the three before.",
        "Check that the year's data are whole.",
        "higher",
        in_brief="the year's records may not be complete",
        publishable=True,
        needs_whole_year=True,
    ),
    "partial_year": WarningKind(
        "partial year",
        "Reported effort starts over 21 days after the year does, or stops over 21 days before "
        "it ends.",
        "Add the rest of the year, or set `season.as_of` to the day that the data reach.",
        "higher",
        incomplete=True,
    ),
    "rate_has_trend": WarningKind(
        "one rate despite a trend",
        "Years share one rate, but a Poisson regression on year has p < 0.05.",
        "Turn `pool_years` off, or use a model.",
        "either",
        bears_on_trends=False,
    ),
    "pooled_with_doubtful_year": WarningKind(
        "shares its rate with a doubtful year",
        "Years share one rate, and one year's capture records are in doubt.",
        "Mend that year's records.",
        "either",
        publishable=True,
        bears_on_trends=False,
    ),
    "partly_unidentified": WarningKind(
        "partly unidentified",
        "A quarter or more of a species' estimate is its share of unidentified animals.",
        "Read the group's total too.",
        "either",
        bears_on_trends=False,
    ),
    "unidentified_not_shared": WarningKind(
        "unidentified not shared",
        "No animal of a group was identified, so its unidentified ones cannot be shared among "
        "species.",
        "Name a wider group under `unidentified`.",
        "none",
    ),
}

_DECISION_WARNINGS = {
    "fates_unknown": WarningKind(
        "most fates unknown",
        "Under half of the observed captures have a known fate.",
        "Record more fates.",
        "either",
        gravity="thin",
        in_brief="deaths rest on the few whose fate was recorded",
    ),
    "fates_differ_by_year": WarningKind(
        "the share released alive differs among years",
        "The share released alive differs among years, at p < 0.01, but one share is used for all.",
        "Read a single year's deaths with care.",
        "either",
    ),
    "missing_years": WarningKind(
        "some years not estimated",
        "A year that counts toward the limit has no estimate.",
        "Add its data, or average fewer years.",
        "higher",
        incomplete=True,
    ),
    "years_differ": WarningKind(
        "years start in different months",
        "The years of a limit's parts start in different months. Years of the same name are added.",
        "Give the parts the same `year_starts`.",
        "either",
    ),
    "provisional": WarningKind(
        "provisional",
        "The year is still being fished.",
        "Run it again once the year has ended.",
        "none",
        publishable=True,
    ),
    "after_as_of": WarningKind(
        "later rows set aside",
        "Rows dated after `season.as_of` are set aside.",
        "To count them, move `season.as_of` on.",
        "none",
        gravity="remark",
    ),
    "undated_rows": WarningKind(
        "undated rows",
        "A table has no dates, or only months, so all its rows of the year are taken to be up "
        "to `season.as_of`.",
        "Leave out any that were fished later.",
        "lower",
        in_brief="later fishing may be counted twice in a forecast",
    ),
    "no_expected_effort": WarningKind(
        "effort to come not given",
        "The effort still to come is not given, so there is no forecast for the year's end.",
        "Add it, or 0, under `season.expected_effort`.",
        "higher",
        in_brief="the rest of the year is left out",
        incomplete=True,
    ),
    "no_rate_to_project": WarningKind(
        "no rate to project",
        "There is no rate to apply to the effort to come.",
        "Set the limit on a stratum that has a rate of its own.",
        "higher",
        in_brief="the rest of the year is left out",
        incomplete=True,
    ),
    "rate_from_earlier_years": WarningKind(
        "rate from earlier years",
        "The year has no rate yet, so the effort to come takes those of earlier years.",
        "Run it again once some of the year has been observed.",
        "either",
        gravity="thin",
        in_brief="the forecast has no observation of this year behind it",
    ),
    "season_not_measured": WarningKind(
        "seasonal change in the rate not allowed for",
        "No earlier year has dated observations on both sides of the date, so any seasonal "
        "change in the rate is left out.",
        "Give `relative_rate`; 1 is no change.",
        "either",
        in_brief="the forecast takes the rate to stay as it is",
    ),
    "rate_of_all_seasons": WarningKind(
        "rate of all seasons",
        "The total so far takes a rate that is pooled over whole earlier years.",
        "Turn `pool_years` off, or use a model.",
        "either",
        in_brief="the total so far takes no account of the season",
    ),
    "forecast_on_few_captures": WarningKind(
        "forecast on few captures",
        "Under five observed rows have had a capture this year.",
        "Read the interval.",
        "either",
        gravity="thin",
    ),
}

_TREND_WARNINGS = {
    "nothing_caught": WarningKind(
        "nothing caught",
        "No capture was observed in these years, so rates cannot be compared.",
        "Choose other years.",
        "none",
    ),
    "nothing_to_compare": WarningKind(
        "nothing to compare",
        "There is no comparison to make: it needs observed fishing of the same kind in two "
        "years, or both with and without the measure. For a measure that the whole fleet took "
        "up at once, set from_year.",
        "Choose other years, or set `from_year`.",
        "none",
    ),
    "few_years": WarningKind(
        "few years",
        "With so few years observed, a lasting change can hardly be told from the usual "
        "variation between years. The interval rests largely on the prior for that variation.",
        "Choose a longer span.",
        "either",
        gravity="thin",
        in_brief="a trend can hardly be told from good and bad years",
    ),
    "years_left_out": WarningKind(
        "years left out",
        "Some years are left out, as they had no observed fishing to compare.",
        "Choose a span of observed years.",
        "either",
    ),
    "effort_left_out": WarningKind(
        "effort left out",
        "Over 5% of the fishing is left out, as it has no rate to compare.",
        "Pool the thin strata or levels.",
        "either",
    ),
    "sparse_captures": WarningKind(
        "sparse captures",
        "Fewer than ten of the observed records had a capture.",
        "Choose a longer span, or a group of species.",
        "either",
        gravity="thin",
        in_brief="a trend or a measure rests on under ten catches",
    ),
    "identified_only": WarningKind(
        "identified animals only",
        "Animals that were not identified are left out, so a change in how many are identified "
        "would look like a change in the rate.",
        "Read the group's trend too.",
        "either",
    ),
    "confounded_with_year": WarningKind(
        "cannot be told apart from year",
        "The measure cannot be told apart from year: the fishing with it and the fishing "
        "without it were wholly or mostly in different years.",
        "Observe fishing with and without the measure in the same year.",
        "either",
    ),
    "confounded_with_vessel": WarningKind(
        "cannot be told apart from vessel",
        "The measure cannot be told apart from vessel: in any one year, the fishing with it and "
        "the fishing without it were wholly or mostly by different vessels.",
        "Observe the same vessels with and without the measure.",
        "either",
    ),
    "escapes_may_die": WarningKind(
        "animals that escape may die",
        "An animal that leaves through a SLED is not captured, but may still die.",
        "Read the attributed mortality too.",
        "none",
    ),
}

_STUDY_WARNINGS = {
    "no_observations": WarningKind(
        "no observations",
        "No observed tow is in the ratio study.",
        "Check `studies.ratio.where` and `where_not`.",
        "none",
        gravity="thin",
        publishable=True,
    ),
    "no_effort": WarningKind(
        "no effort",
        "No tow is in the ratio study's simulated fleet.",
        "Check `studies.ratio.simulation.where`.",
        "none",
        publishable=True,
    ),
    "not_counts": WarningKind(
        "not counts",
        "The study needs whole counts, and the captures are weights or raised counts.",
        "Use `estimator: auto`, whose report shows each covariate's effect.",
        "none",
        publishable=True,
    ),
    "failed_fit": WarningKind(
        "failed fit",
        "A study's model did not converge.",
        "Drop a term.",
        "either",
        gravity="unreliable",
        in_brief="the model could not be fitted",
        publishable=True,
    ),
    "poisson": WarningKind(
        "poisson",
        "The captures vary no more than Poisson counts, so the negative binomial shape has no "
        "finite estimate.",
        "None is needed.",
        "none",
        publishable=True,
    ),
    "no_spline": WarningKind(
        "no spline",
        "A number has too few distinct values, or no captures, to fit a spline to.",
        "Take it out of `splines`.",
        "none",
        publishable=True,
    ),
    "few_sample_units": WarningKind(
        "few sample units",
        "Few sample units were observed, so the coverage plan is a rough guide.",
        "Plan again once more has been observed.",
        "either",
        gravity="thin",
        in_brief="few trips or vessels were observed",
    ),
    "season_unweighted": WarningKind(
        "season unweighted",
        "A season has too few captures to measure their spread, so its weight is 1.",
        "None is needed.",
        "either",
        publishable=True,
    ),
    "holdout_not_run": WarningKind(
        "hold-out check not made",
        "The hold-out check could not be made for a stratum, a species or an estimator.",
        "The warning says what it lacks.",
        "none",
    ),
}

KINDS_BY_TOPIC = {
    "The extracts": _EXTRACT_WARNINGS,
    "A fishery's own tables": _TABLE_WARNINGS,
    "Fits": _FIT_WARNINGS,
    "Estimates": _ESTIMATE_WARNINGS,
    "Deaths, limits and the season": _DECISION_WARNINGS,
    "Trends and mitigation": _TREND_WARNINGS,
    "Studies": _STUDY_WARNINGS,
}
WARNING_KINDS = {name: kind for kinds in KINDS_BY_TOPIC.values() for name, kind in kinds.items()}
TREND_KINDS = list(_TREND_WARNINGS)  # for these, `meaning` is also the text that is shown


def warning_kind(name: str) -> WarningKind:
    if name not in WARNING_KINDS:
        raise ValueError(f"'{name}' is not a kind of warning. Declare it in bycatch.core.warnings.")
    return WARNING_KINDS[name]
