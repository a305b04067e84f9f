"""The section for a fishery that is given as its own tables."""

import calendar
from typing import Any

import pandas as pd

from bycatch.core.wording import figures, span, whole, words
from bycatch.prepare.catch import file_name
from bycatch.publish import cautions
from bycatch.publish.figures.series import series_figure
from bycatch.publish.results import Results, Shown
from bycatch.publish.section import Section
from bycatch.publish.sections import annual, auto, grounds, model_checks, observations, species
from bycatch.publish.sections.headlines import headline
from bycatch.publish.sections.model_checks import convergence_table

MOST_DETAILED = 6  # species that get tables of their own
UNSCREENED = (
    "The fleet table names no vessels, so its effort could not be screened for resting on too few."
)


def assemblage_of(total: Shown) -> species.Assemblage | None:
    about = total.results.about(total.results.estimates_file)
    listed_species = about.get("species")
    return species.Assemblage(total, listed_species, about["groups"]) if listed_species else None


def keys_of(many: species.Assemblage) -> dict[str, str]:
    """Of each fit, by its species or its code for unidentified animals."""
    results = many.total.results
    fitted = [*many.species, *results.about(results.estimates_file).get("unidentified", {})]
    return {name: f"{results.analysis}/species/{file_name(name)}" for name in fitted}


def total_of(results: Results) -> Shown:
    """The fishery's one part, with what only its data could tell."""
    (part,), about = results.parts, results.about(results.estimates_file)
    titles = {name: results.name_of(name) for name in about.get("species", [])}
    found: dict[str, Any] = {"species": titles}
    if "species" in about:
        found["key"] = f"{results.analysis}/species/all"
    if about.get("only_species") and part.animals == "animals":
        found["animals"] = results.name_of(about["only_species"])
    if "magnified" in results.estimates:
        found["rate_per"] = part.rate_per * results.estimates["magnified"].max()
    return Shown.of(results, part.model_copy(update=found))


def build(section: Section, results: Results) -> None:
    shown = total_of(results)
    part, many = shown.part, assemblage_of(shown)
    section.terms += _terms(results)
    section.heading("All species together" if many else "Annual estimates", shown.name)
    headline(section, shown, part.title + ", all species" * bool(many))
    section.text(annual.sentence(shown), screened=True)
    unscreened = section.public and not results.about(results.estimates_file)["by_vessel"]
    section.warnings(cautions.current(shown) + [UNSCREENED] * unscreened, screened=True)
    _annual_table(section, shown)
    if part.per != (stored := results.parts[0].per):
        section.text(
            f"Rates are shown {part.per}. In the CSV and Parquet files they are {stored}.",
            screened=True,
        )
    if shown.estimates["year"].nunique() > 1:
        series_figure(section, shown, mapped=False)
    observations.trend(section, shown)
    with section.folded("Breakdowns"):
        _breakdowns(section, shown)
    if many:
        auto.of_species(section, shown, list(keys_of(many).values()))
    else:
        auto.build(section, shown, "What was fitted")
    _model(section, shown, representative=True)
    if "/species/" in str(part.key):  # which the checks on the run do not list
        convergence_table(section, results, {str(part.key): part.title})
    if many:
        _species(section, many)
    grounds.build(section, shown, many)


def _terms(results: Results) -> list[str]:
    (part,), month = results.parts, results.settings.first_month
    terms = ["Captures leave out animals that an observer could not have seen."]
    if month not in (None, 1):
        first, last = calendar.month_name[month], calendar.month_name[month - 1]
        terms.append(f"{part.title}: a year runs from {first} to {last}.")
    return terms


def _annual_table(section: Section, shown: Shown) -> None:
    pooled = shown.results.settings.pool_years
    annual.annual_table(section, shown, ["capture_rate", *["mean_capture_rate"] * pooled])


def _breakdowns(section: Section, shown: Shown, combined: bool = True) -> None:
    for table in shown.part.tables:
        if combined or len(table) == 1:
            annual.latest_breakdown(section, shown, table)
        if len(table) == 1 and shown.estimates["year"].nunique() > 1:
            annual.across_years(section, shown, table[0])


def _model(section: Section, shown: Shown, representative: bool = False) -> None:
    results, part = shown.results, shown.part
    file = f"fit/{part.key}/scores.parquet"
    if results.has(file):
        section.text(
            f"The model is {results.about(file)['candidate']}, the candidate that best predicts the"
            " observations.",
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


def _species(section: Section, many: species.Assemblage) -> None:
    results, part = many.total.results, many.total.part
    section.heading("By species", "species")
    species.species_table(section, many, opening=True)
    section.text(
        "The table at the top of the report has every species." + species.sharing_note(results),
        screened=True,
    )
    species.overview(section, many)
    with section.folded("Every species, by year"):
        species.years_table(section, many)
    if part.tables:
        by = max(part.tables, key=len)
        with section.folded(f"Every species, by {annual.headings_of(part, by)}"):
            species.cell_table(section, many, by)
    keys = keys_of(many)
    with section.folded("Convergence of each species' fit"):
        fits = {key: many.title(stratum) for stratum, key in keys.items()}
        convergence_table(section, results, fits)
    # With one year and no model, the tables above hold all that there is to say.
    if many.total.estimates["year"].nunique() > 1 or many.total.traits.is_model:
        for stratum in many.ranked[:MOST_DETAILED]:
            shown = many.shown(stratum, keys[stratum])
            with section.folded(shown.part.title):
                section.text(annual.sentence(shown), screened=True)
                section.warnings(cautions.current(shown), screened=True)
                _annual_table(section, shown)
                _breakdowns(section, shown, combined=False)
                auto.build(section, shown)
                _model(section, shown)


def score_table(
    section: Section, name: str, title: str, scores: pd.DataFrame, sources: list[str]
) -> None:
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
    notes = ["† The fit failed its diagnostics."] * (not scores["diagnostics_passed"].all())
    section.table(name, caption, scores, sources, view, notes)


def _dispersion(row: Any) -> str:
    if pd.isna(row.dispersion):
        return ""
    limits = span(row.dispersion_lower, row.dispersion_upper, figures)
    return f"{figures(row.dispersion)} ({limits})"
