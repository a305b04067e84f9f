"""Drafts a whole config from the surveys of a fishery's tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from bycatch.cli.init import effort as guess
from bycatch.cli.init import vocabulary as words
from bycatch.cli.init.captures import PLACEHOLDER, guess_captures, guess_catch, species_column
from bycatch.cli.init.entries import ConfigBlock, counted, listed
from bycatch.cli.init.model import finer_times, guess_fleet_trips, guess_model
from bycatch.config.project import ANALYSES
from bycatch.prepare.tables.survey import Survey, SurveyedColumn

HEADING = """\
# `bycatch init` guessed every setting here from the names and values in your files.
# Look at each CHECK, and then run `bycatch check`. A setting behind a # is an option.
"""


@dataclass
class Draft:
    """A guessed config as YAML, with the doubts and guesses to show the user."""

    text: str
    doubts: list[str]
    guesses: list[str]  # a line for each table, and one for the other settings


def draft_config(name: str, tables: Mapping[str, Survey], paths: Mapping[str, list[str]]) -> Draft:
    """Guess the config of the fishery `name`.

    `tables` and `paths` are keyed by role: observed, fleet or catch. `paths` holds each table's
    files as the config should name them.
    """
    observed, fleet, catch = tables["observed"], tables.get("fleet"), tables.get("catch")
    fishery = ConfigBlock()
    blocks = {role: _block_for_files(table, paths[role]) for role, table in tables.items()}
    times = {role: guess.time_column(table) for role, table in tables.items() if role != "catch"}
    latest_year = max(filter(None, map(guess.last_year, times.values())), default=None)
    finer, first_month = finer_times(tables, times)
    last_years = {
        role: guess.guess_time(
            tables[role], times[role], finer.get(role), latest_year, blocks[role]
        )
        for role in times
    }
    observed_effort, fleet_effort = guess.choose_effort(observed, fleet)
    _guess_effort_unit(observed_effort, fleet_effort, fishery)
    _guess_year_settings(list(filter(None, times.values())), first_month, fishery)

    block = blocks["observed"]
    used = [
        column for column in (times["observed"], finer.get("observed"), observed_effort) if column
    ]
    used += observed.where(lambda column: fleet_effort and column.name == fleet_effort.name)
    guess.set_effort(observed, observed_effort, fleet_effort, block)
    used += guess.guess_watched(observed, observed_effort, block) if fleet else []
    captures = [] if catch else guess_captures(observed, used, block, fishery)
    set_columns = guess.guess_one_row_per(
        observed, times["observed"], observed_effort, False, block
    )
    guess.guess_blanks(observed, observed_effort, captures, block)
    guess.guess_cluster(observed, block)
    guess.guess_positions(observed, block)
    same_effort = (observed_effort and observed_effort.name) == (fleet_effort and fleet_effort.name)
    one_file = bool(fleet and (fleet.paths, fleet.sheets) == (observed.paths, observed.sheets))
    guess.offer_filters(observed, block, one_file and same_effort)
    if catch:
        guess_catch(catch, observed, set_columns, blocks["catch"], fishery)
    if fleet:
        guess.set_effort(fleet, fleet_effort, observed_effort, blocks["fleet"])
        guess.guess_one_row_per(
            fleet, times["fleet"], fleet_effort, not same_effort, blocks["fleet"]
        )
        guess.guess_blanks(fleet, fleet_effort, [], blocks["fleet"])
        guess_fleet_trips(observed, fleet, blocks)
        guess.guess_positions(fleet, blocks["fleet"])
        _guess_vessels(observed, fleet, blocks)
        if one_file and same_effort:
            guess.offer_filters(fleet, blocks["fleet"])
    else:
        _guess_coverage(observed, block)
    for role in ("observed", "catch", "fleet"):
        if role in blocks:
            fishery.set(role, blocks[role])
    used += [*captures, *filter(None, [species_column(observed)])]
    guess_model(tables, used, blocks, fishery)

    top_level = ConfigBlock()
    year = last_years.get("fleet", last_years["observed"])
    doubt = (
        f"Observations end in {last_years['observed']}." if last_years["observed"] < year else ""
    )
    top_level.set("report_year", year, "the last in the tables; to add a year, raise it", doubt)
    top_level.set("analyses", [], "none of the built-in ones")
    lines = [
        *top_level.lines(),
        "fisheries:",
        f"  - name: {_valid_name(name)}",
        *fishery.lines("    "),
    ]
    text = "\n".join([HEADING, *lines, ""])
    guesses = [
        f"{role} ({counted(tables[role].rows, 'row')}): {_summary(table_block)}"
        for role, table_block in blocks.items()
    ]
    guesses.append(f"report_year = {year}; {_summary(fishery)}")
    return Draft(text, [*top_level.doubts(), *fishery.doubts()], guesses)


def _valid_name(text: str) -> str:
    """Make `text` a fishery's name that is neither a built-in analysis nor a YAML keyword."""
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", text).lstrip("0123456789_-")[:56].rstrip("_")
    reserved = (*ANALYSES, "yes", "no", "true", "false", "on", "off", "null")
    return f"{name}_fishery" if name.lower() in reserved else name or "fishery"


def _block_for_files(table: Survey, paths: list[str]) -> ConfigBlock:
    block = ConfigBlock()
    block.set("path", paths if len(paths) > 1 else paths[0], counted(table.rows, "row"))
    if table.sheets:
        doubt = f"The file also holds {listed(table.sheets[1:])}."
        block.set("reading", {"sheet": table.sheets[0]}, doubt=doubt)
    return block


def _summary(block: ConfigBlock) -> str:
    shown = [
        f"{entry.key} = {listed(entry.value) if isinstance(entry.value, list) else entry.value}"
        for entry in block.entries
        if not entry.offered
        and entry.key not in ("path", "reading", "codes")
        and not isinstance(entry.value, ConfigBlock)
    ]
    return "; ".join(shown)


def _guess_effort_unit(
    observed_effort: SurveyedColumn | None,
    fleet_effort: SurveyedColumn | None,
    fishery: ConfigBlock,
) -> None:
    """Set `effort_unit` from the effort columns' names, and `rate_per` if the unit is hooks."""
    unit = guess.unit_of(observed_effort) or guess.unit_of(fleet_effort)
    if unit is None and observed_effort is None and fleet_effort is None:
        fishery.set("effort_unit", "sets", doubt="Rows are counted, and each is taken for a set.")
    elif unit is None:
        fishery.set("effort_unit", "units of effort", "say what they are, in the plural")
    else:
        fishery.set("effort_unit", unit, "as the report will call them")
    if unit == "hooks":
        fishery.set("rate_per", 1000, "rates are shown per this many")


def _guess_year_settings(
    times: list[SurveyedColumn], first_month: int | None, fishery: ConfigBlock
) -> None:
    """Set how years are written, and the month in which they start.

    `first_month` is the month that makes a table's dates agree with its years, if one was found.
    """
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
        fishery.offer("year_starts", PLACEHOLDER, doubt=doubt)
    elif dated:
        doubt = "Dates are put in calendar years. If your year starts in another month, give it."
        fishery.set("year_starts", 1, doubt=doubt)


def _guess_vessels(observed: Survey, fleet: Survey, blocks: Mapping[str, ConfigBlock]) -> None:
    """Set both tables' `vessel` column. If their vessels' names differ, merely suggest it."""

    def vessels(table: Survey) -> list[SurveyedColumn]:
        return table.where(
            lambda c: (
                c.title_has_any(words.VESSEL)
                and c.words <= words.VESSEL | {"id", "key", "name", "code", "no", "number"}
                and not c.blanks
            )
        )

    for in_observed, in_fleet in zip(vessels(observed)[:1], vessels(fleet)[:1], strict=False):
        names_match = set(map(str.upper, in_observed.levels)) <= set(
            map(str.upper, in_fleet.levels)
        )
        for role, column in (("observed", in_observed), ("fleet", in_fleet)):
            if names_match:
                blocks[role].set("vessel", column.title, f"{len(column.levels):,} vessels")
            else:
                blocks[role].offer("vessel", column.title, "once both tables name them alike")


def _guess_coverage(observed: Survey, block: ConfigBlock) -> None:
    """Set `percent_coverage` to a likely column or, if there is none, ask the user for a value."""
    candidates = observed.where(
        lambda c: (
            c.is_amount
            and (
                c.title_has_any(["coverage"])
                or c.title_has_any(words.OBSERVED)
                and c.title_has_any(["pct", "percent", "%"])
            )
        )
    )
    doubt = "With no fleet table, this is the percentage of the fleet's effort that was observed"
    if candidates:
        block.set(
            "percent_coverage",
            candidates[0].title,
            doubt=f"{doubt}. Effort of a kind that nobody observed is missed.",
        )
    else:
        block.offer(
            "percent_coverage",
            PLACEHOLDER,
            doubt=f"{doubt}: a number, such as 5. Give it, or add `fleet`.",
        )
