"""Deaths from captures and their recorded fates, draw by draw.

On average, deaths = captures / p_observable × (1 − p_alive × p_survive). Each step is drawn as a
count, and an observed animal keeps its own fate, so that deaths are never below those observed.
docs/methods/deaths-and-limits.md has the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bycatch.config.questions import Probability
from bycatch.core.arrays import Bools, Floats, random_stream, sum_by
from bycatch.core.vessels import too_few_vessels
from bycatch.estimators.counts.family import poisson
from bycatch.estimators.ratio.dispersion import JEFFREYS
from bycatch.estimators.ratio.fit import number_clusters, ratio_or
from bycatch.prepare.units import fitted_rows

MAX_CORRELATION = 0.99  # the cap on the correlation between unobserved animals' fates


@dataclass(frozen=True)
class Fates:
    """The observed captures that were released alive, and those that were dead."""

    by_year: pd.DataFrame  # the columns alive and dead
    effective_size: float  # the effective sample size of the animals of known fate
    few_vessels: bool = False  # whether they come from too few vessels to be published

    @classmethod
    def of(cls, units: pd.DataFrame, fates: pd.DataFrame, counted: bool) -> "Fates":
        """Sum `fates`, which has an amount by unit and fate, over the observed units.

        A trip's animals tend to share their fate, which lowers the effective sample size. `counted`
        is true if the amounts are whole animals.
        """
        observed = units[fitted_rows(units)]
        known = fates[fates["fate"].isin(["alive", "dead"]) & (fates["amount"] > 0)]
        known = known[known["unit_id"].isin(observed["unit_id"])]
        caught_on = observed.set_index("unit_id").loc[known["unit_id"]]
        amount = known["amount"].to_numpy(float)
        alive = amount * (known["fate"] == "alive").to_numpy()
        table = pd.DataFrame({"alive": alive, "dead": amount - alive})
        by_year = table.groupby(caught_on["year"].to_numpy()).sum()
        if known.empty:
            return cls(by_year, 0)
        trip = number_clusters(_with_trips(caught_on))
        sample_size = amount.sum() if counted else len(known)
        effective_size = min(
            _effective_sample_size(sum_by(alive, trip), sum_by(amount, trip)), sample_size
        )
        return cls(by_year, effective_size, too_few_vessels(caught_on["vessel"]))

    @property
    def alive(self) -> float:
        return float(self.by_year["alive"].sum())

    @property
    def known(self) -> float:
        return float(self.by_year.to_numpy().sum())

    @property
    def design_effect(self) -> float:
        """The number of captures that are worth one independent animal."""
        return self.known / self.effective_size if self.known else 1.0

    def share_alive(self, draws: int, rng: np.random.Generator) -> Floats:
        """Draws of the share released alive, under Jeffreys' prior; 0 if no fate is known."""
        if not self.known:
            return np.zeros(draws)
        alive = self.alive / self.design_effect
        return rng.beta(alive + JEFFREYS, self.effective_size - alive + JEFFREYS, draws)

    def p_value_of_one_share(self) -> float:
        """Pearson's test that every year has the same share alive, allowing for the trips."""
        share, known = self.alive / (self.known or 1), self.by_year.sum(axis=1)
        if len(known) < 2 or share in (0, 1):
            return 1.0
        squares = ((self.by_year["alive"] - share * known) ** 2 / known).sum()
        return float(chdtrc(len(known) - 1, squares / (share * (1 - share) * self.design_effect)))


def _with_trips(units: pd.DataFrame) -> pd.DataFrame:
    """`units` with the trip as their cluster. If any trip is missing, each unit is a cluster."""
    trip = units.get("trip", units["cluster"])
    return units.assign(cluster=trip if trip.notna().all() else units.index)


def _effective_sample_size(alive: Floats, known: Floats) -> float:
    """The size of a binomial sample that would estimate the share alive as precisely.

    `alive` and `known` are by trip. The result is at least Kish's effective number of trips.
    """
    share, trips = alive.sum() / known.sum(), len(known)
    kish_size = known.sum() ** 2 / (known**2).sum()
    squares = ((alive - share * known) ** 2).sum()
    if trips < 2 or squares == 0:
        return float(kish_size)
    variance = squares / known.sum() ** 2 * trips / (trips - 1)
    return float(max(share * (1 - share) / variance, kish_size))


def probability_draws(
    figure: Probability | None, default: float, kind: str, draws: int, seed: int
) -> Floats:
    """Draws of a probability that the user gave, or `default` if none was given.

    A figure has the same draws wherever it is used, as its error is common to every use.
    """
    if figure is None or figure.shapes is None:
        return np.full(draws, default if figure is None else figure.expected)
    return random_stream(seed, kind, figure.shapes, figure.source).beta(*figure.shapes, draws)


@dataclass(frozen=True)
class Mortality:
    """What becomes of a stratum's captures. Each array is years by draws, or one row for all."""

    alive: Floats  # the share that is released alive, where the fate is not known
    survival: Floats  # the share of those released that survive
    survival_of_observed: Floats  # the same, for animals that were seen to be released
    unseen_deaths: Floats  # for each capture that could be seen
    design_effect: Floats  # of the observed fates; it has only one column

    @classmethod
    def of(
        cls, alive: Floats, survival: Floats, observable: Floats, design_effect: float
    ) -> "Mortality":
        unseen = (1 / observable - 1) * (1 - alive * survival)
        rows = (np.atleast_2d(v) for v in (alive, survival, survival, unseen, design_effect))
        return cls(*rows)

    @classmethod
    def mixed(cls, species: Sequence["Mortality"], caught: Floats, released: Floats) -> "Mortality":
        """A group's mortality, as a weighted mixture of its species'.

        `caught` and `released` are the captures and the observed releases, years by species.
        """
        alive, survival, unseen, design_effect = (
            np.vstack([getattr(member, name) for member in species])
            for name in ("alive", "survival", "unseen_deaths", "design_effect")
        )
        by_catch, by_release = (
            ratio_or(weights, weights.sum(axis=1, keepdims=True), 1 / len(species))
            for weights in (caught, released)
        )
        return cls(
            by_catch @ alive,
            ratio_or(by_catch @ (alive * survival), by_catch @ alive, 0).clip(0, 1),
            (by_release @ survival).clip(0, 1),
            by_catch @ unseen,
            by_catch @ design_effect,
        )

    def expected(self, captures: Floats, released: Floats, dead: Floats) -> Floats:
        """The mean deaths at these captures. Each argument is a column of years."""
        unknown = np.maximum(captures - released - dead, 0)
        survivors = unknown * self.alive * self.survival + released * self.survival_of_observed
        return (captures * (1 + self.unseen_deaths) - survivors).mean(axis=1, keepdims=True)

    def deaths(
        self,
        captures: Floats,
        released: Floats | float,
        dead: Floats | float,
        counted: bool,
        rng: np.random.Generator,
        fished: Bools | bool = False,
    ) -> Floats:
        """Draws of the deaths, from `captures`, which is years by draws.

        The captures include the animals observed to be `released` or `dead`. `counted` is true for
        whole animals, and `fished` is true for years with any effort.
        """
        # A species' share of unidentified animals' fates may be a fraction, or over a draw's total.
        if counted:
            released, dead = np.round(released), np.round(dead)
        released = np.clip(captures - dead, 0, released)
        unknown = np.maximum(captures - released - dead, 0)
        share = self._share_alive(unknown, counted, rng) * self.survival
        if not counted:
            survivors = unknown * share + released * self.survival_of_observed
            return captures * (1 + self.unseen_deaths) - survivors
        releases = np.nan_to_num(released).astype(np.int64)
        survivors = rng.binomial(unknown.astype(np.int64), share)
        survivors += rng.binomial(releases, self.survival_of_observed)
        # On effort that was all observed, seeing none does not show that none went unseen.
        size = np.where(captures.any(axis=1, keepdims=True), captures, JEFFREYS * fished)
        return captures - survivors + poisson(rng.standard_gamma(size) * self.unseen_deaths, rng)

    def _share_alive(self, unknown: Floats, counted: bool, rng: np.random.Generator) -> Floats:
        """Draws of the share alive among the animals of `unknown` fate.

        Fates are taken to be as clustered on unobserved trips as they are on observed trips.
        """
        correlation = ratio_or(self.design_effect - counted, np.maximum(unknown - counted, 0), 0)
        share = np.broadcast_to(self.alive, unknown.shape).copy()
        varies = (correlation > 1e-9) & (share > 0) & (share < 1)
        size = 1 / np.minimum(correlation[varies], MAX_CORRELATION) - 1
        share[varies] = rng.beta(share[varies] * size, (1 - share[varies]) * size)
        return share
