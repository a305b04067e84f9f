"""A fleet's unobserved effort: what is left of its table when the observed is taken away."""

import numpy as np
import pandas as pd

from bycatch.arrays import Ints, positions_within
from bycatch.groom.common import in_order
from bycatch.group.units import ASSUMED_VESSEL
from bycatch.store.notes import Note

MAX_ASSUMED_VESSELS = 200


def cell_columns(fleet: pd.DataFrame, covariates: list[str]) -> tuple[list[str], list[str]]:
    """The keys on which the two tables must agree, and the numbers on which they need not."""
    numbers = [c for c in covariates if pd.api.types.is_numeric_dtype(fleet[c])]
    keys = ["year", *(["vessel"] if "vessel" in fleet else [])]
    return keys + [column for column in covariates if column not in numbers], numbers


def subtract(
    observed: pd.DataFrame, fleet: pd.DataFrame, keys: list[str], numbers: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By cell, the unobserved effort, and the observed effort that the fleet table lacks."""
    ordered = in_order(fleet, [*keys, *numbers, "effort"])
    cells = ordered.groupby(keys + numbers)["effort"].sum()
    seen = observed.groupby(keys + numbers)["effort"].sum()
    left = cells.sub(seen, fill_value=0)
    left = left.mask(left.abs() <= 1e-9 * cells.reindex(left.index, fill_value=0), 0)
    spare, unmatched = left.clip(lower=0), (-left).clip(lower=0).groupby(keys).sum()
    # The two tables seldom agree on a number exactly, so what has no exact match comes off
    # the rest of its cell in proportion.
    available = spare.groupby(keys).sum()
    kept = (1 - unmatched / available).clip(lower=0).fillna(0).rename("kept")
    unobserved = spare.reset_index().merge(kept.reset_index(), on=keys, validate="m:1")
    unobserved["effort"] *= unobserved.pop("kept")
    excess = (unmatched - available).rename("effort").reset_index()
    return unobserved[unobserved["effort"] > 0].reset_index(drop=True), excess[excess["effort"] > 0]


def excess_note(year: float, cells: pd.DataFrame) -> Note:
    worst = cells.loc[cells["effort"].idxmax()].drop(["year", "effort"])
    levels = ", ".join(f"{name.removeprefix('x_')} {level}" for name, level in worst.items())
    where = f", most of all in {levels}: check that both tables spell it alike" if levels else ""
    return Note(
        "observed_exceeds_reported",
        f"In {year:.0f}, observed effort exceeds reported effort by {cells['effort'].sum():,.6g} "
        f"in all{where}. Reported effort is raised to the observed where it does.",
        int(year),
    )


def _assumed_vessels(unobserved: pd.DataFrame, observed: pd.DataFrame) -> Ints:
    """For each row: as many vessels as would make its year's effort, each like those observed."""
    usual = observed.groupby(["year", "vessel"])["effort"].sum().mean() if len(observed) else np.inf
    yearly = unobserved.groupby("year")["effort"].transform("sum")
    return (yearly / usual).round().clip(1, MAX_ASSUMED_VESSELS).to_numpy(int)


def among_assumed_vessels(unobserved: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Every vessel takes an equal share of every row."""
    vessels = _assumed_vessels(unobserved, observed)
    shared = unobserved.assign(effort=unobserved["effort"] / vessels)
    shared = shared.take(np.repeat(np.arange(len(shared)), vessels)).reset_index(drop=True)
    return shared.assign(vessel=[f"{ASSUMED_VESSEL} {n + 1}" for n in positions_within(vessels)])


def dealt_to_assumed_vessels(unobserved: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Each vessel in turn takes rows until it has its share, so that few rows are divided."""
    vessels = _assumed_vessels(unobserved, observed)
    by_year = unobserved.groupby("year")["effort"]
    share = by_year.transform("sum").to_numpy() / vessels
    end = by_year.cumsum().to_numpy() / share
    length = unobserved["effort"].to_numpy() / share
    first = np.minimum(np.floor(end - length + 1e-9), vessels - 1).astype(int)
    parts = np.maximum(np.ceil(end - 1e-9).astype(int) - first, 1)
    row = np.repeat(np.arange(len(unobserved)), parts)
    vessel = first[row] + positions_within(parts)
    overlap = np.minimum(end[row], vessel + 1) - np.maximum((end - length)[row], vessel)
    dealt = unobserved.take(row).reset_index(drop=True)
    dealt["effort"] *= np.where(parts[row] > 1, overlap / length[row], 1)
    return dealt.assign(vessel=[f"{ASSUMED_VESSEL} {n + 1}" for n in vessel])
