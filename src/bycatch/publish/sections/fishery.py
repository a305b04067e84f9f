"""The section for a user's own fishery, which is given as tables of effort and observations."""

import calendar
from typing import Any

import pandas as pd

from bycatch.core.wording import figures, span, whole, words
from bycatch.prepare.catch import file_name
from bycatch.publish import cautions
from bycatch.publish.figures.series import series_figure
from bycatch.publish.results import Results, ShownPart
from bycatch.publish.section import Section
from bycatch.publish.sections import annual, auto, grounds, model_checks, observations, species
from bycatch.publish.sections.headlines import add_headline
from bycatch.publish.sections.model_checks import convergence_table

MAX_DETAILED = 6  # species that get tables of their own
UNSCREENED = (
    "The fleet table names no vessels, so its effort could not be screened for resting on too few."
)


def assemblage_of(total: ShownPart) -> species.Assemblage | None:
    """The species and groups that make up `total`; None if it is not estimated by species."""
    metadata = total.results.read_metadata(total.results.estimates_file)
    listed_species = metadata.get("species")
    return species.Assemblage(total, listed_species, metadata["groups"]) if listed_species else None


def fit_keys_of(assemblage: species.Assemblage) -> dict[str, str]:
    """The key of each fit, by its species or by its code for unidentified animals."""
    results = assemblage.total.results
    fitted = [
        *assemblage.species,
        *results.read_metadata(results.estimates_file).get("unidentified", {}),
    ]
    return {name: f"{results.analysis}/species/{file_name(name)}" for name in fitted}


def total_of(results: Results) -> ShownPart:
    """The fishery's total, with the species' names and the scale of rates that its data imply."""
    (part,), metadata = results.parts, results.read_metadata(results.estimates_file)
    titles = {name: results.name_of(name) for name in metadata.get("species", [])}
    changes: dict[str, Any] = {"species": titles}
    if "species" in metadata:
        changes["key"] = f"{results.analysis}/species/all"
    if metadata.get("only_species") and part.animals == "animals":
        changes["animals"] = results.name_of(metadata["only_species"])
    if "magnified" in results.estimates:
        changes["rate_per"] = part.rate_per * results.estimates["magnified"].max()
    return ShownPart.of(results, part.model_copy(update=changes))


def build(section: Section, results: Results) -> None:
    """Add a fishery's annual estimates, breakdowns, model checks, species and maps."""
    shown = total_of(results)
    part, assemblage = shown.part, assemblage_of(shown)
    section.terms += _terms(results)
    section.heading("All species together" if assemblage else "Annual estimates", shown.name)
    add_headline(section, shown, f"{part.title}, all species" if assemblage else part.title)
    section.text(annual.report_year_summary(shown), screened=True)
    unscreened = section.public and not results.read_metadata(results.estimates_file)["by_vessel"]
    section.warnings(
        cautions.report_year_warnings(shown) + ([UNSCREENED] if unscreened else []), screened=True
    )
    _annual_table(section, shown)
    if part.rate_unit != (stored := results.parts[0].rate_unit):
        section.text(
            f"Rates are shown {part.rate_unit}. In the CSV and Parquet files they are {stored}.",
            screened=True,
        )
    if shown.estimates["year"].nunique() > 1:
        series_figure(section, shown, mapped=False)
    observations.pooled_rate_trend(section, shown)
    with section.folded("Breakdowns"):
        _add_breakdowns(section, shown)
    if assemblage:
        auto.build_for_species(section, shown, list(fit_keys_of(assemblage).values()))
    else:
        auto.build(section, shown, "What was fitted")
    _add_model_checks(section, shown, representative=True)
    if "/species/" in str(part.key):  # the section of checks on the run omits species' fits
        convergence_table(section, results, {str(part.key): part.title})
    if assemblage:
        _add_species(section, assemblage)
    grounds.build(section, shown, assemblage)


def _terms(results: Results) -> list[str]:
    """The sentences that define a capture and a year, for the top of the report."""
    (part,), month = results.parts, results.settings.first_month
    terms = ["Captures leave out animals that an observer could not have seen."]
    if month not in (None, 1):
        first, last = calendar.month_name[month], calendar.month_name[month - 1]
        terms.append(f"{part.title}: a year runs from {first} to {last}.")
    return terms


def _annual_table(section: Section, shown: ShownPart) -> None:
    pooled = shown.results.settings.pool_years
    rates = ["capture_rate", "mean_capture_rate"] if pooled else ["capture_rate"]
    annual.annual_table(section, shown, rates)


def _add_breakdowns(section: Section, shown: ShownPart, combined: bool = True) -> None:
    """Add the tables of breakdowns. Without `combined`, add only those by a single factor."""
    for table in shown.part.tables:
        if combined or len(table) == 1:
            annual.latest_breakdown(section, shown, table)
        if len(table) == 1 and shown.estimates["year"].nunique() > 1:
            annual.breakdown_by_year(section, shown, table[0])


def _add_model_checks(section: Section, shown: ShownPart, representative: bool = False) -> None:
    """Add the choice of model and its checks.

    With `representative`, also compare the observed effort with all effort.
    """
    results, part = shown.results, shown.part
    file = f"fit/{part.key}/scores.parquet"
    if results.has(file):
        chosen = results.read_metadata(file)["candidate"]
        section.text(
            f"The model is {chosen}, the candidate that best predicts the observations.",
            screened=True,
        )
        name = "candidates" if part.stratum == "all" else f"{shown.name}_candidates"
        score_table(section, name, part.title, results.read(file), [file])
    modelled = results.has(model_checks.check_file(shown, "parameters"))
    with section.folded("Model checks" if modelled else "Whether the observed effort is typical"):
        if representative:
            observations.representativeness(section, shown)
        model_checks.model_checks(section, shown, "records")
        if results.has(model_checks.check_file(shown, "cells")):
            model_checks.cell_residuals(section, shown)


def _add_species(section: Section, assemblage: species.Assemblage) -> None:
    """Add the tables of every species, and the details of the most observed."""
    results, part = assemblage.total.results, assemblage.total.part
    section.heading("By species", "species")
    species.species_table(section, assemblage, opening=True)
    section.text(
        "The table at the top of the report has every species."
        + species.unidentified_note(results),
        screened=True,
    )
    species.add_overview(section, assemblage)
    with section.folded("Every species, by year"):
        species.years_table(section, assemblage)
    if part.tables:
        by = max(part.tables, key=len)
        with section.folded(f"Every species, by {annual.headings_of(part, by)}"):
            species.cell_table(section, assemblage, by)
    keys = fit_keys_of(assemblage)
    with section.folded("Convergence of each species' fit"):
        fits = {key: assemblage.title(stratum) for stratum, key in keys.items()}
        convergence_table(section, results, fits)
    # With one year and no model, the tables above hold all that there is to say.
    if assemblage.total.estimates["year"].nunique() > 1 or assemblage.total.traits.is_model:
        for stratum in assemblage.ranked[:MAX_DETAILED]:
            shown = assemblage.shown(stratum, keys[stratum])
            with section.folded(shown.part.title):
                section.text(annual.report_year_summary(shown), screened=True)
                section.warnings(cautions.report_year_warnings(shown), screened=True)
                _annual_table(section, shown)
                _add_breakdowns(section, shown, combined=False)
                auto.build(section, shown)
                _add_model_checks(section, shown)


def score_table(
    section: Section, name: str, title: str, scores: pd.DataFrame, sources: list[str]
) -> None:
    """Add the table that compares the candidate models."""
    view = pd.DataFrame(
        {
            "Model": (
                scores["candidate"].map(words)
                + scores["diagnostics_passed"].map({True: "", False: "†"})
            ),
            "Mean deviance": scores["mean_deviance"].round().map(whole),
            "DIC": scores["dic"].round().map(whole),
            "LOO elpd": scores["elpd_loo"].round().map(whole),
            "Less the best": scores["elpd_difference"].round(1).map(lambda v: figures(v, 2)),
            "Its s.e.": scores["difference_se"].round(1).map(lambda v: figures(v, 2)),
            "Pareto k over 0.7": scores["unreliable_units"].map(whole),
            "1 / shape": [_dispersion(row) for row in scores.itertuples()],
        }
    )
    caption = (
        f"{title}: candidate models. A lower DIC is better, and so is a higher leave-one-out log "
        "predictive density (elpd). A difference under two standard errors is not clear."
    )
    notes = [] if scores["diagnostics_passed"].all() else ["† The fit failed its diagnostics."]
    section.table(name, caption, scores, sources, view, notes)


def _dispersion(row: Any) -> str:
    """A candidate's dispersion and its interval as text; empty if it has none."""
    if pd.isna(row.dispersion):
        return ""
    limits = span(row.dispersion_lower, row.dispersion_upper, figures)
    return f"{figures(row.dispersion)} ({limits})"
