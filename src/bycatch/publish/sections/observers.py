"""Where observers should go: each plan's error, and the effort that it would observe."""

from typing import Any

import pandas as pd

from bycatch.answer.observers.plan import ALLOCATIONS
from bycatch.config.jobs.observers import ObserverSettings
from bycatch.core.wording import MISSING, join_with_and, percent, whole, words
from bycatch.estimators.totals import breakdown_columns
from bycatch.publish import cautions
from bycatch.publish.estimate_text import explain_marks, failure_mark
from bycatch.publish.results import Results
from bycatch.publish.section import Section

MAX_ROWS = 20
ONE_CELL = (
    "The estimates are not broken down, so the only choice is how much to observe. Flat is the "
    "whole budget, spread evenly."
)
HEADINGS = {
    "today": "Present",
    "flat": "Flat",
    "planned": "Proportional",
    "optimal": "Optimal",
    "joint": "Joint",
}


def build(section: Section, results: Results) -> None:
    """Add the plans for allocating observers, with each one's error. Public reports omit them."""
    if not section.would_keep() or not results.has(
        f"tabulate/{results.analysis}/precision.parquet"
    ):
        return
    (cells, sources), (precision, precision_sources) = map(
        results.tabulated, ("allocation", "precision")
    )
    plan = results.settings.observers
    if cells.empty or plan is None:
        return
    headings = {
        name: text for name, text in HEADINGS.items() if name in set(precision["allocation"])
    }
    section.heading("Where observers should go", "allocation")
    if is_one_cell := not cells["species"].duplicated().any():
        headings = {name: headings[name] for name in ("today", "flat")}
    section.text(ONE_CELL if is_one_cell else _introduction(plan, precision))
    section.warnings(_cautions(precision, results))
    view = _errors_view(precision, headings, plan, results)
    caption = (
        "The error to expect in a stratified ratio estimate of total captures, as a percentage of "
        "the total. Where cells go unobserved, their share of the captures counts as error, and is "
        "given in brackets. "
    ) + (
        "Observers are taken to cover whole trips, where the data name them."
        if plan.whole_trips
        else "Observers stay with a vessel, so real errors may be larger under every plan."
    )
    estimates = results.estimates.query(f"year == {results.report_year}")
    planned = estimates["stratum"].isin([*cells["species"], *cells["stratum"]])
    notes = cautions.table_notes(estimates[planned], results.parts[0]) + explain_marks(view)
    section.table("precision", caption, precision, precision_sources, view, notes)
    if is_one_cell:
        return
    with section.folded("The plans"):
        for species, species_cells in cells.groupby("species", sort=False):
            failed = not precision.loc[precision["species"] == species, "diagnostics_passed"].all()
            species_cells = species_cells.sort_values(
                "optimal_effort", ascending=False, kind="stable"
            )
            view = _efforts_view(
                species_cells.head(MAX_ROWS), headings, failure_mark(failed), results
            )
            caption = (
                f"{_title(str(species), results)}: {_effort_unit(results)} to observe in each cell"
            )
            caption += (
                ", for the cells that need most. The CSV has every cell."
                if len(species_cells) > MAX_ROWS
                else "."
            )
            section.table(
                f"{species}_allocation", caption, species_cells, sources, view, explain_marks(view)
            )


def _introduction(plan: ObserverSettings, precision: pd.DataFrame) -> str:
    """The opening paragraph, which explains each plan for allocating observers."""
    joint = precision.loc[precision["allocation"] == "joint", "budget"]
    minimum_clause = (
        f", and at least {percent(plan.min_coverage)}% of each" if plan.min_coverage > 0 else ""
    )
    text = (
        "The plans share a budget among cells: parts of the fishery, such as one area in one "
        "season. They assume that next year is like this one. Flat gives every cell the same "
        "coverage. Proportional follows the estimated captures, as MacKenzie & Fletcher (2006) "
        "advise. Optimal gives one species' total the least variance, while observing every cell "
        f"that the budget allows{minimum_clause}."
    )
    if len(joint):
        text += f" Joint is one such plan for all the species, on a budget of {whole(joint.max())}."
    return text


def _cautions(precision: pd.DataFrame, results: Results) -> list[str]:
    """Warnings of an unfinished year, unmeasured dispersion, or minimum coverage over budget."""
    texts = []
    if results.settings.as_of:
        texts.append("These plans are for the effort so far. Plan a whole year from a whole year.")
    if len(unmeasured := precision.loc[~precision["dispersion_measured"], "species"].unique()):
        names = join_with_and([_title(species, results) for species in unmeasured])
        texts.append(
            f"{names}: some strata have too few records or trips to measure how much captures "
            "vary, so the errors may be much larger than shown."
        )
    if len(over_budget := precision[precision["cost"] > precision["budget"] * (1 + 1e-6)]):
        row = over_budget.loc[over_budget["cost"].idxmax()]
        texts.append(
            f"The minimum coverage alone costs {whole(row['cost'])}, and the budget is "
            f"{whole(row['budget'])}. The optimal plans keep the minimum, and so overspend."
        )
    return texts


def _title(species: str, results: Results) -> str:
    if animals := results.settings.animals:
        return words(animals[species])
    return "All captures" if species == "all" else results.name_of(species)


def _effort_unit(results: Results) -> str:
    return join_with_and(list(dict.fromkeys(part.effort_unit for part in results.parts)))


def _errors_view(
    precision: pd.DataFrame, headings: dict[str, str], plan: ObserverSettings, results: Results
) -> pd.DataFrame:
    """A table of text with each species' budget, and its expected error under each plan.

    `headings` has the heading of each plan to show.
    """

    def error(row: Any) -> str:
        missed = f" ({percent(row.unobserved_share)})" if row.unobserved_cells else ""
        return percent(row.error) + failure_mark(not row.diagnostics_passed) + missed

    unit = "" if plan.cost != 1 or plan.cost_factors else f" ({_effort_unit(results)})"
    lines = []
    for species, species_rows in precision.groupby("species", sort=False):
        rows = {row.allocation: row for row in species_rows.itertuples()}
        lines.append(
            {
                "For": _title(str(species), results),
                f"Budget{unit}": whole(rows["optimal"].budget),
                **{f"{text} (%)": error(rows[name]) for name, text in headings.items()},
                f"Budget for a CV of {100 * plan.target_cv:g}%": whole(rows["target"].cost),
            }
        )
    return pd.DataFrame(lines)


def _efforts_view(
    cells: pd.DataFrame, headings: dict[str, str], mark: str, results: Results
) -> pd.DataFrame:
    """A table of text with the effort that each plan observes in each cell.

    `mark` follows every number that rests on the fit.
    """
    part, titles = results.parts[0], {part.stratum: part.title for part in results.parts}
    titles |= {name: words(method) for name, method in results.settings.methods.items()}
    labels = {"Stratum": cells["stratum"].map(titles)} if len(titles) > 1 else {}
    for name in (name for name in breakdown_columns(cells) if cells[name].notna().any()):
        labels[part.heading(name)] = cells[name].map(part.level).replace("", MISSING)
    amounts = {"All effort": cells["effort"].map(whole)}
    for name, text in headings.items():
        amounts[text] = cells[ALLOCATIONS[name][0]].map(whole) + ("" if name == "today" else mark)
    amounts["Optimal coverage (%)"] = (cells["optimal_effort"] / cells["effort"]).map(percent)
    return pd.concat([pd.DataFrame(labels), pd.DataFrame(amounts)], axis=1)
