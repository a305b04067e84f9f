"""The schemas of the tables of deaths and limits."""

from dataclasses import replace

from bycatch.store.schema import Column, Schema
from bycatch.summarise.estimates import ESTIMATES

JOINER = " + "  # between the names of a sum's totals
WITHHELD = Column("withheld", "flag", "Under `public`: whether the report withholds the row.")
NOTES = Column("notes", "text", "The text of the warnings that are the row's own; null if none.")
DEATHS = replace(
    ESTIMATES.plus([WITHHELD]),
    name="deaths",
    description="The annual deaths, as they go into the estimates.",
)
ASSUMPTIONS = Schema(
    "assumptions",
    "What each stratum's deaths rest on. The fates are those observed in all years.",
    (
        *ESTIMATES.pick("analysis", "stratum"),
        Column("alive", "number", "Observed captures released alive.", "as the captures"),
        Column("dead", "number", "Observed captures that were dead.", "as the captures"),
        Column("unknown", "number", "Observed captures of unknown fate.", "as the captures"),
        Column("plain", "flag", "Whether deaths are simply the captures, as no figure is given."),
        Column("assumptions", "text", "The figures that were given, with their sources."),
        Column("in_short", "text", "The same in a few words."),
        NOTES,
    ),
)
LIMITS = Schema(
    "limits",
    "A row for each limit and year. During the season, the report year's total is that expected "
    "by the year's end, and the columns from as_of to risk are filled in.",
    (
        Column("number", "integer", "The limit's place in the list, from 0."),
        Column("title", "text", "What the report calls it."),
        Column("analysis", "text", "The analysis. Those of a sum are joined by ' + '."),
        Column("stratum", "text", "The stratum, species or group. A sum's are joined likewise."),
        *ESTIMATES.pick("estimator", "scenario"),
        Column("quantity", "text", "captures, deaths, interactions or attributed_mortality."),
        Column("year", "integer", "The year, or the last of those that are averaged."),
        Column("years", "integer", "How many years are averaged."),
        Column("limit", "number", "The limit on the annual total, or on the mean of the years."),
        Column("unit", "text", "The unit of the limit and of the totals."),
        Column("basis", "text", "How the limit was set, with its source."),
        Column("mean", "number", "The total, from the estimates' means; null if a part has none."),
        Column("median", "number", "The median of its predictive draws."),
        Column("lower", "number", "The lower limit of their central 95% interval."),
        Column("upper", "number", "Its upper limit."),
        Column(
            "probability_exceeded",
            "number",
            "The share of draws above the limit. Null if the total leaves out any effort or year.",
        ),
        Column(
            "probability_at_least",
            "number",
            "The same, taking whatever is left out to have caught nothing. It is never null.",
        ),
        Column("as_of", "text", "The last day that is counted, as 2011-03-15."),
        Column("so_far", "number", "The total to that day, without the effort to come."),
        Column("so_far_lower", "number", "The lower limit of its 95% interval."),
        Column("so_far_upper", "number", "Its upper limit."),
        Column("probability_so_far", "number", "The least chance that it is already too high."),
        Column("expected_effort", "number", "The effort to come; null if its units differ."),
        Column(
            "effort_remaining",
            "number",
            "The most effort, after as_of, that keeps the chance of passing the limit within the "
            "risk. Null if the total is not whole, or if the units of effort differ.",
        ),
        Column("remaining_multiple", "number", "The same, as a multiple of the effort expected."),
        Column("effort_unit", "text", "The unit of both efforts."),
        Column("risk", "number", "The chance of passing the limit that is accepted."),
        Column("assumptions", "text", "What deaths, and the effort to come, are taken to be like."),
        Column("in_short", "text", "Those on deaths, in a few words."),
        Column("warnings", "text", "The kinds of warning on the row, or on any total behind it."),
        NOTES,
        *ESTIMATES.pick("diagnostics_passed", "synthetic"),
        WITHHELD,
    ),
)
