"""Deaths from captures, draw by draw. docs/methods/deaths-and-limits.md has the equations.

On average, deaths = captures / p_observable × (1 − p_alive × p_survive). Each step is drawn as a
count, and an observed animal keeps its own fate, so that deaths are never below those observed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bycatch.arrays import Bools, Floats, random_stream
from bycatch.config.decisions import Probability
from bycatch.fit.resample import ratio_or
from bycatch.predict.dispersion import JEFFREYS
from bycatch.predict.simulate import poisson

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
