"""Zero-inflated Poisson captures: MacKenzie & Fletcher (2006), objectives 1 and 2.

Animals are at risk on an event with probability p, and if so are caught at a Poisson rate.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincc, gammaln

from bycatch.core.arrays import Floats, Ints
from bycatch.estimators.counts.family import Curvature, Family, Fishing, Tally, poisson
from bycatch.estimators.counts.structure import FittedCells, Structure


class ZeroInflated(Family):
    paper_sd = 10.0

    def stan_data(self, structure: Structure, cells: FittedCells) -> dict[str, Any]:
        return {
            "empty_events": cells.events - cells.capture_events,
            "capture_events": cells.capture_events,
            "captures": cells.captures,
            "exposure": cells.exposure,
        }

    def mean(self, fishing: Fishing) -> Floats:
        p, event_mean = _risk_and_mean(fishing)
        return fishing.events * p * event_mean

    def variance(self, fishing: Fishing) -> Floats:
        p, event_mean = _risk_and_mean(fishing)
        return self.mean(fishing) * (1 + (1 - p) * event_mean)

    def log_density(self, fishing: Fishing, captures: Floats) -> Floats:
        (p, mean), positive = _risk_and_mean(fishing), captures[:, 0] > 0
        value = np.log(np.maximum(1 - p + p * np.exp(-mean), 1e-300))
        y, p, mean = captures[positive], p[positive], mean[positive]
        value[positive] = np.log(p) + y * np.log(mean) - mean - gammaln(y + 1)
        return value

    def probability_below(self, fishing: Fishing, captures: Floats) -> Floats:
        p, mean = _risk_and_mean(fishing)
        return 1 - p * (1 - gammaincc(captures, mean))

    def simulate(self, fishing: Fishing, rng: np.random.Generator) -> Ints:
        return poisson(_mean_of_events_at_risk(fishing, rng), rng)

    def tally(self, fishing: Fishing, cell: Ints, tally: Tally) -> None:
        tally.add_poisson(_mean_of_events_at_risk(fishing, tally.rng), cell)

    def merge_key(self, captures: Floats, effort: Floats) -> Floats:
        return effort

    def paper_log_rate(self, observed: pd.DataFrame) -> float:
        """The paper's prior is on captures per event, whatever an event's effort."""
        return float(-np.log(observed["effort"].mean()))

    def curvature(
        self, cells: FittedCells, log_rate: Floats, logit_p: Floats, shape: float
    ) -> Curvature:
        """Split the likelihood into whether an event caught anything, and a truncated Poisson."""
        mean = np.maximum(cells.exposure * np.exp(log_rate), 1e-12)
        p, p_poisson_zero = 1 / (1 + np.exp(-logit_p)), np.exp(-mean)
        p_capture = np.clip(-p * np.expm1(-mean), 1e-300, 1 - 1e-12)
        rate_slope, risk_slope = p * p_poisson_zero * mean, p_capture * (1 - p)
        capture_score = (cells.capture_events - cells.events * p_capture) / (
            p_capture * (1 - p_capture)
        )
        weight = cells.events / (p_capture * (1 - p_capture))
        truncated_mean = -mean / np.expm1(-mean)
        value = (cells.events - cells.capture_events) @ np.log1p(-p_capture)
        value += cells.capture_events @ (np.log(p) - mean) + cells.captures @ log_rate
        return Curvature(
            value,
            capture_score * rate_slope + cells.captures - cells.capture_events * truncated_mean,
            weight * rate_slope**2
            + cells.events * p_capture * truncated_mean * (1 + mean - truncated_mean),
            capture_score * risk_slope,
            weight * risk_slope**2,
            weight * rate_slope * risk_slope,
        )


def _risk_and_mean(fishing: Fishing) -> tuple[Floats, Floats]:
    """The probability p that animals are at risk, and the mean captures of an event if they are."""
    assert fishing.at_risk is not None
    return fishing.at_risk, fishing.effort / fishing.events * fishing.rate


def _mean_of_events_at_risk(fishing: Fishing, rng: np.random.Generator) -> Floats:
    p, event_mean = _risk_and_mean(fishing)
    if fishing.events.max() == 1:  # much quicker than a binomial
        return (rng.random(p.shape) < p) * event_mean
    return rng.binomial(fishing.events, p) * event_mean


FAMILY = ZeroInflated
