"""Grooming whichever table is named."""

from typing import Any

import pandas as pd

from bycatch.config.areas import Layer
from bycatch.config.preparation import Counting, Grooming, Warnings
from bycatch.groom import c2, captures, effort, observers, vessels
from bycatch.groom.common import Staged
from bycatch.store import omitted

SCHEMAS = {
    "effort": effort.GROOMED_EFFORT,
    "vessels": vessels.GROOMED_VESSELS,
    "observer_events": observers.GROOMED_OBSERVER_EVENTS,
    "observer_captures": captures.GROOMED_CAPTURES,
    "sled": vessels.GROOMED_SLED,
    "fisher_captures": observers.GROOMED_FISHER_CAPTURES,
    "c2": c2.GROOMED_C2,
    "gear_loss_logs": c2.GROOMED_GEAR_LOSS_LOGS,
}


def groom_table(rows: pd.DataFrame, settings: dict[str, Any], **others: pd.DataFrame) -> Staged:
    """Captures also need the observers' raw_events, groomed events and events_omitted.

    Effort is emptied.
    """
    table, year = settings["table"], settings["report_year"]
    if table == "effort":
        return effort.groom_effort(_handed_over(rows), year, Grooming(**settings["grooming"]))
    if table == "observer_events":
        return observers.groom_observer_events(rows, year, Grooming(**settings["grooming"]))
    if table == "observer_captures":
        counting = Counting(**settings["counting"])
        lost = others.get("events_omitted", omitted.join())
        unknown = lost.loc[lost["reason"] == "unknown_method", "code"]
        return captures.groom_captures(
            rows, others["raw_events"], others["events"], year, counting, unknown
        )
    if table == "c2":
        layers = {name: Layer(**layer) for name, layer in settings["layers"].items()}
        limits = Warnings(**settings.get("warnings", {}))
        return c2.groom_c2(rows, year, settings["ssru_redefined"], layers, limits.trace_share)
    simple = {
        "vessels": vessels.groom_vessels,
        "sled": vessels.groom_sleds,
        "fisher_captures": observers.groom_fisher_captures,
        "gear_loss_logs": c2.groom_gear_loss_logs,
    }
    return simple[table](rows, year)


def _handed_over(rows: pd.DataFrame) -> pd.DataFrame:
    """So that no caller's reference keeps a column in memory after grooming has replaced it."""
    return pd.DataFrame({name: rows.pop(name) for name in list(rows)}, copy=False)
