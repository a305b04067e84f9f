"""Warnings of a stratum's effort that was set aside, or that rests on an assumption."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.config.analyses import Selection
from bycatch.config.extracts import EVENT_VARIABLES, definitions_needed
from bycatch.config.jobs.prepare import Definitions, StratumDefinition
from bycatch.core.arrays import Bools
from bycatch.core.notes import Note
from bycatch.prepare.extracts.areas import UNKNOWN
from bycatch.prepare.extracts.grooming import assumptions
from bycatch.prepare.extracts.selection import could_belong
from bycatch.prepare.extracts.variables import POSITION, Variables, source_variables

MAX_CODES_NAMED = 12
# A few observed events go unreported in any fleet, and say nothing of a small stratum's effort.
FEW_UNLINKED = 2


@dataclass(frozen=True)
class Doubt:
    """A reason to doubt some effort, with the wording of its warning.

    `text` follows a phrase such as "6 of the 12 tows (50%)". Any {codes} in it is replaced by a
    list of the codes concerned.
    """

    kind: str
    text: str
    variable: str | None = None  # if given, only strata that use this variable are warned
    trusted: bool = False  # whether the assumed value can decide an event's stratum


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
    rows: pd.DataFrame  # year, code, amount, and `held`: whether the stratum includes them
    observed: bool = False  # whether they are compared with observed effort, not all effort


def effort_notes(
    variables: Variables, scenario: np.ndarray, omitted: pd.DataFrame, cut: StratumDefinition
) -> list[Note]:
    """Warn of each doubt that touches more than a trace of the stratum's effort in a year.

    `variables` covers all events of the stratum's method, and `scenario` is -1 for those outside
    the stratum. A share is judged on the base scenario first, since a wider one could dilute it.
    """
    events, notes = variables.events, dict[tuple[Doubt, int], Note]()
    for last in range(len(cut.selections())):
        in_stratum = (scenario >= 0) & (scenario <= last)
        selections = cut.selections()[: last + 1]
        effort = events.loc[in_stratum, "year"].value_counts()
        observed = events.loc[in_stratum & events["observed"], "year"].value_counts()
        for tally in (
            *_assumed_effort(variables, in_stratum, selections, cut),
            *_unexpected_effort(variables, in_stratum, selections, cut),
            *_omitted_effort(omitted, variables, selections, cut),
        ):
            for year, note in _notes_above_trace(
                tally, observed if tally.observed else effort, cut
            ):
                notes.setdefault((tally.doubt, year), note)
    return list(notes.values())


def _notes_above_trace(
    tally: DoubtedEffort, effort: pd.Series, cut: StratumDefinition
) -> Iterator[tuple[int, Note]]:
    """A (year, warning) for each year in which the doubted effort exceeds the allowed share."""
    limit, few = cut.warnings.trace_share, 0
    if tally.doubt.kind == "unlinked_events":
        limit, few = 1 - cut.warnings.min_link_rate, FEW_UNLINKED
    unit = "tows" if cut.method == "trawl" else "sets"
    if tally.observed:
        unit = f"observed {unit}"
    rows = tally.rows.assign(outside=tally.rows["amount"] * ~tally.rows["held"])
    for year, amount, outside in rows.groupby("year")[["amount", "outside"]].sum().itertuples():
        total = effort.get(year, 0) + outside
        if amount > max(limit * total, few):
            year_rows = rows[rows["year"] == year]
            codes = format_counts(
                year_rows["amount"].groupby(year_rows["code"].fillna("none given")).sum()
            )
            qualifier = "that could belong here " if outside else ""
            text = (
                f"In {cut.year_label(int(year))}, {amount:,.0f} of the {total:,.0f} {unit} "
                f"{qualifier}({_format_share(amount / total)}) "
                f"{tally.doubt.text.replace('{codes}', codes)}"
            )
            yield int(year), Note(tally.doubt.kind, text, int(year), names_year=True)


def _format_share(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{share:.1%}"


def _assumed_effort(
    variables: Variables, in_stratum: Bools, selections: list[Selection], cut: StratumDefinition
) -> Iterator[DoubtedEffort]:
    """The effort touched by each topic in the events' `assumed` column that the stratum uses."""
    if "assumed" not in variables.events:
        return
    selecting, describing = (
        {source for name in names for source in source_variables(name, variables.definitions)}
        for names in (cut.selection_variables(), cut.unit_variables())
    )
    doubts = dict(ASSUMED)
    if "position" in selecting | describing:
        doubts["no_position"] = UNPLACED_AND_LOST if "position" in selecting else UNPLACED_AND_KEPT
    doubtful = np.flatnonzero(variables.events["assumed"].notna())
    variables, in_stratum = variables.take(doubtful), in_stratum[doubtful]
    for topic, topic_rows in assumptions(variables.events["assumed"]).groupby("topic"):
        doubt = doubts.get(topic)
        if doubt is None or doubt.variable not in {None, *selecting, *describing}:
            continue
        unsure = {"no_position": "position", "vessel": "vessel_length_m"}.get(topic, doubt.variable)
        relevant = in_stratum
        if unsure is not None and not doubt.trusted:
            relevant = could_belong(selections, variables, {unsure: True})
        rows = topic_rows.assign(
            year=variables.events["year"], amount=1, held=in_stratum[topic_rows.index]
        )
        yield DoubtedEffort(doubt, rows[relevant[topic_rows.index]])


def _unexpected_effort(
    variables: Variables, in_stratum: Bools, selections: list[Selection], cut: StratumDefinition
) -> Iterator[DoubtedEffort]:
    """The effort with values that a variable lists under neither `groups` nor `expected`."""
    used = definitions_needed(
        cut.selection_variables() + cut.unit_variables(), variables.definitions
    )
    for name, variable in used.items():
        if variable.expected is None or variable.of is None:
            continue
        listed = [variable.expected, *(variable.groups or {}).values()]
        known = {value.upper() for values in listed for value in values}
        values = variables[variable.of]
        unlisted = np.flatnonzero(
            values.isin([v for v in values.cat.categories if v.upper() not in known])
        )
        in_doubt = dict.fromkeys(source_variables(name, variables.definitions), True)
        unlisted = unlisted[could_belong(selections, variables.take(unlisted), in_doubt)]
        codes = values.take(unlisted).astype("str")
        rows = variables.events[["year"]].take(unlisted)
        fate = f"taken as {variable.otherwise}" if variable.otherwise else "kept as they are"
        text = (
            f"have values of {variable.of} that are not known, and are {fate}: {{codes}}. List "
            f"them under groups or expected in variables.{name}."
        )
        rows = rows.assign(code=codes.mask(codes == UNKNOWN), amount=1, held=in_stratum[unlisted])
        yield DoubtedEffort(Doubt("unknown_code", text), rows)


def _omitted_effort(
    omitted: pd.DataFrame, variables: Variables, selections: list[Selection], cut: StratumDefinition
) -> Iterator[DoubtedEffort]:
    """The effort that earlier stages set aside and that could belong in the stratum."""
    events = omitted[omitted["table"] != "observer_captures"]
    definitions = Definitions(variables=variables.definitions, layers=variables.layers)
    events = omitted_in_stratum(events, definitions, selections, cut)
    for (table, reason), rows in events.groupby(["table", "reason"]):
        doubt = UNKNOWN_METHOD if table == "effort" else OBSERVED[reason]
        yield DoubtedEffort(doubt, rows.assign(held=False), observed=table != "effort")


def omitted_in_stratum(
    omitted: pd.DataFrame,
    definitions: Definitions,
    selections: list[Selection],
    cut: StratumDefinition,
) -> pd.DataFrame:
    """The omitted records that could belong in the stratum, each with its `year` there."""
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


def format_counts(counts: pd.Series) -> str:
    """Codes with their counts, commonest first."""
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    text = ", ".join(f"{code} ({count:,.0f})" for code, count in ranked[:MAX_CODES_NAMED])
    rest = ranked[MAX_CODES_NAMED:]
    return f"{text} and {len(rest)} more ({sum(n for _, n in rest):,.0f})" if rest else text
