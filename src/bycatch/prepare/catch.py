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
    """Its own on any file system, whatever the name holds."""
    plain = re.sub("[^a-z0-9]+", "_", stratum.lower()).strip("_")[:40]
    return stratum if stratum == ALL else f"{plain}_{sha256(stratum.encode()).hexdigest()[:6]}"


@dataclass(frozen=True)
class Catch:
    """A code is whatever the data name: a species, or an animal known only to its group."""

    units: pd.DataFrame
    amounts: pd.DataFrame  # unit_id, species, amount
    codes: Sequence[str]  # any that were never caught included
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    unidentified: Mapping[str, str] = field(default_factory=dict)  # code: group

    @classmethod
    def of(cls, units: pd.DataFrame, amounts: pd.DataFrame, about: Mapping[str, Any]) -> "Catch":
        """From a catch table and its metadata."""
        return cls(units, amounts, about["species"], about["groups"], about["unidentified"])

    @classmethod
    def read(cls, workspace: Workspace, fishery: str) -> "Catch":
        units, amounts = (f"group/{fishery}/all/{name}.parquet" for name in ("units", "catch"))
        return cls.of(workspace.read(units), workspace.read(amounts), workspace.about(amounts))

    def described(self) -> dict[str, Any]:
        """For the estimates' metadata."""
        several = len(self.species) > 1
        return {
            "species": self.species if several else [],
            "only_species": None if several else next(iter(self.species), None),
            "groups": {name: own for name, own in self.sums.items() if name != ALL and several},
            "unidentified": {code: self.unidentified[code] for code in self.shared},
        }

    @cached_property
    def shared(self) -> dict[str, list[str]]:
        """The species of each unidentified code whose group has any identified animal."""
        caught = set(self.amounts.loc[self.amounts["amount"] > 0, "species"])
        identified = [code for code in self.codes if code in caught - set(self.unidentified)]
        found = {
            code: [s for s in identified if group == ALL or s in self.groups.get(group, ())]
            for code, group in self.unidentified.items()
            if code in caught
        }
        return {code: species for code, species in found.items() if species}

    @cached_property
    def species(self) -> list[str]:
        """The strata that add up to all."""
        caught = set(self.amounts["species"])
        return [
            code
            for code in self.codes
            if code not in self.shared and (code in caught or code not in self.unidentified)
        ]

    @cached_property
    def sums(self) -> dict[str, list[str]]:
        """The species of each group that has any, and then of all."""
        found = {
            group: [s for s in self.species if s in members or self.unidentified.get(s) == group]
            for group, members in self.groups.items()
        }
        return {group: species for group, species in found.items() if species} | {ALL: self.species}

    @cached_property
    def fitted(self) -> dict[str, Sequence[str]]:
        """The codes behind each fit of a model. With only one species, its stratum is all."""
        if len(self.species) < 2:
            return {ALL: self.codes}
        return {code: [code] for code in [*self.shared, *self.species]}

    def within(self, species: Collection[str]) -> list[str]:
        """The unidentified codes that can only be one of these species."""
        return [code for code, among in self.shared.items() if set(among) <= set(species)]

    def codes_of(self, stratum: str) -> Sequence[str]:
        """Those whose animals all belong to a species, a group or all."""
        if len(self.species) < 2:
            return self.codes
        members = self.sums.get(stratum, [stratum])
        return [*members, *self.within(members)]

    @property
    def names_of_all(self) -> list[str]:
        """With only one species, its name and its groups' mean all. The narrowest is first."""
        groups = sorted(self.sums, key=lambda name: (name == ALL, len(self.groups.get(name, ()))))
        return [*self.species, *groups] if len(self.species) < 2 else []

    def shares_of(self, species: Collection[str]) -> pd.Series:
        """By code: the share that is of these species. The unidentified follow the identified."""
        caught = self.amounts.groupby("species")["amount"].sum()
        shares = {
            code: caught[[name for name in among if name in species]].sum() / caught[among].sum()
            for code, among in self.shared.items()
        }
        return pd.Series(dict.fromkeys(species, 1.0) | shares)

    def units_of(self, codes: Collection[str]) -> pd.DataFrame:
        """The units, with the captures of these codes alone."""
        if set(codes) == set(self.codes):
            return self.units
        own = self.amounts[self.amounts["species"].isin(codes)]
        captures = sum_by(own["amount"], self._rows(own), len(self.units))
        whole = (captures == captures.round()).all()
        return self.units.assign(captures=captures.astype(int) if whole else captures)

    def by_unit(self, codes: Sequence[str]) -> pd.DataFrame:
        """A column for each code, and a row for each unit that caught any, by its position."""
        own = self.amounts[self.amounts["species"].isin(codes) & (self.amounts["amount"] > 0)]
        table = own["amount"].groupby([self._rows(own), own["species"]]).sum().unstack(fill_value=0)
        return table.reindex(columns=codes, fill_value=0)

    def _rows(self, amounts: pd.DataFrame) -> np.ndarray:
        return pd.Index(self.units["unit_id"]).get_indexer(amounts["unit_id"])
