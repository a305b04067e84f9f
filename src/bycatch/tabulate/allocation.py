"""Where observers should go: MacKenzie & Fletcher (2006), objective 5, made into a plan."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bycatch.arrays import Floats, Ints
from bycatch.group.units import breakdowns_in, fitted_rows
from bycatch.store.schema import Column, Schema
from bycatch.tabulate.ranking import CELL_COLUMNS

ALLOCATION = Schema(
    "allocation",
    "Observed effort in the report year, beside a plan in proportion to estimated captures.",
    (
        *CELL_COLUMNS,
        Column("effort", "number", "Effort in the report year.", "tows or sets"),
        Column("unestimated_effort", "number", "Effort that has no estimate.", "tows or sets"),
        Column(
            "captures", "number", "The median, with that effort at its stratum's rate.", "animals"
        ),
        Column("observed_effort", "number", "Effort that was observed.", "tows or sets"),
        Column("planned_effort", "integer", "Effort to observe.", "tows or sets"),
    ),
)
PRECISION = Schema(
    "precision",
    "The error to expect in a stratified ratio estimate of total captures, under each allocation.",
    (
        Column("species", "text", "The species group."),
        Column("allocation", "text", "today, or planned."),
        Column("observed_effort", "number", "Effort observed in all.", "tows or sets"),
        Column("unobserved_share", "number", "The share of captures in cells with no observer."),
        Column("cv", "number", "Sampling error as a share of the total, within observed cells."),
        Column("error", "number", "Root mean square error as a share, counting the missed cells."),
    ),
)


def allocate(weights: Floats, effort: Floats, budget: int) -> Ints:
    """Whole events in proportion to weights. What a cell cannot take goes to the others."""
    room = np.floor(effort + 1e-9)
    budget = int(min(budget, room.sum()))
    share = np.zeros(len(room))
    # Cells with no expected captures get what is left once all the others are full.
    for claim in (weights, room):
        while (left := budget - share.sum()) > 1e-6 and (claim * (share < room)).any():
            open_claims = claim * (share < room)
            share = np.minimum(share + left * open_claims / open_claims.sum(), room)
    whole = np.floor(share + 1e-9).astype(int)
    largest_remainders = np.argsort(whole - share, kind="stable")
    whole[largest_remainders[: budget - whole.sum()]] += 1
    return whole


def dispersion(units: pd.DataFrame) -> float:
    """The variance of captures per event over their mean, within year and cell; at least 1."""
    observed = units[fitted_rows(units)]
    cells = observed.groupby(["year", *breakdowns_in(observed)])
    sums, size = cells[["captures", "effort"]].transform("sum"), cells["effort"].transform("size")
    expected = observed["effort"] * sums["captures"] / sums["effort"]
    poisson = (expected * (1 - 1 / size)).sum()
    return max(((observed["captures"] - expected) ** 2).sum() / poisson, 1) if poisson else 1.0


def expected_error(
    captures: Floats, effort: Floats, observed: Floats, spread: Floats
) -> dict[str, float]:
    """Stratified sampling without replacement (Cochran 1977), with variance spread × mean."""
    seen, total = observed > 0, float(captures.sum()) or np.nan
    variance = float((spread * captures)[seen] @ (effort[seen] / observed[seen] - 1))
    missed = float(captures[~seen].sum())
    return {
        "observed_effort": float(observed.sum()),
        "unobserved_share": missed / total,
        "cv": np.sqrt(variance) / total,
        "error": np.sqrt(variance + missed**2) / total,
    }


def _expected_captures(cells: pd.DataFrame) -> Floats:
    """Effort with no estimate needs observers most, so it is not taken to catch nothing."""
    unknown = cells["unestimated_effort"].where(cells["median"].notna(), cells["effort"])
    known = pd.DataFrame({"birds": cells["median"].fillna(0), "effort": cells["effort"] - unknown})
    own, whole = known.groupby(cells["stratum"]).transform("sum"), known.sum()
    rate = (own["birds"] / own["effort"]).fillna(whole["birds"] / (whole["effort"] or 1))
    return (known["birds"] + unknown * rate).to_numpy(float)


def plan_observers(
    ranking: pd.DataFrame, dispersions: Mapping[str, float], budget: int | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A plan for each species group, as if it alone mattered."""
    plans, precision = [], []
    for species, cells in ranking[ranking["period"] == "report_year"].groupby("species"):
        captures = _expected_captures(cells)
        effort, today = cells["effort"].to_numpy(float), cells["observed_effort"].to_numpy(float)
        planned = allocate(captures, effort, budget or round(today.sum()))
        plans.append(cells.assign(captures=captures, planned_effort=planned))
        spread = cells["stratum"].map(dispersions).to_numpy(float)
        for name, observed in (("today", today), ("planned", planned.astype(float))):
            found = expected_error(captures, effort, observed, spread)
            precision.append({"species": species, "allocation": name} | found)
    table = pd.concat(plans) if plans else pd.DataFrame(columns=ALLOCATION.names)
    return table, pd.DataFrame(precision, columns=PRECISION.names)
