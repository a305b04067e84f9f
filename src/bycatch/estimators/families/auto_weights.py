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

DRAWN_SINGLY = 8  # about this many of the largest catches in a sum


@dataclass(frozen=True)
class Catches:
    """A catch's log is a normal variate of this s.d., plus tail times (an exponential one - 1)."""

    sd: Floats
    tail: Floats

    def at(self, places: Ints) -> "Catches":
        return Catches(self.sd[places], self.tail[places])

    def log_density(self, logs: Floats) -> Floats:
        return self._log_beyond(logs) - np.log(self.tail)

    def below(self, logs: Floats) -> Floats:
        return ndtr((logs + self.tail) / self.sd) - np.exp(self._log_beyond(logs))

    def _log_beyond(self, logs: Floats) -> Floats:
        """The log chance that only the exponential part takes a catch's log past these."""
        ratio, shifted = self.sd / self.tail, logs + self.tail
        return ratio**2 / 2 - shifted / self.tail + log_ndtr(shifted / self.sd - ratio)

    def moment(self, power: int, cut: Floats | float = np.inf) -> Floats:
        """The mean of a power of a catch, among those whose exponential variate is under cut."""
        decay = 1 - power * self.tail
        with np.errstate(over="ignore"):
            of_tail = np.expm1(-decay * cut) / (decay * np.expm1(-cut))
        return np.exp((power * self.sd) ** 2 / 2 - power * self.tail) * of_tail

    def sums(self, counts: Ints, rng: np.random.Generator) -> Floats:
        """Of each count of catches. Those far into the tail are drawn singly.

        The rest have a finite variance, and are drawn as a log-normal with their sum's moments.
        """
        cut, many = np.log(np.maximum(counts / DRAWN_SINGLY, 1)), counts > DRAWN_SINGLY
        singly = counts.copy()
        singly[many] = rng.binomial(counts[many], np.exp(-cut[many]))
        owner = np.repeat(np.arange(len(counts)), singly)
        logs = self.tail[owner] * (cut[owner] + rng.standard_exponential(len(owner)) - 1)
        logs += self.sd[owner] * rng.standard_normal(len(owner))
        totals = sum_by(np.exp(logs), owner, len(counts))

        rest = np.flatnonzero(counts > singly)
        number, (mean, square) = (
            (counts - singly)[rest],
            (self.at(rest).moment(k, cut[rest]) for k in (1, 2)),
        )
        variance = np.log1p((square / mean**2 - 1) / number)
        totals[rest] += number * mean * rng.lognormal(-variance / 2, np.sqrt(variance))
        return totals


class Weights(AutoFamily):
    """Nothing, or else a catch. A higher rate makes one likelier and larger."""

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
    TAIL_RANGE = (0.2, 0.9)  # times tanh(log_catch_sd), so that the tail is under 1 and that s.d.

    def constants(self) -> dict[str, Any]:
        return {
            "presence_sd": self.PRESENCE_SD,
            "log_catch_sd_scale": self.SD_SCALE,
            "least_log_catch_sd": self.LEAST_SD,
            "tail_range": list(self.TAIL_RANGE),
        }

    def start(self, captures: Floats, repeats: Floats) -> Floats:
        share = (repeats[captures > 0].sum() + 0.5) / (repeats.sum() + 1)
        return np.array([logit(share), 0, 0.3, 0])

    def named(self, unconstrained: Floats) -> dict[str, Floats]:
        presence, power, log_sd, tail = unconstrained
        least, most = self.TAIL_RANGE
        sd = np.hypot(self.LEAST_SD, np.exp(log_sd))
        tail = (least + (most - least) * expit(tail)) * np.tanh(sd)
        return dict(zip(self.parameters, (presence, expit(power), sd, tail), strict=True))

    def log_prior(self, unconstrained: Floats) -> float:
        presence, _, log_sd, _ = unconstrained
        squares = (presence / self.PRESENCE_SD) ** 2 + (np.exp(log_sd) / self.SD_SCALE) ** 2
        return float(log_sd - squares / 2 + log_uniform_density(unconstrained[[1, 3]]))

    def log_mean_rate(self, own: Parameters) -> Floats:
        return np.log(_catches(own).moment(1))

    def _hurdle(self, effort: Floats, log_rate: Floats, own: Parameters) -> tuple[Floats, Floats]:
        """The logit of any catch, and the mean of its log if there is one."""
        level = log_rate + np.log(effort)
        odds = own["presence"] + own["presence_power"] * (level - float(np.log(self.mean_captures)))
        return odds, level - log_expit(odds)

    def _of_an_event(self, fishing: Fishing) -> tuple[Floats, Floats, Catches]:
        """The chance of any catch, and the mean and distribution of its log."""
        own = self._own(fishing)
        log_rate = np.log(fishing.rate) - self.log_mean_rate(own)
        odds, centre = self._hurdle(
            fishing.effort / fishing.events.astype(log_rate.dtype), log_rate, own
        )
        return expit(odds), centre, _catches(own)

    def log_likelihood(
        self, captures: Floats, effort: Floats, log_rate: Floats, own: Parameters
    ) -> Floats:
        odds, centre = self._hurdle(effort, log_rate, own)
        value, some = log_expit(-odds), captures[:, 0] > 0
        logs = np.log(captures[some])
        value[some] += odds[some] + _catches(own).log_density(logs - centre[some]) - logs
        return value

    def variance(self, fishing: Fishing) -> Floats:
        """Infinite if the tail is a half or more."""
        chance, _, catches = self._of_an_event(fishing)
        spread = catches.moment(2) / catches.moment(1) ** 2
        return self.mean(fishing) ** 2 * (spread / chance - 1) / fishing.events

    def below(self, fishing: Fishing, captures: Floats) -> Floats:
        chance, centre, catches = self._of_an_event(fishing)
        return 1 - chance + chance * catches.below(np.log(captures) - centre)

    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Floats:
        chance, centre, catches = self._of_an_event(fishing)
        counts, several = (
            (rng.random(chance.shape, np.float32) < chance) * 1,
            fishing.events[:, 0] > 1,
        )
        counts[several] = rng.binomial(fishing.events[several], chance[several])
        found, (unit, draw) = np.zeros(chance.shape), np.nonzero(counts)
        found[unit, draw] = np.exp(centre[unit, draw]) * catches.at(draw).sums(
            counts[unit, draw], rng
        )
        return found


def _catches(own: Parameters) -> Catches:
    sd, tail = (np.asarray(own[name], float) for name in ("log_catch_sd", "catch_tail"))
    return Catches(np.sqrt(sd**2 - tail**2), tail)


FAMILY = Weights
