"""The size of a catch: log-normal, with the power-law upper tail that real weights have."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from bycatch.arrays import Floats, Ints, sum_by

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
