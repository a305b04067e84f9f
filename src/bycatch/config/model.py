"""Settings that describe a statistical model."""

import re
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from bycatch.config.base import Distinct, Settings
from bycatch.config.estimators import ESTIMATORS, EstimatorTraits, Measure, estimators_with

if TYPE_CHECKING:
    Estimator = str
else:
    Estimator = Literal[*ESTIMATORS]

Term = Literal[
    "years", "season", "position", "position:season", "year:place", "trip", "vessel", "vessel:year"
]
TERMS_HELP = (
    "`auto`: its parts, besides the covariates and random effects. If null, all that the data "
    "allow."
)

_SMOOTH = re.compile(r"s\(\s*([^,()]+?)\s*(?:,\s*(\d+)\s*)?\)")
DEFAULT_SMOOTH_DF = 4


def split_term(term: str) -> list[tuple[str, int | None]]:
    """Split a term into its variables, each with its spline's degrees of freedom or None.

    For example, 'a:s(x, 5)' gives [('a', None), ('x', 5)].
    """
    parts: list[tuple[str, int | None]] = []
    for part in term.split(":"):
        smooth = _SMOOTH.fullmatch(part.strip())
        if smooth:
            parts.append((smooth[1], int(smooth[2] or DEFAULT_SMOOTH_DF)))
        else:
            parts.append((part.strip(), None))
    return parts


def variables_in(terms: list[str]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name, _ in split_term(term)))


class Priors(Settings):
    preset: Literal["papers", "weakly_informative"] | None = Field(
        None,
        description="Where the priors that are not given come from. If null, the papers' in the "
        "built-in analyses, and weakly informative ones in `fisheries`. `priors: papers` is short "
        "for `priors: {preset: papers}`.",
    )
    coefficient_sd: PositiveFloat | None = Field(
        None,
        description="Normal s.d. of coefficients. Papers: 100, or 10 in a zero-inflated model. "
        "Weakly informative: 1.5, or 2.5 in the at-risk probability.",
    )
    log_rate_mean: float | None = Field(
        None,
        description="Normal mean of the mean log rate: the log of the observed rate, "
        "or of one capture an event in the papers' zero-inflated model.",
    )
    log_rate_sd: PositiveFloat | None = Field(
        None,
        description="Normal s.d. of the mean log rate. If null, `coefficient_sd` where that is "
        "given. Papers: as the coefficients. Weakly informative: 5.",
    )
    shape_median_per: Literal["effort", "unit"] = Field(
        "effort",
        description="The negative binomial shape's prior median is the mean captures per unit "
        "of effort, or per row of the units table.",
    )
    year_sd_scale: PositiveFloat | None = Field(
        None,
        description="Half-Cauchy scale of the s.d. of year effects. Papers: 25. Weakly "
        "informative: a half-normal of scale 1 instead. `auto`: one of 0.3, for its steps.",
    )
    group_sd_scale: PositiveFloat = Field(
        1, description="Half-normal scale of the s.d. of each of `random_effects`."
    )

    @model_validator(mode="before")
    @classmethod
    def _a_word_is_a_preset(cls, raw: Any) -> Any:
        return {"preset": raw} if isinstance(raw, str) else raw

    @property
    def weak(self) -> bool:
        return self.preset == "weakly_informative"

    def weak_by_default(self) -> "Priors":
        """Return a copy whose preset is weakly informative, unless one was chosen."""
        return self.model_copy(update={"preset": self.preset or "weakly_informative"})


class Model(Settings):
    estimator: Estimator = Field(description="How captures on unobserved effort are estimated.")
    measure: Measure = Field(
        "count", description="Whether captures are numbers of animals or weights."
    )
    covariates: list[str] = Field(
        [],
        description="Terms of the log rate; for `ratio`, the labels that define strata. "
        "`a:b` is an interaction and `s(x, 4)` a natural spline with 4 degrees of freedom. "
        "`auto` makes a penalised smooth of every number.",
    )
    at_risk_covariates: list[str] = Field(
        [], description="`zero_inflated`: terms of the probability that animals are at risk."
    )
    random_effects: Distinct[str] = Field(
        [], description="Labels, or combinations such as `year:area`, with normal effects."
    )
    terms: list[Term] | None = Field(None, description=TERMS_HELP)
    year_effects: Literal["random", "fixed"] = Field(
        "random", description="Years drawn from one log-normal, or treated as a factor."
    )
    vessel_year_effects: bool = Field(False, description="A gamma effect for each vessel-year.")
    sled_retention: bool = Field(
        False,
        description="`negative_binomial`, `auto`: estimate the share of animals that a SLED keeps.",
    )
    standardise: bool = Field(
        False, description="Put the priors on covariates scaled to mean 0 and s.d. 1."
    )
    reference: dict[str, str] = Field(
        {}, description="Each factor's reference level. By default, the one with most captures."
    )
    pool: dict[str, dict[str, str]] = Field(
        {}, description="By factor: levels that take another level's parameters."
    )
    pool_at_risk: dict[str, dict[str, str]] = Field(
        {}, description="`zero_inflated`: the same, for the at-risk probability alone."
    )
    pool_years: bool = Field(False, description="`ratio`: one rate over all years.")
    pool_order: Distinct[str] = Field(
        [], description="`ratio`: what a thin stratum is pooled over, in turn; may include `year`."
    )
    min_observed_effort: float = Field(
        0, ge=0, description="`ratio`: a stratum with less observed effort than this is thin."
    )
    min_coverage: float = Field(
        0, ge=0, le=1, description="`ratio`: a stratum with a smaller share observed is thin."
    )
    priors: Priors = Priors()

    @model_validator(mode="after")
    def _options_suit_the_estimator(self) -> Self:
        """Refuse any option that the chosen estimator cannot use."""
        traits, is_ratio = self.traits, self.traits.is_calculated
        pools_thin_strata = self.pool_order or self.min_observed_effort or self.min_coverage
        if self.terms is not None and not traits.chooses_terms:
            raise ValueError(f"terms needs estimator: {estimators_with('chooses_terms')}")
        if self.measure == "weight" and not traits.takes_weights:
            raise ValueError(
                f"the {self.estimator} model counts animals, so it cannot take weights; "
                "set estimator: auto, or ratio"
            )
        if self.sled_retention and not traits.takes_sled_retention:
            raise ValueError(
                f"sled_retention needs the {estimators_with('takes_sled_retention')} estimator"
            )
        if (self.at_risk_covariates or self.pool_at_risk) and not traits.takes_at_risk_covariates:
            raise ValueError(
                "at_risk_covariates and pool_at_risk need the "
                f"{estimators_with('takes_at_risk_covariates')} estimator"
            )
        if is_ratio and (self.random_effects or self.vessel_year_effects):
            raise ValueError("the ratio estimator has no random effects; choose a model")
        if not is_ratio and (self.pool_years or pools_thin_strata):
            raise ValueError(
                "pool_years, pool_order, min_observed_effort and min_coverage apply only to "
                "the ratio estimator; remove them"
            )
        if is_ratio and variables_in(self.covariates) != self.covariates:
            raise ValueError("list each of the ratio estimator's strata once, by its plain name")
        if not set(self.pool_order) <= {"year", *self.covariates}:
            raise ValueError("pool_order may hold only 'year' and the factors")
        return self

    @property
    def traits(self) -> EstimatorTraits:
        return ESTIMATORS[self.estimator]

    def variables(self) -> list[str]:
        names = variables_in(self.covariates + self.at_risk_covariates + self.random_effects)
        return [name for name in names if name != "year"]
