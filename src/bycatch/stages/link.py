"""Linking the groomed tables."""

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
    tables: dict[str, pd.DataFrame], settings: dict[str, Any]
) -> tuple[pd.DataFrame, Linked]:
    """Effort is taken out of tables, so that its columns can be freed as they are used up."""
    vessels, observed, captures = (tables[name] for name in TABLES[1:])
    links = link_observers(observed, tables["effort"], Linking(**settings["linking"]))
    eez, seed = Layer(**settings["layers"]["eez"]), settings["seed"]
    return links, build_events(tables.pop("effort"), vessels, observed, captures, links, eez, seed)
