"""Settings of the plan of where observers should go."""

from typing import Any, Literal

from pydantic import Field, PositiveFloat, field_validator

from bycatch.config.base import Distinct, Settings


class ObserverPlan(Settings):
    budget: PositiveFloat | None = Field(
        None, description="What may be spent, in the units of `cost`. If null, the report year's."
    )
    cost: PositiveFloat = Field(1, description="Of observing one unit of effort.")
    cost_factors: dict[str, dict[str, PositiveFloat]] = Field(
        {}, description="By breakdown (or `stratum`) and level: what `cost` is multiplied by."
    )
    min_coverage: float = Field(
        0, ge=0, le=1, description="The least share of each cell's effort to observe."
    )
    species: dict[str, PositiveFloat] = Field(
        {},
        description="The species or groups to plan for: a list, or each with its weight. By "
        "default, the six most often caught.",
    )
    by: Distinct[str] | None = Field(
        None, description="The breakdowns that make a cell. If null, the finest table's."
    )
    target_cv: float = Field(0.3, gt=0, lt=1, description="The CV whose least cost is reported.")
    whole_trips: bool = Field(
        True, description="Observers stay for a trip, so measure dispersion among trips if known."
    )
    proportional_to: Literal["mean", "median"] = Field(
        "mean",
        description="The estimate that the proportional plan follows. MacKenzie & Fletcher's "
        "equation has the mean, and their tables the median.",
    )

    @field_validator("species", mode="before")
    @classmethod
    def _a_list_has_equal_weights(cls, given: Any) -> Any:
        return dict.fromkeys(given, 1) if isinstance(given, list) else given
