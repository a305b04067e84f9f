"""A fishery's captures in one long table, with its list of species and their groups.

The captures may come from one column, from a column for each species, or from a catch table.
"""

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
from bycatch.prepare.read.cells import fold_label, normal_name
from bycatch.prepare.tables.columns import KEY, ONE_ROW_PER, SPECIES_COLUMN, numbered
from bycatch.prepare.tables.rows import (
    by_year,
    refuse_rows,
    row_location,
    suspicion_notes,
    with_defaults,
)
from bycatch.prepare.tables.suspect_rows import SPECIES

NO_CATCH = r"(?i)none|nil|nothing|0|no[ _](?:by)?catch|no[ _]captures?"
COLUMNS = ["record", "year", "species", "fate", "group", "amount", "column", *SOURCE]


@dataclass
class CaptureRows:
    """A fishery's captures in long form, with the species that its tables name."""

    rows: pd.DataFrame  # has COLUMNS; `column` holds the file's name for the amount's column
    named: pd.DataFrame  # species and group, for each mention of a species to be estimated
    ledger: Ledger | None = None  # only if there is a catch table
    notes: list[Note] = field(default_factory=list)


def _in_long_form(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.reindex(columns=COLUMNS).astype(dict.fromkeys(("species", "fate", "group"), "str"))


def caught_in_columns(
    observed: pd.DataFrame, table: ObservedTable
) -> tuple[pd.Series, CaptureRows]:
    """Read captures from the observed table's own columns.

    Returns each observed row's total of all species, and the captures in long form.
    """
    if table.species_columns:
        columns = dict(zip(numbered(observed, SPECIES_COLUMN), table.species_columns, strict=True))
        wanted = observed[observed["wanted"]]
        _refuse_a_total_column(wanted[list(columns)].set_axis(table.species_columns, axis=1))
        parts = [
            wanted[wanted[name] > 0].assign(species=title, column=title, amount=wanted[name])
            for name, title in columns.items()
        ]
        named = _in_long_form(pd.DataFrame({"species": table.species_columns}))
        return observed[list(columns)].sum(axis=1, min_count=1), CaptureRows(
            _in_long_form(pd.concat(parts, ignore_index=True)), named
        )
    captures = observed["captures"]
    rows = observed.assign(amount=captures, column=table.captures)[observed["wanted"]]
    rows = _in_long_form(rows[rows["amount"] > 0])
    if table.species:
        _refuse_unnamed(rows, table.species, "observed")
        captures = captures.mask(
            observed["species"].isna() & captures.isna() & (observed["effort"] > 0), 0
        )
    return captures, CaptureRows(rows, rows.dropna(subset="species"))


def _refuse_a_total_column(captures: pd.DataFrame) -> None:
    """Raise InputError if a species column appears to be the total of the others."""
    row_totals = captures.sum(axis=1)
    for title in captures:
        others_with_catch = (captures.drop(columns=title) > 0).any().sum()
        could_be_total = (
            others_with_catch > 1
            and (captures[title] > 0).sum() > 4
            or "total" in str(title).lower()
        )
        if (
            could_be_total
            and row_totals.any()
            and np.allclose(2 * captures[title].fillna(0), row_totals)
        ):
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
) -> tuple[pd.Series, CaptureRows]:
    """Read captures from a catch table, joining its rows to the observed rows by key.

    Returns each observed row's total of all species, and the captures in long form. A record with
    several rows has its whole total on the first.
    """
    table = grouping.catch
    assert table is not None
    rows = with_defaults(catch).assign(column=table.amount)
    rows["amount"] = rows.get("amount", 1.0)
    ledger = Ledger(f"{name}_catch", "group", rows, captures="amount")
    notes = suspicion_notes(rows, "catch", ledger)
    rows = ledger.set_aside(rows, ~rows["selected"], "not_selected")
    nothing = rows["amount"] == 0
    if table.species:
        nothing |= rows["species"].isna() & rows["amount"].isna()
    rows = ledger.set_aside(rows, nothing, "nothing_caught")

    rows = _with_records(rows, observed, table, report_year)
    rows = ledger.set_aside(rows, rows["year"] > report_year, "after_report_year")
    named = _in_long_form(rows).dropna(subset="species")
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
    rows = _in_long_form(_drop_repeated_catch(rows, table, ledger)).astype({"record": int})
    totals = rows.sort_values("amount").groupby("record")["amount"].sum()
    captures = observed["record"].map(totals).fillna(0).mask(observed["record"].duplicated(), 0)
    return captures, CaptureRows(rows, named, ledger, notes)


def _with_records(
    rows: pd.DataFrame, observed: pd.DataFrame, table: CatchTable, report_year: int
) -> pd.DataFrame:
    """The catch rows, each with the `record` and `year` of the observed set that has its key.

    `record` is null if that set is not wanted. `matched` says whether any set has the key, and
    `own_year` keeps the year that the catch row itself gave.
    """
    keys = numbered(rows, KEY)
    both = pd.concat([rows[keys], observed[keys]], ignore_index=True)
    key = both.groupby(keys, dropna=False).ngroup().where(both.notna().any(axis=1))
    rows = rows.assign(key=key.to_numpy()[: len(rows)])
    sets = observed.assign(key=key.to_numpy()[len(rows) :]).dropna(subset="key")
    wanted = sets[sets["wanted"]].drop_duplicates(["key", "record"])
    later = sets["year"] > report_year
    # Catch dated after the report year still belongs to a set within that year, unless a later set
    # has the same key.
    is_late = (rows["year"] > report_year) & rows["key"].isin(sets.loc[later, "key"])
    has_catch = wanted["key"].isin(rows.loc[~is_late, "key"])
    distinguishable = (later & bool(table.year or table.date)) | (
        ~later & _filters_separate_sets(table)
    )
    rivals = pd.concat([wanted[has_catch], sets[~sets["wanted"] & ~distinguishable]])
    _refuse_shared_keys(
        rivals[rivals["key"].isin(wanted.loc[has_catch, "key"])], table, report_year
    )
    record = rows["key"].map(wanted[has_catch].set_index("key")["record"]).mask(is_late)
    years = sets.sort_values(["wanted", "year"], ascending=[False, True]).groupby("key")["year"]
    year = rows["key"].map(years.first()).mask(is_late).fillna(rows["year"])
    matched = rows["key"].isin(sets["key"])
    return rows.assign(record=record, year=year, own_year=rows["year"], matched=matched)


def _filters_separate_sets(table: CatchTable) -> bool:
    """Whether the catch table has a filter that could separate two sets with the same key.

    A filter on the key, or on what was caught, cannot.
    """
    named = (table.species, table.amount, table.fate, table.group, *table.key)
    useless = {normal_name(table.columns.get(title, title)) for title in named if title}
    filtered = map(normal_name, [*table.where, *table.where_not])
    return any(name not in useless and not SPECIES.fullmatch(name) for name in filtered)


def _refuse_shared_keys(sets: pd.DataFrame, table: CatchTable, report_year: int) -> None:
    """Raise InputError if two observed sets share a key, as a catch could belong to either."""
    repeated = sets["key"].duplicated()
    if not repeated.any():
        return
    first, second = (
        row for _, row in sets[sets["key"] == sets["key"][repeated].iloc[0]][:2].iterrows()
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
    """Warn, by year, of catch `rows` that match no observed row.

    If there are more than two catch rows and none matches any of the observed rows, the key is
    probably wrong, so InputError is raised instead.
    """
    unmatched, keys = rows[~rows["matched"]], numbered(rows, KEY)

    def key_of(frame: pd.DataFrame) -> str:
        values = frame.sort_values(SOURCE)[keys].iloc[0].fillna("blank")
        return ", ".join(f"{n} {value}" for n, value in zip(table.key, values, strict=True))

    if len(unmatched) == len(rows) > 2 and len(observed):
        raise InputError(
            f"{row_location(rows)}: no row matches an observed row. The first has {key_of(rows)}; "
            f"the first observed row has {key_of(observed)}. Correct catch.key or catch.columns."
        )
    notes = []
    for year, year_rows in by_year(unmatched):
        species = f" ({_format_names(year_rows['species'].dropna())})" if table.species else ""
        text = (
            f"{row_location(year_rows)}: catch of {year_rows['amount'].sum():,.6g} in "
            f"all{species} matches no observed row, and is left out of the rates. The first has "
            f"{key_of(year_rows)}. Correct the keys or add the sets; if they are meant to be "
            "absent, set confirmed: [unmatched_catch]."
        )
        notes.append(Note("unmatched_catch", text, year, names_year=True))
    return notes


def _misdated_notes(rows: pd.DataFrame, table: CatchTable) -> list[Note]:
    """Warn of catch that is dated in a different year from the set that it matches.

    If sets are numbered afresh each year, one year's catch can match another year's sets.
    """
    if not (table.year or table.date):
        return []
    notes = []
    for year, year_rows in by_year(rows.dropna(subset=["record", "own_year"])):
        gap = year_rows["own_year"] - year_rows["year"]
        # A set at a year's end may be hauled in the next.
        sets_hauled_late = year_rows.loc[gap == 1, "record"].nunique()
        is_usual = sets_hauled_late <= max(year_rows["record"].nunique() / 10, 1)
        misdated = year_rows[(gap != 0) & ~((gap == 1) & is_usual)]
        if len(misdated):
            text = (
                f"{row_location(misdated)}: catch of {misdated['amount'].sum():,.6g} in all is "
                f"dated in another year, yet has the {', '.join(table.key)} of a set of {year}, "
                "and is counted there. If keys come again each year, add the year to catch.key. "
                "If it is those sets' catch, set confirmed: [unmatched_catch]."
            )
            notes.append(Note("unmatched_catch", text, year, names_year=True))
    return notes


def _format_names(names: Iterable[str], most: int = 5) -> str:
    distinct = sorted(set(names))
    return ", ".join(distinct[:most]) + (", ..." if len(distinct) > most else "")


def _drop_repeated_catch(rows: pd.DataFrame, table: CatchTable, ledger: Ledger) -> pd.DataFrame:
    """Set aside catch rows that repeat an earlier one, as judged by `one_row_per`."""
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
    species: list[str]  # as spelt in the data, including codes for unidentified animals
    groups: dict[str, list[str]]
    unidentified: dict[str, str]  # the group that each code is shared within


def preferred_spellings(*columns: pd.Series) -> dict[str, str]:
    """Map each folded label to its commonest spelling in the first column that has it."""
    spellings: dict[str, str] = {}
    for column in columns:
        counts = column.value_counts().sort_index()
        for level in counts.sort_values(ascending=False, kind="stable").index:
            spellings.setdefault(fold_label(level), level)
    return spellings


def respell(labels: pd.Series, spellings: Mapping[str, str]) -> pd.Series:
    """The labels, each in the spelling that `spellings` gives for its folded form."""
    return labels.map(
        {label: spellings[fold_label(label)] for label in labels.dropna().unique()}
    ).astype("str")


def list_species(named: pd.DataFrame, grouping: GroupingSettings) -> tuple[SpeciesList, list[Note]]:
    """The species, groups and unidentified codes, and warnings of names that seem misspelt.

    `named` has a species, and perhaps its group, for each row of catch.
    """
    spellings = preferred_spellings(named["species"])
    members = _group_members(named, grouping)
    if EVERY_SPECIES in (*spellings, *map(fold_label, members)):
        raise InputError(
            f"'{EVERY_SPECIES}' names the total, so no species or group can have that name. Rename "
            "it under codes or species_groups or, if its rows are totals, use where_not."
        )
    group_names = {fold_label(name): name for name in (*members, EVERY_SPECIES)}
    unidentified = {}
    for code, group in grouping.unidentified.items():
        if fold_label(group) not in group_names:
            hint = suggest(group, group_names.values())
            raise InputError(f"unidentified.{code}: '{group}' is not in species_groups. {hint}")
        if fold_label(code) in spellings:
            unidentified[spellings[fold_label(code)]] = group = group_names[fold_label(group)]
            members.get(group, []).append(code)
    # Strata share one set of names, and data may name a family both as a group and as a catch.
    titles = {name: f"{name} (all)" if fold_label(name) in spellings else name for name in members}
    groups = {
        titles[name]: sorted(_expand_group(name, members, spellings)) for name in sorted(members)
    }
    listed = SpeciesList(
        species=sorted(spellings.values()),
        groups={name: names for name, names in groups.items() if names},
        unidentified={code: titles.get(group, group) for code, group in unidentified.items()},
    )
    configured = [name for names in grouping.species_groups.values() for name in names]
    return listed, _misspelling_notes([*configured, *grouping.unidentified], spellings, group_names)


def _group_members(named: pd.DataFrame, grouping: GroupingSettings) -> dict[str, list[str]]:
    """Each group's members, from `species_groups` and from the catch table's group column."""
    members = {name: list(species) for name, species in grouping.species_groups.items()}
    grouped = named.dropna(subset="group")
    spellings = preferred_spellings(pd.Series(list(members), dtype="str"), grouped["group"])
    for group, rows in grouped.groupby(respell(grouped["group"], spellings)):
        members.setdefault(str(group), []).extend(rows["species"].unique())
    return members


def _expand_group(
    group: str,
    members: Mapping[str, list[str]],
    spellings: Mapping[str, str],
    ancestors: Iterable[str] = (),
) -> set[str]:
    """The species of `group`, expanding nested groups and patterns that end in `*`.

    `ancestors` are the groups already being expanded, which guards against cycles.
    """
    species, ancestors = set(), {*ancestors, group}
    for member in members[group]:
        plain = fold_label(member)
        if plain in spellings:
            species.add(spellings[plain])
        elif plain.endswith("*"):
            species |= {name for key, name in spellings.items() if key.startswith(plain[:-1])}
        elif member in members and member not in ancestors:
            species |= _expand_group(member, members, spellings, ancestors)
    return species


def _misspelling_notes(
    configured: list[str], spellings: Mapping[str, str], groups: Iterable[str]
) -> list[Note]:
    """Warn of names in the config that nearly match a species in the data.

    A listed species may never have been caught, so only a near miss is worth a warning.
    """
    plain = {fold_label(name): name for name in configured}
    unlisted = sorted(set(spellings) - set(plain))
    return [
        Note(
            "misspelt_species",
            f"The config names '{name}', which the data lack; they have '{spellings[near]}'. If "
            "that is meant, correct species_groups or unidentified.",
        )
        for key, name in plain.items()
        if key not in spellings and key not in groups and not key.endswith("*")
        for near in get_close_matches(key, unlisted, n=1, cutoff=0.88)
    ]
