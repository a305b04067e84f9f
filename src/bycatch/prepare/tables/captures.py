"""A fishery's captures in one long form, with its list of species and their groups."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import TypedDict

import numpy as np
import pandas as pd

from bycatch.config.fishery_tables import CatchTable, ObservedTable
from bycatch.config.jobs.prepare import GroupingSettings
from bycatch.core.errors import InputError, suggest
from bycatch.core.ledger import Ledger
from bycatch.core.notes import Note
from bycatch.core.schema import SOURCE
from bycatch.prepare.read.cells import folded, normal_name
from bycatch.prepare.tables.columns import KEY, ONE_ROW_PER, SPECIES_COLUMN, numbered
from bycatch.prepare.tables.rows import by_year, doubt_notes, place_of, refuse_rows, with_defaults
from bycatch.prepare.tables.suspect_rows import SPECIES

# A fishery's captures in one long form, from a column, a column for each species or a table.


NO_CATCH = r"(?i)none|nil|nothing|0|no[ _](?:by)?catch|no[ _]captures?"
COLUMNS = ["record", "year", "species", "fate", "group", "amount", "column", *SOURCE]


@dataclass
class Caught:
    rows: pd.DataFrame  # COLUMNS, of which `column` is the file's name for the amount
    named: pd.DataFrame  # species and group, for every mention of one that is to be estimated
    ledger: Ledger | None = None  # of a catch table
    notes: list[Note] = field(default_factory=list)


def _long(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.reindex(columns=COLUMNS).astype(dict.fromkeys(("species", "fate", "group"), "str"))


def caught_in_columns(observed: pd.DataFrame, table: ObservedTable) -> tuple[pd.Series, Caught]:
    """Each observed row's captures of all species, and the same by species."""
    if table.species_columns:
        columns = dict(zip(numbered(observed, SPECIES_COLUMN), table.species_columns, strict=True))
        wanted = observed[observed["wanted"]]
        _refuse_a_total_column(wanted[list(columns)].set_axis(table.species_columns, axis=1))
        parts = [
            wanted[wanted[name] > 0].assign(species=title, column=title, amount=wanted[name])
            for name, title in columns.items()
        ]
        named = _long(pd.DataFrame({"species": table.species_columns}))
        return observed[list(columns)].sum(axis=1, min_count=1), Caught(
            _long(pd.concat(parts, ignore_index=True)), named
        )
    captures = observed["captures"]
    rows = observed.assign(amount=captures, column=table.captures)[observed["wanted"]]
    rows = _long(rows[rows["amount"] > 0])
    if table.species:
        _refuse_unnamed(rows, table.species, "observed")
        captures = captures.mask(
            observed["species"].isna() & captures.isna() & (observed["effort"] > 0), 0
        )
    return captures, Caught(rows, rows.dropna(subset="species"))


def _refuse_a_total_column(captures: pd.DataFrame) -> None:
    everything = captures.sum(axis=1)
    for title in captures:
        parts = (captures.drop(columns=title) > 0).any().sum()
        enough = parts > 1 and (captures[title] > 0).sum() > 4 or "total" in str(title).lower()
        if enough and everything.any() and np.allclose(2 * captures[title].fillna(0), everything):
            raise InputError(
                f"observed.captures: in every row, {title} is the sum of the other columns, which "
                "would count twice. Take it off the list: the species are totalled for you."
            )


def _refuse_unnamed(rows: pd.DataFrame, title: str, role: str) -> None:
    why = (
        f"names no species. If one was caught, name it with {role}.codes: {{{title}: {{'': "
        "unidentified}}."
    )
    if role == "catch":
        why += f" If the row means that none was, set catch.where_not: {{{title}: ['']}}."
    refuse_rows(rows, rows["species"].isna(), title, why)


def _refuse_rows_for_no_catch(rows: pd.DataFrame, title: str) -> None:
    none = rows["species"].str.fullmatch(NO_CATCH)
    if none.any():
        why = (
            "says that nothing was caught, yet each row counts as an animal. Set catch.where_not: "
            f"{{{title}: [{rows['species'][none].iloc[0]!r}]}}. If it is a species, rename it "
            "under catch.codes."
        )
        refuse_rows(rows, none, title, why)


def caught_in_table(
    observed: pd.DataFrame,
    catch: pd.DataFrame,
    name: str,
    grouping: GroupingSettings,
    report_year: int,
) -> tuple[pd.Series, Caught]:
    """Each observed row's captures, all on the first row of its record, and the same by species."""
    table = grouping.catch
    assert table is not None
    rows = with_defaults(catch).assign(column=table.amount)
    rows["amount"] = rows.get("amount", 1.0)
    ledger = Ledger(f"{name}_catch", "group", rows, captures="amount")
    notes = doubt_notes(rows, "catch", ledger)
    rows = ledger.set_aside(rows, ~rows["selected"], "not_selected")
    nothing = rows["amount"] == 0
    if table.species:
        nothing |= rows["species"].isna() & rows["amount"].isna()
    rows = ledger.set_aside(rows, nothing, "nothing_caught")

    rows = _with_records(rows, observed, table, report_year)
    rows = ledger.set_aside(rows, rows["year"] > report_year, "after_report_year")
    named = _long(rows).dropna(subset="species")
    unmatched = ~rows["matched"]
    if "unmatched_catch" not in grouping.confirmed:
        notes += _unmatched_notes(rows, observed, table) + _misdated_notes(rows, table)
    rows = ledger.set_aside(rows, unmatched, "no_observed_row")
    rows = ledger.set_aside(rows, rows["record"].isna(), "observed_row_not_selected")

    if table.species:
        _refuse_unnamed(rows, table.species, "catch")
        if table.amount is None:
            _refuse_rows_for_no_catch(rows, table.species)
    why = (
        f"is empty. Fill it in or, if none was caught, set catch.blank_is_zero: [{table.amount}]. "
        "If each such row is one animal, give blanks that value under catch.codes."
    )
    refuse_rows(rows, rows["amount"].isna(), table.amount or "", why)
    rows = _long(_each_counted_once(rows, table, ledger)).astype({"record": int})
    totals = rows.sort_values("amount").groupby("record")["amount"].sum()
    captures = observed["record"].map(totals).fillna(0).mask(observed["record"].duplicated(), 0)
    return captures, Caught(rows, named, ledger, notes)


def _with_records(
    rows: pd.DataFrame, observed: pd.DataFrame, table: CatchTable, report_year: int
) -> pd.DataFrame:
    """The record and year of each row's set. A set that is not wanted gives no record."""
    keys = numbered(rows, KEY)
    both = pd.concat([rows[keys], observed[keys]], ignore_index=True)
    key = both.groupby(keys, dropna=False).ngroup().where(both.notna().any(axis=1))
    rows = rows.assign(key=key.to_numpy()[: len(rows)])
    sets = observed.assign(key=key.to_numpy()[len(rows) :]).dropna(subset="key")
    wanted = sets[sets["wanted"]].drop_duplicates(["key", "record"])
    later = sets["year"] > report_year
    # A row dated after the year is still the catch of a set within it, unless keys come again.
    is_late = (rows["year"] > report_year) & rows["key"].isin(sets.loc[later, "key"])
    hit = wanted["key"].isin(rows.loc[~is_late, "key"])
    told_apart = (later & bool(table.year or table.date)) | (~later & _chooses_sets(table))
    rivals = pd.concat([wanted[hit], sets[~sets["wanted"] & ~told_apart]])
    _refuse_shared_keys(rivals[rivals["key"].isin(wanted.loc[hit, "key"])], table, report_year)
    record = rows["key"].map(wanted[hit].set_index("key")["record"]).mask(is_late)
    years = sets.sort_values(["wanted", "year"], ascending=[False, True]).groupby("key")["year"]
    year = rows["key"].map(years.first()).mask(is_late).fillna(rows["year"])
    matched = rows["key"].isin(sets["key"])
    return rows.assign(record=record, year=year, own_year=rows["year"], matched=matched)


def _chooses_sets(table: CatchTable) -> bool:
    """A filter on what was caught cannot tell one set's catch from another's."""
    named = (table.species, table.amount, table.fate, table.group, *table.key)
    useless = {normal_name(table.columns.get(title, title)) for title in named if title}
    filtered = map(normal_name, [*table.where, *table.where_not])
    return any(name not in useless and not SPECIES.fullmatch(name) for name in filtered)


def _refuse_shared_keys(sets: pd.DataFrame, table: CatchTable, report_year: int) -> None:
    again = sets["key"].duplicated()
    if not again.any():
        return
    first, second = (
        row for _, row in sets[sets["key"] == sets["key"][again].iloc[0]][:2].iterrows()
    )
    remedy = "If they are one set, name its columns under observed.one_row_per."
    if not second.wanted:
        setting = "catch.year" if second.year > report_year else "catch.where"
        remedy = f"Or leave out the other row's catch, with {setting}."
    raise InputError(
        f"{second.source_file}, row {second.source_row}: it has the same {', '.join(table.key)} as "
        f"row {first.source_row} of {first.source_file}, so a catch could belong to either. Add "
        f"the column that tells them apart to catch.key. {remedy}"
    )


def _unmatched_notes(rows: pd.DataFrame, observed: pd.DataFrame, table: CatchTable) -> list[Note]:
    unmatched, keys = rows[~rows["matched"]], numbered(rows, KEY)

    def key_of(frame: pd.DataFrame) -> str:
        values = frame.sort_values(SOURCE)[keys].iloc[0].fillna("blank")
        return ", ".join(f"{n} {value}" for n, value in zip(table.key, values, strict=True))

    if len(unmatched) == len(rows) > 2 and len(observed):
        raise InputError(
            f"{place_of(rows)}: no row matches an observed row. The first has {key_of(rows)}; the "
            f"first observed row has {key_of(observed)}. Correct catch.key or catch.columns."
        )
    notes = []
    for year, own in by_year(unmatched):
        species = f" ({_listed(own['species'].dropna())})" if table.species else ""
        text = (
            f"{place_of(own)}: catch of {own['amount'].sum():,.6g} in all{species} matches no "
            f"observed row, and is left out of the rates. The first has {key_of(own)}. Correct "
            "the keys or add the sets; if they are meant to be absent, set "
            "confirmed: [unmatched_catch]."
        )
        notes.append(Note("unmatched_catch", text, year, names_year=True))
    return notes


def _misdated_notes(rows: pd.DataFrame, table: CatchTable) -> list[Note]:
    """Where sets are numbered afresh each year, another year's catch finds this year's sets."""
    if not (table.year or table.date):
        return []
    notes = []
    for year, own in by_year(rows.dropna(subset=["record", "own_year"])):
        gap = own["own_year"] - own["year"]
        # A set at a year's end may be hauled in the next.
        sets_hauled_late = own.loc[gap == 1, "record"].nunique()
        is_usual = sets_hauled_late <= max(own["record"].nunique() / 10, 1)
        misdated = own[(gap != 0) & ~((gap == 1) & is_usual)]
        if len(misdated):
            text = (
                f"{place_of(misdated)}: catch of {misdated['amount'].sum():,.6g} in all is dated "
                f"in another year, yet has the {', '.join(table.key)} of a set of {year}, and is "
                "counted there. If keys come again each year, add the year to catch.key. If it "
                "is those sets' catch, set confirmed: [unmatched_catch]."
            )
            notes.append(Note("unmatched_catch", text, year, names_year=True))
    return notes


def _listed(names: Iterable[str], most: int = 5) -> str:
    distinct = sorted(set(names))
    return ", ".join(distinct[:most]) + ", ..." * (len(distinct) > most)


def _each_counted_once(rows: pd.DataFrame, table: CatchTable, ledger: Ledger) -> pd.DataFrame:
    if not table.one_row_per:
        return rows
    keys = ["record", *numbered(rows, ONE_ROW_PER), *(c for c in ("species", "fate") if c in rows)]
    repeats = rows.duplicated(keys)
    why = "differs from an earlier row of that species. Add a column to catch.one_row_per."
    refuse_rows(rows, repeats & ~rows.duplicated([*keys, "amount"]), table.amount or "", why)
    return ledger.set_aside(rows, repeats, "repeated_catch")


# A fishery's species, their groups, and the codes that stand for unidentified animals.


EVERY_SPECIES = "all"


class SpeciesList(TypedDict):
    species: list[str]  # as spelt in the data, the unidentified included
    groups: dict[str, list[str]]
    unidentified: dict[str, str]  # the group that each code is shared within


def spellings_in(*columns: pd.Series) -> dict[str, str]:
    """For labels that are one once folded, the commonest form in the first column to have one."""
    spellings: dict[str, str] = {}
    for column in columns:
        counts = column.value_counts().sort_index()
        for level in counts.sort_values(ascending=False, kind="stable").index:
            spellings.setdefault(folded(level), level)
    return spellings


def respelt(labels: pd.Series, spellings: Mapping[str, str]) -> pd.Series:
    return labels.map({own: spellings[folded(own)] for own in labels.dropna().unique()}).astype(
        "str"
    )


def list_species(named: pd.DataFrame, grouping: GroupingSettings) -> tuple[SpeciesList, list[Note]]:
    """named has a species, and perhaps its group, for each row of catch."""
    spelt = spellings_in(named["species"])
    members = _members(named, grouping)
    if EVERY_SPECIES in (*spelt, *map(folded, members)):
        raise InputError(
            f"'{EVERY_SPECIES}' names the total, so no species or group can have that name. Rename "
            "it under codes or species_groups or, if its rows are totals, use where_not."
        )
    known = {folded(name): name for name in (*members, EVERY_SPECIES)}
    unidentified = {}
    for code, group in grouping.unidentified.items():
        if folded(group) not in known:
            hint = suggest(group, known.values())
            raise InputError(f"unidentified.{code}: '{group}' is not in species_groups. {hint}")
        if folded(code) in spelt:
            unidentified[spelt[folded(code)]] = group = known[folded(group)]
            members.get(group, []).append(code)
    # Strata share one set of names, and data may name a family both as a group and as a catch.
    titles = {name: f"{name} (all)" if folded(name) in spelt else name for name in members}
    groups = {titles[name]: sorted(_resolve(name, members, spelt)) for name in sorted(members)}
    listed = SpeciesList(
        species=sorted(spelt.values()),
        groups={name: own for name, own in groups.items() if own},
        unidentified={code: titles.get(group, group) for code, group in unidentified.items()},
    )
    given = [name for own in grouping.species_groups.values() for name in own]
    return listed, _misspellings([*given, *grouping.unidentified], spelt, known)


def _members(named: pd.DataFrame, grouping: GroupingSettings) -> dict[str, list[str]]:
    members = {name: list(own) for name, own in grouping.species_groups.items()}
    grouped = named.dropna(subset="group")
    spelt = spellings_in(pd.Series(list(members), dtype="str"), grouped["group"])
    for group, own in grouped.groupby(respelt(grouped["group"], spelt)):
        members.setdefault(str(group), []).extend(own["species"].unique())
    return members


def _resolve(
    group: str,
    members: Mapping[str, list[str]],
    spelt: Mapping[str, str],
    within: Iterable[str] = (),
) -> set[str]:
    found, within = set(), {*within, group}
    for member in members[group]:
        plain = folded(member)
        if plain in spelt:
            found.add(spelt[plain])
        elif plain.endswith("*"):
            found |= {name for key, name in spelt.items() if key.startswith(plain[:-1])}
        elif member in members and member not in within:
            found |= _resolve(member, members, spelt, within)
    return found


def _misspellings(given: list[str], spelt: Mapping[str, str], groups: Iterable[str]) -> list[Note]:
    """A listed species may never have been caught, so only a near miss is worth a warning."""
    plain = {folded(name): name for name in given}
    unlisted = sorted(set(spelt) - set(plain))
    return [
        Note(
            "misspelt_species",
            f"The config names '{name}', which the data lack; they have '{spelt[near]}'. If that "
            "is meant, correct species_groups or unidentified.",
        )
        for key, name in plain.items()
        if key not in spelt and key not in groups and not key.endswith("*")
        for near in get_close_matches(key, unlisted, n=1, cutoff=0.88)
    ]
