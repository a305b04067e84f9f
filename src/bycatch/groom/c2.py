"""Grooming toothfish sets (CCAMLR's C2 form) and observers' logs of lost gear."""

import numpy as np
import pandas as pd

from bycatch.config.areas import Layer
from bycatch.config.preparation import Warnings
from bycatch.geo.layers import UNKNOWN, locate
from bycatch.groom.common import (
    SOURCE,
    Staged,
    drop_repeats,
    drop_repeats_across_files,
    in_order,
    refuse_empty,
    sign_latitudes,
    year_end,
)
from bycatch.groom.fill import typical
from bycatch.groom.repeats import find_repeats
from bycatch.ingest.tables import C2, GEAR_LOSS_LOGS
from bycatch.store.ledger import Ledger
from bycatch.store.notes import Note
from bycatch.years import fishing_year_label

GROOMED_C2 = C2.schema()
GROOMED_GEAR_LOSS_LOGS = GEAR_LOSS_LOGS.schema()
SOURCES = {
    "vessel_season": ["vessel_key", "season_ccamlr"],
    "vessel": ["vessel_key"],
    "similar_vessels": ["longline_type"],
    "fleet": ["season_ccamlr"],
}
AS_EFFORT = {
    "datetime_set_start": "start_datetime",
    "datetime_haul_start": "end_datetime",
    "latitude_set_start": "start_latitude",
    "longitude_set_start": "start_longitude",
    "ssru": "start_stats_area_code",
    "hooks_set": "total_hook_num",
    "greenweight_caught_kg": "catch_weight",
    "depth_gear_set_start_m": "bottom_depth",
}
# By the ledger's rules: the kind of note, and what it says of the sets.
DOUBTS: dict[tuple[str, ...], tuple[str, str]] = {
    ("repeated_event",): (
        "repeated_records",
        "repeat others under a new c2_id, and are set aside.",
    ),
    tuple(f"hooks_set_from_{source}" for source in SOURCES): (
        "effort_assumed",
        "have no usable hooks_set, and take that of other sets.",
    ),
    ("hook_spacing_cm_from_similar_vessels", "hook_spacing_cm_from_fleet"): (
        "effort_assumed",
        "are by vessels with no hook_spacing_cm, and take that of other vessels.",
    ),
    ("lost_exceeds_set",): (
        "effort_assumed",
        "lost more hooks than they set, and count as lost whole.",
    ),
    ("negative_hooks_lost",): ("effort_assumed", "have a negative loss, taken as not reported."),
    ("catch_not_reported",): ("missing_records", "have no usable catch, and are in no catch rate."),
}


def groom_c2(
    sets: pd.DataFrame,
    report_year: int,
    ssru_redefined: int,
    layers: dict[str, Layer],
    trace_share: float = Warnings().trace_share,
    as_of: str | None = None,
) -> Staged:
    ledger = Ledger("c2", "groom", sets, effort="hooks_set")
    is_late = sets["season_ccamlr"] > report_year
    if as_of:
        is_late |= sets["datetime_set_start"] >= year_end(report_year, as_of)
    sets = drop_repeats(sets, ["c2_id"], ledger, is_late)
    sets = in_order(sets, ["season_ccamlr", "vessel_key", "datetime_set_start", "c2_id"])
    sign_latitudes(sets, ledger, ["latitude_set_start"])
    seasons = sets[[*SOURCE, "season_ccamlr"]]
    sets = _drop_repeated_sets(sets, ledger)
    _name_ssrus(sets, ledger, ssru_redefined, layers)
    for column in ("hooks_set", "hook_spacing_cm"):
        ledger.change(sets, sets[column] <= 0, f"implausible_{column}", **{column: np.nan})
        _fill(sets, column, ledger)
    refuse_empty(sets, "hooks_set", "no hooks, and none to borrow from another set. Fill it in.")
    lost = sets["hooks_lost_attached"]
    ledger.change(sets, lost < 0, "negative_hooks_lost", hooks_lost_attached=np.nan)
    hooks = sets["hooks_set"]
    ledger.change(sets, lost > hooks, "lost_exceeds_set", hooks_lost_attached=hooks)
    catch = sets["greenweight_caught_kg"]
    ledger.change(sets, catch < 0, "negative_catch", greenweight_caught_kg=np.nan)
    ledger.flag(sets, sets["greenweight_caught_kg"].isna(), "catch_not_reported")
    staged = Staged.close(sets, ledger)
    staged.notes = _notes(staged.audit, seasons, trace_share)
    return staged


def _drop_repeated_sets(sets: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    events = sets.rename(columns=AS_EFFORT).assign(method_class="bottom_longline")
    undated = pd.to_datetime(
        sets["season_ccamlr"].astype(int).astype("str"), format="%Y"
    ).dt.as_unit("us")
    events["start_datetime"] = events["start_datetime"].fillna(undated)
    repeated = find_repeats(events, batch="source_file")[0] >= 0
    return ledger.set_aside(sets, repeated, "repeated_event", "c2_id")


def _notes(audit: pd.DataFrame, seasons: pd.DataFrame, trace_share: float) -> list[Note]:
    notes, sets = [], seasons["season_ccamlr"].value_counts()
    for rules, (kind, what) in DOUBTS.items():
        rows = audit.loc[audit["rule"].isin(rules), SOURCE].drop_duplicates()
        counts = seasons.merge(rows, on=SOURCE)["season_ccamlr"].value_counts()
        for year, count in counts.rename(int).sort_index().items():
            if count > trace_share * sets[year]:
                text = f"{count:,} of the {sets[year]:,} sets {what} Check the c2 extract."
                notes.append(Note(kind, f"In {fishing_year_label(year)}, {text}", year))
    return notes


def _name_ssrus(
    sets: pd.DataFrame, ledger: Ledger, redefined: int, layers: dict[str, Layer]
) -> None:
    tidy = sets["ssru"].str.replace(r"[.\s_-]", "", regex=True)
    ledger.change(sets, tidy.notna() & (tidy != sets["ssru"]), "ssru_spelling", ssru=tidy)
    lon, lat = sets["longitude_set_start"].to_numpy(), sets["latitude_set_start"].to_numpy()
    earlier = sets["season_ccamlr"] < redefined
    for name, seasons in (("ssru_before_redefinition", earlier), ("ssru", ~earlier)):
        index, labels = locate(layers[name], lon, lat)
        found = pd.Series(np.array(labels)[index], index=sets.index, dtype="str")
        inside = ~found.isin([UNKNOWN, layers[name].otherwise])
        ledger.change(
            sets, seasons & inside & sets["ssru"].isna(), "ssru_from_position", ssru=found
        )
    ledger.change(sets, sets["ssru"].isna(), "no_ssru", ssru=UNKNOWN)


def _fill(sets: pd.DataFrame, column: str, ledger: Ledger) -> None:
    known = sets[column].notna()
    values = sets.loc[known, column]
    for source, keys in SOURCES.items():
        waiting = sets[column].isna()
        if waiting.any() and known.any():
            found = typical(values, sets.loc[known, keys], sets.loc[waiting, keys])
            found = found.reindex(sets.index)
            ledger.change(sets, found.notna(), f"{column}_from_{source}", **{column: found})


def groom_gear_loss_logs(logs: pd.DataFrame, report_year: int) -> Staged:
    ledger = Ledger("gear_loss_logs", "groom", logs)
    logs = ledger.set_aside(logs, logs["season_ccamlr"] > report_year, "after_report_year")
    logs = drop_repeats_across_files(logs, ledger, logs["component"].notna())
    order = ["season_ccamlr", "vessel_key", "component", "frequency"]
    return Staged.close(in_order(logs, order), ledger)
