"""The tables of trends and mitigation, and the warnings that they can carry."""

from bycatch.store.schema import Column, Schema
from bycatch.summarise.estimates import ESTIMATES

RECENT, RECENT_YEARS = "recent", 10  # the trend that every stratum has
ASSOCIATION = (
    "This is an association, not proof of cause: whatever else differed between the fishing with "
    "and without the measure is counted as its effect."
)
WARNINGS = {
    "nothing_caught": "No capture was observed in these years, so rates cannot be compared.",
    "nothing_to_compare": "There is no comparison to make: it needs observed fishing of the same "
    "kind in two years, or both with and without the measure. For a measure that the whole fleet "
    "took up at once, set from_year.",
    "few_years": "With so few years observed, a lasting change can hardly be told from the usual "
    "variation between years. The interval rests largely on the prior for that variation.",
    "years_left_out": "Some years are left out, as they had no observed fishing to compare.",
    "effort_left_out": "Over 5% of the fishing is left out, as it has no rate to compare.",
    "sparse_captures": "Fewer than ten of the observed records had a capture.",
    "identified_only": "Animals that were not identified are left out, so a change in how many "
    "are identified would look like a change in the rate.",
    "confounded_with_year": "The measure cannot be told apart from year: the fishing with it and "
    "the fishing without it were wholly or mostly in different years.",
    "confounded_with_vessel": "The measure cannot be told apart from vessel: in any one year, the "
    "fishing with it and the fishing without it were wholly or mostly by different vessels.",
    "escapes_may_die": "An animal that leaves through a SLED is not captured, but may still die.",
}

_LABELS = (
    *ESTIMATES.pick("analysis", "stratum"),
    Column("name", "text", f"{RECENT}, a span such as '2005 to last', or a measure's title."),
)
_BASIS = (
    *ESTIMATES.pick("estimator"),
    Column("quantity", "text", "capture_rate; or strike_rate, which adds what SLEDs let out."),
    Column("first_year", "integer", "The first year that was compared."),
    Column("last_year", "integer", "The last."),
    Column("observed_captures", "number", "Captures on the observed effort that was compared."),
)
_CAUTIONS = (
    Column("held_constant", "text", "The variables whose mix is held constant; null if none."),
    Column("few_vessels", "flag", "Whether it rests on under three vessels, so is confidential."),
    *ESTIMATES.pick("diagnostics_passed", "synthetic"),
    Column("warnings", "text", "Its own kinds of warning and its years', joined by semicolons."),
    Column("notes", "text", "Its own warnings, in words."),
)


def _with_limits(name: str, prefix: str, meaning: str, unit: str | None) -> tuple[Column, ...]:
    return (
        Column(name, "number", meaning, unit),
        Column(f"{prefix}lower", "number", "The lower limit of its 95% interval.", unit),
        Column(f"{prefix}upper", "number", "The upper limit.", unit),
    )


TREND = Schema(
    "trend",
    "The change in each stratum's rate over a span of years, at a constant mix of fishing. "
    "Estimates are posterior medians, and null where there is nothing to compare.",
    (
        *_LABELS,
        *_BASIS,
        Column("years_observed", "integer", "How many years were compared."),
        *_with_limits("change", "", "From first to last year; -0.3 is a fall of 30%.", "share"),
        *_with_limits("annual_change", "annual_", "The same, from one year to the next.", "share"),
        Column("probability_of_fall", "number", "The probability that the change is negative."),
        *_CAUTIONS,
    ),
)
MITIGATION = Schema(
    "mitigation",
    "The rate with a measure against the rate without it. Each is an association. Estimates are "
    "posterior medians, and null where there is nothing to compare.",
    (
        *_LABELS,
        *_BASIS,
        Column("factor", "text", "The factor that records the measure; null for a law."),
        Column("from_year", "integer", "The first year of a law; null for a factor."),
        *_with_limits("reduction", "", "In the rate; 0.3 is 30% lower with the measure.", "share"),
        Column("probability_of_reduction", "number", "The probability that it is positive."),
        *_with_limits(
            "avoided",
            "avoided_",
            "The further captures expected on all the fishing that used it, had it not.",
            "animals, or a fishery's own weight",
        ),
        *_CAUTIONS,
    ),
)
STANDARDISED_RATES = Schema(
    "standardised_rates",
    "Each observed year's rate at the constant mix of fishing of a trend or a law.",
    (
        *_LABELS,
        Column("year", "integer", "The year."),
        *_with_limits(
            "rate", "", "The year's own rate, in the unit of the estimates' rates.", None
        ),
        *_with_limits(
            "line", "line_", "The fitted trend, or the level before or after a law.", None
        ),
    ),
)
SCHEMAS = (TREND, MITIGATION, STANDARDISED_RATES)
