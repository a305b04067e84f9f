"""Toothfish sets as units: effort is hooks set, and a set is observed if its loss was reported."""

import numpy as np
import pandas as pd

from bycatch.config.toothfish import Toothfish
from bycatch.errors import InputError
from bycatch.groom.common import Staged
from bycatch.group.doubts import listing
from bycatch.group.selective import selective_sets
from bycatch.store.ledger import Ledger
from bycatch.store.notes import Note
from bycatch.store.schema import Column, Schema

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
) -> tuple[Staged, list[Note]]:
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
    notes = _selective_notes(units) + _gap_notes(units)
    return Staged(units, ledger.close(c2), ledger.audit()), notes


def _require_each_season(years: pd.Series, first_year: int, report_year: int) -> None:
    missing = sorted(set(range(first_year, report_year + 1)) - set(years))
    if missing:
        held = f" (it has {years.min()} to {years.max()})" if len(years) else ""
        raise InputError(
            f"toothfish: there is no effort in {', '.join(map(str, missing))}. Add the missing "
            f"seasons to the c2 folder{held}, or change toothfish.first_year or report_year."
        )


def _regions(ssru: pd.Series, year: pd.Series, settings: Toothfish) -> pd.Series:
    def under(regions: dict[str, list[str]]) -> pd.Series:
        region_of = {code.upper(): name for name, codes in regions.items() for code in codes}
        return ssru.map(region_of).astype("str").fillna(OTHER_REGION)

    earlier = under(settings.regions | settings.regions_before_redefinition)
    return under(settings.regions).mask(year < settings.ssru_redefined, earlier)


def _gap_notes(units: pd.DataFrame) -> list[Note]:
    notes = []
    strays = units.loc[units["area"] == OTHER_REGION, "ssru"].value_counts()
    if len(strays):
        text = (
            f"Sets in these SSRUs are in no region, and are reported as '{OTHER_REGION}': "
            f"{listing(strays)}. To place them, list them under toothfish.regions."
        )
        notes.append(Note("unknown_code", text))
    if units["hook_spacing_km"].isna().all():
        text = "No set has a hook_spacing_cm, so the length of line lost cannot be estimated."
        notes.append(Note("missing_covariate", text))
    return notes


def _selective_notes(units: pd.DataFrame) -> list[Note]:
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
