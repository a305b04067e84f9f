"""`bycatch trace`: follows a record from its raw file to its unit, or to where it is set aside."""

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


def _normal_key(text: str) -> str:
    """Spell a key as the reader stores it: 0123 and 123.0 both become 123."""
    return re.sub(r"^0*([0-9]+?)(?:\.0*)?$", r"\1", text.strip().upper())


def _format_values(row: Any) -> str:
    known = row.drop(SOURCE, errors="ignore").dropna()
    return ", ".join(
        f"{name}={f'{value:.10g}' if isinstance(value, float) else value}"
        for name, value in known.items()
    )


class Tracer:
    """Follows records through one year's results. Each `trace_` method yields lines to print."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.run_record = folder, read_json(folder / "run.json")
        if not self.run_record:
            raise InputError(
                f"{folder}: not the results of a finished run. Name one with --results."
            )

    def _matching_rows(self, name: str | Path, **keys: Any) -> pd.DataFrame:
        return read_table(self.folder / name, filters=[(k, "==", v) for k, v in keys.items()])

    def _ingested_rows(self, table: str, **keys: str) -> pd.DataFrame:
        """Return the rows of `table` that match `keys`, as they were read and before grooming."""
        groomed = self.folder / "groom" / table / f"{table}.parquet"
        if not groomed.is_file():
            raise InputError(
                f"{self.folder}: this run did not read the {table} table, and trace follows only "
                "the built-in analyses' records. For your own fishery, open its units and ledger."
            )
        inputs = read_metadata(groomed)["provenance"]["inputs"]
        parts = [Path("../..", name) for name in inputs if f"/ingest/{table}/" in name]
        return pd.concat(self._matching_rows(part, **keys) for part in parts)

    def _history_lines(self, table: str, rows: pd.DataFrame) -> Lines:
        """Say where each row came from, and what grooming and linking did to it."""
        audits = [f"groom/{table}/audit.parquet"]
        if table != "c2":  # toothfish sets are not linked
            audits.append("link/audit.parquet")
        for _, row in rows.iterrows():
            yield f"{table}: {row['source_file']}, row {row['source_row']}"
            yield f"  read as: {_format_values(row)}"
            entries = pd.concat(
                self._matching_rows(name, table=table, **row[SOURCE].to_dict()) for name in audits
            )
            for entry in entries.itertuples():
                action = entry.action.replace("_", " ")
                if entry.action == "changed":
                    before, after = (
                        "empty" if pd.isna(v) else v for v in (entry.original, entry.value)
                    )
                    action = f"{entry.column} changed from {before} to {after}"
                yield f"  {entry.stage}: {action}, by the rule {entry.rule}"
            if entries.empty:
                yield "  groom: unchanged"

    def trace_event(self, key: str) -> Lines:
        """Follow the fisher-reported event with this event_key from its raw rows to its strata."""
        key = _normal_key(key)
        rows = self._ingested_rows("effort", event_key=key)
        if rows.empty:
            raise InputError(f"No effort row has the event_key {key}. Check the key and --results.")
        yield from self._history_lines("effort", rows)
        for link in self._matching_rows("link/links.parquet", event_key=key).itertuples():
            yield (
                f"link: observed as trip {link.trip_number}, station {link.station_number}, by the"
                f" rule {link.rule}"
            )
        events = self._matching_rows("link/events.parquet", event_key=key)
        for index in range(len(events)):
            event = events.iloc[index]
            status = "observed" if event["observed"] else "unobserved"
            position = (
                f"{event['longitude']:.3f}, {event['latitude']:.3f} (from"
                f" {event['position_source']})"
            )
            yield f"event {event['event_id']}: {status}, at {position}"
            yield from self._stratum_lines(events.iloc[[index]].reset_index(drop=True))

    def _stratum_lines(self, event: pd.DataFrame) -> Lines:
        """Say, for each stratum, which unit holds the event or which rule set it aside."""
        for name in self.run_record["strata"]:
            members = self._matching_rows(
                f"group/{name}/members.parquet", event_id=int(event.at[0, "event_id"])
            )
            for member in members.itertuples():
                unit = self._matching_rows(
                    f"group/{name}/units.parquet", unit_id=member.unit_id
                ).iloc[0]
                yield f"  {name}: in unit {member.unit_id} ({_format_values(unit.drop('unit_id'))})"
            if members.empty:
                yield f"  {name}: set aside, by the rule {self._excluding_rule(name, event)}"

    def _excluding_rule(self, name: str, event: pd.DataFrame) -> str:
        """Name the rule that kept `event` out of the stratum `name`.

        The ledger has only a count for each rule, so the stratum's selection is run again on this
        one event.
        """
        metadata = read_metadata(self.folder / "group" / name / "units.parquet")
        settings = StratumSettings.model_validate(metadata["provenance"]["settings"])
        cut = settings.cut
        fishing_year = int(event.at[0, "fishing_year"])
        year = event.at[0, "start_datetime"].year if cut.calendar_years else fishing_year
        if event.at[0, "method_class"] != cut.method:
            return "other_method"
        if year < cut.first_year:
            return "before_first_year"
        one_event: dict[str, Any] = {
            "first_year": fishing_year,
            "report_year": fishing_year,
            "calendar_years": False,
        }
        one_event |= {"covariates": [], "labels": {}, "unit": "event"}
        no_captures = self._matching_rows("link/captures.parquet", event_id=-1)
        ledger = group_stratum(
            event, no_captures, None, cut.model_copy(update=one_event), settings
        ).ledger
        return ", ".join(ledger["rule"][ledger["action"] == "set_aside"])

    def trace_observation(self, trip: str, station: str) -> Lines:
        """Follow an observer's event and its captures, and then any fisher's event linked to it."""
        keys = {"trip_number": _normal_key(trip), "station_number": _normal_key(station)}
        rows, captures = (
            self._ingested_rows(table, **keys) for table in ("observer_events", "observer_captures")
        )
        if rows.empty and captures.empty:
            raise InputError(
                f"No observer record has trip {trip} and station {station}. Check them and"
                " --results."
            )
        yield from self._history_lines("observer_events", rows)
        yield from self._history_lines("observer_captures", captures)
        for event_key in self._matching_rows("link/links.parquet", **keys)["event_key"].dropna():
            yield from self.trace_event(event_key)

    def trace_toothfish_set(self, key: str) -> Lines:
        rows = self._ingested_rows("c2", c2_id=_normal_key(key))
        if rows.empty:
            raise InputError(f"No toothfish set has the c2_id {key}. Check it and --results.")
        yield from self._history_lines("c2", rows)
        units = self._matching_rows("group/toothfish/all/units.parquet", c2_id=_normal_key(key))
        for _, unit in units.iterrows():
            values = _format_values(unit.drop("unit_id"))
            yield f"toothfish/all: in unit {unit['unit_id']} ({values})"
        if units.empty and len(self._matching_rows("groom/c2/c2.parquet", c2_id=_normal_key(key))):
            yield "toothfish/all: set aside, by the rule before_first_year"
