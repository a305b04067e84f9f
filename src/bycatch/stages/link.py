"""Linking the groomed tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bycatch.config.areas import Layer
from bycatch.config.preparation import Linking
from bycatch.groom.effort import GROOMED_EFFORT
from bycatch.link.events import Linked, build_events
from bycatch.link.observers import link_observers

TABLES = ("effort", "vessels", "observer_events", "observer_captures")
UNUSED = ("version_seqno", "trip", "end_latitude", "end_longitude")
EFFORT_COLUMNS = [name for name in GROOMED_EFFORT.names if name not in UNUSED]


def link_tables(
    tables: Mapping[str, pd.DataFrame], settings: dict[str, Any]
) -> tuple[pd.DataFrame, Linked]:
    effort, vessels, observed, captures = (tables[name] for name in TABLES)
    links = link_observers(observed, effort, Linking(**settings["linking"]))
    eez = Layer(**settings["layers"]["eez"])
    return links, build_events(effort, vessels, observed, captures, links, eez, settings["seed"])
