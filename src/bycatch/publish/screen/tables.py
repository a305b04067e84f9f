"""What a public report may show of deaths, limits, trends, maps and warnings."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from bycatch.core.notes import Note
from bycatch.core.vessels import enough_vessels
from bycatch.core.wording import capitalised
from bycatch.estimators.totals import is_annual

# These numbers come from the config, not the data, so a withheld row may keep them.
CONFIGURED_COLUMNS = ["limit", "risk", "interval"]


def without_withheld_numbers(rows: pd.DataFrame) -> pd.DataFrame:
    """Blank the withheld rows of a table of deaths or limits, which is stored with its numbers."""
    rows = rows.copy()
    hidden = rows["withheld"].astype(bool)
    numbers = rows.select_dtypes("float").columns.difference(CONFIGURED_COLUMNS)
    rows.loc[hidden, numbers] = float("nan")
    if "assumptions" in rows:  # during the season they give a ratio of observed rates
        rows["assumptions"] = rows["assumptions"].mask(hidden)
    return rows.assign(withheld=hidden, warnings=rows["warnings"].mask(hidden))


def publishable_deaths(rows: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    """The deaths in the strata that the screened `estimates` name."""
    named = rows["stratum"].isin(estimates["stratum"]) & rows["analysis"].isin(
        estimates["analysis"]
    )
    # The screen of the captures withholds these even from some rows that it publishes.
    rows = rows[named].drop(columns=["unobserved_share", "above_last_year"])
    return rows.assign(unestimated_effort=np.nan)


def publishable_assumptions(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the fates and notes, since fates are summed over every year, even those withheld."""
    return rows.drop(columns=["alive", "dead", "unknown"]).assign(notes=None)


def publishable_limits(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(notes=None)


def publishable_trends(table: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    """Withhold each trend that rests on too few vessels, or that spans a withheld year.

    Given the published years, a trend through a withheld year would disclose it.
    """
    annual = estimates[is_annual(estimates) & (estimates["quantity"] == "captures")]
    hidden = annual[annual["withheld"]].groupby("stratum")["year"].agg(list)
    table = table[table["stratum"].isin(annual["stratum"])].drop(columns="observed_captures")
    spans = table[["stratum", "first_year", "last_year"]].fillna(0).to_numpy()
    in_span = [any(first <= y <= last for y in hidden.get(name, [])) for name, first, last in spans]
    withheld = table.pop("few_vessels") | pd.Series(in_span, table.index, bool)
    blanked = [*table.select_dtypes("float"), "warnings", "notes"]
    return table.assign(withheld=withheld, **{n: table[n].mask(withheld) for n in blanked})


def publishable_squares(squares: pd.DataFrame, blank: float = np.nan) -> pd.DataFrame:
    """The rows of a table of effort, by square or by month, that enough vessels fished.

    Where too few of the vessels were observed, the observations become `blank`.
    """
    shown = squares[enough_vessels(squares["vessels"])]
    kept = enough_vessels(shown["observed_vessels"])
    return shown.assign(**{n: shown[n].where(kept, blank) for n in ("observed_effort", "captures")})


def publishable_estimated_squares(squares: pd.DataFrame) -> pd.DataFrame:
    """The squares that enough vessels fished, with either enough of them observed or none.

    A square's estimate includes what was observed there, so blanking the observations is not
    enough.
    """
    observed = squares["observed_vessels"]
    return squares[
        enough_vessels(squares["vessels"]) & (enough_vessels(observed) | (observed == 0))
    ]


def publishable_loss_cells(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[enough_vessels(cells["vessels_reporting"])]


def publishable_notes(
    notes: Iterable[Note], estimates: pd.DataFrame | None = None, of_species: bool = False
) -> list[Note]:
    """The warnings as a public report may show them.

    A warning keeps its text only if its kind is publishable, and otherwise has just its label. With
    `of_species`, for a total of species, all have just their labels, since the text could name a
    withheld species. A warning on a withheld year of `estimates` would hint at that year's numbers,
    and so is dropped.
    """
    hidden: list[int] = []
    if estimates is not None:
        withheld = estimates["withheld"].groupby(estimates["year"]).all()
        hidden = withheld.index[withheld].tolist()
    return [
        note
        if note.declaration.publishable and not of_species
        else replace(note, text=f"{capitalised(note.declaration.label)}.", names_year=False)
        for note in notes
        if note.year not in hidden
    ]
