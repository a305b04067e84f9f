"""Guesses where a fishery's captures are: in one column, one for each species, or in rows."""

from itertools import combinations

import pandas as pd

from bycatch.cli.init import vocabulary as words
from bycatch.cli.init.entries import ConfigBlock, listed
from bycatch.prepare.read.cells import parse_labels
from bycatch.prepare.tables.survey import Survey, SurveyedColumn
from bycatch.prepare.tables.suspect_rows import SPECIES

PLACEHOLDER = (
    "CHOOSE"  # written where nothing could be guessed, so that `bycatch check` stops there
)
NOT_CAPTURES = words.DERIVED | words.YEAR | words.DATE | words.LATITUDE | words.LONGITUDE


def species_column(table: Survey, is_catch: bool = False) -> SurveyedColumn | None:
    candidates = table.where(
        lambda c: SPECIES.fullmatch(c.name) and c.levels and not c.title_has_any(words.COUNT)
    )
    if is_catch:
        candidates += table.where(
            lambda c: c.title_has_any(["code", "animal", "name"]) and not c.is_amount
        )
    return min(candidates, key=lambda c: "common" not in c.name, default=None)


def guess_captures(
    table: Survey, used: list[SurveyedColumn], block: ConfigBlock, fishery: ConfigBlock
) -> list[SurveyedColumn]:
    """Set `captures` for an observed table that holds its own, and return the chosen columns.

    The columns in `used` already have another meaning.
    """
    amounts = table.where(
        lambda c: c.is_amount and c not in used and not c.title_has_any(NOT_CAPTURES)
    )
    if species := species_column(table):
        block.set(
            "species", species.title, f"{len(species.levels)} values: {listed(species.levels, 3)}"
        )
    named_captures = [c for c in amounts if c.title_has_any(words.CAPTURES)]
    animals = [c for c in amounts if c.title_has_any(words.ANIMALS) or _is_species_code(c.title)]
    named_amounts = [
        c
        for c in amounts
        if c.title_has_any(words.COUNT | words.WEIGHT) and not c.title_has_any(words.IDENTIFIER)
    ]
    mostly_zero = [
        c for c in amounts if (c.numbers.fillna(0) == 0).mean() >= 0.5 and c.numbers.any()
    ]
    if len(animals) > 1 and not species:
        chosen = [
            c
            for c in animals
            if c.title_has_any(words.WEIGHT) == animals[0].title_has_any(words.WEIGHT)
        ]
        chosen = [c for c in chosen if not _is_total_of(c, chosen)] or chosen
        doubt = "Each is taken for a species. Remove any that is not, or that is the target catch."
    else:
        chosen, doubt = (
            (animals or named_captures or (named_amounts if species else []) or mostly_zero)[:1],
            "",
        )
        if chosen and chosen[0] not in animals + named_captures:
            doubt = "Its name does not say that it holds the captures."
    others = [
        c.title
        for c in amounts
        if c not in chosen and c in named_captures + named_amounts + mostly_zero
    ]
    if not chosen:
        numbers = listed((c.title for c in amounts), 20) or "none"
        block.set(
            "captures",
            PLACEHOLDER,
            doubt=f"No column looks like captures. Other numbers: {numbers}.",
        )
        return []
    doubt = f"{doubt} It could also be: {listed(others)}.".strip() if others else doubt
    titles = [column.title for column in chosen]
    total = sum(column.numbers.sum() for column in chosen)
    block.set("captures", titles if len(titles) > 1 else titles[0], f"{total:,.8g} in all", doubt)
    _guess_measure(chosen, fishery)
    return chosen


def _is_total_of(column: SurveyedColumn, columns: list[SurveyedColumn]) -> bool:
    """Whether `column`, one of `columns`, is named as a total and is the sum of the others."""
    everything = sum(c.numbers.fillna(0) for c in columns)
    is_the_sum = (2 * column.numbers.fillna(0) - everything).abs().max() < 1e-9
    return column.title_has_any(["total", "all"]) and len(columns) > 2 and bool(is_the_sum)


def _is_species_code(title: str) -> bool:
    """Whether `title` looks like one of FAO's three-letter species codes, such as BUM or DKK."""
    return len(title) == 3 and title.isalpha() and title.isupper() and title not in ("SST", "HBF")


def _guess_measure(columns: list[SurveyedColumn], fishery: ConfigBlock) -> None:
    """Guess whether the captures are weights or counts raised from samples, not plain counts."""
    first, fractions = columns[0], max(column.fractional_share for column in columns)
    if first.title_has_any(words.WEIGHT) or fractions >= 0.25:
        doubt = (
            ""
            if first.title_has_any(words.WEIGHT)
            else (
                "Many captures are fractions, so they are taken for weights. If they are counts "
                "raised from samples, put `raised: true` in place of this and weight_unit."
            )
        )
        fishery.set("measure", "weight", f"from {first.title}", doubt)
        unit = next(
            (u for u, names in words.WEIGHT_UNITS.items() if first.title_has_any(names)), None
        )
        fishery.set("weight_unit", unit or "kg", doubt="" if unit else "The file does not say.")
    elif fractions:
        doubt = (
            f"A few of {first.title} are fractions. They are taken for counts raised from samples."
        )
        fishery.set("raised", True, doubt=doubt)


def guess_catch(
    catch: Survey,
    observed: Survey,
    set_columns: list[SurveyedColumn],
    block: ConfigBlock,
    fishery: ConfigBlock,
) -> None:
    """Guess the settings of a separate table of catch.

    `set_columns` identify a set, if the observed table is known to have several rows for each.
    """
    key = _guess_key(catch, observed, set_columns, block)
    _guess_catch_year(catch, key, block)
    if species := species_column(catch, is_catch=True):
        block.set(
            "species", species.title, f"{len(species.levels)} values: {listed(species.levels, 3)}"
        )
        for group in catch.where(
            lambda c: c.title_has_any(words.GROUP) and describes_species(c, species)
        )[:1]:
            block.set("group", group.title, listed(group.levels, 3))
    else:
        block.offer(
            "species", PLACEHOLDER, doubt="No column looks like species, so all are counted as one."
        )
    amounts = catch.where(
        lambda c: (
            c.is_amount
            and c.name not in key
            and c.title_has_any(words.CAPTURES | words.COUNT | words.WEIGHT)
            and not c.title_has_any(NOT_CAPTURES | words.IDENTIFIER)
        )
    )
    # If a set has several rows for a species, a weight not named as catch may be one animal's.
    usable = [
        c
        for c in amounts
        if c.title_has_any(words.CAPTURES | words.COUNT)
        or not _repeats_species_in_a_set(catch, key, species)
    ]
    if usable:
        amount = min(usable, key=lambda c: (c.blanks, c.title_has_any(words.WEIGHT)))
        others = [f"{c.title} ({c.blanks:,} blank)" for c in amounts if c is not amount]
        doubt = f"It could also be: {listed(others)}." if others else ""
        block.set("amount", amount.title, f"{amount.numbers.sum():,.8g} in all", doubt)
        _guess_measure([amount], fishery)
    else:
        doubt = "No column looks like a number caught, so each row is one animal."
        block.offer("amount", amounts[0].title if amounts else PLACEHOLDER, doubt=doubt)
    for fate in catch.where(lambda c: c.title_has_any(words.FATE) and 0 < len(c.levels) <= 12)[:1]:
        _guess_fates(fate, block)


def _guess_catch_year(catch: Survey, key: list[str], block: ConfigBlock) -> None:
    """Set the catch's `year` or `date`, but only if every value can be read: it is optional."""
    years = [("year", c, c.years) for c in catch.where(lambda c: c.title_has_any(words.YEAR))]
    dates = [("date", c, c.dates) for c in catch.where(lambda c: c.title_has_any(["date"]))]
    for setting, column, parsed in years + dates:
        if parsed is not None and len(parsed) == column.text.count():
            if column.name not in key:
                block.set(setting, column.title, "to notice catch of another year than its set")
            return


def describes_species(column: SurveyedColumn, species: SurveyedColumn) -> bool:
    """Whether `column` has one value for each species, as its class or Latin name would."""
    varies = len(column.levels) > 1 and species.text.duplicated().any()
    return varies and column.text.groupby(species.text).nunique().max() == 1


def _repeats_species_in_a_set(
    catch: Survey, key: list[str], species: SurveyedColumn | None
) -> bool:
    columns = catch.where(lambda c: c.name in key or c is species)
    return bool(catch.group_ids(columns).duplicated().any())


def _guess_fates(fate: SurveyedColumn, block: ConfigBlock) -> None:
    """Set the `fate` column and what its codes mean, or only suggest them if any is unclear."""
    meanings = {
        level: next(
            (k for k, spellings in words.FATES.items() if level.lower() in spellings), PLACEHOLDER
        )
        for level in fate.levels
    }
    codes = {level: meaning for level, meaning in meanings.items() if level.lower() != meaning}
    if PLACEHOLDER in codes.values():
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


def _guess_key(
    catch: Survey, observed: Survey, set_columns: list[SurveyedColumn], block: ConfigBlock
) -> list[str]:
    """Set the `key` that joins the catch to the observed table, and return its columns' names.

    It is the fewest shared columns that tell the observed rows apart, with any column of trips.
    """
    shared = observed.where(lambda c: c.is_label and catch.named(c.name))
    shared.sort(key=lambda c: (not c.title_has_any(words.IDENTIFIER), -len(c.levels)))
    identifiers = [column for column in shared if column.title_has_any(words.IDENTIFIER)]
    choices = (list(columns) for size in (1, 2, 3, 4) for columns in combinations(shared[:7], size))
    unique = next((columns for columns in choices if observed.group_ids(columns).is_unique), None)
    if set_columns and all(column in shared for column in set_columns):
        unique = set_columns
    # The trip is included because set numbers that are unique so far may repeat on the next trip.
    trips = [c for c in identifiers if c.title_has_any(words.TRIP) and not c.blanks]
    key = [c for c in observed if c in (unique + trips if unique else identifiers)]
    if not key:
        doubt = (
            "The two tables share no column that identifies a set. See `columns` if names differ."
        )
        block.set("key", [PLACEHOLDER], doubt=doubt)
        return []
    catch_key = [column for part in key if (column := catch.named(part.name))]
    matched = _key_values(catch_key).isin(_key_values(key)).sum()
    why = f"{matched:,} of {catch.rows:,} rows match an observed row"
    doubt = "" if unique else "These do not tell all the observed rows apart."
    if unique and not any(column in identifiers for column in key):
        doubt = "These tell the observed rows apart, but are not named as keys are."
    block.set("key", [column.title for column in key], why, doubt)
    return [column.name for column in key]


def _key_values(columns: list[SurveyedColumn]) -> pd.MultiIndex:
    plain = (c.cells.spread(parse_labels(c.cells, ".").str.upper().fillna("")) for c in columns)
    return pd.MultiIndex.from_arrays(list(plain))
