"""Sea lion exclusion devices (SLEDs): grooming their records, and finding each tow's setting."""

from datetime import date

import numpy as np
import pandas as pd

from bycatch.config.raw_tables import SLED
from bycatch.core.arrays import sorted_by
from bycatch.core.ledger import Ledger
from bycatch.core.notes import Note
from bycatch.core.schema import Column
from bycatch.core.years import fishing_year_label
from bycatch.prepare.extracts.effort import FISHING_YEAR
from bycatch.prepare.extracts.grooming import StageResult, drop_repeats, fishing_year, year_end

CLOSED, UNAPPROVED, APPROVED = 0, 1, 2
SLED_COLUMNS = (
    Column("open_net", "flag", "Whether the net had a sea lion exclusion device, uncovered."),
    Column("approved_sled", "flag", "Whether the net was open, and its device approved."),
    Column("sled_rule", "text", "The rule that gave the tow its setting."),
)
DAY = ["vessel_key", "date"]
VESSEL_YEAR = ["vessel_key", "fishing_year"]
NO_RECORD = "were by vessels with no SLED record, and take the fleet's usual setting"
NO_RECORD_THAT_DAY = (
    "have no SLED record that day, on vessels whose setting varied, and take another day's"
)


def number_tows(events: pd.DataFrame) -> pd.Series:
    """Each tow's order in its vessel's day, from 1."""
    ordered = events.sort_values(["start_datetime", "event_id"])
    day = [ordered["vessel_key"], ordered["start_datetime"].dt.normalize()]
    return ordered.groupby(day).cumcount().reindex(events.index) + 1


def link_sleds(
    tows: pd.DataFrame,
    sleds: pd.DataFrame,
    first_sled_year: int,
    stratum: str,
    trace_share: float = 0,
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Find each tow's SLED setting. `tows` must have a `tow_number`.

    Returns the `SLED_COLUMNS` for the tows, the SLED table's ledger, and warnings.
    """
    is_open = sleds["sled_used"].astype(bool) & ~_is_true(sleds["cover_net"])
    records = sleds.assign(setting=is_open * (1.0 + _is_true(sleds["approved"])))
    tows = tows[[*VESSEL_YEAR, "start_datetime", "tow_number"]].assign(
        date=tows["start_datetime"].dt.normalize(), tow_number=tows["tow_number"].astype(float)
    )
    setting = pd.Series(np.nan, index=tows.index)
    rule = pd.Series(None, index=tows.index, dtype="str")

    def apply_rule(candidate: pd.Series, name: str) -> None:
        new = setting.isna() & candidate.notna()
        setting[new], rule[new] = candidate[new], name

    numbered = records.dropna(subset="tow_number").astype({"tow_number": float})
    apply_rule(_setting_if_constant(numbered, tows, [*DAY, "tow_number"]), "tow_record")
    apply_rule(_setting_if_constant(records, tows, VESSEL_YEAR), "constant_that_year")
    apply_rule(_setting_if_constant(records, tows, DAY), "constant_that_day")
    by_vessel = setting[tows["start_datetime"].sort_values(kind="stable").index].groupby(
        [tows[name] for name in VESSEL_YEAR]
    )
    apply_rule(by_vessel.ffill().reindex(tows.index), "latest_linked_tow")
    before_sleds = tows["fishing_year"] < first_sled_year
    apply_rule(pd.Series(float(CLOSED), index=tows.index).where(before_sleds), "before_sleds")
    # The published rules end here. The next two give a setting to any tow that still lacks one.
    apply_rule(by_vessel.bfill().reindex(tows.index), "next_linked_tow")
    commonest = records.groupby("fishing_year")["setting"].agg(
        lambda settings: settings.mode().min()
    )
    commonest = (
        commonest.reindex(sorted({*commonest.index, *tows["fishing_year"]})).astype(float).ffill()
    )
    apply_rule(tows["fishing_year"].map(commonest.fillna(CLOSED)), "fleet_setting")

    linked = pd.DataFrame(
        {"open_net": setting > CLOSED, "approved_sled": setting == APPROVED, "sled_rule": rule}
    )
    ledger = Ledger("sled", "link", records, stratum=stratum)
    fished = pd.MultiIndex.from_frame(tows[VESSEL_YEAR])
    idle = ~pd.MultiIndex.from_frame(records[VESSEL_YEAR]).isin(fished)
    used = ledger.set_aside(records, idle, "vessel_not_in_stratum_that_year")
    notes = _assumed_setting_notes(
        tows["fishing_year"], rule == "fleet_setting", trace_share, NO_RECORD
    )
    recorded = pd.MultiIndex.from_frame(tows[DAY]).isin(pd.MultiIndex.from_frame(records[DAY]))
    carried = rule.isin(["latest_linked_tow", "next_linked_tow"]) & ~recorded
    notes += _assumed_setting_notes(tows["fishing_year"], carried, trace_share, NO_RECORD_THAT_DAY)
    unsure = (used["setting"] > CLOSED) & used["approved"].isna()
    ledger.flag(used, unsure, "approval_not_recorded")
    for year, count in used.loc[unsure, "fishing_year"].value_counts().sort_index().items():
        text = (
            f"In {fishing_year_label(year)}, {count:,} records of an open SLED do not say whether "
            "it was approved, so their tows get no discount. Fill in the sled extract's approved "
            "column."
        )
        notes.append(Note("sled_records", text, year, names_year=True))
    return linked, ledger.close(used), notes


def _is_true(flags: pd.Series) -> pd.Series:
    return flags.astype("boolean").fillna(False).astype(bool)


def _setting_if_constant(records: pd.DataFrame, tows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """For each tow, the setting of the records that share its `keys`, if they all agree."""
    spread = records.groupby(keys, as_index=False)["setting"].agg(["min", "max"])
    constant = spread[spread["min"] == spread["max"]]
    matched = tows[keys].merge(constant, on=keys, how="left", validate="m:1")
    return matched["min"].set_axis(tows.index)


def _assumed_setting_notes(
    years: pd.Series, assumed: pd.Series, trace_share: float, what: str
) -> list[Note]:
    """Warn of each year in which over `trace_share` of the tows have an assumed SLED setting.

    `what` says what was assumed, and completes the sentence "5 of 90 tows ...".
    """
    return [
        Note(
            "sled_records",
            f"In {fishing_year_label(year)}, {count:,} of {tows:,} tows {what}. Check the sled "
            "extract.",
            year,
            names_year=True,
        )
        for year, count, tows in assumed.groupby(years).agg(["sum", "size"]).itertuples()
        if count > trace_share * tows
    ]


GROOMED_SLED = SLED.schema().plus([FISHING_YEAR])


def groom_sleds(sleds: pd.DataFrame, report_year: int, as_of: date | None = None) -> StageResult:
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
    return StageResult.close(sorted_by(sleds, [*record, "twin"]).drop(columns="twin"), ledger)
