"""Settings for toothfish lost with gear."""

from typing import Literal

from pydantic import Field, PositiveFloat

from bycatch.config.base import Settings, Year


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
