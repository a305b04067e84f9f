"""The page's text, tables and figure for planning observer coverage."""

from itertools import cycle

import numpy as np
import pandas as pd

from bycatch.core.wording import figures, percent, whole, words
from bycatch.publish.figures.style import COLOURS, GREY, panels
from bycatch.publish.results import Part
from bycatch.studies.coverage import COVERAGES
from bycatch.studies.page.study import Study

COVERAGES_SHOWN = (0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9)


def _percent(share: float) -> str:
    # A tiny chance must not be shown as 0, and a CV can exceed 100%.
    if share < 0.0005 or share >= 0.995:
        return "<0.1" if share < 0.0005 else f"{100 * share:,.0f}"
    return f"{100 * share:.0f}" if share in COVERAGES else percent(share)


def show_coverage(study: Study, part: Part) -> None:
    """Add the precision at current observer coverage, the coverage needed, and any CVs by area."""
    if not study.show_warnings_unless_withheld() or not study.has("needed"):
        return
    metadata, rows = study.metadata, study["precision"]
    rows = rows[rows["fleet_effort"] == metadata["effort"]]
    current = rows.loc[(rows["coverage"] - metadata["share"]).abs().idxmin()]
    text = (
        f"In {part.year(metadata['year'])}, observers saw {percent(metadata['share'])}% "
        f"of {whole(metadata['effort'])} {part.effort_unit}. "
    )
    if pd.notna(current["cv"]):
        text += (
            f"At {_percent(current['coverage'])}%, placed at random, a ratio estimate would have a"
            f" CV of {_percent(current['cv'])}%, and the chance of seeing no capture when some"
            f" occur would be {_percent(current['chance_of_none'])}%."
        )
    study.section.text(text, screened=True)
    show_coverage_plan(study, part.effort_unit)
    if study.has("by_area"):
        table = study["by_area"]
        rows = table[table["coverage"].isin(COVERAGES_SHOWN)].fillna({"area": "sum of these"})
        with study.section.folded("Coverage by area"):
            caption = (
                "The CV (%) of each area's own ratio estimate, and of their sum, by coverage. "
                "Areas with no observed capture are left out."
            )
            view = _wide_table(rows, "cv", "coverage", part.effort_unit, "area")
            study.table("coverage_by_area", caption, table, view, "by_area")


def _wide_table(rows: pd.DataFrame, value: str, by: str, unit: str, *labels: str) -> pd.DataFrame:
    """Pivot `rows` to a row for each fleet, with `value` as a percentage for each level of `by`."""
    fleets = [*labels, "fleet_effort", "expected_captures"]
    wide = rows.pivot(index=fleets, columns=by, values=value)
    wide = wide.reindex(pd.MultiIndex.from_frame(rows[fleets].drop_duplicates()))
    keys = wide.index.to_frame(index=False)
    prefix = "CV " if by == "target_cv" else ""
    return pd.DataFrame(
        {
            **{words(name): keys[name].map(words) for name in labels},
            words(unit): keys["fleet_effort"].map(whole),
            "Expected captures": keys["expected_captures"].map(figures),
            **{
                f"{prefix}{100 * share:g}%": [_percent(x) for x in column]
                for share, column in wide.items()
            },
        }
    )


def show_coverage_plan(study: Study, unit: str) -> None:
    """Add tables and a figure of precision against coverage. `unit` names the unit of effort."""
    table, needed = study["precision"], study["needed"]
    caption = "The coverage (%) needed for each CV, by the size of the fishery."
    view = _wide_table(needed, "coverage", "target_cv", unit)
    notes = [
        f"Fisheries are drawn from the {study.metadata['sample_units']:,} observed sample units, "
        "so their expected captures are at the observed rate, not the fleet's."
    ]
    if not table["simulated"].all():
        notes.append("The largest use the large-sample formulas.")
    study.table("coverage_needed", caption, needed, view, "needed", notes=notes, screened=True)

    figure, (left, right) = panels(2, 2, 2.8)
    for (size, rows), colour in zip(table.groupby("fleet_effort"), cycle(COLOURS)):
        left.plot(100 * rows["coverage"], 100 * rows["cv"], color=colour, label=whole(size))
        right.plot(100 * rows["coverage"], 100 * rows["chance_of_none"], color=colour)
    for target in needed["target_cv"].unique():
        left.axhline(100 * target, color=GREY, linewidth=0.6, linestyle=":")
    top = np.fmax(100, 120 * table.loc[table["coverage"] == 0.2, "cv"].median())
    left.set(xlabel="Coverage (%)", ylabel="CV (%)", xlim=(0, 100), ylim=(0, top))
    right.set(
        xlabel="Coverage (%)", ylabel="Chance of seeing none (%)", xlim=(0, 100), ylim=(0, 100)
    )
    right.legend(*left.get_legend_handles_labels(), title=words(unit), loc="upper right")
    caption = (
        "The ratio estimate's CV, and the chance of seeing no capture when some occur, by coverage "
        "and the size of the fishery. Dotted lines are the target CVs."
    )
    study.figure("coverage", caption, figure, screened=True)
    with study.section.folded("The CV and the chance of seeing none, as tables"):
        rows = table[table["coverage"].isin(COVERAGES_SHOWN)]
        for name, what in (("cv", "The CV"), ("chance_of_none", "The chance of seeing no capture")):
            data = table[["fleet_effort", "expected_captures", "coverage", name]]
            view = _wide_table(rows, name, "coverage", unit)
            study.table(
                f"coverage_{name}",
                f"{what} (%), by coverage.",
                data,
                view,
                "precision",
                screened=True,
            )
