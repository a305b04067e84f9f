"""A whole config, from surveys of a fishery's tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from bycatch.cli.init import effort as guess
from bycatch.cli.init import vocabulary as words
from bycatch.cli.init.captures import UNKNOWN, guess_captures, guess_catch, species_column
from bycatch.cli.init.entries import Block, counted, listed
from bycatch.cli.init.model import finer_times, guess_fleet_trips, guess_model
from bycatch.config.project import ANALYSES
from bycatch.prepare.tables.survey import Seen, Survey

HEADING = """\
# `bycatch init` guessed every setting here from the names and values in your files.
# Look at each CHECK, and then run `bycatch check`. A setting behind a # is an option.
"""


@dataclass
class Draft:
    text: str
    doubts: list[str]
    guesses: list[str]  # a line for each table


def draft_config(name: str, tables: Mapping[str, Survey], paths: Mapping[str, list[str]]) -> Draft:
    """paths are each table's files, as the config should name them."""
    observed, fleet, catch = tables["observed"], tables.get("fleet"), tables.get("catch")
    fishery, blocks = Block(), {role: _files(table, paths[role]) for role, table in tables.items()}
    times = {role: guess.time_column(table) for role, table in tables.items() if role != "catch"}
    known = max(filter(None, map(guess.last_year, times.values())), default=None)
    finer, first_month = finer_times(tables, times)
    years = {
        role: guess.guess_time(tables[role], times[role], finer.get(role), known, blocks[role])
        for role in times
    }
    seen, fished = guess.choose_effort(observed, fleet)
    _name_units(seen, fished, fishery)
    _name_years(list(filter(None, times.values())), first_month, fishery)

    block = blocks["observed"]
    taken = [column for column in (times["observed"], finer.get("observed"), seen) if column]
    taken += observed.where(lambda column: fished and column.name == fished.name)
    guess.describe_effort(observed, seen, fished, block)
    taken += guess.guess_watched(observed, seen, block) if fleet else []
    captures = [] if catch else guess_captures(observed, taken, block, fishery)
    sets = guess.guess_repeats(observed, times["observed"], seen, False, block)
    guess.guess_blanks(observed, seen, captures, block)
    guess.guess_cluster(observed, block)
    guess.guess_positions(observed, block)
    same_effort = (seen and seen.name) == (fished and fished.name)
    one_file = bool(fleet and (fleet.paths, fleet.sheets) == (observed.paths, observed.sheets))
    guess.offer_filters(observed, block, one_file and same_effort)
    if catch:
        guess_catch(catch, observed, sets, blocks["catch"], fishery)
    if fleet:
        guess.describe_effort(fleet, fished, seen, blocks["fleet"])
        guess.guess_repeats(fleet, times["fleet"], fished, not same_effort, blocks["fleet"])
        guess.guess_blanks(fleet, fished, [], blocks["fleet"])
        guess_fleet_trips(observed, fleet, blocks)
        guess.guess_positions(fleet, blocks["fleet"])
        _name_vessels(observed, fleet, blocks)
        if one_file and same_effort:
            guess.offer_filters(fleet, blocks["fleet"])
    else:
        _guess_coverage(observed, block)
    for role in ("observed", "catch", "fleet"):
        if role in blocks:
            fishery.set(role, blocks[role])
    taken += [*captures, *filter(None, [species_column(observed)])]
    guess_model(tables, taken, blocks, fishery)

    top = Block()
    year = years.get("fleet", years["observed"])
    doubt = f"Observations end in {years['observed']}." if years["observed"] < year else ""
    top.set("report_year", year, "the last in the tables; to add a year, raise it", doubt)
    top.set("analyses", [], "none of the built-in ones")
    lines = [*top.lines(), "fisheries:", f"  - name: {_as_name(name)}", *fishery.lines("    ")]
    text = "\n".join([HEADING, *lines, ""])
    guesses = [
        f"{role} ({counted(tables[role].rows, 'row')}): {_summary(own)}"
        for role, own in blocks.items()
    ]
    guesses.append(f"report_year = {year}; {_summary(fishery)}")
    return Draft(text, [*top.doubts(), *fishery.doubts()], guesses)


def _as_name(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", text).lstrip("0123456789_-")[:56].rstrip("_")
    reserved = (*ANALYSES, "yes", "no", "true", "false", "on", "off", "null")
    return f"{name}_fishery" if name.lower() in reserved else name or "fishery"


def _files(table: Survey, paths: list[str]) -> Block:
    block = Block()
    block.set("path", paths if len(paths) > 1 else paths[0], counted(table.rows, "row"))
    if table.sheets:
        doubt = f"The file also holds {listed(table.sheets[1:])}."
        block.set("reading", {"sheet": table.sheets[0]}, doubt=doubt)
    return block


def _summary(block: Block) -> str:
    shown = [
        f"{entry.key} = {listed(entry.value) if isinstance(entry.value, list) else entry.value}"
        for entry in block.entries
        if not entry.offered
        and entry.key not in ("path", "reading", "codes")
        and not isinstance(entry.value, Block)
    ]
    return "; ".join(shown)


def _name_units(seen: Seen | None, fished: Seen | None, fishery: Block) -> None:
    unit = guess.unit_of(seen) or guess.unit_of(fished)
    if unit is None and seen is None and fished is None:
        fishery.set("effort_unit", "sets", doubt="Rows are counted, and each is taken for a set.")
    elif unit is None:
        fishery.set("effort_unit", "units of effort", "say what they are, in the plural")
    else:
        fishery.set("effort_unit", unit, "as the report will call them")
    if unit == "hooks":
        fishery.set("rate_per", 1000, "rates are shown per this many")


def _name_years(times: list[Seen], first_month: int | None, fishery: Block) -> None:
    """first_month is known if it is what makes a table's dates agree with its years."""
    spanning = any(map(guess.spans_two_years, times))
    dated = any(column.years is None for column in times)
    if spanning:
        fishery.set(
            "year_style", "fishing", "years are written as 2010–11, and named for their end"
        )
    if first_month not in (None, 1):
        doubt = "This is the first month under which each row's date falls in that row's year."
        fishery.set("year_starts", first_month, doubt=doubt)
    elif dated and spanning:
        doubt = (
            "Dates must be placed in fishing years. Give the month in which those start, 1 to 12."
        )
        fishery.offer("year_starts", UNKNOWN, doubt=doubt)
    elif dated:
        doubt = "Dates are put in calendar years. If your year starts in another month, give it."
        fishery.set("year_starts", 1, doubt=doubt)


def _name_vessels(observed: Survey, fleet: Survey, blocks: Mapping[str, Block]) -> None:
    def vessels(table: Survey) -> list[Seen]:
        return table.where(
            lambda c: (
                c.says(words.VESSEL)
                and c.words <= words.VESSEL | {"id", "key", "name", "code", "no", "number"}
                and not c.blanks
            )
        )

    for seen, fished in zip(vessels(observed)[:1], vessels(fleet)[:1], strict=False):
        alike = set(map(str.upper, seen.levels)) <= set(map(str.upper, fished.levels))
        for role, column in (("observed", seen), ("fleet", fished)):
            if alike:
                blocks[role].set("vessel", column.title, f"{len(column.levels):,} vessels")
            else:
                blocks[role].offer("vessel", column.title, "once both tables name them alike")


def _guess_coverage(observed: Survey, block: Block) -> None:
    found = observed.where(
        lambda c: (
            c.is_amount
            and (c.says(["coverage"]) or c.says(words.OBSERVED) and c.says(["pct", "percent", "%"]))
        )
    )
    doubt = "With no fleet table, this is the percentage of the fleet's effort that was observed"
    if found:
        block.set(
            "percent_coverage",
            found[0].title,
            doubt=f"{doubt}. Effort of a kind that nobody observed is missed.",
        )
    else:
        block.offer(
            "percent_coverage",
            UNKNOWN,
            doubt=f"{doubt}: a number, such as 5. Give it, or add `fleet`.",
        )
