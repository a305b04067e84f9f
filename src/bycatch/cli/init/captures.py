"""Guessing where a fishery's captures are: in a column, a column for each species, or rows."""

from itertools import combinations

import pandas as pd

from bycatch.cli.init import vocabulary as words
from bycatch.cli.init.entries import Block, listed
from bycatch.prepare.read.cells import parse_labels
from bycatch.prepare.tables.survey import Seen, Survey
from bycatch.prepare.tables.suspect_rows import SPECIES

UNKNOWN = "CHOOSE"  # stands where nothing could be guessed, so that `check` stops there
NOT_CAPTURES = words.DERIVED | words.YEAR | words.DATE | words.LATITUDE | words.LONGITUDE


def species_column(table: Survey, is_catch: bool = False) -> Seen | None:
    found = table.where(
        lambda c: SPECIES.fullmatch(c.name) and c.levels and not c.says(words.COUNT)
    )
    if is_catch:
        found += table.where(lambda c: c.says(["code", "animal", "name"]) and not c.is_amount)
    return min(found, key=lambda c: "common" not in c.name, default=None)


def guess_captures(table: Survey, taken: list[Seen], block: Block, fishery: Block) -> list[Seen]:
    """For an observed table that holds its own captures."""
    amounts = table.where(lambda c: c.is_amount and c not in taken and not c.says(NOT_CAPTURES))
    if species := species_column(table):
        block.set(
            "species", species.title, f"{len(species.levels)} values: {listed(species.levels, 3)}"
        )
    named = [c for c in amounts if c.says(words.CAPTURES)]
    animals = [c for c in amounts if c.says(words.ANIMALS) or _is_species_code(c.title)]
    counted = [
        c for c in amounts if c.says(words.COUNT | words.WEIGHT) and not c.says(words.IDENTIFIER)
    ]
    sparse = [c for c in amounts if (c.numbers.fillna(0) == 0).mean() >= 0.5 and c.numbers.any()]
    if len(animals) > 1 and not species:
        chosen = [c for c in animals if c.says(words.WEIGHT) == animals[0].says(words.WEIGHT)]
        chosen = [c for c in chosen if not _is_total_of(c, chosen)] or chosen
        doubt = "Each is taken for a species. Remove any that is not, or that is the target catch."
    else:
        chosen, doubt = (animals or named or (counted if species else []) or sparse)[:1], ""
        if chosen and chosen[0] not in animals + named:
            doubt = "Its name does not say that it holds the captures."
    others = [c.title for c in amounts if c not in chosen and c in named + counted + sparse]
    if not chosen:
        numbers = listed((c.title for c in amounts), 20) or "none"
        block.set(
            "captures", UNKNOWN, doubt=f"No column looks like captures. Other numbers: {numbers}."
        )
        return []
    doubt = f"{doubt} It could also be: {listed(others)}.".strip() if others else doubt
    titles = [column.title for column in chosen]
    total = sum(column.numbers.sum() for column in chosen)
    block.set("captures", titles if len(titles) > 1 else titles[0], f"{total:,.8g} in all", doubt)
    _guess_measure(chosen, fishery)
    return chosen


def _is_total_of(column: Seen, columns: list[Seen]) -> bool:
    everything = sum(c.numbers.fillna(0) for c in columns)
    is_the_sum = (2 * column.numbers.fillna(0) - everything).abs().max() < 1e-9
    return column.says(["total", "all"]) and len(columns) > 2 and bool(is_the_sum)


def _is_species_code(title: str) -> bool:
    """As FAO's: BUM, DKK."""
    return len(title) == 3 and title.isalpha() and title.isupper() and title not in ("SST", "HBF")


def _guess_measure(columns: list[Seen], fishery: Block) -> None:
    first, fractions = columns[0], max(column.fractional_share for column in columns)
    if first.says(words.WEIGHT) or fractions >= 0.25:
        doubt = (
            ""
            if first.says(words.WEIGHT)
            else (
                "Many captures are fractions, so they are taken for weights. If they are counts "
                "raised from samples, put `raised: true` in place of this and weight_unit."
            )
        )
        fishery.set("measure", "weight", f"from {first.title}", doubt)
        unit = next((u for u, own in words.WEIGHT_UNITS.items() if first.says(own)), None)
        fishery.set("weight_unit", unit or "kg", doubt="" if unit else "The file does not say.")
    elif fractions:
        doubt = (
            f"A few of {first.title} are fractions. They are taken for counts raised from samples."
        )
        fishery.set("raised", True, doubt=doubt)


def guess_catch(
    catch: Survey, observed: Survey, set_columns: list[Seen], block: Block, fishery: Block
) -> None:
    """set_columns identify a set, where the observed table is known to repeat its sets."""
    key = _guess_key(catch, observed, set_columns, block)
    _guess_catch_year(catch, key, block)
    if species := species_column(catch, is_catch=True):
        block.set(
            "species", species.title, f"{len(species.levels)} values: {listed(species.levels, 3)}"
        )
        for group in catch.where(lambda c: c.says(words.GROUP) and is_of_species(c, species))[:1]:
            block.set("group", group.title, listed(group.levels, 3))
    else:
        block.offer(
            "species", UNKNOWN, doubt="No column looks like species, so all are counted as one."
        )
    amounts = catch.where(
        lambda c: (
            c.is_amount
            and c.name not in key
            and c.says(words.CAPTURES | words.COUNT | words.WEIGHT)
            and not c.says(NOT_CAPTURES | words.IDENTIFIER)
        )
    )
    # A weight alone, unless it is called the catch, may be one animal's size.
    usable = [
        c
        for c in amounts
        if c.says(words.CAPTURES | words.COUNT) or not _repeats(catch, key, species)
    ]
    if usable:
        amount = min(usable, key=lambda c: (c.blanks, c.says(words.WEIGHT)))
        others = [f"{c.title} ({c.blanks:,} blank)" for c in amounts if c is not amount]
        doubt = f"It could also be: {listed(others)}." if others else ""
        block.set("amount", amount.title, f"{amount.numbers.sum():,.8g} in all", doubt)
        _guess_measure([amount], fishery)
    else:
        doubt = "No column looks like a number caught, so each row is one animal."
        block.offer("amount", amounts[0].title if amounts else UNKNOWN, doubt=doubt)
    for fate in catch.where(lambda c: c.says(words.FATE) and 0 < len(c.levels) <= 12)[:1]:
        _guess_fates(fate, block)


def _guess_catch_year(catch: Survey, key: list[str], block: Block) -> None:
    """Only where every value reads, since the estimates can do without it."""
    years = [("year", c, c.years) for c in catch.where(lambda c: c.says(words.YEAR))]
    dates = [("date", c, c.dates) for c in catch.where(lambda c: c.says(["date"]))]
    for setting, column, read in years + dates:
        if read is not None and len(read) == column.text.count():
            if column.name not in key:
                block.set(setting, column.title, "to notice catch of another year than its set")
            return


def is_of_species(column: Seen, species: Seen) -> bool:
    """Whether it describes the species, as its class or Latin name does."""
    varies = len(column.levels) > 1 and species.text.duplicated().any()
    return varies and column.text.groupby(species.text).nunique().max() == 1


def _repeats(catch: Survey, key: list[str], species: Seen | None) -> bool:
    columns = catch.where(lambda c: c.name in key or c is species)
    return bool(catch.kinds(columns).duplicated().any())


def _guess_fates(fate: Seen, block: Block) -> None:
    meanings = {
        level: next((k for k, own in words.FATES.items() if level.lower() in own), UNKNOWN)
        for level in fate.levels
    }
    codes = {level: meaning for level, meaning in meanings.items() if level.lower() != meaning}
    if UNKNOWN in codes.values():
        block.offer(
            "fate", fate.title, "if it says which lived; each code is alive, dead or unknown"
        )
        block.offer("codes", {fate.title: codes})
        return
    block.set("fate", fate.title)
    if codes:
        block.set(
            "codes", {fate.title: codes}, doubt="These meanings are guessed from the letters."
        )


def _guess_key(catch: Survey, observed: Survey, set_columns: list[Seen], block: Block) -> list[str]:
    """The fewest shared columns that tell the observed rows apart, and find the catch's."""
    shared = observed.where(lambda c: c.is_label and catch.named(c.name))
    shared.sort(key=lambda c: (not c.says(words.IDENTIFIER), -len(c.levels)))
    identifiers = [column for column in shared if column.says(words.IDENTIFIER)]
    choices = (list(own) for size in (1, 2, 3, 4) for own in combinations(shared[:7], size))
    unique = next((own for own in choices if observed.kinds(own).is_unique), None)
    if set_columns and all(column in shared for column in set_columns):
        unique = set_columns
    # Set numbers that happen not to repeat would do so with the next trip added.
    trips = [c for c in identifiers if c.says(words.TRIP) and not c.blanks]
    key = [c for c in observed if c in (unique + trips if unique else identifiers)]
    if not key:
        doubt = (
            "The two tables share no column that identifies a set. See `columns` if names differ."
        )
        block.set("key", [UNKNOWN], doubt=doubt)
        return []
    theirs = [column for own in key if (column := catch.named(own.name))]
    found = _keys(theirs).isin(_keys(key)).sum()
    why = f"{found:,} of {catch.rows:,} rows match an observed row"
    doubt = "" if unique else "These do not tell all the observed rows apart."
    if unique and not any(column in identifiers for column in key):
        doubt = "These tell the observed rows apart, but are not named as keys are."
    block.set("key", [column.title for column in key], why, doubt)
    return [column.name for column in key]


def _keys(columns: list[Seen]) -> pd.MultiIndex:
    plain = (c.cells.spread(parse_labels(c.cells, ".").str.upper().fillna("")) for c in columns)
    return pd.MultiIndex.from_arrays(list(plain))
