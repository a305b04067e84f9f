"""Each unit's capture rate, and the distribution of its captures, in each posterior draw."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bycatch.core.arrays import Floats, Ints
from bycatch.estimators.auto.effects import UnitEffects
from bycatch.estimators.counts.design import INTERCEPT, Grouping
from bycatch.estimators.counts.family import Family, Fishing
from bycatch.estimators.counts.structure import Structure
from bycatch.estimators.draws import matrix
from bycatch.estimators.families import family_of

VALUES_AT_ONCE = 500_000
LARGEST_LOG_RATE = 25.0  # far beyond any fishery; it keeps a diffuse prior's tail finite


@dataclass(frozen=True)
class Chunk:
    """The rates of some units, few enough to hold in memory for every draw."""

    rows: Ints  # of the units table
    rate: Floats  # rows by draws, per unit of effort, with any SLED closed
    at_risk: Floats | None  # the zero-inflated model's p


class Rates:
    """Each unit's capture rate in each posterior draw.

    An unobserved year, vessel-year or level gets a new effect in each draw, shared by its units.
    """

    def __init__(self, structure: Structure, draws: pd.DataFrame, rng: np.random.Generator) -> None:
        self.structure, self.draws, self.rng = structure, draws, rng
        self.beta = matrix(draws, "beta", structure.rate.names).T.astype(np.float32)
        self.mean = draws.get("mean_log_rate", pd.Series(np.nan, draws.index)).to_numpy()
        self.log_year = self.mean[None].astype(np.float32)
        if structure.years is not None:
            known = matrix(draws, "log_year", structure.years.labels)
            self.log_year = self._with_unobserved_levels(
                structure.years, known, self.mean, draws["year_sd"]
            )
        self.effects = [(self._group_effects(group), group.index) for group in structure.groups]
        self.trips = structure.hierarchy.trips if structure.hierarchy else None
        self.terms = UnitEffects(structure, draws, rng) if structure.hierarchy else None
        if self.trips is not None:
            self.log_trip = matrix(draws, "log_trip", self.trips.labels).T.astype(np.float32)
            self.last_trip = -1, self.log_trip[0]
        self.risk, self.log_vessel = None, None
        if structure.risk is not None:
            self.risk = matrix(draws, "risk", [INTERCEPT, *structure.risk.names]).T
        if structure.vessel_years is not None:
            self.log_vessel = matrix(draws, "log_vessel", structure.vessel_years.labels).T

    def _group_effects(self, group: Grouping) -> Floats:
        known = matrix(self.draws, "effect", [f"{group.name}={label}" for label in group.labels])
        return self._with_unobserved_levels(
            group, known, 0, matrix(self.draws, "group_sd", [group.name])[:, 0]
        )

    def _with_unobserved_levels(
        self, group: Grouping, known: Floats, mean: Floats | float, sd: Floats
    ) -> Floats:
        """Levels by draws: the `known` effects, and then normal draws for unobserved levels."""
        unseen = group.index.max() + 1 - len(group.labels)
        fresh = self.rng.standard_normal((unseen, len(self.draws)), np.float32)
        fresh *= np.asarray(sd, np.float32)
        fresh += np.asarray(mean, np.float32)
        return np.concatenate([known.T, fresh], dtype=np.float32)

    def _vessel_effects(self, needed: Ints) -> Floats:
        assert self.log_vessel is not None
        seen = needed[needed < len(self.log_vessel)]
        shape = self.draws["vessel_shape"].to_numpy()
        fresh = self.rng.standard_gamma(shape, (len(needed) - len(seen), len(shape))) / shape
        return np.concatenate([self.log_vessel[seen], np.log(fresh + 1e-30)]).astype(np.float32)

    def _trip_effects(self, rows: Ints) -> Floats:
        """The trip effect on each of `rows`, as rows by draws.

        Rows come in order of trip, so only the previous chunk's last trip can continue in this one.
        """
        assert self.trips is not None
        effects = self.trips.effects(
            rows, self.log_trip, self.draws["trip_sd"].to_numpy(), self.rng
        )
        trip, effect = self.last_trip
        effects[self.trips.index[rows] == trip] = effect
        self.last_trip = self.trips.index[rows[-1]], effects[-1]
        return effects

    def chunks(self, rows: Ints) -> Iterator[Chunk]:
        """Yield the rates of `rows`, a chunk at a time.

        Call it once for all the rows wanted, because each call draws new vessel-year effects.
        """
        structure, step = self.structure, max(VALUES_AT_ONCE // len(self.draws), 1)
        years = structure.units["year"].to_numpy()
        for year in np.unique(years[rows]):
            in_year = rows[years[rows] == year]
            if self.trips is not None:
                in_year = in_year[np.argsort(self.trips.index[in_year], kind="stable")]
            base = self.log_year[structure.years.index[in_year[0]] if structure.years else 0]
            base, place = base[None], np.zeros(len(in_year), int)
            if structure.vessel_years is not None:
                needed, place = np.unique(
                    structure.vessel_years.index[in_year], return_inverse=True
                )
                base = base + self._vessel_effects(needed)
            for start in range(0, len(in_year), step):
                part = in_year[start : start + step]
                if self.terms is not None:
                    log_rate = self.terms.at(part)
                else:
                    log_rate = structure.rate.matrix[part].astype(np.float32) @ self.beta
                    log_rate += base[place[start : start + step]]
                for effect, index in self.effects:
                    log_rate += effect[index[part]]
                if self.trips is not None:
                    log_rate += self._trip_effects(part)
                np.clip(log_rate, -60, LARGEST_LOG_RATE, out=log_rate)
                yield Chunk(part, np.exp(log_rate, out=log_rate), self._at_risk(part))

    def _at_risk(self, rows: Ints) -> Floats | None:
        if self.risk is None or self.structure.risk is None:
            return None
        logit = self.risk[0] + self.structure.risk.matrix[rows] @ self.risk[1:]
        return 1 / (1 + np.exp(-np.maximum(logit, -600)))


def thinned(draws: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most `most` of the draws, evenly spaced."""
    kept = np.unique(np.linspace(0, len(draws) - 1, most).round().astype(int))
    return draws.take(kept).reset_index(drop=True)


@dataclass(frozen=True)
class ObservedCounts:
    """The distribution of some observed units' captures. Methods return units by draws."""

    rows: Ints  # of the units table
    captures: Floats  # as a column
    fishing: Fishing
    family: Family

    def mean(self) -> Floats:
        return self.family.mean(self.fishing)

    def variance(self) -> Floats:
        return self.family.variance(self.fishing)

    def log_density(self) -> Floats:
        return self.family.log_density(self.fishing, self.captures)

    def probability_below(self) -> Floats:
        """The probability of fewer captures than were observed."""
        positive, result = self.captures[:, 0] > 0, np.zeros_like(self.fishing.rate)
        result[positive] = self.family.probability_below(
            self.fishing.where(positive), self.captures[positive]
        )
        return result

    def simulate(self, rng: np.random.Generator) -> Ints | Floats:
        return self.family.simulate(self.fishing, rng)


def observed_counts(
    structure: Structure, draws: pd.DataFrame, rows: Ints | None = None
) -> Iterator[ObservedCounts]:
    """Yield the distribution of captures on the fitted units, or on `rows`, a chunk at a time.

    It is conditional on the units' own year and vessel-year effects.
    """
    units, family = structure.units, family_of(structure)
    effort, captures = (units[name].to_numpy(float)[:, None] for name in ("effort", "captures"))
    rates = Rates(structure, draws, np.random.default_rng(0))  # observed units need no new effects
    for chunk in rates.chunks(np.flatnonzero(structure.fitted) if rows is None else rows):
        rate = chunk.rate.astype(float)
        if structure.retention:
            rate[units["open_net"].to_numpy(bool)[chunk.rows]] *= draws["retention"].to_numpy()
        events = np.ones((len(rate), 1), int)
        fishing = Fishing(effort[chunk.rows], events, rate, chunk.at_risk, draws)
        yield ObservedCounts(chunk.rows, captures[chunk.rows], fishing, family)
