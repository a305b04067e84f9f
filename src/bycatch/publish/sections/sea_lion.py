"""The sea lion section, after Thompson & Abraham (2010), "the paper" below."""

import math

import pandas as pd

from bycatch.core.wording import figures, whole
from bycatch.publish import cautions
from bycatch.publish import estimate_text as text
from bycatch.publish.figures.series import series_figure
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section
from bycatch.publish.sections import annual, model_checks, observations
from bycatch.publish.sections.comparisons import other_estimator, wider_scenarios
from bycatch.publish.sections.headlines import add_headline


def build(section: Section, results: Results) -> None:
    """Add the sea lion total, and each stratum's estimates, SLED results and model checks."""
    for part in results.parts:
        shown = ShownPart.of(results, part)
        has_sleds = (shown.estimates["quantity"] == "exclusions").any()
        section.heading(part.title, shown.name)
        section.text(annual.report_year_summary(shown), screened=True)
        section.warnings(cautions.report_year_warnings(shown), screened=True)
        if part.key is None:
            _total(section, shown)
            continue
        extra_quantities = (
            ["interactions", "strike_rate", "mean_strike_rate"]
            if has_sleds
            else ["mean_strike_rate"]
        )
        annual.annual_table(section, shown, extra_quantities)
        series_figure(section, shown, "interactions" if has_sleds else "captures")
        for table in part.tables:
            annual.latest_breakdown(section, shown, table)
        wider_scenarios(section, shown)
        other_estimator(section, shown)
        observations.pooled_rate_trend(section, shown)
        if has_sleds:
            _discounts(section, shown)
            _permitted_tows(section, shown)
        with section.folded("Model checks"):
            observations.representativeness(section, shown, plot=True)
            model_checks.model_checks(section, shown, "tows")


def _total(section: Section, shown: ShownPart) -> None:
    """Add the headline, table and figure for the total over all strata."""
    add_headline(section, shown, "Sea lions, trawl")
    section.text(
        "Captures are animals brought on deck, alive or dead. Interactions add those that would "
        "have been caught without sea lion exclusion devices (SLEDs).",
        screened=True,
    )
    annual.annual_table(section, shown, ["interactions"])
    series_figure(section, shown, "interactions")
    with section.folded("Life status, fishers' reports, and captures outside the strata"):
        observations.fates_by_year(section, shown)
        observations.other_records(section, shown.results, shown.part)


def _discounts(section: Section, shown: ShownPart) -> None:
    """Add the last two years' mortality at each discount for SLEDs (the paper's Table 11)."""
    scenarios = sorted(
        {s for s in shown.estimates["scenario"] if s.startswith("discount_")},
        key=lambda s: int(s[9:]),
    )
    wanted = [("interactions", "base"), *(("attributed_mortality", s) for s in scenarios)]
    wanted += [
        (quantity, "base")
        for quantity in ("captures", "exclusions", "strike_rate", "mean_strike_rate")
    ]
    rows = pd.concat(shown.rows(quantity, scenario=scenario) for quantity, scenario in wanted)
    rows = rows[rows["year"] >= shown.results.report_year - 1].sort_values(
        "year", ascending=False, kind="stable"
    )
    lines = [
        [shown.part.year(row.year), text.quantity(row), text.estimate(row), text.interval(row)]
        for row in rows.itertuples()
    ]
    view = pd.DataFrame(lines, columns=["Year", "Quantity", "Estimate", "95% interval"])
    caption = (
        f"{shown.part.title}: sea lions, and strike rates per 100 tows, in the last two years. "
        "Attributed mortality forgives the discount's share of interactions with approved SLEDs."
    )
    section.table(
        f"{shown.name}_discounts",
        caption,
        text.for_csv(rows),
        shown.sources,
        view,
        cautions.table_notes(rows, shown.part) + text.explain_marks(view),
        screened=True,
    )


def permitted_tows(mortalities: float, strike_rate: float, discount: float) -> int:
    """The limit divided by the assumed mortality of one tow, rounded down (the paper's Table 2).

    `strike_rate` is per 100 tows, and `discount` is a percentage.
    """
    return math.floor(mortalities / (strike_rate / 100 * (1 - discount / 100)) + 1e-9)


def _permitted_tows(section: Section, shown: ShownPart) -> None:
    """Add a table of the tows that the limit permits, at the assumed and estimated strike rates."""
    limit = shown.results.settings.tow_limit
    mortalities = limit.mortalities or 100
    rates = {"Assumed": limit.strike_rate}
    latest = shown.rows("mean_strike_rate").query(
        f"year == {shown.results.report_year} and mean > 0"
    )
    for row in latest.itertuples():
        mark = text.failure_mark(shown.failed)
        rates[f"This year's mean{mark}"] = text.point_estimate(row)
        rates[f"Its upper 95% limit{mark}"] = text.interval_limits(row)[1]
    table = pd.DataFrame(
        [
            {
                "basis": basis,
                "mortality_limit": mortalities,
                "strike_rate": rate,
                "discount": limit.discount,
                "tows_without_sleds": permitted_tows(mortalities, rate, 0),
                "tows_with_approved_sleds": permitted_tows(mortalities, rate, limit.discount),
            }
            for basis, rate in rates.items()
        ]
    )
    view = pd.DataFrame(
        {
            "Strike rate": table["basis"],
            "Per 100 tows": table["strike_rate"].map(figures),
            "Tows, no discount": table["tows_without_sleds"].map(whole),
            f"Tows, {limit.discount:g}% discount": table["tows_with_approved_sleds"].map(whole),
        }
    )
    caption = (
        f"{shown.part.title}: tows permitted under a mortality limit of {mortalities:g} sea lions."
    )
    if limit.mortalities is None:
        caption = (
            f"{shown.part.title}: tows permitted for every 100 sea lions of a mortality limit. "
            "To work them out for a limit, set sea_lion.limit.mortalities."
        )
    section.table(
        f"{shown.name}_permitted_tows",
        caption,
        table,
        shown.sources,
        view,
        cautions.table_notes(latest, shown.part) + text.explain_marks(view),
        screened=True,
    )
