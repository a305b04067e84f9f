"""Sharing each statistical area's tows among the areas that it spans (Manly et al. 2002)."""

import numpy as np
import pandas as pd
import shapely

from bycatch.config.areas import Layer
from bycatch.errors import InputError
from bycatch.geo.layers import UNKNOWN, polygons
from bycatch.studies.ratio import STRATUM

SLIVER = 1e-3  # two layers never draw a shared boundary quite alike


def _code(codes: pd.Series) -> pd.Series:
    return codes.astype("str").str.upper().str.lstrip("0")


def _equal_area(shape: shapely.Geometry) -> shapely.Geometry:
    def project(xy: np.ndarray) -> np.ndarray:
        return np.column_stack([xy[:, 0], np.sin(np.radians(xy[:, 1]))])

    return shapely.transform(shapely.segmentize(shape, 0.1), project)


def shares_by_overlap(stat_areas: Layer, areas: Layer) -> pd.DataFrame:
    """Columns stat_area, area and share, in proportion to surface."""
    codes, shapes = zip(*polygons(stat_areas), strict=True)
    left, parts = np.array(shapes), []
    for name, shape in polygons(areas):  # in order, as the first to hold a position names it
        inside = [_equal_area(part).area for part in shapely.intersection(left, shape)]
        parts.append(pd.DataFrame({"stat_area": codes, "area": name, "amount": inside}))
        left = shapely.difference(left, shape)
    shares = _as_shares(pd.concat(parts, ignore_index=True))
    return _as_shares(shares[shares["share"] > SLIVER].rename(columns={"share": "amount"}))


def shares_by_position(tows: pd.DataFrame) -> pd.DataFrame:
    """The same, in proportion to the tows of all years that have a position."""
    placed = tows[(tows["stat_area"] != UNKNOWN) & (tows["area"] != UNKNOWN)]
    return _as_shares(placed.groupby(["stat_area", "area"]).size().reset_index(name="amount"))


def _as_shares(parts: pd.DataFrame) -> pd.DataFrame:
    parts = parts[parts["amount"] > 0]
    amount = parts.groupby([_code(parts["stat_area"]), "area"])["amount"].sum()
    return (amount / amount.groupby("stat_area").transform("sum")).reset_index(name="share")


def shared_effort(tows: pd.DataFrame, shares: pd.DataFrame) -> pd.Series:
    """Tows by STRATUM. One whose statistical area has no shares stays where its position is."""
    cells = tows.groupby([*STRATUM, "stat_area"], as_index=False)["effort"].sum()
    coded = cells["stat_area"] != UNKNOWN
    cells["stat_area"] = _code(cells["stat_area"])
    known = cells["stat_area"].isin(shares["stat_area"])
    if (coded & (cells["area"] != UNKNOWN)).any() and not known.any():
        raise InputError(
            "studies.ratio.stat_area_layer: none of its areas is named as the effort's statistical "
            f"areas are, such as '{cells['stat_area'][coded].iloc[0]}'. Set its name_property."
        )
    moved = cells[known].drop(columns="area").merge(shares, on="stat_area", validate="m:m")
    moved["effort"] *= moved["share"]
    return pd.concat([moved, cells[~known]]).groupby(STRATUM)["effort"].sum()
