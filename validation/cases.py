"""The fleets and estimators whose totals are calibrated.

Each estimator meets a fleet that suits it, and then the failures that the papers warn of.
"""

from dataclasses import dataclass, replace
from typing import Any

from bycatch.config.model import Model, Priors
from validation.longliners import Longliners
from validation.trawlers import Trawlers

SUITED, LARGE, TRIPS, SELECTIVE = (
    "as assumed",
    "large vessels",
    "trip clusters",
    "selective reports",
)


@dataclass(frozen=True)
class Case:
    estimator: str
    condition: str
    fleet: Trawlers | Longliners
    model: Model | None = None  # None for the toothfish estimators
    remedy: str = ""
    cluster_by_trip: bool = False

    @property
    def is_bootstrap(self) -> bool:
        return self.model.estimator == "ratio" if self.model else self.estimator != "hurdle"

    @property
    def name(self) -> str:
        return "-".join(filter(None, [self.estimator, self.condition, self.remedy])).replace(
            " ", "_"
        )


def _with(case: Case, remedy: str, **options: Any) -> Case:
    assert case.model is not None
    return replace(case, remedy=remedy, model=case.model.model_copy(update=options))


def _trawl_cases(estimator: str, fleet: Trawlers, model: Model) -> list[Case]:
    suited = Case(estimator, SUITED, fleet, model)
    large = Case(estimator, LARGE, replace(fleet, large_ratio=2.5, large_favoured=4), model)
    trips = Case(estimator, TRIPS, replace(fleet, trip_cv=1), model)
    cases = [suited, large]
    if "size" not in model.covariates:
        thin = {"pool_order": [*model.pool_order, "size"]} if model.estimator == "ratio" else {}
        cases.append(_with(large, "size factor", covariates=[*model.covariates, "size"], **thin))
    cases.append(trips)
    if model.estimator == "ratio":
        return [*cases, replace(trips, remedy="trip bootstrap", cluster_by_trip=True)]
    if not model.vessel_year_effects:
        cases.append(_with(trips, "vessel-year effects", vessel_year_effects=True))
    return [*cases, _with(trips, "trip effects", random_effects=["trip"])]


def _toothfish_cases(estimator: str) -> list[Case]:
    fleets = {
        SUITED: Longliners(),
        LARGE: Longliners(large_ratio=2.5, large_favoured=True),
        TRIPS: Longliners(trip_sd=0.8),
        SELECTIVE: Longliners(selective_vessels=2),
    }
    return [Case(estimator, condition, fleet) for condition, fleet in fleets.items()]


SEA_LION = Model(
    estimator="negative_binomial",
    covariates=["log_duration", "area"],
    standardise=True,
    vessel_year_effects=True,
    sled_retention=True,
    priors=Priors(log_rate_mean=-4),
)
SQUID_FLEET = Trawlers(
    0.25, covariates=True, year_sd=0.4, vessel_year_cv=0.5, tow_cv=1, retention=0.3
)
SEABIRD = Model(
    estimator="zero_inflated",
    year_effects="fixed",
    covariates=["area", "size"],
    at_risk_covariates=["area", "size"],
)
SEABIRD_FLEET = Trawlers(0.4, years=4, covariates=True, year_sd=0.3, at_risk=0.25)
CAMPBELL = Model(estimator="poisson", priors=Priors(log_rate_mean=-4))
BY_AREA = Model(estimator="ratio", covariates=["area"], pool_order=["area"])
STRATIFIED_FLEET = Trawlers(0.15, covariates=True, year_sd=0.4, tow_cv=1)
# About the counts of the Stewart-Snares shelf: 5 captures a year, and 14 observed in 14 years.
SPARSE_FLEET = Trawlers(0.0125, years=14, coverage=0.2)

CASES = [
    *_trawl_cases("ratio by area", STRATIFIED_FLEET, BY_AREA),
    Case("ratio of pooled years", SUITED, SPARSE_FLEET, Model(estimator="ratio", pool_years=True)),
    Case(
        "ratio of pooled years",
        "many captures",
        Trawlers(0.25, years=8),
        Model(estimator="ratio", pool_years=True),
    ),
    Case(
        "ratio of pooled years",
        "years differ",
        replace(SPARSE_FLEET, year_sd=0.6),
        Model(estimator="ratio", pool_years=True),
    ),
    Case("ratio by year", "rare captures", SPARSE_FLEET, Model(estimator="ratio")),
    Case(
        "ratio by year",
        "unobserved year",
        Trawlers(0.15, years=8, year_sd=0.4, last_year_observed=False),
        Model(estimator="ratio", pool_order=["year"]),
    ),
    *_toothfish_cases("toothfish bootstrap"),
    *_trawl_cases("poisson", Trawlers(0.05, years=8, year_sd=0.7), CAMPBELL),
    *_trawl_cases("negative binomial", SQUID_FLEET, SEA_LION),
    *_trawl_cases("zero-inflated", SEABIRD_FLEET, SEABIRD),
    Case("zero-inflated", "vessels differ", replace(SEABIRD_FLEET, vessel_year_cv=0.75), SEABIRD),
    *_toothfish_cases("hurdle"),
]
