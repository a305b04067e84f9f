"""Guessing what `estimator: auto` can use: dates, trips, factors and covariates of both tables."""

from collections.abc import Mapping

import pandas as pd

from bycatch.cli.init import effort as guess
from bycatch.cli.init import vocabulary as words
from bycatch.cli.init.entries import Block, listed
from bycatch.prepare.tables.survey import Seen, Survey

FEWEST_VALUES, MOST_COVARIATES = 4, 3
MONTHS = range(1, 13)


def finer_times(
    tables: Mapping[str, Survey], times: Mapping[str, Seen | None]
) -> tuple[dict[str, Seen], int | None]:
    """Columns of dates or months, for the tables that would otherwise be read by year alone.

    They are taken only if every table then has a season, and every row keeps its year. Also
    returns the month in which the years must start, if any is taken.
    """
    finer, starts = {}, set(MONTHS)
    for role, time in times.items():
        if time is None:
            return {}, None
        if time.years is not None:
            fitting = {c: own for c in tables[role] if (own := starts & _first_months(c, time))}
            if not fitting:
                return {}, None
            finer[role] = max(fitting, key=lambda column: column.dates is not None)
            starts = fitting[finer[role]]
    return finer, min(starts) if finer else None


def _first_months(column: Seen, year: Seen) -> set[int]:
    """Those under which this column, of dates or months, leaves each row in its year."""
    if column is year or not column.says(words.DATE | words.MONTH) or column.blanks:
        return set()
    assert year.years is not None
    if (dates := column.dates) is not None and len(dates) == len(column.text):
        late = (year.years - dates.dt.year).dropna()
        month, possible = dates.dt.month[late.index], MONTHS[guess.spans_two_years(year) :]
        return {first for first in possible if (late == ((month >= first) & (first > 1))).all()}
    is_month = column.says(words.MONTH) and column.numbers.isin(MONTHS).all()
    return {1} if is_month and not guess.spans_two_years(year) else set()


def guess_fleet_trips(observed: Survey, fleet: Survey, blocks: Mapping[str, Block]) -> None:
    entry = blocks["observed"].get("cluster")
    if entry is None:
        return
    (seen,) = observed.where(lambda column: column.title == entry.value)
    for trip in guess.trip_columns(fleet):
        shared = pd.Series(seen.levels).str.upper().isin([n.upper() for n in trip.levels]).mean()
        if shared >= 0.5 or trip.name == seen.name:
            doubt = (
                "Most observed trips are not among these, so observed effort is matched to the "
                "fleet's by place and date instead."
            )
            why = f"{len(trip.levels):,} trips"
            blocks["fleet"].set("cluster", trip.title, why, doubt * bool(shared < 0.5))
            return


def guess_model(
    tables: Mapping[str, Survey], taken: list[Seen], blocks: Mapping[str, Block], fishery: Block
) -> None:
    why = "a model that chooses its own terms; `ratio` applies each stratum's observed rate"
    fishery.set("estimator", "auto", why)
    dated = all(
        blocks[role].get("date") or blocks[role].get("month")
        for role in ("observed", "fleet")
        if role in blocks
    )
    factors = _guess_factors(tables, taken, dated, fishery)
    _name_blanks(tables, factors, blocks)
    _guess_covariates(tables["observed"], tables.get("fleet"), taken + factors, fishery)


def _guess_factors(
    tables: Mapping[str, Survey], taken: list[Seen], dated: bool, fishery: Block
) -> list[Seen]:
    shared = guess.shared_labels(tables["observed"], tables.get("fleet"), taken)
    unwanted = words.VESSEL | words.GROUP | words.FILTER | (words.SEASON if dated else set())
    shared = [column for column in shared if not column.says(unwanted)]
    factors: list[Seen] = []
    for kind, most in ((words.PLACE, 1), (words.GEAR, 2), (words.SEASON, 1)):
        factors += [c for c in shared if c.says(kind) and c not in factors][:most]
    others = [column.title for column in shared if column not in factors]
    if factors:
        doubt = "The rate may differ by each of these. Include whatever decides where observers go."
        doubt += f" Both tables also have {listed(others)}." * bool(others)
        fishery.set("factors", [column.title for column in factors], doubt=doubt)
    elif others:
        doubt = "None of these is used. If observers favour some of their levels, include them."
        fishery.offer("factors", others, doubt=doubt)
    return factors


def _name_blanks(
    tables: Mapping[str, Survey], factors: list[Seen], blocks: Mapping[str, Block]
) -> None:
    for role in ("observed", "fleet"):
        own_columns = [tables[role].named(c.name) for c in factors] if role in tables else []
        blank = [column for column in own_columns if column and column.blanks]
        if blank:
            nulls = {c.title: sorted(set(c.cells.written[c.cells.values.isna()])) for c in blank}
            codes = {title: dict.fromkeys(own, "unknown") for title, own in nulls.items()}
            doubt = f"Rows with no {listed(codes)} are given a level of their own."
            blocks[role].set("codes", codes, doubt=doubt)


def _guess_covariates(
    observed: Survey, fleet: Survey | None, taken: list[Seen], fishery: Block
) -> None:
    """Only by their names: a number of unknown meaning could be the catch itself."""
    whole, gappy = list[str](), list[str]()
    for column in observed.where(lambda c: c.says(words.COVARIATE) and c not in taken):
        theirs = fleet.named(column.name) if fleet else column
        is_term = not set(column.title) & set(":(),")
        if theirs and is_term and column.numbers.nunique() >= FEWEST_VALUES:
            has_gaps = column.numbers.hasnans or theirs.numbers.hasnans
            (gappy if has_gaps else whole).append(column.title)
    chosen, others = whole[:MOST_COVARIATES], whole[MOST_COVARIATES:]
    also = f" Both tables also have {listed(others)}." * bool(others)
    also += f" To use {listed(gappy)}, fill in or leave out the rows that lack it." * bool(gappy)
    if chosen:
        doubt = "The rate follows a smooth curve in each. Both tables must use the same units."
        fishery.set("covariates", chosen, doubt=doubt + also)
    elif gappy:
        fishery.offer("covariates", gappy[:1], doubt=f"No number is used as a covariate.{also}")
