"""Data frames as R's saveRDS and save write them."""

import warnings
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bycatch.errors import InputError
from bycatch.ingest.dates import DAY_SECONDS
from bycatch.ingest.grid import Grid
from bycatch.ingest.typed_files import Rows, choose_sheet, typed_grid


def read_r_data(
    content: bytes, name: str, wanted: Collection[str], chosen: str | None, mark: str
) -> Grid:
    """Of several data frames, the one that has the wanted columns or the chosen name."""
    try:
        saved = _load(content)
    except Exception as error:  # rdata has no exception of its own
        raise InputError(
            f"{name}: not a readable R file ({error or type(error).__name__}). In R, save the "
            "data frame alone, with saveRDS or write.csv."
        ) from None
    objects = saved if isinstance(saved, dict) else {chosen or "": saved}
    frames = {str(title): own for title, own in objects.items() if isinstance(own, pa.Table)}
    if not frames:
        raise InputError(f"{name}: it holds no data frame. In R, save as.data.frame(your_table).")
    headers: dict[str, Rows] = {
        title: partial(list, [frame.column_names]) for title, frame in frames.items()
    }
    title, _ = choose_sheet(headers, name, wanted, chosen, "data frame")
    return typed_grid(frames[title], None, mark)


def _load(content: bytes) -> Any:
    import rdata  # slow to import, and most files are text

    classes: dict[str | bytes, Any] = {
        "data.frame": _data_frame,
        "Date": _dates,
        "POSIXct": _times,
        "integer64": _long,
    }
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore"
        )  # about classes, such as tibble, that fall back on a plainer
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if content[0] == ord("R") else ".rds"
        )
        return rdata.conversion.convert(
            parsed, {**rdata.conversion.DEFAULT_CLASS_MAP, **classes}, default_encoding="utf-8"
        )


def _data_frame(columns: Mapping[str, Any], _: Mapping[str, Any]) -> pa.Table:
    """Columns of lists or matrices, such as a map's shapes, are left out."""
    kept = {}
    for title, values in columns.items():
        if isinstance(values, pd.Categorical):
            values = np.asarray(values, dtype=object)
        if isinstance(values, np.ndarray) and values.ndim == 1:
            missing = np.ma.getmaskarray(values) | pd.isna(np.asarray(values))
            kept[str(title)] = pa.array(np.asarray(values), mask=missing)
    return pa.table(kept)


def _dates(days: Any, _: Mapping[str, Any]) -> Any:
    return _times(np.ma.filled(days.astype(float), np.nan) * DAY_SECONDS, {})


def _times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """On the clock of the column's own time zone, or else UTC: the saver's zone is not stored."""
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    times = pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan).round(), unit="s", utc=True)
    return times.tz_convert(zone).tz_localize(None).to_numpy()


def _long(bits: Any, _: Mapping[str, Any]) -> Any:
    """The package bit64 keeps each long integer in the bits of a double."""
    return np.ma.masked_equal(np.asarray(bits, float).view(np.int64), np.iinfo(np.int64).min)
