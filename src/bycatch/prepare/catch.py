"""What each unit caught, by species, and how the species are grouped."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd

from bycatch.core.arrays import sum_by
from bycatch.core.workspace import Workspace

ALL = "all"


def file_name(stratum: str) -> str:
    """A name for a stratum's files that is unique and safe on any file system."""
    plain = re.sub("[^a-z0-9]+", "_", stratum.lower()).strip("_")[:40]
    return stratum if stratum == ALL else f"{plain}_{sha256(stratum.encode()).hexdigest()[:6]}"


@dataclass(frozen=True)
class Catch:
    """A fishery's units, their catch by species code, and the groups of those codes.

    A code is whatever the data name: a species, or an animal identified only to its group.
    """

    units: pd.DataFrame
    amounts: pd.DataFrame  # unit_id, species, amount
    codes: Sequence[str]  # including any that were never caught
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    unidentified: Mapping[str, str] = field(default_factory=dict)  # code: group

    @classmethod
    def of(cls, units: pd.DataFrame, amounts: pd.DataFrame, metadata: Mapping[str, Any]) -> "Catch":
        """Build a `Catch` from the units, the catch table and that table's metadata."""
        return cls(
            units, amounts, metadata["species"], metadata["groups"], metadata["unidentified"]
        )

    @classmethod
    def read(cls, workspace: Workspace, fishery: str) -> "Catch":
        units, amounts = (f"group/{fishery}/all/{name}.parquet" for name in ("units", "catch"))
        return cls.of(
            workspace.read(units), workspace.read(amounts), workspace.read_metadata(amounts)
        )

    def species_metadata(self) -> dict[str, Any]:
        """The species, groups and unidentified codes, as the estimates' metadata lists them."""
        several = len(self.species) > 1
        return {
            "species": self.species if several else [],
            "only_species": None if several else next(iter(self.species), None),
            "groups": {
                name: members
                for name, members in self.species_by_group.items()
                if name != ALL and several
            },
            "unidentified": {code: self.unidentified[code] for code in self.shared_among},
        }

    @cached_property
    def shared_among(self) -> dict[str, list[str]]:
        """For each unidentified code that was caught, the species that it is shared among.

        These are the species of its group that were caught. A code with none is left out.
        """
        caught = set(self.amounts.loc[self.amounts["amount"] > 0, "species"])
        identified = [code for code in self.codes if code in caught - set(self.unidentified)]
        candidates = {
            code: [s for s in identified if group == ALL or s in self.groups.get(group, ())]
            for code, group in self.unidentified.items()
            if code in caught
        }
        return {code: species for code, species in candidates.items() if species}

    @cached_property
    def species(self) -> list[str]:
        """The codes that are estimated as species. Their strata add up to the stratum `all`."""
        caught = set(self.amounts["species"])
        return [
            code
            for code in self.codes
            if code not in self.shared_among and (code in caught or code not in self.unidentified)
        ]

    @cached_property
    def species_by_group(self) -> dict[str, list[str]]:
        """The species to sum for each group that has any, and lastly for `all`."""
        by_group = {
            group: [s for s in self.species if s in members or self.unidentified.get(s) == group]
            for group, members in self.groups.items()
        }
        return {group: species for group, species in by_group.items() if species} | {
            ALL: self.species
        }

    @cached_property
    def codes_by_fit(self) -> dict[str, Sequence[str]]:
        """For each stratum that a model is fitted to, the codes whose captures it counts.

        With only one species, the only such stratum is `all`.
        """
        if len(self.species) < 2:
            return {ALL: self.codes}
        return {code: [code] for code in [*self.shared_among, *self.species]}

    def unidentified_within(self, species: Collection[str]) -> list[str]:
        """The unidentified codes whose animals must all belong to `species`."""
        return [code for code, among in self.shared_among.items() if set(among) <= set(species)]

    def codes_of(self, stratum: str) -> Sequence[str]:
        """The codes whose animals all belong to `stratum`: a species, a group or `all`."""
        if len(self.species) < 2:
            return self.codes
        members = self.species_by_group.get(stratum, [stratum])
        return [*members, *self.unidentified_within(members)]

    @property
    def aliases_of_all(self) -> list[str]:
        """The names that mean the same as `all` when there is only one species, narrowest first.

        They are the species, its groups and `all` itself. With several species the list is empty.
        """
        groups = sorted(
            self.species_by_group, key=lambda name: (name == ALL, len(self.groups.get(name, ())))
        )
        return [*self.species, *groups] if len(self.species) < 2 else []

    def shares_of(self, species: Collection[str]) -> pd.Series:
        """For each code, the share of its animals that belong to `species`.

        Unidentified animals are divided in proportion to the catch of the identified species.
        """
        caught = self.amounts.groupby("species")["amount"].sum()
        shares = {
            code: caught[[name for name in among if name in species]].sum() / caught[among].sum()
            for code, among in self.shared_among.items()
        }
        return pd.Series(dict.fromkeys(species, 1.0) | shares)

    def units_of(self, codes: Collection[str]) -> pd.DataFrame:
        """The units, with the captures of these codes alone."""
        if set(codes) == set(self.codes):
            return self.units
        amounts = self.amounts[self.amounts["species"].isin(codes)]
        captures = sum_by(amounts["amount"], self._unit_rows(amounts), len(self.units))
        are_integers = (captures == captures.round()).all()
        return self.units.assign(captures=captures.astype(int) if are_integers else captures)

    def by_unit(self, codes: Sequence[str]) -> pd.DataFrame:
        """Catch with a column for each code, and a row for each unit that caught any of them.

        The index is the unit's row number in `units`.
        """
        caught = self.amounts[self.amounts["species"].isin(codes) & (self.amounts["amount"] > 0)]
        table = (
            caught["amount"]
            .groupby([self._unit_rows(caught), caught["species"]])
            .sum()
            .unstack(fill_value=0)
        )
        return table.reindex(columns=codes, fill_value=0)

    def _unit_rows(self, amounts: pd.DataFrame) -> np.ndarray:
        """The row number in `units` of each row of `amounts`."""
        return pd.Index(self.units["unit_id"]).get_indexer(amounts["unit_id"])
