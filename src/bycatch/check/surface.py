"""Where the auto estimator expects captures: its rates, gathered into the squares of a map."""

import numpy as np
import pandas as pd

from bycatch.arrays import sum_by, sum_rows
from bycatch.fit.structure import Structure
from bycatch.frames import number_rows
from bycatch.geo.squares import in_squares
from bycatch.group.units import BASE, POSITION
from bycatch.predict.rates import Rates
from bycatch.store.schema import Column, Schema
from bycatch.summarise.vessel_cells import vessel_identity
from bycatch.tabulate.grounds import GROUNDS

SURFACE = Schema(
    "surface",
    "An `auto` model's rates and captures in the squares of a map, over all years. It is empty for "
    "other estimators, and without positions.",
    (
        *GROUNDS.pick("longitude", "latitude", "degrees"),
        Column("effort", "number", "All effort."),
        Column("share", "number", "Its share of the effort, that with no position included."),
        Column("rate", "number", "The median of its capture rate.", "per unit of effort"),
        Column("lower", "number", "The rate's 2.5% point."),
        Column("upper", "number", "Its 97.5% point."),
        Column(
            "captures",
            "number",
            "Those observed, and the median of those expected on the rest of the effort.",
            "as in units",
        ),
        *GROUNDS.pick("vessels", "observed_vessels"),
    ),
)


def expected_by_square(
    structure: Structure, draws: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Medians, because a mean would make a hot spot of every square about which little is known."""
    units = structure.units
    counted = structure.estimable & ((units["scenario"] == BASE) & (units["effort"] > 0)).to_numpy()
    rows = np.flatnonzero(counted & units.reindex(columns=POSITION).notna().all(axis=1))
    if not len(rows):
        return pd.DataFrame(columns=SURFACE.names)
    placed, square = units.take(rows), np.empty(len(units), int)
    longitude, latitude, degrees = in_squares(placed["longitude"], placed["latitude"])
    square[rows], squares = number_rows(
        pd.DataFrame({"longitude": longitude, "latitude": latitude})
    )
    effort, observed = units["effort"].to_numpy(float), units["observed"].to_numpy(int)
    expected = np.zeros((2 * len(squares), len(draws)))
    for chunk in Rates(structure, draws, rng).chunks(rows):
        captures = effort[chunk.rows, None] * chunk.rate
        if structure.retention:
            captures[units["open_net"].to_numpy(bool)[chunk.rows]] *= draws["retention"].to_numpy()
        expected += sum_rows(captures, 2 * square[chunk.rows] + observed[chunk.rows], len(expected))
    unseen, seen = expected[0::2], expected[1::2]
    vessel, fished = vessel_identity(placed["vessel"]), sum_by(effort[rows], square[rows])
    rate, lower, upper = np.quantile(unseen + seen, [0.5, 0.025, 0.975], axis=1) / fished
    return squares.assign(
        degrees=degrees,
        effort=fished,
        share=fished / effort[counted].sum(),
        rate=rate,
        lower=lower,
        upper=upper,
        captures=sum_by(placed["captures"], square[rows]) + np.median(unseen, axis=1),
        vessels=vessel.groupby(square[rows]).nunique(),
        observed_vessels=vessel.where(placed["observed"]).groupby(square[rows]).nunique(),
    )
