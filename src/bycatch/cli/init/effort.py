"""Guessing when, where and how much was fished, in the observed table and the fleet's."""

import datetime
import re
from itertools import product

import pandas as pd

from bycatch.cli.init import vocabulary as words
from bycatch.cli.init.captures import UNKNOWN, is_of_species, species_column
from bycatch.cli.init.entries import Block, counted, listed
from bycatch.prepare.tables.survey import Seen, Survey

MOST_LEVELS = 30


def time_column(table: Survey) -> Seen | None:
    """Years if it names any, else dates, else whatever looks like years."""
    years = table.where(lambda c: c.years is not None and c.says(words.YEAR))
    dates = table.where(lambda c: (c.says(words.DATE) or not c.is_amount) and c.dates is not None)
    recent = table.where(
        lambda c: (
            c.years is not None
            and c.years.between(1950, datetime.date.today().year + 1).all()
            and not (unit_of(c) or c.says(words.EFFORT | words.IDENTIFIER))
        )
    )
    return next(iter(years + dates + recent), None)


def last_year(column: Seen | None) -> int | None:
    if column is None:
        return None
    if column.years is not None:
        return int(column.years.max())
    assert column.dates is not None
    return int(column.dates.max().year)


def spans_two_years(column: Seen) -> bool:
    return column.years is not None and bool(column.cells.matches(r"\d{4}\s*[-–—−/].*").any())


def guess_time(
    table: Survey, column: Seen | None, finer: Seen | None, otherwise: int | None, block: Block
) -> int:
    """Returns the table's last year. otherwise is the other table's; finer gives the season."""
    year = last_year(column)
    if column is None or year is None:
        in_name = re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", table.paths[0].name)
        year = int(in_name[0]) if in_name else otherwise or datetime.date.today().year - 1
        doubt = "No column holds years or dates, so all rows are put in one year, which is a guess."
        block.set("only_year", year, doubt=doubt)
    elif finer is not None and finer.dates is not None:
        block.set("date", finer.title, f"gives the season, and the same years as {column.title}")
    elif column.years is not None:
        doubt = "" if column.says(words.YEAR) else "Its values look like years; its name does not."
        block.set("year", column.title, f"{column.years.min():.0f} to {year}", doubt)
        if finer is not None:
            block.set("month", finer.title, "gives the season")
    elif column.dates is not None:
        others = table.where(lambda c: c is not column and c.says(["date"]) and c.dates is not None)
        doubt = f"It could also be: {listed(c.title for c in others)}." if others else ""
        block.set("date", column.title, f"{column.dates.min().year} to {year}", doubt)
    return year


def unit_of(column: Seen | None) -> str | None:
    units = words.EFFORT_UNITS.items()
    return next((unit for unit, own in units if column and column.says(own)), None)


def effort_columns(table: Survey) -> list[Seen]:
    return table.where(
        lambda c: (
            c.is_amount
            and (unit_of(c) or c.says(words.EFFORT))
            and not c.says(words.DERIVED | words.UNOBSERVED | words.CAPTURES)
            and c.numbers.any()
        )
    )


def choose_effort(observed: Survey, fleet: Survey | None) -> tuple[Seen | None, Seen | None]:
    """A column of each table, as nearly in one unit as their names show. None counts rows."""

    def merit(pair: tuple[Seen | None, Seen | None]) -> tuple[object, ...]:
        seen, fished = pair
        units = [unit_of(column) for column in pair]
        if fleet is None:
            agree = 2
        elif seen and fished:
            agree = 2 if units[0] == units[1] else 1 if None in units else -1
        elif fished:  # each observed row is one of what the fleet's column counts
            agree = 2 if units[1] in words.COUNTS_OF_ROWS else 0
        else:
            agree = 0 if seen or fleet.rows < observed.rows else 1
        order = [*words.EFFORT_UNITS, None]
        return (
            not (fished and fished.says(words.OBSERVED)),
            agree,
            bool(seen) + bool(fished),
            bool(seen and seen.says(words.OBSERVED)),
            -order.index(units[0] or units[1]),
        )

    shared = not fleet or fleet.paths == observed.paths
    fleets = effort_columns(fleet) if fleet else []
    pairs = list(product([*effort_columns(observed), None], [*fleets, None]))
    apart = [(a, b) for a, b in pairs if a and b and a.name != b.name]
    best = max(pairs, key=merit)
    if shared and apart and best[0] and best[1] and best[0].name == best[1].name:
        # One table is likelier to have a column for each than to need one twice.
        fitting = [(a, b) for a, b in apart if b.says(words.EFFORT) and not unit_of(b)]
        return max(fitting, key=merit, default=best)
    return best


def describe_effort(table: Survey, column: Seen | None, other: Seen | None, block: Block) -> None:
    """other is the other table's effort."""
    others = [own.title for own in effort_columns(table) if own is not column]
    others = [title for title in others if not other or title != other.title]
    also = f" It could also be: {listed(others)}." if others else ""
    if column is None:
        numbers = listed(c.title for c in table.where(lambda c: c.is_amount and c.years is None))
        doubt = f"No column is taken for effort, so each of the {table.rows:,} rows counts as 1."
        block.offer(
            "effort",
            UNKNOWN,
            doubt=doubt + (f" Columns of numbers: {numbers}." if numbers else ""),
        )
        return
    if (
        other is not None
        and (unit_of(column) != unit_of(other) or not unit_of(column))
        and column.name != other.name
    ):
        also = (
            f"It must be in the same unit as {other.title}, and the names do not show that.{also}"
        )
    block.set(
        "effort",
        column.title,
        f"{column.numbers.sum():,.8g} in all",
        also.strip(),
    )
    if re.search(r"thousand|1,?000|['_ (]000", column.title.lower()):
        block.set("effort_multiplier", 1000, doubt=f"The name {column.title} suggests thousands.")


def guess_blanks(table: Survey, effort: Seen | None, captures: list[Seen], block: Block) -> None:
    if effort is not None:
        blank = effort.text.isna()
        for column in captures[:1]:  # with its captures blank too, a row was plainly not observed
            blank &= column.text.notna()
        sizes = effort.numbers[effort.numbers > 0]
        count = f"{effort.title} is blank in {counted(blank.sum(), 'row')}"
        if blank.any() and sizes.std() < sizes.mean() and blank.mean() <= 0.25:
            doubt = (
                f"{count}, and filled from similar rows. If blank means none, use blank_is_zero."
            )
            block.set("missing_effort", "fill", doubt=doubt)
        elif blank.any():
            doubt = f"{count}, which is taken to mean none. If it was lost, use missing_effort."
            block.add_to_list("blank_is_zero", [effort.title], doubt)
    seen = effort.numbers > 0 if effort else pd.Series(True, range(table.rows))
    if species := species_column(table):  # with no species either, a blank already means none
        seen &= species.text.notna()
    if lacking := [column.title for column in captures if (column.text.isna() & seen).any()]:
        doubt = (
            f"Blanks in {listed(lacking)} are taken to mean that none was caught. If those rows "
            "were not observed, leave them out with where_not: as zeros they lower the estimate."
        )
        block.add_to_list("blank_is_zero", lacking, doubt)


def guess_watched(table: Survey, effort: Seen | None, block: Block) -> list[Seen]:
    """Effort that is itself called observed has had the share taken already."""
    found = table.where(lambda c: c.is_amount and c.says(words.SHARE) and c.says(words.OBSERVED))
    if not found or (effort and effort.says(words.OBSERVED)):
        return []
    setting = "share_watched" if found[0].numbers.max() <= 1 else "percent_watched"
    doubt = "Only this part of each row's effort is taken as observed. Remove it if all was."
    block.set(setting, found[0].title, doubt=doubt)
    return found[:1]


def guess_repeats(
    table: Survey, time: Seen | None, effort: Seen | None, fewest: bool, block: Block
) -> list[Seen]:
    """In a table with a row for each species, the columns that identify a set.

    With fewest, only as many as settle the effort: a fleet's total may repeat over observed sets.
    """
    species = species_column(table)
    if species is None:
        return []
    before = table.columns[: table.columns.index(species)]
    keys = [
        column
        for column in table
        if (column in before or column.says(words.IDENTIFIER - {"id", "key"}))
        and column.is_label
        and column not in effort_columns(table)
        and not column.says(words.GROUP | words.CAPTURES | words.COUNT - {"no", "num", "number"})
        and not (column.says(["name", "code"]) and is_of_species(column, species))
    ]
    timed = [time] if time else []
    for size in range(1 if fewest and effort else max(len(keys), 1), len(keys) + 1):
        kinds = table.kinds(timed + keys[:size])
        if effort is None or effort.numbers.groupby(kinds).nunique().max() <= 1:
            if kinds.is_unique:
                return []
            doubt = (
                f"There is a row for each species, so the {table.rows:,} rows are taken for "
                f"{counted(kinds.nunique(), 'record')} of effort, told apart by these columns."
            )
            block.set("one_row_per", [column.title for column in keys[:size]], doubt=doubt)
            return keys[:size]
    doubt = f"If a set has a row for each {species.title}, name the columns that identify a set."
    block.offer("one_row_per", [UNKNOWN], doubt=doubt)
    return []


def guess_positions(table: Survey, block: Block) -> None:
    def best(names: frozenset[str], limit: int) -> Seen | None:
        found = table.where(
            lambda c: c.says(names) and c.levels and not c.numbers.abs().median() > limit
        )
        return max(found, key=lambda c: (not c.says(["end"]), len(c.levels)), default=None)

    latitude, longitude = best(words.LATITUDE, 90), best(words.LONGITUDE, 360)
    if latitude and longitude:
        block.set("latitude", latitude.title, "for the model and the maps")
        block.set("longitude", longitude.title)


def trip_columns(table: Survey) -> list[Seen]:
    return table.where(
        lambda c: (
            c.says(words.TRIP)
            and c.is_label
            and not c.says(words.DATE | words.DERIVED - {"id", "key", "code"})
            and not unit_of(c)
        )
    )


def guess_cluster(table: Survey, block: Block) -> None:
    for trip in trip_columns(table):
        if not trip.blanks and len(trip.levels) < table.rows:
            block.set(
                "cluster", trip.title, f"{len(trip.levels):,} trips; captures may come in runs"
            )
            return
    block.offer("cluster", "trip", "if sets come in trips: intervals are too narrow without it")


def offer_filters(table: Survey, block: Block, is_the_fleets_too: bool = False) -> None:
    found = table.where(
        lambda c: (
            c.says(words.FILTER)
            and 1 < len(c.levels) <= 12
            and (not c.is_amount or c.levels == ["0", "1"] and len(c.words) == 1)
        )
    )
    doubt = f"Every row is used. Should all values of {listed(c.title for c in found)} be?"
    if is_the_fleets_too:
        doubt = "This is the fleet's table too, so all effort counts as observed. Say which was."
    if found or is_the_fleets_too:
        choices = {column.title: column.levels for column in found} or {UNKNOWN: [UNKNOWN]}
        block.offer("where", choices, doubt=doubt)


def shared_labels(observed: Survey, fleet: Survey | None, taken: list[Seen]) -> list[Seen]:
    """The observed table's columns of a few labels, most of which the fleet's table has too."""

    def fits(column: Seen) -> bool:
        theirs = fleet.named(column.name) if fleet else column
        if theirs is None or column in taken or not column.is_label or unit_of(column):
            return False
        if len(column.words) > 3 or ":" in column.title:  # a colon would make an interaction
            return False
        if column.is_amount and not column.says(words.PLACE | words.GEAR | words.SEASON):
            return False
        known = {level.casefold() for level in theirs.levels}
        found = sum(level.casefold() in known for level in column.levels)
        return 1 < len(known) <= MOST_LEVELS and 2 * found >= len(column.levels)

    return observed.where(fits)
