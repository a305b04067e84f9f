"""A fleet's unobserved effort: what is left of its table when the observed is taken away."""

import numpy as np
import pandas as pd

from bycatch.arrays import positions_within
from bycatch.groom.common import in_order
from bycatch.store.notes import Note

MAX_ASSUMED_VESSELS = 200


def subtract(
    observed: pd.DataFrame, fleet: pd.DataFrame, covariates: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By cell, the unobserved effort, and the observed effort that the fleet table lacks."""
    numbers = [c for c in covariates if pd.api.types.is_numeric_dtype(fleet[c])]
    keys = ["year", *(["vessel"] if "vessel" in fleet else [])]
    keys += [column for column in covariates if column not in numbers]
    ordered = in_order(fleet, [*keys, *numbers, "effort"])
    cells = ordered.groupby(keys + numbers)["effort"].sum()
    seen = observed.groupby(keys + numbers)["effort"].sum()
    left = cells.sub(seen, fill_value=0)
    left = left.mask(left.abs() <= 1e-9 * cells.reindex(left.index, fill_value=0), 0)
    spare, owed = left.clip(lower=0), (-left).clip(lower=0).groupby(keys).sum()
    # The two tables seldom agree on a number exactly, so what has no exact match comes off
    # the rest of its cell in proportion.
    available = spare.groupby(keys).sum()
    kept = (1 - owed / available).clip(lower=0).fillna(0).rename("kept")
    unobserved = spare.reset_index().merge(kept.reset_index(), on=keys, validate="m:1")
    unobserved["effort"] *= unobserved.pop("kept")
    excess = (owed - available).rename("effort").reset_index()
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


def among_assumed_vessels(unobserved: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Share each year's effort among as many vessels as would make it, each like those observed."""
    usual = observed.groupby(["year", "vessel"])["effort"].sum().mean() if len(observed) else np.inf
    yearly = unobserved.groupby("year")["effort"].transform("sum")
    vessels = (yearly / usual).round().clip(1, MAX_ASSUMED_VESSELS).to_numpy(int)
    shared = unobserved.assign(effort=unobserved["effort"] / vessels)
    shared = shared.take(np.repeat(np.arange(len(shared)), vessels)).reset_index(drop=True)
    return shared.assign(vessel=[f"assumed vessel {n + 1}" for n in positions_within(vessels)])
