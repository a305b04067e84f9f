"""Groom, link and group in one process, as `bycatch check` runs them, writing nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bycatch.errors import Problems
from bycatch.groom.common import Staged
from bycatch.group import capture_doubts
from bycatch.group.doubts import within
from bycatch.group.stratum import Grouped, event_columns, group_stratum
from bycatch.link.events import LINKED_CAPTURES
from bycatch.stages import link
from bycatch.stages.groom import SCHEMAS, groom_table
from bycatch.stages.group import stratum_definition
from bycatch.store import omitted
from bycatch.store.notes import Note
from bycatch.store.parquet import as_stored
from bycatch.years import fishing_year_label


def groom_tables(
    raw: Mapping[str, pd.DataFrame], settings: Mapping[str, dict[str, Any]], problems: Problems
) -> dict[str, Staged]:
    """Both are by table, with observers' events before their captures. One that fails is absent."""
    groomed: dict[str, Staged] = {}
    for table, rows in raw.items():
        others = {}
        if table == "observer_captures":
            if "observer_events" not in groomed:
                continue
            events = groomed["observer_events"]
            others = {
                "raw_events": raw["observer_events"],
                "events": events.frame,
                "events_omitted": events.omitted,
            }
        with problems.catching():
            staged = groom_table(rows.copy(), settings[table], **others)
            staged.frame = as_stored(staged.frame, SCHEMAS[table])
            groomed[table] = staged
    return groomed


@dataclass(frozen=True)
class Prepared:
    """All that a stratum is cut from."""

    links: pd.DataFrame
    events: pd.DataFrame
    captures: pd.DataFrame
    sleds: pd.DataFrame | None
    omitted: pd.DataFrame

    @classmethod
    def link(cls, groomed: Mapping[str, Staged], settings: dict[str, Any]) -> "Prepared":
        links, linked = link.link_tables({n: groomed[n].frame for n in link.TABLES}, settings)
        return cls(
            links,
            linked.events.frame,
            as_stored(linked.captures.frame, LINKED_CAPTURES),
            groomed["sled"].frame if "sled" in groomed else None,
            omitted.join(staged.omitted for staged in (*groomed.values(), linked.captures)),
        )

    def group(self, settings: dict[str, Any]) -> Grouped:
        cut, definitions = stratum_definition(settings)
        events = self.events[event_columns(cut, definitions)]
        return group_stratum(events, self.captures, self.sleds, cut, definitions, self.omitted)

    def lost_outside(self, strata: Iterable[dict[str, Any]]) -> list[Note]:
        """On the omitted captures of these strata's species that none of them warns of."""
        wanted, claimed = set[int](), set[int]()
        for cut, definitions in map(stratum_definition, strata):
            animals = capture_doubts.of_species(self.omitted, cut)
            wanted.update(animals.index)
            claimed.update(within(animals, definitions, cut.selections(), cut).index)
        animals = self.omitted.loc[sorted(wanted - claimed)]
        return capture_doubts.describe(
            animals.assign(year=animals["fishing_year"]),
            lambda year: f"{fishing_year_label(year)}, outside every stratum",
        )
