"""Guesses what `estimator: auto` can use: dates, trips, factors and covariates of both tables."""

from collections.abc import Mapping

import pandas as pd

from bycatch.cli.init import effort as guess
from bycatch.cli.init import vocabulary as words
from bycatch.cli.init.entries import ConfigBlock, listed
from bycatch.prepare.tables.survey import Survey, SurveyedColumn

FEWEST_COVARIATE_VALUES, MAX_COVARIATES = 4, 3
MONTHS = range(1, 13)


def finer_times(
    tables: Mapping[str, Survey], times: Mapping[str, SurveyedColumn | None]
) -> tuple[dict[str, SurveyedColumn], int | None]:
    """Find a column of dates or months for each table that would otherwise be read by year alone.

    Returns those columns by role, and the month in which years must then start. The columns are
    used only if every table then has a season and every row keeps its year. Otherwise the result is
    no columns and None.
    """
    finer, starts = {}, set(MONTHS)
    for role, time in times.items():
        if time is None:
            return {}, None
        if time.years is not None:
            candidates = {
                c: months
                for c in tables[role]
                if (months := starts & _possible_first_months(c, time))
            }
            if not candidates:
                return {}, None
            finer[role] = max(candidates, key=lambda column: column.dates is not None)
            starts = candidates[finer[role]]
    return finer, min(starts) if finer else None


def _possible_first_months(column: SurveyedColumn, year: SurveyedColumn) -> set[int]:
    """Return the months in which a year could start for `column` to agree with `year` in each row.

    The set is empty unless `column` holds dates or months.
    """
    if column is year or not column.title_has_any(words.DATE | words.MONTH) or column.blanks:
        return set()
    assert year.years is not None
    if (dates := column.dates) is not None and len(dates) == len(column.text):
        years_ahead = (year.years - dates.dt.year).dropna()
        month = dates.dt.month[years_ahead.index]
        possible = MONTHS[1:] if guess.spans_two_years(year) else MONTHS
        return {
            first for first in possible if (years_ahead == ((month >= first) & (first > 1))).all()
        }
    is_month = column.title_has_any(words.MONTH) and column.numbers.isin(MONTHS).all()
    return {1} if is_month and not guess.spans_two_years(year) else set()


def guess_fleet_trips(observed: Survey, fleet: Survey, blocks: Mapping[str, ConfigBlock]) -> None:
    """Set the fleet's `cluster` to the column that has the observed table's trips, if one does."""
    entry = blocks["observed"].get("cluster")
    if entry is None:
        return
    (observed_trips,) = observed.where(lambda column: column.title == entry.value)
    for trip in guess.trip_columns(fleet):
        share_matched = (
            pd.Series(observed_trips.levels)
            .str.upper()
            .isin([n.upper() for n in trip.levels])
            .mean()
        )
        if share_matched >= 0.5 or trip.name == observed_trips.name:
            doubt = (
                "Most observed trips are not among these, so observed effort is matched to the "
                "fleet's by place and date instead."
            )
            why = f"{len(trip.levels):,} trips"
            blocks["fleet"].set("cluster", trip.title, why, doubt if share_matched < 0.5 else "")
            return


def guess_model(
    tables: Mapping[str, Survey],
    used: list[SurveyedColumn],
    blocks: Mapping[str, ConfigBlock],
    fishery: ConfigBlock,
) -> None:
    """Set the estimator, and guess its factors and covariates among the columns not yet `used`."""
    why = "a model that chooses its own terms; `ratio` applies each stratum's observed rate"
    fishery.set("estimator", "auto", why)
    dated = all(
        blocks[role].get("date") or blocks[role].get("month")
        for role in ("observed", "fleet")
        if role in blocks
    )
    factors = _guess_factors(tables, used, dated, fishery)
    _give_blanks_a_level(tables, factors, blocks)
    _guess_covariates(tables["observed"], tables.get("fleet"), used + factors, fishery)


def _guess_factors(
    tables: Mapping[str, Survey], used: list[SurveyedColumn], dated: bool, fishery: ConfigBlock
) -> list[SurveyedColumn]:
    """Set `factors` to likely columns of place, gear and season, and return those columns.

    Columns in `used` are passed over, as are seasons if the tables give a date or month (`dated`).
    """
    shared = guess.possible_factors(tables["observed"], tables.get("fleet"), used)
    unwanted = words.VESSEL | words.GROUP | words.FILTER | (words.SEASON if dated else set())
    shared = [column for column in shared if not column.title_has_any(unwanted)]
    factors: list[SurveyedColumn] = []
    for vocabulary, most in ((words.PLACE, 1), (words.GEAR, 2), (words.SEASON, 1)):
        factors += [c for c in shared if c.title_has_any(vocabulary) and c not in factors][:most]
    others = [column.title for column in shared if column not in factors]
    if factors:
        doubt = "The rate may differ by each of these. Include whatever decides where observers go."
        if others:
            doubt += f" Both tables also have {listed(others)}."
        fishery.set("factors", [column.title for column in factors], doubt=doubt)
    elif others:
        doubt = "None of these is used. If observers favour some of their levels, include them."
        fishery.offer("factors", others, doubt=doubt)
    return factors


def _give_blanks_a_level(
    tables: Mapping[str, Survey], factors: list[SurveyedColumn], blocks: Mapping[str, ConfigBlock]
) -> None:
    """Add `codes` to each table's settings, so that a blank in a factor is read as 'unknown'."""
    for role in ("observed", "fleet"):
        columns = [tables[role].named(c.name) for c in factors] if role in tables else []
        blank = [column for column in columns if column and column.blanks]
        if blank:
            nulls = {c.title: sorted(set(c.cells.written[c.cells.values.isna()])) for c in blank}
            codes = {
                title: dict.fromkeys(spellings, "unknown") for title, spellings in nulls.items()
            }
            doubt = f"Rows with no {listed(codes)} are given a level of their own."
            blocks[role].set("codes", codes, doubt=doubt)


def _guess_covariates(
    observed: Survey, fleet: Survey | None, used: list[SurveyedColumn], fishery: ConfigBlock
) -> None:
    """Choose covariates only by their names: a number of unknown meaning could be the catch."""
    complete, incomplete = list[str](), list[str]()
    for column in observed.where(lambda c: c.title_has_any(words.COVARIATE) and c not in used):
        in_fleet = fleet.named(column.name) if fleet else column
        is_valid_term = not set(column.title) & set(":(),")
        if in_fleet and is_valid_term and column.numbers.nunique() >= FEWEST_COVARIATE_VALUES:
            has_gaps = column.numbers.hasnans or in_fleet.numbers.hasnans
            (incomplete if has_gaps else complete).append(column.title)
    chosen, others = complete[:MAX_COVARIATES], complete[MAX_COVARIATES:]
    also = f" Both tables also have {listed(others)}." if others else ""
    if incomplete:
        also += f" To use {listed(incomplete)}, fill in or leave out the rows that lack it."
    if chosen:
        doubt = "The rate follows a smooth curve in each. Both tables must use the same units."
        fishery.set("covariates", chosen, doubt=doubt + also)
    elif incomplete:
        fishery.offer(
            "covariates", incomplete[:1], doubt=f"No number is used as a covariate.{also}"
        )
