"""The built-in analyses: their traits, their strata, and the settings for lost gear."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat, PositiveInt, field_validator

from bycatch.config.base import Distinct, Name, Settings, Year
from bycatch.config.estimators import ESTIMATORS, EstimatorTraits, estimator_traits
from bycatch.config.extracts import MethodClass
from bycatch.config.model import Model
from bycatch.config.questions import ObserverPlan
from bycatch.core.years import FIRST_MONTH, TOOTHFISH_FIRST_MONTH


@dataclass(frozen=True)
class AnalysisTraits:
    """How one analysis differs from another. Code should test a trait, not an analysis's name."""

    source: Literal["extracts", "gear_loss", "tables"]  # what its units are made from
    section: str  # the module of bycatch.publish.sections that reports it
    first_month: int = FIRST_MONTH  # of its year; a user's fishery sets `year_starts` instead
    interval: float = 0.95  # the probability that its reported intervals cover
    has_total: bool = False  # its strata add up to a stratum `all`
    counts_interactions: bool = False  # it estimates animals that escape by SLEDs, and captures
    ranks_cells: bool = False  # it ranks cells of vessel class, area and season by captures
    maps_events: bool = False  # its section draws maps from the events in its units
    comparison_estimator: str | None = None  # reported beside the recommended one


BUILT_IN = {
    "sea_lion": AnalysisTraits("extracts", "sea_lion", has_total=True, counts_interactions=True),
    "fur_seal": AnalysisTraits("extracts", "fur_seal", maps_events=True),
    "seabird": AnalysisTraits("extracts", "seabird", ranks_cells=True),
    "toothfish": AnalysisTraits(
        "gear_loss", "toothfish", TOOTHFISH_FIRST_MONTH, 0.8, comparison_estimator="ratio"
    ),
}
FISHERY_TRAITS = AnalysisTraits("tables", "fishery")


def analysis_traits(name: str) -> AnalysisTraits:
    """Return a built-in analysis's traits. Any other name is taken to be a user's fishery."""
    return BUILT_IN.get(name, FISHERY_TRAITS)


Breakdown = Literal["area", "target", "vessel_class", "season"]
BREAKDOWNS: tuple[Breakdown, ...] = ("area", "target", "vessel_class", "season")
SETTINGS_AUTO_IGNORES = (
    "at_risk_covariates", "pool_at_risk", "pool_years", "pool_order", "min_observed_effort",
    "min_coverage",
)  # fmt: skip


class Selection(Settings):
    """A filter on fishing events, by the labels of their variables."""

    where: dict[str, list[str]] = Field({}, description="Keep events with one of these labels.")
    where_not: dict[str, list[str]] = Field({}, description="Leave out events with these labels.")

    def variables(self) -> list[str]:
        return [*self.where, *self.where_not]


class TowGroups(Settings):
    max_tows: PositiveInt = Field(20, description="The most tows in a group.")
    max_days: PositiveFloat = Field(5, description="The longest time from first to last tow.")


class Stratum(Selection):
    """A part of New Zealand's fishing effort, with the species counted on it and its model."""

    title: str = Field(description="The stratum's heading in the report.")
    species: str = Field(description="The entry of `species_groups` that is counted.")
    method: MethodClass = Field(description="The class of fishing method.")
    unit: Literal["event", "tow_group", "cell"] = Field(
        "event",
        description="A unit is a tow or set; a run of tows; or, for `cell`, an observed event "
        "or all of a vessel's unobserved events that are alike.",
    )
    tow_groups: TowGroups = TowGroups()
    calendar_years: bool = Field(False, description="Count by calendar year, not fishing year.")
    scenarios: dict[Name, Selection] = Field(
        {},
        max_length=1,
        description="A wider selection to predict for, by name. Its extra effort is never fitted.",
    )
    labels: dict[Breakdown, str] = Field({}, description="The variable behind each breakdown.")
    tables: Distinct[Distinct[Breakdown]] = Field(
        [], description="The combinations of breakdowns to estimate, besides annual totals."
    )
    model: Model
    comparison: Model | None = Field(
        None, description="Another estimator, whose annual totals the report shows beside these."
    )

    @field_validator("model", "comparison", mode="before")
    @classmethod
    def _auto_drops_what_it_cannot_use(cls, raw: Any) -> Any:
        """Drop other estimators' settings, so `estimator: auto` can override any paper's model."""
        traits = ESTIMATORS.get(str(raw.get("estimator"))) if isinstance(raw, dict) else None
        if traits is None or not traits.chooses_terms:
            return raw
        return {key: value for key, value in raw.items() if key not in SETTINGS_AUTO_IGNORES}

    @property
    def placed(self) -> bool:
        """Whether either of its models uses the positions and dates of events."""
        models = filter(None, [self.model, self.comparison])
        return any(model.traits.chooses_terms for model in models)

    def model_variables(self) -> list[str]:
        models = filter(None, [self.model, self.comparison])
        return list(dict.fromkeys(name for model in models for name in model.variables()))


class Analysis(Settings):
    title: str = Field(description="The analysis's heading in the report.")
    first_year: Year = Field(description="The first year to estimate.")
    strata: dict[Name, Stratum] = Field(description="By name. Set one to null to leave it out.")
    observers: ObserverPlan = Field(ObserverPlan(), description="Where observers should go.")

    def models(self) -> dict[str, Model]:
        return {name: stratum.model for name, stratum in self.strata.items()}


class Seabird(Analysis):
    observer_budget: PositiveInt | None = Field(None, description="The same as `observers.budget`.")
    vessel_year_effects: bool = Field(
        False, description="Beyond the paper: give every stratum's model vessel-year effects."
    )
    by_species: bool = Field(
        False,
        description="Beyond the paper: share the estimates among species, as the analysis "
        "`seabird_species`.",
    )
    groups: dict[str, list[str]] = Field(
        {}, description="With `by_species`: groups to total, and their species' codes."
    )
    unidentified: dict[str, str] = Field(
        {},
        description="With `by_species`: each code for a bird not identified to species, and the "
        "group (or `all`) that it is shared within.",
    )

    def models(self) -> dict[str, Model]:
        return {
            name: model.model_copy(update={"vessel_year_effects": True})
            if self.vessel_year_effects and model.traits.is_model
            else model
            for name, model in super().models().items()
        }


class TowLimit(Settings):
    """The figures from which the sea lion fishery's limit on tows is calculated."""

    mortalities: PositiveFloat | None = Field(
        None, description="The fishing-related mortality limit, in sea lions."
    )
    strike_rate: PositiveFloat = Field(5.65, description="Assumed interactions per 100 tows.")
    discount: float = Field(35, ge=0, lt=100, description="The discount for approved SLEDs, in %.")


class SeaLion(Analysis):
    limit: TowLimit = TowLimit()
    discount_rates: Distinct[Annotated[int, Field(ge=0, le=100)]] = Field(
        [20, 35, 50], description="Percentages of interactions that an approved SLED forgives."
    )
    first_sled_year: Year = Field(
        2003, description="Before this year, a tow with no SLED record had no SLED."
    )


class HurdlePriors(Settings):
    intercept_sd: PositiveFloat = Field(2.5, description="Normal s.d. of each logit intercept.")
    effect_sd_scale: PositiveFloat = Field(
        1, description="Half-normal scale of the s.d. of season, SSRU and vessel effects."
    )


class Toothfish(Settings):
    title: str = Field("Toothfish lost with gear", description="The heading in the report.")
    first_year: Year = Field(2008, description="The first season to estimate.")
    non_reporting: Literal["vessel", "vessel_season"] = Field(
        "vessel", description="The span over which no positive loss means 'not reporting'."
    )
    bootstrap_samples: int = Field(10_000, ge=100, le=100_000, description="Bootstrap replicates.")
    cpue_floor_percentile: float = Field(
        75, ge=0, le=100, description="The adjusted scenario raises catch rates to this percentile."
    )
    ssru_redefined: Year = Field(2012, description="The first season of today's SSRUs in 88.2.")
    regions: dict[str, list[str]] = Field({}, description="The SSRUs of each region.")
    regions_before_redefinition: dict[str, list[str]] = Field(
        {}, description="Regions whose SSRUs differed before `ssru_redefined`."
    )
    priors: HurdlePriors = HurdlePriors()


class GearLossModel(Settings):
    """The settings of either toothfish estimator. It takes the place of `Model` for lost gear."""

    estimator: Literal["ratio", "hurdle"]
    replicates: int = 0  # of the ratio's bootstrap
    priors: HurdlePriors = HurdlePriors()

    @property
    def traits(self) -> EstimatorTraits:
        traits = estimator_traits(self.estimator)
        return replace(traits, method="gear_loss_bootstrap") if traits.is_calculated else traits


AnyModel = Model | GearLossModel


def stored_model(dumped: Mapping[str, Any]) -> AnyModel:
    """Rebuild a model's settings from the metadata of a fit or of its totals."""
    return GearLossModel(**dumped) if "replicates" in dumped else Model(**dumped)
