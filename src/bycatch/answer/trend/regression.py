"""A straight line through the logs of standardised rates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtri, softmax

from bycatch.core.arrays import Floats

DRAWS = 4000
CHANGE_SD = 2.5  # the SD of the normal prior on the log of the whole change
# The half-normal prior on the years' CV about the line: its scale, and the points of its grid.
YEAR_CV_SCALE, YEAR_CV_POINTS = 0.5, 40
NO_VARIATION = 1e-4  # a CV that leaves counts Poisson
PROPOSAL_DEGREES = 4  # degrees of freedom of the Student t proposal
MAX_STEPS = 100  # of Fisher scoring


@dataclass(frozen=True)
class Regression:
    """Counts are negative binomial, with mean exposure x exp(intercept + slope x position)."""

    counts: Floats
    exposure: Floats
    position: Floats
    slope_sd: float = CHANGE_SD

    @property
    def design(self) -> Floats:
        return np.column_stack([np.ones(len(self.position)), self.position])

    def means(self, lines: Floats) -> Floats:
        return self.exposure * np.exp(np.clip(lines @ self.design.T, -300, 300))

    def log_posterior(self, lines: Floats, shape: Floats) -> Floats:
        """The log posterior density, up to a constant.

        `lines` has a row of intercept and slope for each row of the negative binomial `shape`.
        """
        counts, means = self.counts, self.means(lines)
        terms = gammaln(counts + shape) - gammaln(shape) + counts * np.log(means / shape)
        terms -= (counts + shape) * np.log1p(means / shape)
        return terms.sum(axis=1) - (lines[:, 1] / self.slope_sd) ** 2 / 2

    def modes(self, shape: Floats) -> tuple[Floats, Floats, Floats]:
        """For each `shape`, the modal line, its covariance, and the counts' working weights.

        They are found by Fisher scoring.
        """
        design, prior = self.design, np.diag([0, self.slope_sd**-2])
        lines = np.tile([np.log(self.counts.sum() / self.exposure.sum()), 0], (len(shape), 1))
        for _ in range(MAX_STEPS):
            means = self.means(lines)
            damping = 1 / (1 + means / shape)
            weights = means * damping
            covariance = np.linalg.inv((design.T * weights[:, None]) @ design + prior)
            score = ((self.counts - means) * damping) @ design - lines @ prior
            step = (covariance @ score[..., None])[..., 0]
            lines += step / np.maximum(np.abs(step @ design.T).max(axis=1, keepdims=True), 1)
            if np.abs(step).max() < 1e-7:
                break
        return lines, covariance, weights

    def draw(self, log_errors: Floats, years_vary: bool, rng: np.random.Generator) -> Floats:
        """Posterior draws of the intercept and slope, by importance resampling.

        `log_errors`, which is counts by draws, has errors in the logs of the rates that the counts
        do not show. Each moves the line as it would move a weighted least squares fit.
        """
        middles = (np.arange(YEAR_CV_POINTS) + 0.5) / YEAR_CV_POINTS
        cv = YEAR_CV_SCALE * ndtri((1 + middles) / 2) if years_vary else np.array([NO_VARIATION])
        shape = cv[:, None] ** -2.0
        modes, covariance, weights = self.modes(shape)
        peak = self.log_posterior(modes, shape)
        marginal = softmax(peak + np.linalg.slogdet(covariance)[1] / 2)
        chosen = rng.choice(len(cv), DRAWS, p=marginal)
        spread = np.sqrt(PROPOSAL_DEGREES / rng.chisquare(PROPOSAL_DEGREES, (DRAWS, 1)))
        student = rng.standard_normal((DRAWS, 2)) * spread
        lines = modes[chosen] + np.einsum(
            "dij,dj->di", np.linalg.cholesky(covariance)[chosen], student
        )
        proposal = -(PROPOSAL_DEGREES / 2 + 1) * np.log1p((student**2).sum(1) / PROPOSAL_DEGREES)
        importance = softmax(self.log_posterior(lines, shape[chosen]) - peak[chosen] - proposal)
        kept = np.searchsorted(importance.cumsum(), (np.arange(DRAWS) + 0.5) / DRAWS)
        shifts = covariance @ (self.design.T * weights[:, None]) @ log_errors
        return lines[kept] + shifts[chosen[kept], :, np.arange(DRAWS) % log_errors.shape[1]]
