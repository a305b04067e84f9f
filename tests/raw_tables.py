"""Small tables for tests of the stages from ingest to group, typed as the reader types them."""

from functools import cache

import pandas as pd
from hypothesis import HealthCheck, settings

from bycatch.config.jobs.prepare import Definitions, StratumDefinition
from bycatch.config.load import load_project
from bycatch.config.raw_tables import TABLES
from bycatch.prepare.extracts.captures import groom_captures
from bycatch.prepare.extracts.effort import groom_effort
from bycatch.prepare.extracts.events import build_events
from bycatch.prepare.extracts.links import link_observers
from bycatch.prepare.extracts.omitted import join
from bycatch.prepare.extracts.small_tables import groom_observer_events, groom_vessels
from bycatch.prepare.extracts.stratum import event_columns, group_stratum
from bycatch.resources import HOME

SHARED = HOME.parent / "shared" / "data"
YEAR = 2010
WINTER = pd.Timestamp("2010-07-05")
SUMMER = pd.Timestamp("2010-02-15")
DTYPES = {
    "text": "str",
    "integer": float,
    "number": float,
    "flag": "boolean",
    "time": "datetime64[us]",
}


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@cache
def project():
    return load_project([], {"report_year": YEAR})


def table(name, rows):
    columns = {
        column.name: pd.Series([row.get(column.name) for row in rows], dtype=DTYPES[column.kind])
        for column in TABLES[name].schema().columns
    }
    assert all(set(row) <= set(columns) for row in rows)
    columns["source_file"] = columns["source_file"].fillna(f"{name}.csv")
    columns["source_row"] = pd.Series(range(2, len(rows) + 2), dtype=int)
    return pd.DataFrame(columns)


def at(hours, day=WINTER):
    return day + pd.Timedelta(seconds=round(hours * 3600))


def _place_and_time(hour, day, length):
    return {
        "vessel_key": "1",
        "target_species": "SQU",
        "start_datetime": at(hour, day),
        "end_datetime": at(hour + length, day),
        "start_latitude": -50.1,
        "start_longitude": 166.5,
    }


def tow(key, hour=6, day=WINTER, length=2, **changes):
    """A squid tow north of the Auckland Islands."""
    usual = {"event_key": str(key), "form_type": "TCP", "primary_method": "MW", "effort_num": 1}
    usual |= {"start_stats_area_code": "602", "fishing_duration": length}
    return _place_and_time(hour, day, length) | usual | changes


def longline(key, hour=6, day=WINTER, **changes):
    usual = {"form_type": "LCE", "primary_method": "BLL", "total_hook_num": 2000}
    return tow(key, hour, day, **usual | changes)


def day_form(key, tows, day=WINTER, **changes):
    absent = dict.fromkeys(["end_datetime", "start_latitude", "start_longitude"])
    return tow(key, 0, day, **absent | {"form_type": "CEL", "effort_num": tows} | changes)


def seen(station, hour=6, day=WINTER, length=2, **changes):
    usual = {"trip_number": "7", "station_number": str(station), "fishing_method": "MW"}
    return _place_and_time(hour, day, length) | usual | changes


def animal(station, species="HSL", **changes):
    usual = {"trip_number": "7", "station_number": str(station), "species_observed": species}
    return usual | changes


def compact(frame):
    """As the workflow reads its longest tables."""
    text = frame.select_dtypes("str").columns.drop("event_key", errors="ignore")
    return frame.astype(dict.fromkeys(text, "category"))


def groomed_effort(rows):
    return groom_effort(compact(table("effort", rows)), YEAR, project().grooming)


def groomed_observers(events, animals=()):
    raw = table("observer_events", events)
    staged = groom_observer_events(raw, YEAR, project().grooming)
    captures = table("observer_captures", animals)
    unknown = staged.omitted["code"].dropna()
    return staged, groom_captures(captures, raw, staged.frame, YEAR, project().counting, unknown)


def links_of(effort, events):
    observed = groom_observer_events(table("observer_events", events), YEAR, project().grooming)
    return link_observers(observed.frame, groomed_effort(effort).frame, project().linking)


def linked(effort, events=(), animals=(), vessels=None, seed=1):
    if vessels is None:
        vessels = [{"vessel_key": "1", "overall_length_metres": 60}]
    fleet = groom_vessels(table("vessels", vessels), YEAR).frame
    stages = [groomed_effort(effort), *groomed_observers(events, animals)]
    reported, observed, captures = (staged.frame for staged in stages)
    links = link_observers(observed, reported, project().linking)
    tables = build_events(reported, fleet, observed, captures, links, project().layers["eez"], seed)
    tables.captures.omitted = join(staged.omitted for staged in [*stages, tables.captures])
    return tables


def grouped(tables, sleds=None, layers=None, **choices):
    usual = {"name": "test/all", "method": "trawl", "species": ["HSL"], "first_year": YEAR}
    cut = StratumDefinition(report_year=YEAR, **usual | choices)
    layers = project().layers | (layers or {})
    definitions = Definitions(variables=project().variables, layers=layers)
    events = compact(tables.events.frame[event_columns(cut, definitions)])
    captures = tables.captures
    return group_stratum(events, captures.frame, sleds, cut, definitions, captures.omitted)


def rules(ledger, amount="rows"):
    """What each named rule changed, flagged or set aside."""
    entries = ledger[ledger["action"].isin(["changed", "flagged", "set_aside"])]
    return entries.groupby("rule")[amount].sum().to_dict()


def values(column):
    return [None if pd.isna(value) else value for value in column]
