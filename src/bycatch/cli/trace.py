"""Following one record from its raw file to its units, or to the rule that set it aside."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.config.jobs.prepare import StratumSettings
from bycatch.core.errors import InputError
from bycatch.core.files import read_json
from bycatch.core.parquet import read_metadata, read_table
from bycatch.core.schema import SOURCE
from bycatch.prepare.extracts.stratum import group_stratum

Lines = Iterator[str]


def _key(text: str) -> str:
    """As the reader spells it: 0123 and 123.0 are 123."""
    return re.sub(r"^0*([0-9]+?)(?:\.0*)?$", r"\1", text.strip().upper())


def _values(row: Any) -> str:
    known = row.drop(SOURCE, errors="ignore").dropna()
    return ", ".join(
        f"{name}={f'{value:.10g}' if isinstance(value, float) else value}"
        for name, value in known.items()
    )


class Tracer:
    def __init__(self, folder: Path) -> None:
        self.folder, self.record = folder, read_json(folder / "run.json")
        if not self.record:
            raise InputError(
                f"{folder}: not the results of a finished run. Name one with --results."
            )

    def _find(self, name: str | Path, **keys: Any) -> pd.DataFrame:
        return read_table(self.folder / name, filters=[(k, "==", v) for k, v in keys.items()])

    def _raw(self, table: str, **keys: str) -> pd.DataFrame:
        groomed = self.folder / "groom" / table / f"{table}.parquet"
        if not groomed.is_file():
            raise InputError(
                f"{self.folder}: this run did not read the {table} table, and trace follows only "
                "the built-in analyses' records. For your own fishery, open its units and ledger."
            )
        inputs = read_metadata(groomed)["provenance"]["inputs"]
        parts = [Path("../..", name) for name in inputs if f"/ingest/{table}/" in name]
        return pd.concat(self._find(part, **keys) for part in parts)

    def _history(self, table: str, rows: pd.DataFrame) -> Lines:
        audits = [f"groom/{table}/audit.parquet"] + ["link/audit.parquet"] * (table != "c2")
        for _, row in rows.iterrows():
            yield f"{table}: {row['source_file']}, row {row['source_row']}"
            yield f"  read as: {_values(row)}"
            found = pd.concat(
                self._find(name, table=table, **row[SOURCE].to_dict()) for name in audits
            )
            for entry in found.itertuples():
                what = entry.action.replace("_", " ")
                if entry.action == "changed":
                    before, after = (
                        "empty" if pd.isna(v) else v for v in (entry.original, entry.value)
                    )
                    what = f"{entry.column} changed from {before} to {after}"
                yield f"  {entry.stage}: {what}, by the rule {entry.rule}"
            if found.empty:
                yield "  groom: unchanged"

    def event(self, key: str) -> Lines:
        key = _key(key)
        rows = self._raw("effort", event_key=key)
        if rows.empty:
            raise InputError(f"No effort row has the event_key {key}. Check the key and --results.")
        yield from self._history("effort", rows)
        for link in self._find("link/links.parquet", event_key=key).itertuples():
            yield (
                f"link: observed as trip {link.trip_number}, station {link.station_number}, by the"
                f" rule {link.rule}"
            )
        events = self._find("link/events.parquet", event_key=key)
        for place in range(len(events)):
            event = events.iloc[place]
            seen = "observed" if event["observed"] else "unobserved"
            where = (
                f"{event['longitude']:.3f}, {event['latitude']:.3f} (from"
                f" {event['position_source']})"
            )
            yield f"event {event['event_id']}: {seen}, at {where}"
            yield from self._strata(events.iloc[[place]].reset_index(drop=True))

    def _strata(self, event: pd.DataFrame) -> Lines:
        for name in self.record["strata"]:
            members = self._find(
                f"group/{name}/members.parquet", event_id=int(event.at[0, "event_id"])
            )
            for member in members.itertuples():
                unit = self._find(f"group/{name}/units.parquet", unit_id=member.unit_id).iloc[0]
                yield f"  {name}: in unit {member.unit_id} ({_values(unit.drop('unit_id'))})"
            if members.empty:
                yield f"  {name}: set aside, by the rule {self._excluding_rule(name, event)}"

    def _excluding_rule(self, name: str, event: pd.DataFrame) -> str:
        """The ledger counts these by rule; the stratum's own selection says which took this one."""
        about = read_metadata(self.folder / "group" / name / "units.parquet")
        definitions = StratumSettings.model_validate(about["provenance"]["settings"])
        cut = definitions.cut
        fishing_year = int(event.at[0, "fishing_year"])
        year = event.at[0, "start_datetime"].year if cut.calendar_years else fishing_year
        if event.at[0, "method_class"] != cut.method:
            return "other_method"
        if year < cut.first_year:
            return "before_first_year"
        alone: dict[str, Any] = {
            "first_year": fishing_year,
            "report_year": fishing_year,
            "calendar_years": False,
        }
        alone |= {"covariates": [], "labels": {}, "unit": "event"}
        captures = self._find("link/captures.parquet", event_id=-1)
        ledger = group_stratum(
            event, captures, None, cut.model_copy(update=alone), definitions
        ).ledger
        return ", ".join(ledger["rule"][ledger["action"] == "set_aside"])

    def observed(self, trip: str, station: str) -> Lines:
        keys = {"trip_number": _key(trip), "station_number": _key(station)}
        rows, captures = (
            self._raw(table, **keys) for table in ("observer_events", "observer_captures")
        )
        if rows.empty and captures.empty:
            raise InputError(
                f"No observer record has trip {trip} and station {station}. Check them and"
                " --results."
            )
        yield from self._history("observer_events", rows)
        yield from self._history("observer_captures", captures)
        for event_key in self._find("link/links.parquet", **keys)["event_key"].dropna():
            yield from self.event(event_key)

    def toothfish_set(self, key: str) -> Lines:
        rows = self._raw("c2", c2_id=_key(key))
        if rows.empty:
            raise InputError(f"No toothfish set has the c2_id {key}. Check it and --results.")
        yield from self._history("c2", rows)
        units = self._find("group/toothfish/all/units.parquet", c2_id=_key(key))
        for _, unit in units.iterrows():
            yield f"toothfish/all: in unit {unit['unit_id']} ({_values(unit.drop('unit_id'))})"
        if units.empty and len(self._find("groom/c2/c2.parquet", c2_id=_key(key))):
            yield "toothfish/all: set aside, by the rule before_first_year"
