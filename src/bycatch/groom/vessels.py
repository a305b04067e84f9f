"""Grooming vessel histories and SLED records."""

import numpy as np
import pandas as pd

from bycatch.groom.common import Staged, drop_repeats, fishing_year, in_order, year_end
from bycatch.groom.effort import FISHING_YEAR
from bycatch.ingest.tables import SLED, VESSELS
from bycatch.store.ledger import Ledger

GROOMED_VESSELS = VESSELS.schema()
GROOMED_SLED = SLED.schema().plus([FISHING_YEAR])
PLAUSIBLE_LENGTH_M = (2, 250)


def groom_vessels(vessels: pd.DataFrame, report_year: int) -> Staged:
    ledger = Ledger("vessels", "groom", vessels)
    period = ["vessel_key", "history_start_datetime"]
    # A later extract closes a period that an earlier one left open; that is no conflict.
    ended = vessels["history_end_datetime"].fillna(pd.Timestamp("9999-12-31"))
    same = vessels.drop(columns=["history_end_datetime", "source_file", "source_row"])
    first_end = ended.groupby([same[name] for name in same], dropna=False).transform("min")
    vessels = ledger.set_aside(vessels, ended > first_end, "period_since_closed")
    is_late = vessels["history_start_datetime"] >= year_end(report_year)
    vessels = in_order(drop_repeats(vessels, period, ledger, is_late), period)

    length = vessels["overall_length_metres"]
    wrong = length.notna() & ~length.between(*PLAUSIBLE_LENGTH_M)
    ledger.change(vessels, wrong, "implausible_length", overall_length_metres=np.nan)
    lengths = vessels.groupby("vessel_key")["overall_length_metres"]
    other = lengths.ffill().fillna(lengths.bfill())
    missing = vessels["overall_length_metres"].isna() & other.notna()
    ledger.change(vessels, missing, "length_from_other_period", overall_length_metres=other)
    return Staged.close(vessels, ledger)


def groom_sleds(sleds: pd.DataFrame, report_year: int, as_of: str | None = None) -> Staged:
    sleds = sleds.assign(date=sleds["date"].dt.normalize())
    ledger = Ledger("sled", "groom", sleds)
    record = ["vessel_key", "date", "tow_number"]
    is_late = sleds["date"] >= year_end(report_year, as_of)
    # Rows without a tow number may differ within a day: the setting then was not constant.
    settings = sleds[["sled_used", "cover_net", "approved"]].astype(float).fillna(2) @ [9, 3, 1]
    sleds["twin"] = settings.where(sleds["tow_number"].isna(), -1)
    sleds = drop_repeats(sleds, [*record, "twin"], ledger, is_late)
    sleds = ledger.set_aside(sleds, sleds["sled_used"].isna(), "use_not_recorded")
    sleds["fishing_year"] = fishing_year(sleds["date"])
    return Staged.close(in_order(sleds, [*record, "twin"]).drop(columns="twin"), ledger)
