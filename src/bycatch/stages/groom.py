"""Grooming whichever table is named."""

from typing import Any

import pandas as pd

from bycatch.config.areas import Layer
from bycatch.config.preparation import Counting, Grooming, Warnings
from bycatch.groom import c2, captures, effort, observers, vessels
from bycatch.groom.common import Staged
from bycatch.store import omitted
from bycatch.store.ledger import named_for_cut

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
    staged, as_of = _groomed(rows, settings, others), settings.get("as_of")
    staged.ledger, staged.audit = (
        named_for_cut(own, as_of) for own in (staged.ledger, staged.audit)
    )
    return staged


def _groomed(
    rows: pd.DataFrame, settings: dict[str, Any], others: dict[str, pd.DataFrame]
) -> Staged:
    table, year, as_of = settings["table"], settings["report_year"], settings.get("as_of")
    if table == "effort":
        return effort.groom_effort(
            _handed_over(rows), year, Grooming(**settings["grooming"]), as_of
        )
    if table == "observer_events":
        return observers.groom_observer_events(rows, year, Grooming(**settings["grooming"]), as_of)
    if table == "observer_captures":
        counting = Counting(**settings["counting"])
        lost = others.get("events_omitted", omitted.join())
        unknown = lost.loc[lost["reason"] == "unknown_method", "code"]
        return captures.groom_captures(
            rows, others["raw_events"], others["events"], year, counting, unknown, as_of
        )
    if table == "c2":
        layers = {name: Layer(**layer) for name, layer in settings["layers"].items()}
        limits = Warnings(**settings.get("warnings", {}))
        return c2.groom_c2(
            rows, year, settings["ssru_redefined"], layers, limits.trace_share, as_of
        )
    if table == "sled":
        return vessels.groom_sleds(rows, year, as_of)
    if table == "fisher_captures":
        return observers.groom_fisher_captures(rows, year, as_of)
    undated = {"vessels": vessels.groom_vessels, "gear_loss_logs": c2.groom_gear_loss_logs}
    return undated[table](rows, year)


def _handed_over(rows: pd.DataFrame) -> pd.DataFrame:
    """So that no caller's reference keeps a column in memory after grooming has replaced it."""
    return pd.DataFrame({name: rows.pop(name) for name in list(rows)}, copy=False)
