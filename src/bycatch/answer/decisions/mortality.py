"""Deaths from captures and their recorded fates, draw by draw."""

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

# The share of captures that is released alive, from the fates that observers recorded.


@dataclass(frozen=True)
class Fates:
    by_year: pd.DataFrame  # the columns alive and dead
    independent: float  # how many independent animals would say as much as those of known fate
    few_vessels: bool = False  # whether those are too few vessels' to publish

    @classmethod
    def of(cls, units: pd.DataFrame, fates: pd.DataFrame, counted: bool) -> "Fates":
        """fates has an amount by unit and fate. A trip's animals tend to share their fate."""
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
        most = amount.sum() if counted else len(known)
        independent = min(_independent(sum_by(alive, trip), sum_by(amount, trip)), most)
        return cls(by_year, independent, too_few_vessels(caught_on["vessel"]))

    @property
    def alive(self) -> float:
        return float(self.by_year["alive"].sum())

    @property
    def known(self) -> float:
        return float(self.by_year.to_numpy().sum())

    @property
    def design_effect(self) -> float:
        """The captures that count as one independent animal."""
        return self.known / self.independent if self.known else 1.0

    def share_alive(self, draws: int, rng: np.random.Generator) -> Floats:
        """Under Jeffreys' prior. Where no fate is known, none is taken to be alive."""
        if not self.known:
            return np.zeros(draws)
        alive = self.alive / self.design_effect
        return rng.beta(alive + JEFFREYS, self.independent - alive + JEFFREYS, draws)

    def p_value_of_one_share(self) -> float:
        """Pearson's test that every year has the same share alive, allowing for the trips."""
        share, known = self.alive / (self.known or 1), self.by_year.sum(axis=1)
        if len(known) < 2 or share in (0, 1):
            return 1.0
        squares = ((self.by_year["alive"] - share * known) ** 2 / known).sum()
        return float(chdtrc(len(known) - 1, squares / (share * (1 - share) * self.design_effect)))


def _with_trips(units: pd.DataFrame) -> pd.DataFrame:
    """With no trips named, each unit is its own."""
    trip = units.get("trip", units["cluster"])
    return units.assign(cluster=trip if trip.notna().all() else units.index)


def _independent(alive: Floats, known: Floats) -> float:
    """By trip. The size of a binomial sample with the ratio's variance; at least one a trip."""
    share, trips = alive.sum() / known.sum(), len(known)
    fewest = known.sum() ** 2 / (known**2).sum()
    squares = ((alive - share * known) ** 2).sum()
    if trips < 2 or squares == 0:
        return float(fewest)
    variance = squares / known.sum() ** 2 * trips / (trips - 1)
    return float(max(share * (1 - share) / variance, fewest))


# Deaths from captures, draw by draw. docs/methods/deaths-and-limits.md has the equations.
#
# On average, deaths = captures / p_observable × (1 − p_alive × p_survive). Each step is drawn as a
# count, and an observed animal keeps its own fate, so that deaths are never below those observed.


MOST_CORRELATED = 0.99


def draws_of(figure: Probability | None, plain: float, kind: str, draws: int, seed: int) -> Floats:
    """A figure has the same draws wherever it is used, as its error is common to every use."""
    if figure is None or figure.shapes is None:
        return np.full(draws, plain if figure is None else figure.expected)
    return random_stream(seed, kind, figure.shapes, figure.source).beta(*figure.shapes, draws)


@dataclass(frozen=True)
class Mortality:
    """What becomes of a stratum's captures. Each array is years by draws, or one row for all."""

    alive: Floats  # the share that is released alive, where the fate is not known
    survival: Floats  # of those
    survival_of_observed: Floats  # of those that were seen to be released
    unseen_deaths: Floats  # for each capture that could be seen
    design_effect: Floats  # a column

    @classmethod
    def of(
        cls, alive: Floats, survival: Floats, observable: Floats, design_effect: float
    ) -> "Mortality":
        unseen = (1 / observable - 1) * (1 - alive * survival)
        rows = (np.atleast_2d(v) for v in (alive, survival, survival, unseen, design_effect))
        return cls(*rows)

    @classmethod
    def mixed(cls, species: Sequence["Mortality"], caught: Floats, released: Floats) -> "Mortality":
        """A group's, from its species' captures and observed releases: years by species."""
        alive, survival, unseen, design_effect = (
            np.vstack([getattr(own, name) for own in species])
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
        """captures is years by draws, and includes the observed, released and dead."""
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
        """Fates go together on unobserved trips as much as they do on the observed."""
        correlation = ratio_or(self.design_effect - counted, np.maximum(unknown - counted, 0), 0)
        share = np.broadcast_to(self.alive, unknown.shape).copy()
        varies = (correlation > 1e-9) & (share > 0) & (share < 1)
        size = 1 / np.minimum(correlation[varies], MOST_CORRELATED) - 1
        share[varies] = rng.beta(share[varies] * size, (1 - share[varies]) * size)
        return share
