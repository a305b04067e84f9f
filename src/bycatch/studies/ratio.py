"""The stratified ratio estimate of Manly, Seyb & Fletcher (2002), and its inputs.

The inputs are the sample units (runs of tows) and the fleet's effort by area. The paper's index of
vessel size is also here.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from bycatch.config.extracts import Layer
from bycatch.core.arrays import Floats
from bycatch.core.errors import InputError
from bycatch.core.schema import Column, Schema
from bycatch.core.vessels import vessel_numbers
from bycatch.prepare.extracts.areas import UNKNOWN, polygons
from bycatch.prepare.extracts.events import EVENTS
from bycatch.prepare.extracts.stratum import number_runs
from bycatch.prepare.units import BREAKDOWN_COLUMNS, UNITS
from bycatch.studies.findings import VESSELS

# The sample units, and the index of vessel size.


SIZE_MEASURES = ["vessel_length_m", "gross_tonnes", "engine_kilowatts"]
RUN_KEYS = ["vessel", "year", "observed", "target_species", "area", "gear"]
SIZE_OFFSET = 6
VESSEL_SIZE = Column("vessel_size", "number", "The vessel size index, equation 8.")
RUNS = Schema(
    "runs",
    "A row for each run of one vessel's observed tows with the same target species, area and gear.",
    (
        *UNITS.pick("year", "vessel", "effort", "captures"),
        *(BREAKDOWN_COLUMNS[name] for name in ("area", "target", "season")),
        Column("gear", "text", "bottom or midwater."),
        Column("nation", "text", "The vessel's flag state."),
        VESSEL_SIZE,
        Column("log_duration", "number", "The natural log of the mean hours per tow."),
        Column("log_weight", "number", "The natural log of the mean kilograms caught per tow."),
        *EVENTS.pick("longitude", "latitude"),
    ),
)
VESSEL_SIZES = Schema(
    "vessel_sizes",
    "A row for each observed vessel that has all three measures, as it last had them.",
    (*UNITS.pick("vessel"), *EVENTS.pick(*SIZE_MEASURES), VESSEL_SIZE),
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
    """An index of vessel size (equation 8): the first principal component of the log measures."""

    loading: Floats
    mean: Floats
    sd: Floats
    variance_share: float

    @classmethod
    def of(cls, vessels: pd.DataFrame) -> "SizeIndex | None":
        """Fit the index to `vessels`. Return None unless every measure varies among them."""
        if (vessels[SIZE_MEASURES].nunique() < 2).any():
            return None
        logs = np.log10(vessels[SIZE_MEASURES].to_numpy(float))
        variances, components = np.linalg.eigh(np.corrcoef(logs.T))
        loading = components[:, -1] * np.sign(components[:, -1].sum())
        return cls(loading, logs.mean(axis=0), logs.std(axis=0, ddof=1), variances[-1] / 3)

    def __call__(self, rows: pd.DataFrame) -> Floats:
        logs = np.log10(rows[SIZE_MEASURES].where(rows[SIZE_MEASURES] > 0).to_numpy(float))
        return SIZE_OFFSET + (logs - self.mean) / self.sd @ self.loading

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"measure": SIZE_MEASURES, **vars(self)})


def observed_runs(tows: pd.DataFrame) -> pd.DataFrame:
    """A row for each run: consecutive observed tows that agree in RUN_KEYS.

    `tows` needs the column `sequence`, which numbers each vessel's events in time order, including
    events outside the stratum.
    """
    tows = tows[tows["observed"]].sort_values("sequence")
    run = number_runs(tows[RUN_KEYS], tows["sequence"].to_numpy())
    grouped = tows.groupby(run)
    means = grouped[["duration_h", "catch_kg"]].mean()
    logs = np.log(means.where(means > 0)).set_axis(["log_duration", "log_weight"], axis=1)
    first = tows.take(np.unique(run, return_index=True)[1]).reset_index(drop=True)
    return first.assign(nation=first["flag"], **grouped[["effort", "captures"]].sum(), **logs)


def measured_vessels(runs: pd.DataFrame) -> pd.DataFrame:
    """Each vessel's last row among the `runs` that have all of SIZE_MEASURES."""
    return runs[(runs[SIZE_MEASURES] > 0).all(axis=1)].drop_duplicates("vessel", keep="last")


# Sharing each statistical area's tows among the areas that it spans.


SMALLEST_SHARE = 1e-3  # smaller overlaps come from layers that draw a boundary differently


def _normalised_codes(codes: pd.Series) -> pd.Series:
    return codes.astype("str").str.upper().str.lstrip("0")


def _equal_area(shape: shapely.Geometry) -> shapely.Geometry:
    """Project `shape` so that its planar area is proportional to its area on the globe."""

    def project(xy: np.ndarray) -> np.ndarray:
        return np.column_stack([xy[:, 0], np.sin(np.radians(xy[:, 1]))])

    return shapely.transform(shapely.segmentize(shape, 0.1), project)


def shares_by_overlap(stat_areas: Layer, areas: Layer) -> pd.DataFrame:
    """The share of each statistical area that lies in each area, by surface.

    The columns are stat_area, area and share.
    """
    codes, shapes = zip(*polygons(stat_areas), strict=True)
    remaining, parts = np.array(shapes), []
    for name, shape in polygons(areas):  # where areas overlap, the first listed wins
        inside = [_equal_area(part).area for part in shapely.intersection(remaining, shape)]
        parts.append(pd.DataFrame({"stat_area": codes, "area": name, "amount": inside}))
        remaining = shapely.difference(remaining, shape)
    shares = _as_shares(pd.concat(parts, ignore_index=True))
    return _as_shares(shares[shares["share"] > SMALLEST_SHARE].rename(columns={"share": "amount"}))


def shares_by_position(tows: pd.DataFrame) -> pd.DataFrame:
    """Like `shares_by_overlap`, but in proportion to the tows with a position, over all years."""
    placed = tows[(tows["stat_area"] != UNKNOWN) & (tows["area"] != UNKNOWN)]
    return _as_shares(placed.groupby(["stat_area", "area"]).size().reset_index(name="amount"))


def _as_shares(parts: pd.DataFrame) -> pd.DataFrame:
    parts = parts[parts["amount"] > 0]
    amount = parts.groupby([_normalised_codes(parts["stat_area"]), "area"])["amount"].sum()
    return (amount / amount.groupby("stat_area").transform("sum")).reset_index(name="share")


def shared_effort(tows: pd.DataFrame, shares: pd.DataFrame) -> pd.Series:
    """Tows by STRATUM, after dividing each statistical area's tows among areas by `shares`.

    A tow whose statistical area is not in `shares` stays in the area of its own position.
    """
    cells = tows.groupby([*STRATUM, "stat_area"], as_index=False)["effort"].sum()
    has_code = cells["stat_area"] != UNKNOWN
    cells["stat_area"] = _normalised_codes(cells["stat_area"])
    has_shares = cells["stat_area"].isin(shares["stat_area"])
    if (has_code & (cells["area"] != UNKNOWN)).any() and not has_shares.any():
        raise InputError(
            "studies.ratio.stat_area_layer: none of its areas is named as the effort's statistical "
            f"areas are, such as '{cells['stat_area'][has_code].iloc[0]}'. Set its name_property."
        )
    moved = cells[has_shares].drop(columns="area").merge(shares, on="stat_area", validate="m:m")
    moved["effort"] *= moved["share"]
    return pd.concat([moved, cells[~has_shares]]).groupby(STRATUM)["effort"].sum()


# The stratified ratio estimate, as in the paper's Appendix 2.


STRATUM = ["year", "area", "target"]
RATIO_ESTIMATES = Schema(
    "ratio_estimates",
    "A row for each year, area and target; and for their sums, where area or target is null.",
    (
        *UNITS.pick("year"),
        BREAKDOWN_COLUMNS["area"],
        BREAKDOWN_COLUMNS["target"],
        Column("tows", "number", "Reported tows, raised to the observed where fewer.", "tows"),
        Column("observed_tows", "number", "Those observed.", "tows"),
        Column("coverage", "number", "The share observed."),
        Column("sample_units", "integer", "The runs of tows that were observed."),
        Column("observed_captures", "integer", "Their captures.", "animals"),
        Column("rate", "number", "estimate, over the tows that have one.", "per 1000 tows"),
        Column("estimate", "number", "Equation 5; null if no tow was observed.", "animals"),
        Column("se", "number", "Equation 7; null if one sample unit had the captures.", "animals"),
        Column("cv", "number", "se over estimate."),
        Column("unestimated_tows", "number", "Tows in strata with no observed tow.", "tows"),
        Column("estimate_without_se", "number", "The part of estimate that se omits.", "animals"),
        VESSELS,
    ),
)
SUMMED_COLUMNS = [
    "tows", "observed_tows", "sample_units", "observed_captures", "estimate", "variance",
    "unestimated_tows", "estimate_without_se",
]  # fmt: skip


def ratio_variance(squares: Floats, observed: Floats, units: Floats) -> Floats:
    """The variance of a ratio estimate (equation 7).

    `squares` is the sum of (x - ru)² over the observed sample units. `observed` is their number,
    and `units` is the number of all sample units.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = units**2 * squares / (observed * (observed - 1)) * (1 - observed / units)
    return np.where(observed > 1, variance, np.nan)


def ratio_estimates(samples: pd.DataFrame, effort: pd.Series) -> pd.DataFrame:
    """The table RATIO_ESTIMATES.

    `samples` has a row for each sample unit. `effort` is the fleet's tows, indexed by STRATUM.
    """
    grouped = samples.groupby(STRATUM)
    rate = grouped["captures"].transform("sum") / grouped["effort"].transform("sum")
    squares = samples.assign(square=(samples["captures"] - rate * samples["effort"]) ** 2)
    cells = squares.groupby(STRATUM).agg(
        observed_tows=("effort", "sum"),
        sample_units=("effort", "size"),
        observed_captures=("captures", "sum"),
        squares=("square", "sum"),
    )
    cells = cells.join(effort.rename("tows"), how="outer").fillna(0)
    cells["tows"] = cells[["tows", "observed_tows"]].max(axis=1)
    cells = cells[cells["tows"] > 0]
    raising_factor = cells["tows"] / cells["observed_tows"].where(cells["observed_tows"] > 0)
    cells["estimate"] = cells["observed_captures"] * raising_factor
    # The number of unobserved runs is unknown, so assume they are as long as the observed ones.
    count = cells["sample_units"]
    cells["variance"] = ratio_variance(cells["squares"], count, count * raising_factor)
    cells.loc[(cells["estimate"] == 0) | (raising_factor == 1), "variance"] = 0
    cells["unestimated_tows"] = cells["tows"].where(raising_factor.isna(), 0)
    cells["estimate_without_se"] = cells["estimate"].where(cells["variance"].isna()).fillna(0)

    levels = [
        cells.groupby(keys)[SUMMED_COLUMNS]
        .sum(min_count=1)
        .assign(
            vessels=samples.assign(vessel=vessel_numbers(samples["vessel"]))
            .groupby(keys)["vessel"]
            .nunique()
        )
        .reset_index()
        for keys in (STRATUM, ["year", "area"], ["year", "target"], ["year"])
    ]
    table = pd.concat(levels).sort_values(STRATUM, ignore_index=True)
    estimated_tows, se = table["tows"] - table["unestimated_tows"], np.sqrt(table["variance"])
    return table.assign(
        coverage=table["observed_tows"] / table["tows"],
        rate=1000 * table["estimate"] / estimated_tows,
        se=se,
        cv=se / table["estimate"].where(table["estimate"] > 0),
        vessels=table["vessels"].fillna(0),
    )[RATIO_ESTIMATES.names]
