"""The auto model's distribution of a row's weight, or of its raised count.

The size of a catch is log-normal, with the power-law upper tail that real weights have.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, log_expit, log_ndtr, logit, ndtr

from bycatch.core.arrays import Floats, Ints, sum_by
from bycatch.estimators.auto.family import AutoFamily, Parameters, log_uniform_density
from bycatch.estimators.counts.family import Fishing

DRAWN_SINGLY = 8  # about this many of the largest catches in a sum are drawn one by one


@dataclass(frozen=True)
class CatchSizes:
    """The distribution of the size of a catch.

    Its log is a normal variate with s.d. `sd`, plus `tail` * (an exponential variate - 1).
    """

    sd: Floats
    tail: Floats

    def at(self, places: Ints) -> "CatchSizes":
        return CatchSizes(self.sd[places], self.tail[places])

    def log_density(self, logs: Floats) -> Floats:
        return self._log_beyond(logs) - np.log(self.tail)

    def probability_below(self, logs: Floats) -> Floats:
        return ndtr((logs + self.tail) / self.sd) - np.exp(self._log_beyond(logs))

    def _log_beyond(self, logs: Floats) -> Floats:
        """The log probability that a log catch exceeds `logs` only by its exponential part."""
        ratio, shifted = self.sd / self.tail, logs + self.tail
        return ratio**2 / 2 - shifted / self.tail + log_ndtr(shifted / self.sd - ratio)

    def moment(self, power: int, cutoff: Floats | float = np.inf) -> Floats:
        """The mean of a power of a catch, given that its exponential variate is under `cutoff`."""
        decay = 1 - power * self.tail
        with np.errstate(over="ignore"):
            of_tail = np.expm1(-decay * cutoff) / (decay * np.expm1(-cutoff))
        return np.exp((power * self.sd) ** 2 / 2 - power * self.tail) * of_tail

    def sums(self, counts: Ints, rng: np.random.Generator) -> Floats:
        """Draw the sum of each of `counts` catches.

        Catches far into the tail are drawn one by one. The rest have a finite variance, and their
        sum is drawn as a log-normal with the same mean and variance.
        """
        cutoff, many = np.log(np.maximum(counts / DRAWN_SINGLY, 1)), counts > DRAWN_SINGLY
        singly = counts.copy()
        singly[many] = rng.binomial(counts[many], np.exp(-cutoff[many]))
        owner = np.repeat(np.arange(len(counts)), singly)
        logs = self.tail[owner] * (cutoff[owner] + rng.standard_exponential(len(owner)) - 1)
        logs += self.sd[owner] * rng.standard_normal(len(owner))
        totals = sum_by(np.exp(logs), owner, len(counts))

        rest = np.flatnonzero(counts > singly)
        number, (mean, square) = (
            (counts - singly)[rest],
            (self.at(rest).moment(k, cutoff[rest]) for k in (1, 2)),
        )
        variance = np.log1p((square / mean**2 - 1) / number)
        totals[rest] += number * mean * rng.lognormal(-variance / 2, np.sqrt(variance))
        return totals


class AutoWeights(AutoFamily):
    """A hurdle: a row has no catch, or one. A higher rate makes a catch likelier and larger."""

    parameters = {
        "presence": "The logit of any catch, on a row that is expected to have the mean catch.",
        "presence_power": "The power of the expected catch by which the odds of any catch grow.",
        "log_catch_sd": "The s.d. of the log of a row's catch, if it has any.",
        "catch_tail": (
            "The mean of the exponential part of that log: 1 over a Pareto tail's index."
        ),
    }
    PRESENCE_SD, SD_SCALE = 3.0, 2.0
    LEAST_SD = 0.2  # raised counts may all be alike, and no log-normal fits that
    TAIL_RANGE = (0.2, 0.9)  # times tanh(log_catch_sd), to keep the tail below 1 and that s.d.

    def stan_constants(self) -> dict[str, Any]:
        return {
            "presence_sd": self.PRESENCE_SD,
            "log_catch_sd_scale": self.SD_SCALE,
            "least_log_catch_sd": self.LEAST_SD,
            "tail_range": list(self.TAIL_RANGE),
        }

    def initial_values(self, captures: Floats, repeats: Floats) -> Floats:
        share = (repeats[captures > 0].sum() + 0.5) / (repeats.sum() + 1)
        return np.array([logit(share), 0, 0.3, 0])

    def constrain(self, unconstrained: Floats) -> dict[str, Floats]:
        presence, power, log_sd, tail = unconstrained
        least, most = self.TAIL_RANGE
        sd = np.hypot(self.LEAST_SD, np.exp(log_sd))
        tail = (least + (most - least) * expit(tail)) * np.tanh(sd)
        return dict(zip(self.parameters, (presence, expit(power), sd, tail), strict=True))

    def log_prior(self, unconstrained: Floats) -> float:
        presence, _, log_sd, _ = unconstrained
        squares = (presence / self.PRESENCE_SD) ** 2 + (np.exp(log_sd) / self.SD_SCALE) ** 2
        return float(log_sd - squares / 2 + log_uniform_density(unconstrained[[1, 3]]))

    def log_mean_rate(self, parameters: Parameters) -> Floats:
        return np.log(_catch_sizes(parameters).moment(1))

    def _hurdle(
        self, effort: Floats, log_rate: Floats, parameters: Parameters
    ) -> tuple[Floats, Floats]:
        """The logit of any catch, and the mean of its log if there is one."""
        log_expected = log_rate + np.log(effort)
        log_odds = parameters["presence"] + parameters["presence_power"] * (
            log_expected - float(np.log(self.mean_captures))
        )
        return log_odds, log_expected - log_expit(log_odds)

    def _event_distribution(self, fishing: Fishing) -> tuple[Floats, Floats, CatchSizes]:
        """The chance of any catch, and the mean and distribution of its log."""
        parameters = self._parameter_draws(fishing)
        log_rate = np.log(fishing.rate) - self.log_mean_rate(parameters)
        log_odds, centre = self._hurdle(
            fishing.effort / fishing.events.astype(log_rate.dtype), log_rate, parameters
        )
        return expit(log_odds), centre, _catch_sizes(parameters)

    def log_likelihood(
        self, captures: Floats, effort: Floats, log_rate: Floats, parameters: Parameters
    ) -> Floats:
        log_odds, centre = self._hurdle(effort, log_rate, parameters)
        value, positive = log_expit(-log_odds), captures[:, 0] > 0
        logs = np.log(captures[positive])
        value[positive] += (
            log_odds[positive]
            + _catch_sizes(parameters).log_density(logs - centre[positive])
            - logs
        )
        return value

    def variance(self, fishing: Fishing) -> Floats:
        """Infinite if the tail is a half or more."""
        chance, _, catches = self._event_distribution(fishing)
        spread = catches.moment(2) / catches.moment(1) ** 2
        return self.mean(fishing) ** 2 * (spread / chance - 1) / fishing.events

    def probability_below(self, fishing: Fishing, captures: Floats) -> Floats:
        chance, centre, catches = self._event_distribution(fishing)
        return 1 - chance + chance * catches.probability_below(np.log(captures) - centre)

    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Floats:
        chance, centre, catches = self._event_distribution(fishing)
        counts, several = (
            (rng.random(chance.shape, np.float32) < chance) * 1,
            fishing.events[:, 0] > 1,
        )
        counts[several] = rng.binomial(fishing.events[several], chance[several])
        weights, (unit, draw) = np.zeros(chance.shape), np.nonzero(counts)
        weights[unit, draw] = np.exp(centre[unit, draw]) * catches.at(draw).sums(
            counts[unit, draw], rng
        )
        return weights


def _catch_sizes(parameters: Parameters) -> CatchSizes:
    sd, tail = (np.asarray(parameters[name], float) for name in ("log_catch_sd", "catch_tail"))
    return CatchSizes(np.sqrt(sd**2 - tail**2), tail)


FAMILY = AutoWeights
