"""What each kind of warning means to someone who must act on the number."""

from collections.abc import Iterable

from bycatch.report.cautions import SOME_SPECIES, label

UNRELIABLE = "Do not rely on these numbers"
OTHER = "Other doubts about the data or the method"
# From the gravest. A kind's own label is explained only where it is not plain.
CONSEQUENCES = {
    UNRELIABLE: {
        "failed_diagnostics": "the model's calculation did not settle",
        "failed_fit": "the model could not be fitted",
        "implausible_rate": "",
        "unsettled_approximation": "the model's calculation did not settle",
        "unbounded": "",
        "unbounded_rate": "",
        "effort_units": "the observers' and the fleet's effort may be in different units",
        "no_zero_rows": "fishing that caught nothing may have been left out",
        "missing_value_code": "a code such as 999 may have been counted as a number",
        "total_row": "a row of totals may have been counted again",
    },
    "The true number may be higher": {
        "unestimated_effort": "the total leaves out fishing that was too little observed",
        "level_without_captures": "none was seen in one kind of fishing",
        "no_captures": "",
        "no_capture_records": "",
        "year_without_catch": "",
        "captures_set_aside": "some records could not be used",
        "unlinked_captures": "some were seen on fishing that no logbook reports",
        "unmatched_catch": "some belongs to no observed fishing",
        "unlinked_events": "",
        "low_link_rate": "some observed fishing is in no logbook",
        "effort_set_aside": "some records could not be used",
        "missing_records": "",
        "missing_years": "",
        "no_expected_effort": "the rest of the year is left out",
        "no_rate_to_project": "the rest of the year is left out",
        "observed_exceeds_reported": "the fleet's records may not be complete",
        "no_position": "",
        "partial_year": "",
        "effort_fell": "the year's records may not be complete",
    },
    "These numbers rest on little observation": {
        "no_observers": "any estimate comes from other years",
        "no_observations": "",
        "low_coverage": "",
        "few_captures": "",
        "forecast_on_few_captures": "",
        "few_years": "a trend can hardly be told from good and bad years",
        "sparse_captures": "a trend or a measure rests on under ten catches",
        "fates_unknown": "deaths rest on the few whose fate was recorded",
        "rate_from_earlier_years": "the forecast has no observation of this year behind it",
        "few_sample_units": "few trips or vessels were observed",
        "extrapolated": "its rate is borrowed from other fishing",
        "unobserved_share": "some areas or fisheries had no observer",
    },
    OTHER: {
        "clustering_unknown": "the interval may be too narrow",
        "season_not_measured": "the forecast takes the rate to stay as it is",
        "rate_of_all_seasons": "the total so far takes no account of the season",
        "undated_rows": "later fishing may be counted twice in a forecast",
        "selective_reporting": "some vessels report mostly when they lose gear",
    },
}
_BY_LABEL = {
    label(kind): (consequence, meaning)
    for consequence, kinds in CONSEQUENCES.items()
    for kind, meaning in kinds.items()
}


def consequence_of(flag: str) -> str:
    return _BY_LABEL.get(flag.removesuffix(SOME_SPECIES), (OTHER, ""))[0]


def explained(flag: str) -> str:
    meaning = _BY_LABEL.get(flag, (OTHER, ""))[1]
    return f"{flag} ({meaning})" if meaning else flag


def gravity(flags: Iterable[str]) -> int:
    """0 for none, and more for a graver consequence."""
    order = list(CONSEQUENCES)
    return max((len(order) - order.index(consequence_of(flag)) for flag in flags), default=0)


def is_grave(flags: Iterable[str]) -> bool:
    return any(consequence_of(flag) == UNRELIABLE for flag in flags)
