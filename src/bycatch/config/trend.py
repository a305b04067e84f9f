"""Settings for trends over chosen years, and for the effect of mitigation."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from bycatch.config.base import Settings, Year

OPEN_NET = "open_net"  # the factor of a model with sled_retention; its levels are yes and no


def _as_text(given: Any) -> Any:
    return str(given) if isinstance(given, bool) else given


Level = Annotated[str, BeforeValidator(_as_text)]


class Span(Settings):
    analysis: str | None = Field(
        None, description="The analysis or fishery. It may be left out if there is only one."
    )
    stratum: str | None = Field(None, description="One stratum, species or group. If null, each.")
    first_year: Year | None = Field(None, description="If null, the first year that is estimated.")
    last_year: Year | None = Field(None, description="If null, the report year.")

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError(f"first_year {self.first_year} is after last_year {self.last_year}")
        return self

    @property
    def name(self) -> str:
        return f"{self.first_year or 'first'} to {self.last_year or 'last'}"


class Mitigation(Span):
    title: str | None = Field(None, description="What the report calls the measure.")
    factor: str | None = Field(
        None,
        description="The model's factor that records whether the measure was used; or "
        f"`{OPEN_NET}`, for SLEDs.",
    )
    level: Level | None = Field(None, description="The factor's level where it was used.")
    baseline: Level | None = Field(
        None, description="The level to compare it with. It may be left out if there is one other."
    )
    from_year: Year | None = Field(
        None, description="In place of `factor`: the first year in which a law applied to all."
    )

    @model_validator(mode="after")
    def _is_a_factor_or_a_law(self) -> Self:
        if (self.factor is None) == (self.from_year is None):
            raise ValueError("give either factor and level, or from_year")
        if self.factor and self.level is None:
            raise ValueError(f"give level, the value of {self.factor} where the measure was used")
        if self.from_year is None:
            return self
        if self.level or self.baseline:
            raise ValueError("level and baseline go with factor, not with from_year")
        if not (self.first_year or 0) < self.from_year <= (self.last_year or self.from_year):
            raise ValueError("from_year must be after first_year, and no later than last_year")
        return self

    @property
    def name(self) -> str:
        unnamed = f"{self.factor} = {self.level}" if self.factor else f"Law of {self.from_year}"
        return self.title or unnamed
