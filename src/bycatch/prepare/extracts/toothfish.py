"""Grooming toothfish sets (CCAMLR's C2 form) and logs of lost gear, and making sets into units.

The method is that of Webber & Parker (2012).
"""

from datetime import date

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from bycatch.config.analyses import Toothfish
from bycatch.config.extracts import Layer, Warnings
from bycatch.config.raw_tables import C2, GEAR_LOSS_LOGS
from bycatch.core.arrays import sorted_by
from bycatch.core.errors import InputError
from bycatch.core.ledger import Ledger, refuse_empty
from bycatch.core.notes import Note
from bycatch.core.schema import SOURCE, Column, Schema
from bycatch.core.years import fishing_year_label
from bycatch.prepare.extracts.areas import UNKNOWN, locate
from bycatch.prepare.extracts.effort_warnings import format_counts
from bycatch.prepare.extracts.grooming import (
    StageResult,
    drop_repeats,
    drop_repeats_across_files,
    find_repeats,
    sign_latitudes,
    typical,
    year_end,
)

GROOMED_C2 = C2.schema()
GROOMED_GEAR_LOSS_LOGS = GEAR_LOSS_LOGS.schema()
# Where to look, in turn, for a missing value: the sets that share these columns.
FALLBACK_SOURCES = {
    "vessel_season": ["vessel_key", "season_ccamlr"],
    "vessel": ["vessel_key"],
    "similar_vessels": ["longline_type"],
    "fleet": ["season_ccamlr"],
}
# The effort table's names for C2's columns, which `find_repeats` expects.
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
    tuple(f"hooks_set_from_{source}" for source in FALLBACK_SOURCES): (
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
    as_of: date | None = None,
) -> StageResult:
    """Drop repeated toothfish sets and those after the report's end, and repair the rest.

    `ssru_redefined` is the first season of the present SSRU boundaries. A repair is warned of if it
    touches more than `trace_share` of a season's sets.
    """
    ledger = Ledger("c2", "groom", sets, effort="hooks_set")
    is_late = sets["season_ccamlr"] > report_year
    if as_of:
        is_late |= sets["datetime_set_start"] >= year_end(report_year, as_of)
    sets = drop_repeats(sets, ["c2_id"], ledger, is_late)
    sets = sorted_by(sets, ["season_ccamlr", "vessel_key", "datetime_set_start", "c2_id"])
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
    staged = StageResult.close(sets, ledger)
    staged.notes = _grooming_notes(staged.audit, seasons, trace_share)
    return staged


def _drop_repeated_sets(sets: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    events = sets.rename(columns=AS_EFFORT).assign(method_class="bottom_longline")
    undated = pd.to_datetime(
        sets["season_ccamlr"].astype(int).astype("str"), format="%Y"
    ).dt.as_unit("us")
    events["start_datetime"] = events["start_datetime"].fillna(undated)
    repeated = find_repeats(events, batch="source_file")[0] >= 0
    return ledger.set_aside(sets, repeated, "repeated_event", "c2_id")


def _grooming_notes(audit: pd.DataFrame, seasons: pd.DataFrame, trace_share: float) -> list[Note]:
    notes, sets = [], seasons["season_ccamlr"].value_counts()
    for rules, (kind, what) in DOUBTS.items():
        rows = audit.loc[audit["rule"].isin(rules), SOURCE].drop_duplicates()
        counts = seasons.merge(rows, on=SOURCE)["season_ccamlr"].value_counts()
        for year, count in counts.rename(int).sort_index().items():
            if count > trace_share * sets[year]:
                text = f"{count:,} of the {sets[year]:,} sets {what} Check the c2 extract."
                notes.append(
                    Note(kind, f"In {fishing_year_label(year)}, {text}", year, names_year=True)
                )
    return notes


def _name_ssrus(
    sets: pd.DataFrame, ledger: Ledger, redefined: int, layers: dict[str, Layer]
) -> None:
    """Tidy the spelling of each set's small-scale research unit (SSRU), in place.

    A set with none takes it from its position. `redefined` is the first season of the present
    boundaries.
    """
    tidy = sets["ssru"].str.replace(r"[.\s_-]", "", regex=True)
    ledger.change(sets, tidy.notna() & (tidy != sets["ssru"]), "ssru_spelling", ssru=tidy)
    lon, lat = sets["longitude_set_start"].to_numpy(), sets["latitude_set_start"].to_numpy()
    earlier = sets["season_ccamlr"] < redefined
    for name, seasons in (("ssru_before_redefinition", earlier), ("ssru", ~earlier)):
        index, labels = locate(layers[name], lon, lat)
        located = pd.Series(np.array(labels)[index], index=sets.index, dtype="str")
        inside = ~located.isin([UNKNOWN, layers[name].otherwise])
        ledger.change(
            sets, seasons & inside & sets["ssru"].isna(), "ssru_from_position", ssru=located
        )
    ledger.change(sets, sets["ssru"].isna(), "no_ssru", ssru=UNKNOWN)


def _fill(sets: pd.DataFrame, column: str, ledger: Ledger) -> None:
    known = sets[column].notna()
    values = sets.loc[known, column]
    for source, keys in FALLBACK_SOURCES.items():
        missing = sets[column].isna()
        if missing.any() and known.any():
            borrowed = typical(values, sets.loc[known, keys], sets.loc[missing, keys])
            borrowed = borrowed.reindex(sets.index)
            ledger.change(sets, borrowed.notna(), f"{column}_from_{source}", **{column: borrowed})


def groom_gear_loss_logs(logs: pd.DataFrame, report_year: int) -> StageResult:
    ledger = Ledger("gear_loss_logs", "groom", logs)
    logs = ledger.set_aside(logs, logs["season_ccamlr"] > report_year, "after_report_year")
    logs = drop_repeats_across_files(logs, ledger, logs["component"].notna())
    order = ["season_ccamlr", "vessel_key", "component", "frequency"]
    return StageResult.close(sorted_by(logs, order), ledger)


# Finding the toothfish vessels that report a set mostly when it lost gear.


SIGNIFICANCE_LEVEL = 0.01  # of the binomial test for too many losses
MAX_ODDS_RATIO = (
    2  # a vessel that reports fairly may have this many times the others' odds of a loss
)
# The weight and mean of a prior for the share of sets that lose line, for when reports are few.
PRIOR_SETS, PRIOR_SHARE = 10, 0.2


def selective_sets(
    lost: pd.Series, vessel: pd.Series, year: pd.Series, ssru: pd.Series
) -> pd.Series:
    """A mask of the sets in vessel-seasons whose blanks seem to mean little or no loss.

    Such a season has losses, and more blanks than zeros. Either it has no zeros at all, or too many
    of its reports are losses: alone, or with the vessel's other such seasons.
    """
    sets = pd.DataFrame({"losses": lost > 0, "zeros": lost == 0, "blanks": lost.isna()})
    season = sets.groupby([vessel, year], dropna=False).transform("sum")
    patchy = (season["losses"] > 0) & (season["blanks"] > season["zeros"])
    fair = lost.notna() & (season["losses"] > 0) & ~patchy
    tested = pd.DataFrame(
        {
            "reports": lost.notna() & patchy,
            "losses": sets["losses"] & patchy,
            "expected": _chance_of_loss(sets["losses"], fair, ssru) * (lost.notna() & patchy),
        }
    )
    selective = season["zeros"] == 0
    for span in ([vessel, year], [vessel]):
        sums = tested.groupby(span, dropna=False).transform("sum")
        chance = sums["expected"] / sums["reports"].clip(lower=1)
        selective |= bdtrc(sums["losses"] - 1, sums["reports"], chance) < SIGNIFICANCE_LEVEL
    return patchy & selective


def _chance_of_loss(losing: pd.Series, fair: pd.Series, ssru: pd.Series) -> pd.Series:
    """The highest plausible chance that each set loses line, from its SSRU's `fair` reports."""
    counts = pd.DataFrame({"losses": losing & fair, "sets": fair})
    overall = (counts["losses"].sum() + PRIOR_SETS * PRIOR_SHARE) / (fair.sum() + PRIOR_SETS)
    local = counts.groupby(ssru, dropna=False).transform("sum")
    share = (local["losses"] + PRIOR_SETS * overall) / (local["sets"] + PRIOR_SETS)
    return MAX_ODDS_RATIO * share / (1 + (MAX_ODDS_RATIO - 1) * share)


# Toothfish sets as units: effort is hooks set, and a set is observed if its loss was reported.


OTHER_REGION = "other"
SETS = Schema(
    "toothfish_units",
    "A row for each toothfish set.",
    (
        Column("unit_id", "integer", "The unit's number."),
        Column("c2_id", "text", "The set."),
        Column("year", "integer", "The year in which the season ends."),
        Column("vessel", "text", "The vessel."),
        Column("ssru", "text", "The small-scale research unit."),
        Column("area", "text", "The region that holds the SSRU."),
        Column("gear", "text", "The type of longline."),
        Column("effort", "number", "Hooks set.", "hooks"),
        Column("observed", "flag", "Whether it has a report of loss from a reporting vessel."),
        Column("hooks_lost", "number", "Hooks lost with line; 0 where not observed.", "hooks"),
        Column("reporting_vessel", "flag", "Whether its vessel ever reported a positive loss."),
        Column(
            "only_losses_reported",
            "flag",
            "Its vessel-season reports a set mostly when it lost gear.",
        ),
        Column("hook_spacing_km", "number", "Distance between hooks.", "km"),
        Column("catch_tonnes", "number", "Toothfish caught.", "t"),
        Column("depth_m", "number", "Depth at the start.", "m"),
        Column("soak_hours", "number", "From the start of setting to that of hauling.", "h"),
        Column("longitude", "number", "Start position.", "degrees east, 0-360"),
        Column("latitude", "number", "Start position.", "degrees north"),
    ),
)


def group_toothfish(
    c2: pd.DataFrame, settings: Toothfish, report_year: int
) -> tuple[StageResult, list[Note]]:
    """Make a unit of each toothfish set from the first year on, and return warnings with them.

    A set counts as observed if its loss is filled in and its vessel reported losing hooks: in that
    season or in any, as `settings.non_reporting` says.
    """
    ledger = Ledger("c2", "group", c2, effort="hooks_set", stratum="toothfish/all")
    c2 = ledger.set_aside(c2, c2["season_ccamlr"] < settings.first_year, "before_first_year")
    year, lost = c2["season_ccamlr"].astype(int), c2["hooks_lost_attached"]
    _require_each_season(year, settings.first_year, report_year)
    vessel_season = [c2["vessel_key"], year]
    span = vessel_season if settings.non_reporting == "vessel_season" else vessel_season[:1]
    reporting = (lost > 0).groupby(span).transform("any")
    observed = reporting & lost.notna()
    ledger.flag(c2, ~reporting, "vessel_not_reporting")
    ledger.flag(c2, reporting & ~observed, "loss_not_reported")
    selective = selective_sets(lost, c2["vessel_key"], year, c2["ssru"])
    ledger.flag(c2, selective, "only_losses_reported")
    soak = (c2["datetime_haul_start"] - c2["datetime_set_start"]).dt.total_seconds() / 3600
    units = pd.DataFrame(
        {
            "unit_id": np.arange(len(c2)),
            "c2_id": c2["c2_id"],
            "year": year,
            "vessel": c2["vessel_key"],
            "ssru": c2["ssru"],
            "area": _regions(c2["ssru"], year, settings),
            "gear": c2["longline_type"].fillna("unknown"),
            "effort": c2["hooks_set"],
            "observed": observed,
            "hooks_lost": lost.where(observed, 0),
            "reporting_vessel": reporting,
            "only_losses_reported": selective,
            "hook_spacing_km": c2["hook_spacing_cm"] / 100_000,
            "catch_tonnes": c2["greenweight_caught_kg"] / 1000,
            "depth_m": c2["depth_gear_set_start_m"],
            "soak_hours": soak.where(soak > 0),
            "longitude": c2["longitude_set_start"],
            "latitude": c2["latitude_set_start"],
        }
    )
    ledger.flag(c2, units["area"] == OTHER_REGION, "ssru_in_no_region")
    notes = _selective_notes(units) + _missing_detail_notes(units)
    return StageResult(units, ledger.close(c2), ledger.audit()), notes


def _require_each_season(years: pd.Series, first_year: int, report_year: int) -> None:
    missing = sorted(set(range(first_year, report_year + 1)) - set(years))
    if missing:
        held = f" (it has {years.min()} to {years.max()})" if len(years) else ""
        raise InputError(
            f"toothfish: there is no effort in {', '.join(map(str, missing))}. Add the missing "
            f"seasons to the c2 folder{held}, or change toothfish.first_year or report_year."
        )


def _regions(ssru: pd.Series, year: pd.Series, settings: Toothfish) -> pd.Series:
    def region_under(regions: dict[str, list[str]]) -> pd.Series:
        region_of = {code.upper(): name for name, codes in regions.items() for code in codes}
        return ssru.map(region_of).astype("str").fillna(OTHER_REGION)

    earlier = region_under(settings.regions | settings.regions_before_redefinition)
    return region_under(settings.regions).mask(year < settings.ssru_redefined, earlier)


def _missing_detail_notes(units: pd.DataFrame) -> list[Note]:
    """Warn if any set is in no region, or if no set has a hook spacing."""
    notes = []
    strays = units.loc[units["area"] == OTHER_REGION, "ssru"].value_counts()
    if len(strays):
        text = (
            f"Sets in these SSRUs are in no region, and are reported as '{OTHER_REGION}': "
            f"{format_counts(strays)}. To place them, list them under toothfish.regions."
        )
        notes.append(Note("unknown_code", text))
    if units["hook_spacing_km"].isna().all():
        text = "No set has a hook_spacing_cm, so the length of line lost cannot be estimated."
        notes.append(Note("missing_covariate", text))
    return notes


def _selective_notes(units: pd.DataFrame) -> list[Note]:
    """Warn of each year with reports from vessels that reported mostly when they lost gear."""
    reported = units[units["only_losses_reported"] & units["observed"]]
    totals = reported.groupby("year").agg(sets=("vessel", "size"), vessels=("vessel", "nunique"))
    return [
        Note(
            "selective_reporting",
            f"{sets} reports come from {vessels} of the vessels that reported a set "
            "mostly when it lost gear. They raise the loss rates of the paper's method; the hurdle "
            "model does not use them to estimate how often gear is lost.",
            year,
        )
        for year, sets, vessels in totals.itertuples()
    ]
