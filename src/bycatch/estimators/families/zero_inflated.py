"""Zero-inflated Poisson captures: MacKenzie & Fletcher (2006), objectives 1 and 2.

Animals are at risk on an event with probability p, and if so are caught at a Poisson rate.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincc, gammaln

from bycatch.core.arrays import Floats, Ints
from bycatch.estimators.counts.family import Curvature, Family, Fishing, Tally, poisson
from bycatch.estimators.counts.structure import Cells, Structure


class ZeroInflated(Family):
    paper_sd = 10.0

    def stan_data(self, structure: Structure, cells: Cells) -> dict[str, Any]:
        return {
            "empty_events": cells.events - cells.capture_events,
            "capture_events": cells.capture_events,
            "captures": cells.captures,
            "exposure": cells.exposure,
        }

    def mean(self, fishing: Fishing) -> Floats:
        p, event_mean = _parts(fishing)
        return fishing.events * p * event_mean

    def variance(self, fishing: Fishing) -> Floats:
        p, event_mean = _parts(fishing)
        return self.mean(fishing) * (1 + (1 - p) * event_mean)

    def log_density(self, fishing: Fishing, captures: Floats) -> Floats:
        (p, mean), some = _parts(fishing), captures[:, 0] > 0
        value = np.log(np.maximum(1 - p + p * np.exp(-mean), 1e-300))
        y, p, mean = captures[some], p[some], mean[some]
        value[some] = np.log(p) + y * np.log(mean) - mean - gammaln(y + 1)
        return value

    def below(self, fishing: Fishing, captures: Floats) -> Floats:
        p, mean = _parts(fishing)
        return 1 - p * (1 - gammaincc(captures, mean))

    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Ints:
        return poisson(_mean_of_events_at_risk(fishing, rng), rng)

    def tally(self, fishing: Fishing, cell: Ints, tally: Tally) -> None:
        tally.add_poisson(_mean_of_events_at_risk(fishing, tally.rng), cell)

    def kept_apart(self, captures: Floats, effort: Floats) -> Floats:
        return effort

    def paper_log_rate(self, observed: pd.DataFrame) -> float:
        """The paper's prior is on captures per event, whatever an event's effort."""
        return float(-np.log(observed["effort"].mean()))

    def curvature(self, cells: Cells, log_rate: Floats, logit_p: Floats, shape: float) -> Curvature:
        """As whether an event caught anything, and then as a truncated Poisson count."""
        mean = np.maximum(cells.exposure * np.exp(log_rate), 1e-12)
        p, missed = 1 / (1 + np.exp(-logit_p)), np.exp(-mean)
        some = np.clip(-p * np.expm1(-mean), 1e-300, 1 - 1e-12)
        by_rate, by_risk = p * missed * mean, some * (1 - p)
        surprise = (cells.capture_events - cells.events * some) / (some * (1 - some))
        weight = cells.events / (some * (1 - some))
        size = -mean / np.expm1(-mean)
        value = (cells.events - cells.capture_events) @ np.log1p(-some)
        value += cells.capture_events @ (np.log(p) - mean) + cells.captures @ log_rate
        return Curvature(
            value,
            surprise * by_rate + cells.captures - cells.capture_events * size,
            weight * by_rate**2 + cells.events * some * size * (1 + mean - size),
            surprise * by_risk,
            weight * by_risk**2,
            weight * by_rate * by_risk,
        )


def _parts(fishing: Fishing) -> tuple[Floats, Floats]:
    """p, and the mean of one event on which animals are at risk."""
    assert fishing.at_risk is not None
    return fishing.at_risk, fishing.effort / fishing.events * fishing.rate


def _mean_of_events_at_risk(fishing: Fishing, rng: np.random.Generator) -> Floats:
    p, event_mean = _parts(fishing)
    if fishing.events.max() == 1:  # much the quicker
        return (rng.random(p.shape) < p) * event_mean
    return rng.binomial(fishing.events, p) * event_mean


FAMILY = ZeroInflated
