"""The auto model's distributions of a row's captures: one for counts, and one for weights."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import betainc, expit, gammaln, log_expit, logit

from bycatch.arrays import Floats, Ints, sum_rows
from bycatch.auto.catches import Catches
from bycatch.fit.family import Family, Fishing
from bycatch.predict.dispersion import gamma_about
from bycatch.predict.simulate import Tally, poisson

Parameters = Mapping[str, Floats]


@dataclass(frozen=True)
class AutoFamily(Family):
    """Its parameters describe an observed row of the mean effort and the mean captures."""

    mean_effort: float
    mean_captures: float
    mean_catch: float  # on the rows that had any

    names: ClassVar[tuple[str, ...]]

    @abstractmethod
    def start(self, captures: Floats, repeats: Floats) -> Floats:
        """A first guess at its parameters, unconstrained."""

    @abstractmethod
    def named(self, unconstrained: Floats) -> dict[str, Floats]: ...

    @abstractmethod
    def log_prior(self, unconstrained: Floats) -> float:
        """For the Gaussian approximation."""

    @abstractmethod
    def log_likelihood(
        self, captures: Floats, effort: Floats, log_rate: Floats, own: Parameters
    ) -> Floats:
        """captures and effort are columns, and log_rate is the Stan program's."""

    def mean(self, fishing: Fishing) -> Floats:
        return fishing.effort * fishing.rate

    def log_density(self, fishing: Fishing, captures: Floats) -> Floats:
        own = self._own(fishing)
        log_rate = np.log(fishing.rate) - self.log_mean_rate(own)
        return self.log_likelihood(captures, fishing.effort, log_rate, own)

    def _own(self, fishing: Fishing) -> Parameters:
        return {name: fishing.parameter(name) for name in self.names}


def _log_uniform(unconstrained: Floats) -> float:
    """The density of the logits of uniform variates."""
    return float((log_expit(unconstrained) + log_expit(-unconstrained)).sum())


class Counts(AutoFamily):
    """Negative binomial, with a shape that grows as learnt powers of the effort and of the rate."""

    names = ("row_shape", "effort_power", "rate_power")

    def start(self, captures: Floats, repeats: Floats) -> Floats:
        return np.array([np.log(self.mean_captures / np.sqrt(self.mean_catch)), 0, 0])

    def named(self, unconstrained: Floats) -> dict[str, Floats]:
        values = np.exp(unconstrained[0]), *expit(unconstrained[1:])
        return dict(zip(self.names, values, strict=True))

    def log_prior(self, unconstrained: Floats) -> float:
        log_root = (np.log(self.mean_captures / self.mean_catch) - unconstrained[0]) / 2
        return float(log_root - np.exp(log_root) + _log_uniform(unconstrained[1:]))

    def _shape(self, effort: Floats, log_rate: Floats, own: Parameters) -> Floats:
        relative_rate = log_rate - float(np.log(self.mean_captures / self.mean_effort))
        powers = own["effort_power"] * np.log(effort / self.mean_effort)
        return own["row_shape"] * np.exp(powers + own["rate_power"] * relative_rate)

    def _whole_shape(self, fishing: Fishing) -> Floats:
        events = fishing.events.astype(fishing.rate.dtype)
        return events * self._shape(
            fishing.effort / events, np.log(fishing.rate), self._own(fishing)
        )

    def log_likelihood(
        self, captures: Floats, effort: Floats, log_rate: Floats, own: Parameters
    ) -> Floats:
        shape = self._shape(effort, log_rate, own)
        odds = effort * np.exp(log_rate) / shape
        value, some = -shape * np.log1p(odds), captures[:, 0] > 0
        y, shape, odds = captures[some], shape[some], odds[some]
        value[some] += gammaln(y + shape) - gammaln(shape) - gammaln(y + 1) - y * np.log1p(1 / odds)
        return value

    def variance(self, fishing: Fishing) -> Floats:
        mean = self.mean(fishing)
        return mean * (1 + mean / self._whole_shape(fishing))

    def below(self, fishing: Fishing, captures: Floats) -> Floats:
        shape = self._whole_shape(fishing)
        return betainc(shape, captures, shape / (shape + self.mean(fishing)))

    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Ints:
        shape = self._whole_shape(fishing)
        return poisson(rng.standard_gamma(shape) / shape * self.mean(fishing), rng)

    def tally(self, fishing: Fishing, cell: Ints, tally: Tally) -> None:
        """A cell's units share one gamma variate, with the mean and variance of their sum."""
        cells, place = np.unique(cell, return_inverse=True)
        mean = self.mean(fishing)
        total = sum_rows(mean, place, len(cells))
        extra = sum_rows(mean * (mean / self._whole_shape(fishing)), place, len(cells))
        tally.add_poisson(gamma_about(total, extra / np.maximum(total, 1e-300), tally.rng), cells)


class Weights(AutoFamily):
    """Nothing, or else a catch: see auto.catches. A higher rate makes one likelier and larger."""

    names = ("presence", "presence_power", "log_catch_sd", "catch_tail")
    PRESENCE_SD, SD_SCALE = 3.0, 2.0
    LEAST_SD = 0.2  # raised counts may all be alike, and no log-normal fits that
    TAIL_RANGE = (0.2, 0.9)  # times tanh(log_catch_sd), so that the tail is under 1 and that s.d.

    def start(self, captures: Floats, repeats: Floats) -> Floats:
        share = (repeats[captures > 0].sum() + 0.5) / (repeats.sum() + 1)
        return np.array([logit(share), 0, 0.3, 0])

    def named(self, unconstrained: Floats) -> dict[str, Floats]:
        presence, power, log_sd, tail = unconstrained
        least, most = self.TAIL_RANGE
        sd = np.hypot(self.LEAST_SD, np.exp(log_sd))
        tail = (least + (most - least) * expit(tail)) * np.tanh(sd)
        return dict(zip(self.names, (presence, expit(power), sd, tail), strict=True))

    def log_prior(self, unconstrained: Floats) -> float:
        presence, _, log_sd, _ = unconstrained
        squares = (presence / self.PRESENCE_SD) ** 2 + (np.exp(log_sd) / self.SD_SCALE) ** 2
        return float(log_sd - squares / 2 + _log_uniform(unconstrained[[1, 3]]))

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
