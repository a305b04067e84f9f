"""A fishery's species, their groups, and the codes that stand for unidentified animals."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import TypedDict

import pandas as pd

from bycatch.config.fishery_tables import Grouping
from bycatch.errors import InputError, suggest
from bycatch.ingest.labels import folded
from bycatch.store.notes import Note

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


def list_species(named: pd.DataFrame, grouping: Grouping) -> tuple[SpeciesList, list[Note]]:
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


def _members(named: pd.DataFrame, grouping: Grouping) -> dict[str, list[str]]:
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
