"""Notes on the effort of a stratum that was set aside, or rests on an assumption."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.config.analyses import Selection
from bycatch.config.extracts import EVENT_VARIABLES, definitions_needed
from bycatch.config.jobs.prepare import Cut, Definitions
from bycatch.core.arrays import Bools
from bycatch.core.notes import Note
from bycatch.prepare.extracts.areas import UNKNOWN
from bycatch.prepare.extracts.grooming import assumptions
from bycatch.prepare.extracts.selection import could_belong
from bycatch.prepare.extracts.variables import POSITION, Variables, made_from

MAX_CODES_NAMED = 12
# A few observed events go unreported in any fleet, and say nothing of a small stratum's effort.
FEW_UNLINKED = 2


@dataclass(frozen=True)
class Doubt:
    """text follows "6 of 12 tows (50%)", and {codes} in it lists their codes."""

    kind: str
    text: str
    variable: str | None = None  # it matters only to a stratum that uses this
    trusted: bool = False  # enough to say which stratum an event is in


FILLED = "in the effort extract, and take one from other events."
NEARBY = "in the effort extract, and take that of their vessel's nearest event."
# By topic in the events' `assumed` column.
ASSUMED = {
    "listed_twice": Doubt(
        "repeated_records",
        "are in the effort extract more than once, under different event keys, and are counted "
        "once. The audit lists the copies as repeated_event: remove them.",
    ),
    "possible_repeat": Doubt(
        "repeated_records",
        "share their vessel and start with another, and are counted as well as it. The audit "
        "lists them as possible_repeat: remove any that are copies.",
    ),
    "primary_method": Doubt("effort_assumed", f"have no primary_method {FILLED}"),
    "effort_num": Doubt(
        "effort_assumed",
        "are on rows whose effort_num is missing or implausible, so their number is assumed. "
        "Check the effort extract, and grooming.daily_forms.",
    ),
    "form_type": Doubt(
        "unknown_code",
        "are on unknown forms, read as daily forms if they have no position or several events: "
        "{codes}. List them under grooming.event_forms or grooming.daily_forms.",
    ),
    "vessel": Doubt(
        "effort_assumed",
        "are by vessels that are not in the vessels extract, and take the length of similar "
        "ones: {codes}. Add them, or correct their vessel_key.",
    ),
    "vessel_length_m": Doubt(
        "effort_assumed",
        "are by vessels with no usable length, and take that of similar ones: {codes}. Fill in "
        "overall_length_metres in the vessels extract.",
        "vessel_length_m",
    ),
    "target_species": Doubt("effort_assumed", f"have no target_species {FILLED}", "target_species"),
    "duration_h": Doubt("effort_assumed", f"have no usable duration {FILLED}", "duration_h"),
    "hooks": Doubt("effort_assumed", f"have no usable total_hook_num {FILLED}", "hooks"),
    "position": Doubt("effort_assumed", f"have no usable position {NEARBY}", "position", True),
    "neighbours_target": Doubt(
        "effort_assumed", f"have no target_species {NEARBY}", "target_species", True
    ),
    "stat_area": Doubt(
        "effort_assumed", f"have neither a position nor a statistical area {FILLED}", "position"
    ),
}
UNPLACED = "have no position, and no event in their statistical area has one to lend: {codes}. "
UNPLACED_AND_LOST = Doubt(
    "no_position", UNPLACED + "Any that belong in this stratum are missing from it."
)
UNPLACED_AND_KEPT = Doubt("no_position", UNPLACED + "They are in no known area.")
UNKNOWN_METHOD = Doubt(
    "effort_set_aside",
    "have a method that is unknown or does not suit their form, and are in no estimate: {codes}. "
    "List it under grooming.methods or grooming.other_methods, or map it under codes.effort.",
)
# By reason for setting an observer's event aside.
OBSERVED = {
    "unknown_method": Doubt(
        "effort_set_aside",
        "have an unknown fishing_method, and count as unobserved: {codes}. List it under "
        "grooming.methods or grooming.other_methods, or map it under codes.observer_events.",
    ),
    "repeated_event": Doubt(
        "repeated_records",
        "repeat another under a different trip or station number, and are set aside. The audit "
        "lists them as repeated_event: remove them.",
    ),
    "unlinked_event": Doubt(
        "unlinked_events",
        "match no reported effort, so effort may be missing and the estimate too low. Check the "
        "effort extract, and the vessel keys.",
    ),
}


@dataclass(frozen=True)
class DoubtedEffort:
    """The tows or sets that one doubt touches."""

    doubt: Doubt
    rows: pd.DataFrame  # year, code, amount, and whether the stratum holds them
    observed: bool = False  # they are a share of the observed effort


def of_effort(
    variables: Variables, scenario: np.ndarray, omitted: pd.DataFrame, cut: Cut
) -> list[Note]:
    """variables are of all events of the stratum's method; scenario is -1 for those outside it.

    A share is judged on the base alone, then with the wider scenario, which could dilute it.
    """
    events, notes = variables.events, dict[tuple[Doubt, int], Note]()
    for last in range(len(cut.selections())):
        held = (scenario >= 0) & (scenario <= last)
        selections = cut.selections()[: last + 1]
        effort = events.loc[held, "year"].value_counts()
        observed = events.loc[held & events["observed"], "year"].value_counts()
        for tally in (
            *_assumed(variables, held, selections, cut),
            *_unexpected(variables, held, selections, cut),
            *_set_aside(omitted, variables, selections, cut),
        ):
            for year, note in _beyond_a_trace(tally, observed if tally.observed else effort, cut):
                notes.setdefault((tally.doubt, year), note)
    return list(notes.values())


def _beyond_a_trace(
    tally: DoubtedEffort, effort: pd.Series, cut: Cut
) -> Iterator[tuple[int, Note]]:
    limit, few = cut.warnings.trace_share, 0
    if tally.doubt.kind == "unlinked_events":
        limit, few = 1 - cut.warnings.min_link_rate, FEW_UNLINKED
    unit = "observed " * tally.observed + ("tows" if cut.method == "trawl" else "sets")
    rows = tally.rows.assign(outside=tally.rows["amount"] * ~tally.rows["held"])
    for year, amount, outside in rows.groupby("year")[["amount", "outside"]].sum().itertuples():
        whole = effort.get(year, 0) + outside
        if amount > max(limit * whole, few):
            own = rows[rows["year"] == year]
            codes = listing(own["amount"].groupby(own["code"].fillna("none given")).sum())
            text = (
                f"In {cut.year_label(int(year))}, {amount:,.0f} of the {whole:,.0f} {unit} "
                f"{'that could belong here ' * bool(outside)}({_share(amount / whole)}) "
                f"{tally.doubt.text.replace('{codes}', codes)}"
            )
            yield int(year), Note(tally.doubt.kind, text, int(year), names_year=True)


def _share(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{share:.1%}"


def _assumed(
    variables: Variables, held: Bools, selections: list[Selection], cut: Cut
) -> Iterator[DoubtedEffort]:
    if "assumed" not in variables.events:
        return
    selecting, describing = (
        {source for name in names for source in made_from(name, variables.definitions)}
        for names in (cut.selecting(), cut.describing())
    )
    doubts = dict(ASSUMED)
    if "position" in selecting | describing:
        doubts["no_position"] = UNPLACED_AND_LOST if "position" in selecting else UNPLACED_AND_KEPT
    doubtful = np.flatnonzero(variables.events["assumed"].notna())
    variables, held = variables.take(doubtful), held[doubtful]
    for topic, found in assumptions(variables.events["assumed"]).groupby("topic"):
        doubt = doubts.get(topic)
        if doubt is None or doubt.variable not in {None, *selecting, *describing}:
            continue
        unsure = {"no_position": "position", "vessel": "vessel_length_m"}.get(topic, doubt.variable)
        near = held
        if unsure is not None and not doubt.trusted:
            near = could_belong(selections, variables, {unsure: True})
        rows = found.assign(year=variables.events["year"], amount=1, held=held[found.index])
        yield DoubtedEffort(doubt, rows[near[found.index]])


def _unexpected(
    variables: Variables, held: Bools, selections: list[Selection], cut: Cut
) -> Iterator[DoubtedEffort]:
    """Values that fell to a variable's `otherwise` without being listed under `expected`."""
    used = definitions_needed(cut.selecting() + cut.describing(), variables.definitions)
    for name, variable in used.items():
        if variable.expected is None or variable.of is None:
            continue
        listed = [variable.expected, *(variable.groups or {}).values()]
        known = {value.upper() for values in listed for value in values}
        values = variables[variable.of]
        odd = np.flatnonzero(
            values.isin([v for v in values.cat.categories if v.upper() not in known])
        )
        in_doubt = dict.fromkeys(made_from(name, variables.definitions), True)
        odd = odd[could_belong(selections, variables.take(odd), in_doubt)]
        codes = values.take(odd).astype("str")
        rows = variables.events[["year"]].take(odd)
        fate = f"taken as {variable.otherwise}" if variable.otherwise else "kept as they are"
        text = (
            f"have values of {variable.of} that are not known, and are {fate}: {{codes}}. List "
            f"them under groups or expected in variables.{name}."
        )
        rows = rows.assign(code=codes.mask(codes == UNKNOWN), amount=1, held=held[odd])
        yield DoubtedEffort(Doubt("unknown_code", text), rows)


def _set_aside(
    omitted: pd.DataFrame, variables: Variables, selections: list[Selection], cut: Cut
) -> Iterator[DoubtedEffort]:
    events = omitted[omitted["table"] != "observer_captures"]
    definitions = Definitions(variables=variables.definitions, layers=variables.layers)
    events = within(events, definitions, selections, cut)
    for (table, reason), rows in events.groupby(["table", "reason"]):
        doubt = UNKNOWN_METHOD if table == "effort" else OBSERVED[reason]
        yield DoubtedEffort(doubt, rows.assign(held=False), observed=table != "effort")


def within(
    omitted: pd.DataFrame, definitions: Definitions, selections: list[Selection], cut: Cut
) -> pd.DataFrame:
    """The omitted records that could belong in the stratum, with their year in it."""
    year = omitted["calendar_year" if cut.calendar_years else "fishing_year"]
    rows = omitted.assign(year=year, start_datetime=pd.NaT)[
        (omitted["method_class"].fillna(cut.method) == cut.method)
        & (year.isna() | year.between(cut.first_year, cut.report_year))
    ]
    in_doubt: dict[str, Bools | bool] = dict.fromkeys(EVENT_VARIABLES, True)
    in_doubt["position"] = rows[POSITION].isna().any(axis=1).to_numpy()
    in_doubt["target_species"] = rows["target_species"].isna().to_numpy()
    described = Variables(rows, definitions.variables, definitions.layers)
    return rows[could_belong(selections, described, in_doubt)]


def listing(counts: pd.Series) -> str:
    """Codes with their counts, commonest first."""
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    text = ", ".join(f"{code} ({count:,.0f})" for code, count in ranked[:MAX_CODES_NAMED])
    rest = ranked[MAX_CODES_NAMED:]
    return f"{text} and {len(rest)} more ({sum(n for _, n in rest):,.0f})" if rest else text
