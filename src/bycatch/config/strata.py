"""Settings for the strata that are cut from New Zealand's effort."""

from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat, PositiveInt, field_validator

from bycatch.config.base import Distinct, Name, Settings, Year
from bycatch.config.catalogue import taking
from bycatch.config.model import Model
from bycatch.config.observers import ObserverPlan
from bycatch.config.preparation import MethodClass

Breakdown = Literal["area", "target", "vessel_class", "season"]
BREAKDOWNS: tuple[Breakdown, ...] = ("area", "target", "vessel_class", "season")
OF_OTHER_ESTIMATORS = (
    "at_risk_covariates", "pool_at_risk", "pool_years", "pool_order", "min_observed_effort",
    "min_coverage",
)  # fmt: skip


class Selection(Settings):
    where: dict[str, list[str]] = Field({}, description="Keep events with one of these labels.")
    where_not: dict[str, list[str]] = Field({}, description="Leave out events with these labels.")

    def variables(self) -> list[str]:
        return [*self.where, *self.where_not]


class TowGroups(Settings):
    max_tows: PositiveInt = Field(20, description="The most tows in a group.")
    max_days: PositiveFloat = Field(5, description="The longest time from first to last tow.")


class Stratum(Selection):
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
    def _auto_drops_what_it_cannot_use(cls, given: Any) -> Any:
        """So that `estimator: auto` alone can be laid over any of the papers' models."""
        if not isinstance(given, dict) or given.get("estimator") not in taking("terms"):
            return given
        return {key: value for key, value in given.items() if key not in OF_OTHER_ESTIMATORS}

    @property
    def placed(self) -> bool:
        """Whether a model reads the positions and dates."""
        models = filter(None, [self.model, self.comparison])
        return any(model.estimator in taking("terms") for model in models)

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
            if self.vessel_year_effects and model.estimator != "ratio"
            else model
            for name, model in super().models().items()
        }


class TowLimit(Settings):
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
