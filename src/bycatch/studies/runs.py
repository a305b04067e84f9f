"""The sample units of Manly, Seyb & Fletcher (2002), and their index of vessel size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.group.tow_groups import number_runs
from bycatch.group.units import BREAKDOWN_COLUMNS, UNITS
from bycatch.link.events import EVENTS
from bycatch.store.schema import Column, Schema

MEASURES = ["vessel_length_m", "gross_tonnes", "engine_kilowatts"]
RUN_KEYS = ["vessel", "year", "observed", "target_species", "area", "gear"]
SIZE_OFFSET = 6
SIZE = Column("vessel_size", "number", "The vessel size index, equation 8.")
RUNS = Schema(
    "runs",
    "A row for each run of one vessel's observed tows with the same target species, area and gear.",
    (
        *UNITS.pick("year", "vessel", "effort", "captures"),
        *(BREAKDOWN_COLUMNS[name] for name in ("area", "target", "season")),
        Column("gear", "text", "bottom or midwater."),
        Column("nation", "text", "The vessel's flag state."),
        SIZE,
        Column("log_duration", "number", "The natural log of the mean hours per tow."),
        Column("log_weight", "number", "The natural log of the mean kilograms caught per tow."),
        *EVENTS.pick("longitude", "latitude"),
    ),
)
VESSEL_SIZES = Schema(
    "vessel_sizes",
    "A row for each observed vessel that has all three measures, as it last had them.",
    (*UNITS.pick("vessel"), *EVENTS.pick(*MEASURES), SIZE),
)
SIZE_INDEX = Schema(
    "size_index",
    "Equation 8: the index is 6 plus the sum of loading × (log10(measure) - mean) / sd.",
    (
        Column("measure", "text", "The vessel's measure."),
        Column("loading", "number", "Its weight in the first principal component."),
        Column("mean", "number", "The mean of its base 10 logarithm over vessels."),
        Column("sd", "number", "The s.d. of that logarithm."),
        Column("variance_share", "number", "The share of variance in the first component."),
    ),
)


@dataclass(frozen=True)
class SizeIndex:
    loading: Floats
    mean: Floats
    sd: Floats
    variance_share: float

    @classmethod
    def of(cls, vessels: pd.DataFrame) -> "SizeIndex | None":
        """None unless every measure varies among them."""
        if (vessels[MEASURES].nunique() < 2).any():
            return None
        logs = np.log10(vessels[MEASURES].to_numpy(float))
        variances, components = np.linalg.eigh(np.corrcoef(logs.T))
        loading = components[:, -1] * np.sign(components[:, -1].sum())
        return cls(loading, logs.mean(axis=0), logs.std(axis=0, ddof=1), variances[-1] / 3)

    def __call__(self, rows: pd.DataFrame) -> Floats:
        logs = np.log10(rows[MEASURES].where(rows[MEASURES] > 0).to_numpy(float))
        return SIZE_OFFSET + (logs - self.mean) / self.sd @ self.loading

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"measure": MEASURES, **vars(self)})


def observed_runs(tows: pd.DataFrame) -> pd.DataFrame:
    """tows has `sequence`, which counts each vessel's events in time, in the stratum or not."""
    tows = tows[tows["observed"]].sort_values("sequence")
    run = number_runs(tows[RUN_KEYS], tows["sequence"].to_numpy())
    grouped = tows.groupby(run)
    means = grouped[["duration_h", "catch_kg"]].mean()
    logs = np.log(means.where(means > 0)).set_axis(["log_duration", "log_weight"], axis=1)
    first = tows.take(np.unique(run, return_index=True)[1]).reset_index(drop=True)
    return first.assign(nation=first["flag"], **grouped[["effort", "captures"]].sum(), **logs)


def measured_vessels(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[(runs[MEASURES] > 0).all(axis=1)].drop_duplicates("vessel", keep="last")
