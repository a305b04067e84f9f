"""Guesses when, where and how much was fished, in the observed table and the fleet's."""

import datetime
import re
from itertools import product

import pandas as pd

from bycatch.cli.init import vocabulary as words
from bycatch.cli.init.captures import PLACEHOLDER, describes_species, species_column
from bycatch.cli.init.entries import ConfigBlock, counted, listed
from bycatch.prepare.tables.survey import Survey, SurveyedColumn

MAX_LEVELS = 30


def time_column(table: Survey) -> SurveyedColumn | None:
    """Return the column that dates the rows, if there is one.

    A column named as years is preferred, then one of dates, then one whose values look like years.
    """
    years = table.where(lambda c: c.years is not None and c.title_has_any(words.YEAR))
    dates = table.where(
        lambda c: (c.title_has_any(words.DATE) or not c.is_amount) and c.dates is not None
    )
    recent = table.where(
        lambda c: (
            c.years is not None
            and c.years.between(1950, datetime.date.today().year + 1).all()
            and not (unit_of(c) or c.title_has_any(words.EFFORT | words.IDENTIFIER))
        )
    )
    return next(iter(years + dates + recent), None)


def last_year(column: SurveyedColumn | None) -> int | None:
    if column is None:
        return None
    if column.years is not None:
        return int(column.years.max())
    assert column.dates is not None
    return int(column.dates.max().year)


def spans_two_years(column: SurveyedColumn) -> bool:
    """Whether the column writes its years as spans, such as 2010–11."""
    return column.years is not None and bool(column.cells.matches(r"\d{4}\s*[-–—−/].*").any())


def guess_time(
    table: Survey,
    column: SurveyedColumn | None,
    finer: SurveyedColumn | None,
    fallback_year: int | None,
    block: ConfigBlock,
) -> int:
    """Set the table's `year`, `month`, `date` or `only_year`, and return its last year.

    `finer` is a column of dates or months that gives the season. `fallback_year` is the other
    table's last year, which is used if neither this table nor its file's name gives one.
    """
    year = last_year(column)
    if column is None or year is None:
        in_name = re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", table.paths[0].name)
        year = int(in_name[0]) if in_name else fallback_year or datetime.date.today().year - 1
        doubt = "No column holds years or dates, so all rows are put in one year, which is a guess."
        block.set("only_year", year, doubt=doubt)
    elif finer is not None and finer.dates is not None:
        block.set("date", finer.title, f"gives the season, and the same years as {column.title}")
    elif column.years is not None:
        doubt = (
            ""
            if column.title_has_any(words.YEAR)
            else "Its values look like years; its name does not."
        )
        block.set("year", column.title, f"{column.years.min():.0f} to {year}", doubt)
        if finer is not None:
            block.set("month", finer.title, "gives the season")
    elif column.dates is not None:
        others = table.where(
            lambda c: c is not column and c.title_has_any(["date"]) and c.dates is not None
        )
        doubt = f"It could also be: {listed(c.title for c in others)}." if others else ""
        block.set("date", column.title, f"{column.dates.min().year} to {year}", doubt)
    return year


def unit_of(column: SurveyedColumn | None) -> str | None:
    """Return the unit of effort that the column's name mentions, if any."""
    units = words.EFFORT_UNITS.items()
    return next((unit for unit, names in units if column and column.title_has_any(names)), None)


def effort_columns(table: Survey) -> list[SurveyedColumn]:
    return table.where(
        lambda c: (
            c.is_amount
            and (unit_of(c) or c.title_has_any(words.EFFORT))
            and not c.title_has_any(words.DERIVED | words.UNOBSERVED | words.CAPTURES)
            and c.numbers.any()
        )
    )


def choose_effort(
    observed: Survey, fleet: Survey | None
) -> tuple[SurveyedColumn | None, SurveyedColumn | None]:
    """Return the observed table's column of effort and the fleet's.

    The pair is the one whose names best suggest the same unit. None in place of a column means that
    each row counts as 1.
    """

    def merit(pair: tuple[SurveyedColumn | None, SurveyedColumn | None]) -> tuple[object, ...]:
        """Return a sort key for a pair of observed and fleet columns; the likeliest is highest."""
        observed_effort, fleet_effort = pair
        units = [unit_of(column) for column in pair]
        if fleet is None:
            agreement = 2
        elif observed_effort and fleet_effort:
            agreement = 2 if units[0] == units[1] else 1 if None in units else -1
        elif fleet_effort:  # each observed row must then be one unit of the fleet's effort
            agreement = 2 if units[1] in words.COUNTS_OF_ROWS else 0
        else:
            agreement = 0 if observed_effort or fleet.rows < observed.rows else 1
        order = [*words.EFFORT_UNITS, None]
        return (
            not (fleet_effort and fleet_effort.title_has_any(words.OBSERVED)),
            agreement,
            bool(observed_effort) + bool(fleet_effort),
            bool(observed_effort and observed_effort.title_has_any(words.OBSERVED)),
            -order.index(units[0] or units[1]),
        )

    one_file = not fleet or fleet.paths == observed.paths
    fleet_columns = effort_columns(fleet) if fleet else []
    pairs = list(product([*effort_columns(observed), None], [*fleet_columns, None]))
    distinct_pairs = [(a, b) for a, b in pairs if a and b and a.name != b.name]
    best = max(pairs, key=merit)
    if one_file and distinct_pairs and best[0] and best[1] and best[0].name == best[1].name:
        # A file that serves as both tables probably has separate columns for the two efforts.
        plausible = [
            (a, b) for a, b in distinct_pairs if b.title_has_any(words.EFFORT) and not unit_of(b)
        ]
        return max(plausible, key=merit, default=best)
    return best


def set_effort(
    table: Survey, column: SurveyedColumn | None, other: SurveyedColumn | None, block: ConfigBlock
) -> None:
    """Set the table's `effort` to `column`. `other` is the other table's column of effort."""
    others = [candidate.title for candidate in effort_columns(table) if candidate is not column]
    others = [title for title in others if not other or title != other.title]
    caveat = f" It could also be: {listed(others)}." if others else ""
    if column is None:
        numbers = listed(c.title for c in table.where(lambda c: c.is_amount and c.years is None))
        doubt = f"No column is taken for effort, so each of the {table.rows:,} rows counts as 1."
        block.offer(
            "effort",
            PLACEHOLDER,
            doubt=doubt + (f" Columns of numbers: {numbers}." if numbers else ""),
        )
        return
    if (
        other is not None
        and (unit_of(column) != unit_of(other) or not unit_of(column))
        and column.name != other.name
    ):
        caveat = (
            f"It must be in the same unit as {other.title}, and the names do not show that.{caveat}"
        )
    block.set(
        "effort",
        column.title,
        f"{column.numbers.sum():,.8g} in all",
        caveat.strip(),
    )
    if re.search(r"thousand|1,?000|['_ (]000", column.title.lower()):
        block.set("effort_multiplier", 1000, doubt=f"The name {column.title} suggests thousands.")


def guess_blanks(
    table: Survey, effort: SurveyedColumn | None, captures: list[SurveyedColumn], block: ConfigBlock
) -> None:
    """Guess whether blank effort is missing or zero, and take blank captures as zero."""
    if effort is not None:
        blank = effort.text.isna()
        for column in captures[:1]:  # with its captures blank too, a row was plainly not observed
            blank &= column.text.notna()
        sizes = effort.numbers[effort.numbers > 0]
        description = f"{effort.title} is blank in {counted(blank.sum(), 'row')}"
        if blank.any() and sizes.std() < sizes.mean() and blank.mean() <= 0.25:
            doubt = (
                f"{description}, and filled from similar rows. If blank means none, use "
                "blank_is_zero."
            )
            block.set("missing_effort", "fill", doubt=doubt)
        elif blank.any():
            doubt = (
                f"{description}, which is taken to mean none. If it was lost, use missing_effort."
            )
            block.add_to_list("blank_is_zero", [effort.title], doubt)
    is_observed = effort.numbers > 0 if effort else pd.Series(True, range(table.rows))
    if species := species_column(table):  # with no species either, a blank already means none
        is_observed &= species.text.notna()
    if lacking := [column.title for column in captures if (column.text.isna() & is_observed).any()]:
        doubt = (
            f"Blanks in {listed(lacking)} are taken to mean that none was caught. If those rows "
            "were not observed, leave them out with where_not: as zeros they lower the estimate."
        )
        block.add_to_list("blank_is_zero", lacking, doubt)


def guess_watched(
    table: Survey, effort: SurveyedColumn | None, block: ConfigBlock
) -> list[SurveyedColumn]:
    """Set the share of each row's effort that was watched, and return its column in a list.

    The list is empty if there is no such column, or if the effort's name says that it is the
    observed effort, because the share has then been applied already.
    """
    candidates = table.where(
        lambda c: c.is_amount and c.title_has_any(words.SHARE) and c.title_has_any(words.OBSERVED)
    )
    if not candidates or (effort and effort.title_has_any(words.OBSERVED)):
        return []
    setting = "share_watched" if candidates[0].numbers.max() <= 1 else "percent_watched"
    doubt = "Only this part of each row's effort is taken as observed. Remove it if all was."
    block.set(setting, candidates[0].title, doubt=doubt)
    return candidates[:1]


def guess_one_row_per(
    table: Survey,
    time: SurveyedColumn | None,
    effort: SurveyedColumn | None,
    fewest_keys: bool,
    block: ConfigBlock,
) -> list[SurveyedColumn]:
    """If the table has a row for each species, set `one_row_per` and return its columns.

    These are the columns that identify a set. With `fewest_keys`, only as many are taken as are
    needed to determine the effort, because a fleet's total may be repeated over observed sets.
    """
    species = species_column(table)
    if species is None:
        return []
    before_species = table.columns[: table.columns.index(species)]
    keys = [
        column
        for column in table
        if (column in before_species or column.title_has_any(words.IDENTIFIER - {"id", "key"}))
        and column.is_label
        and column not in effort_columns(table)
        and not column.title_has_any(
            words.GROUP | words.CAPTURES | words.COUNT - {"no", "num", "number"}
        )
        and not (column.title_has_any(["name", "code"]) and describes_species(column, species))
    ]
    time_columns = [time] if time else []
    for size in range(1 if fewest_keys and effort else max(len(keys), 1), len(keys) + 1):
        record_ids = table.group_ids(time_columns + keys[:size])
        if effort is None or effort.numbers.groupby(record_ids).nunique().max() <= 1:
            if record_ids.is_unique:
                return []
            doubt = (
                f"There is a row for each species, so the {table.rows:,} rows are taken for "
                f"{counted(record_ids.nunique(), 'record')} of effort, told apart by these columns."
            )
            block.set("one_row_per", [column.title for column in keys[:size]], doubt=doubt)
            return keys[:size]
    doubt = f"If a set has a row for each {species.title}, name the columns that identify a set."
    block.offer("one_row_per", [PLACEHOLDER], doubt=doubt)
    return []


def guess_positions(table: Survey, block: ConfigBlock) -> None:
    """Set `latitude` and `longitude` in `block`, if the table has a likely column for both."""

    def best(names: frozenset[str], limit: int) -> SurveyedColumn | None:
        candidates = table.where(
            lambda c: c.title_has_any(names) and c.levels and not c.numbers.abs().median() > limit
        )
        return max(
            candidates, key=lambda c: (not c.title_has_any(["end"]), len(c.levels)), default=None
        )

    latitude, longitude = best(words.LATITUDE, 90), best(words.LONGITUDE, 360)
    if latitude and longitude:
        block.set("latitude", latitude.title, "for the model and the maps")
        block.set("longitude", longitude.title)


def trip_columns(table: Survey) -> list[SurveyedColumn]:
    return table.where(
        lambda c: (
            c.title_has_any(words.TRIP)
            and c.is_label
            and not c.title_has_any(words.DATE | words.DERIVED - {"id", "key", "code"})
            and not unit_of(c)
        )
    )


def guess_cluster(table: Survey, block: ConfigBlock) -> None:
    for trip in trip_columns(table):
        if not trip.blanks and len(trip.levels) < table.rows:
            block.set(
                "cluster", trip.title, f"{len(trip.levels):,} trips; captures may come in runs"
            )
            return
    block.offer("cluster", "trip", "if sets come in trips: intervals are too narrow without it")


def offer_filters(table: Survey, block: ConfigBlock, is_also_fleet: bool = False) -> None:
    """Suggest a `where` setting for any column that seems to say which rows should be used."""
    candidates = table.where(
        lambda c: (
            c.title_has_any(words.FILTER)
            and 1 < len(c.levels) <= 12
            and (not c.is_amount or c.levels == ["0", "1"] and len(c.words) == 1)
        )
    )
    doubt = f"Every row is used. Should all values of {listed(c.title for c in candidates)} be?"
    if is_also_fleet:
        doubt = "This is the fleet's table too, so all effort counts as observed. Say which was."
    if candidates or is_also_fleet:
        choices = {column.title: column.levels for column in candidates} or {
            PLACEHOLDER: [PLACEHOLDER]
        }
        block.offer("where", choices, doubt=doubt)


def possible_factors(
    observed: Survey, fleet: Survey | None, used: list[SurveyedColumn]
) -> list[SurveyedColumn]:
    """Return the observed table's columns that could be factors.

    Such a column has few levels, and at least half of its levels are in the fleet's table too.
    """

    def could_be_factor(column: SurveyedColumn) -> bool:
        in_fleet = fleet.named(column.name) if fleet else column
        if in_fleet is None or column in used or not column.is_label or unit_of(column):
            return False
        if len(column.words) > 3 or ":" in column.title:  # a colon would make an interaction
            return False
        if column.is_amount and not column.title_has_any(words.PLACE | words.GEAR | words.SEASON):
            return False
        fleet_levels = {level.casefold() for level in in_fleet.levels}
        matched = sum(level.casefold() in fleet_levels for level in column.levels)
        return 1 < len(fleet_levels) <= MAX_LEVELS and 2 * matched >= len(column.levels)

    return observed.where(could_be_factor)
