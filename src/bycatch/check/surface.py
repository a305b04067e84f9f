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
    "The captures that an `auto` model expects in the squares of a map, over all years. It is "
    "empty for other estimators, and without positions.",
    (
        *GROUNDS.pick("longitude", "latitude", "degrees"),
        Column("effort", "number", "All effort."),
        Column("share", "number", "Its share of the effort, that with no position included."),
        Column("captures", "number", "The mean of the captures expected on it.", "as in units"),
        Column("lower", "number", "Their 2.5% point."),
        Column("upper", "number", "Their 97.5% point."),
        *GROUNDS.pick("vessels", "observed_vessels"),
    ),
)


def expected_by_square(
    structure: Structure, draws: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    units = structure.units
    counted = structure.estimable & (units["scenario"] == BASE).to_numpy()
    rows = np.flatnonzero(counted & units.reindex(columns=POSITION).notna().all(axis=1))
    if not len(rows):
        return pd.DataFrame(columns=SURFACE.names)
    placed, square = units.take(rows), np.empty(len(units), int)
    longitude, latitude, degrees = in_squares(placed["longitude"], placed["latitude"])
    square[rows], squares = number_rows(
        pd.DataFrame({"longitude": longitude, "latitude": latitude})
    )
    effort, expected = units["effort"].to_numpy(float), np.zeros((len(squares), len(draws)))
    for chunk in Rates(structure, draws, rng).chunks(rows):
        captures = effort[chunk.rows, None] * chunk.rate
        if structure.retention:
            captures[units["open_net"].to_numpy(bool)[chunk.rows]] *= draws["retention"].to_numpy()
        expected += sum_rows(captures, square[chunk.rows], len(squares))
    vessel, fished = vessel_identity(placed["vessel"]), sum_by(effort[rows], square[rows])
    lower, upper = np.quantile(expected, [0.025, 0.975], axis=1)
    return squares.assign(
        degrees=degrees,
        effort=fished,
        share=fished / effort[counted].sum(),
        captures=expected.mean(axis=1),
        lower=lower,
        upper=upper,
        vessels=vessel.groupby(square[rows]).nunique(),
        observed_vessels=vessel.where(placed["observed"]).groupby(square[rows]).nunique(),
    )
