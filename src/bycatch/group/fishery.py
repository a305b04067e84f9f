"""Any other fishery's two tables, reduced to units."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bycatch.arrays import positions_within
from bycatch.config.fishery_tables import Grouping, TableSettings
from bycatch.config.reading import TableReading
from bycatch.errors import InputError
from bycatch.groom.common import SOURCE, in_order, refuse_empty
from bycatch.group.units import BASE, covariate
from bycatch.ingest.reader import Ingested, read_raw
from bycatch.ingest.tables import RawColumn, RawTable
from bycatch.store.ledger import Ledger
from bycatch.store.notes import Note

MAX_RECORDS = 20_000_000
MAX_ASSUMED_VESSELS = 200


class FisheryColumns(TableSettings):
    def raw_table(self) -> RawTable:
        roles = [
            RawColumn("year", "year", "The year in which the year ends.", need="value"),
            RawColumn("effort", "amount", "The row's effort.", need="column"),
            RawColumn("vessel", "key", "The vessel.", need="value"),
            RawColumn("captures", "count", "Animals caught.", need="column"),
            RawColumn("cluster", "key", "What it is resampled with.", need="value"),
            RawColumn("frequency", "count", "Identical records it stands for.", need="value"),
        ]
        columns = [column for column in roles if getattr(self.table, column.name, None)]
        columns += [RawColumn(covariate(n), "label", n, need="value") for n in self.label_columns]
        columns += [RawColumn(covariate(n), "number", n, need="value") for n in self.number_columns]
        return RawTable(
            f"{self.name}_{self.role}", f"a record of {self.role} effort", tuple(columns)
        )


def read_fishery_table(columns: FisheryColumns) -> Ingested:
    table, raw = columns.table, columns.raw_table()
    titles = {c.name: getattr(table, c.name) for c in raw.columns if not c.name.startswith("x_")}
    for name in columns.label_columns + columns.number_columns:
        titles[covariate(name)] = table.columns.get(name, name)
    codes = {covariate(name): meanings for name, meanings in table.codes.items()}
    settings = TableReading(reading=table.reading or columns.reading, columns=titles, codes=codes)
    return read_raw(Path(table.path), raw, settings, f"{columns.role} (fishery {columns.name})")


@dataclass
class FisheryUnits:
    units: pd.DataFrame
    ledger: pd.DataFrame
    audit: pd.DataFrame
    notes: list[Note]


def group_fishery(
    observed: pd.DataFrame,
    fleet: pd.DataFrame,
    name: str,
    report_year: int,
    labels: dict[str, str] | None = None,
    titles: dict[str, str] | None = None,
    catch: pd.DataFrame | None = None,
    grouping: Grouping | dict[str, object] | None = None,
) -> FisheryUnits:
    """titles gives the files' own names of observed.captures, observed.effort and fleet.effort."""
    titles = titles or {}
    observed, fleet = (t.assign(effort=t.get("effort", 1.0)) for t in (observed, fleet))
    observed_ledger = Ledger(
        f"{name}_observed", "group", observed, effort="effort", captures="captures"
    )
    fleet_ledger = Ledger(f"{name}_fleet", "group", fleet, effort="effort")
    observed = observed_ledger.set_aside(
        observed, observed["year"] > report_year, "after_report_year"
    )
    fleet = fleet_ledger.set_aside(fleet, fleet["year"] > report_year, "after_report_year")
    observed = _usable_observations(observed, observed_ledger, titles)
    _refuse(fleet, "effort", titles.get("fleet.effort"), "is empty. Write 0 if there was none.")
    fleet = fleet_ledger.set_aside(fleet, fleet["effort"] == 0, "no_effort")
    _require_years(observed, fleet, name, report_year)

    covariates = [column for column in fleet if column.startswith("x_")]
    observed, fleet = _one_spelling(observed, fleet, covariates)
    observed = in_order(observed, [column for column in observed if column not in SOURCE])
    unobserved, excess = _subtract(observed, fleet, covariates)
    notes = [_excess_note(year, cells) for year, cells in excess.groupby("year")]
    if "vessel" in observed and "vessel" not in fleet:
        unobserved = _among_assumed_vessels(unobserved, observed)
    usual_effort = observed["effort"].mean() if len(observed) else 1
    unobserved["events"] = np.maximum((unobserved["effort"] / usual_effort).round(), 1)
    units = pd.concat(
        [observed.assign(observed=True, events=1), unobserved.assign(observed=False, captures=0)],
        ignore_index=True,
    ).drop(columns=SOURCE, errors="ignore")
    units = units.astype({"events": int, "captures": int, "observed": bool, "year": int}).assign(
        unit_id=np.arange(len(units)),
        scenario=BASE,
        vessel=units.get("vessel"),
        cluster=units.get("cluster"),
        **{breakdown: units[covariate(column)] for breakdown, column in (labels or {}).items()},
    )
    fleet_ledger.add("merged_into_units", rows=len(units) - len(fleet))
    fleet_ledger.add("raised_to_observed", effort=excess["effort"].sum())
    ledger = pd.concat([observed_ledger.close(observed), fleet_ledger.close(units)])
    return FisheryUnits(
        units, ledger, pd.concat([observed_ledger.audit(), fleet_ledger.audit()]), notes
    )


def _refuse(frame: pd.DataFrame, column: str, title: str | None, why: str) -> None:
    refuse_empty(frame[[*SOURCE]].assign(**{title or column: frame[column]}), title or column, why)


def _usable_observations(
    observed: pd.DataFrame, ledger: Ledger, titles: dict[str, str]
) -> pd.DataFrame:
    idle = ~(observed["effort"] > 0) & ~(observed["captures"] > 0)
    idle &= observed["effort"].notna() | observed["captures"].isna()
    observed = ledger.set_aside(observed, idle, "nothing_observed")
    effort = observed.assign(effort=observed["effort"].where(observed["effort"] > 0))
    why = "is empty or 0 on a row that was observed. Give its effort, or remove the row."
    _refuse(effort, "effort", titles.get("observed.effort"), why)
    why = "is empty. Write 0 if nothing was caught; remove the row if it was not observed."
    _refuse(observed, "captures", titles.get("observed.captures"), why)
    if "frequency" not in observed:
        return observed
    if observed["frequency"].sum() > MAX_RECORDS:
        raise InputError(
            f"{observed['source_file'].iloc[0]}: the frequencies add up to over {MAX_RECORDS:,} "
            "records. Check observed.frequency, or give totals as effort instead."
        )
    records = observed.take(np.repeat(np.arange(len(observed)), observed["frequency"].astype(int)))
    more = records[["effort", "captures"]].sum() - observed[["effort", "captures"]].sum()
    ledger.add("frequency_expanded", len(records) - len(observed), *more)
    return records.drop(columns="frequency").reset_index(drop=True)


def _require_years(
    observed: pd.DataFrame, fleet: pd.DataFrame, name: str, report_year: int
) -> None:
    if report_year not in set(fleet["year"]):
        latest = f", or set report_year to {fleet['year'].max():.0f}" if len(fleet) else ""
        raise InputError(
            f"fishery {name}: the fleet table has no effort in {report_year}. "
            f"Add that year's effort{latest}."
        )
    stray = observed[~observed["year"].isin(fleet["year"])]
    if len(stray):
        first = stray.iloc[0]
        raise InputError(
            f"{first.source_file}, row {first.source_row}: effort was observed in "
            f"{first.year:.0f}, but the fleet table has none that year. Add the year to the fleet "
            "table, or remove its observations."
        )


def _one_spelling(
    observed: pd.DataFrame, fleet: pd.DataFrame, covariates: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Levels that differ only in case are one, spelt as most fleet rows have it."""
    for column in covariates:
        if pd.api.types.is_numeric_dtype(fleet[column]):
            continue
        spellings: dict[str, str] = {}
        for table in (fleet, observed):
            counts = table[column].value_counts().sort_index()
            for level in counts.sort_values(ascending=False, kind="stable").index:
                spellings.setdefault(level.casefold(), level)
        observed, fleet = (
            t.assign(**{column: t[column].str.casefold().map(spellings).astype("str")})
            for t in (observed, fleet)
        )
    return observed, fleet


def _subtract(
    observed: pd.DataFrame, fleet: pd.DataFrame, covariates: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By cell, the unobserved effort, and the observed effort that the fleet table lacks."""
    numbers = [c for c in covariates if pd.api.types.is_numeric_dtype(fleet[c])]
    keys = ["year", *(["vessel"] if "vessel" in fleet else [])]
    keys += [column for column in covariates if column not in numbers]
    ordered = in_order(fleet, [*keys, *numbers, "effort"])
    cells = ordered.groupby(keys + numbers)["effort"].sum()
    seen = observed.groupby(keys + numbers)["effort"].sum()
    left = cells.sub(seen, fill_value=0)
    left = left.mask(left.abs() <= 1e-9 * cells.reindex(left.index, fill_value=0), 0)
    spare, owed = left.clip(lower=0), (-left).clip(lower=0).groupby(keys).sum()
    # The two tables seldom agree on a number exactly, so what has no exact match comes off
    # the rest of its cell in proportion.
    available = spare.groupby(keys).sum()
    kept = (1 - owed / available).clip(lower=0).fillna(0).rename("kept")
    unobserved = spare.reset_index().merge(kept.reset_index(), on=keys, validate="m:1")
    unobserved["effort"] *= unobserved.pop("kept")
    excess = (owed - available).rename("effort").reset_index()
    return unobserved[unobserved["effort"] > 0].reset_index(drop=True), excess[excess["effort"] > 0]


def _excess_note(year: float, cells: pd.DataFrame) -> Note:
    worst = cells.loc[cells["effort"].idxmax()].drop(["year", "effort"])
    levels = ", ".join(f"{name.removeprefix('x_')} {level}" for name, level in worst.items())
    where = f", most of all in {levels}: check that both tables spell it alike" if levels else ""
    return Note(
        "observed_exceeds_reported",
        f"In {year:.0f}, observed effort exceeds reported effort by {cells['effort'].sum():,.6g} "
        f"in all{where}. Reported effort is raised to the observed where it does.",
        int(year),
    )


def _among_assumed_vessels(unobserved: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Share each year's effort among as many vessels as would make it, each like those observed."""
    usual = observed.groupby(["year", "vessel"])["effort"].sum().mean() if len(observed) else np.inf
    yearly = unobserved.groupby("year")["effort"].transform("sum")
    vessels = (yearly / usual).round().clip(1, MAX_ASSUMED_VESSELS).to_numpy(int)
    shared = unobserved.assign(effort=unobserved["effort"] / vessels)
    shared = shared.take(np.repeat(np.arange(len(shared)), vessels)).reset_index(drop=True)
    return shared.assign(vessel=[f"assumed vessel {n + 1}" for n in positions_within(vessels)])
