"""The estimators and their traits. Code should test a trait, not an estimator's name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Measure = Literal["count", "weight"]
# Each method has a class, listed in bycatch.estimators.interface.METHODS.
Method = Literal["ratio", "count_model", "auto", "gear_loss_bootstrap", "hurdle"]


@dataclass(frozen=True)
class EstimatorTraits:
    title: str  # as in "estimated by a Poisson model"
    method: Method | None = "count_model"
    # The family for each measure that it models. A family is a Stan program in models/stan and a
    # module in bycatch.estimators.families, both of this name.
    families: Mapping[Measure, str] = field(default_factory=dict)
    centre: Literal["mean", "median"] = "mean"  # the point estimate that reports show
    is_calculated: bool = False  # a ratio of observed sums, with no priors or Monte Carlo error
    chooses_terms: bool = False  # it builds its own terms, from positions, dates and trips
    takes_sled_retention: bool = False
    takes_at_risk_covariates: bool = False

    @property
    def is_model(self) -> bool:
        return not self.is_calculated

    @property
    def takes_weights(self) -> bool:
        """Whether it accepts weights, and raised counts, which may be fractions."""
        return self.is_calculated or "weight" in self.families

    @property
    def statistic(self) -> str:
        """What a table calls its estimates."""
        if self.is_calculated:
            return "ratio estimates"
        return f"posterior {self.centre}s" if self.method else f"{self.centre}s"


# The estimators that the setting `estimator` may name.
ESTIMATORS = {
    "ratio": EstimatorTraits("a ratio estimate", "ratio", is_calculated=True),
    "auto": EstimatorTraits(
        "a hierarchical model that chooses its own terms",
        "auto",
        {"count": "auto_counts", "weight": "auto_weights"},
        centre="median",
        chooses_terms=True,
        takes_sled_retention=True,
    ),
    "negative_binomial": EstimatorTraits(
        "a negative binomial model",
        families={"count": "negative_binomial"},
        takes_sled_retention=True,
    ),
    "poisson": EstimatorTraits("a Poisson model", families={"count": "poisson"}),
    "zero_inflated": EstimatorTraits(
        "a zero-inflated Poisson model",
        families={"count": "zero_inflated"},
        centre="median",
        takes_at_risk_covariates=True,
    ),
}
COMBINED = "combined"
# The other values of the estimates' column `estimator`.
_NOT_IN_CONFIG = {
    "hurdle": EstimatorTraits("a hurdle model", "hurdle"),
    COMBINED: EstimatorTraits("the sum of the strata, draw by draw", method=None),
}


def estimator_traits(name: str) -> EstimatorTraits:
    return ESTIMATORS[name] if name in ESTIMATORS else _NOT_IN_CONFIG[name]


def estimators_with(trait: str) -> str:
    """Name the estimators that have `trait`, for a message: "auto or negative_binomial"."""
    return " or ".join(name for name, traits in ESTIMATORS.items() if getattr(traits, trait))
