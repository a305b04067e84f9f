"""Settings for the occasional studies, none of which changes an annual estimate."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from bycatch.config.analyses import Selection
from bycatch.config.base import Distinct, Name, Settings
from bycatch.config.model import variables_in

MAX_SUBSET_TERMS = 14
Share = Annotated[float, Field(gt=0, lt=1)]
Replicates = Annotated[int, Field(ge=100, le=100_000)]


class StratumStudy(Settings):
    holdout: bool | None = Field(
        None, description="Run the hold-out check. If null, a fishery does and a stratum does not."
    )
    search: Literal["forward", "all_subsets"] = Field(
        "forward", description="Add the best term by AIC in turn, or fit every subset of terms."
    )
    terms: list[str] | None = Field(
        None, description="The terms to choose among. If null, year and those of its model."
    )
    reference: dict[str, str] = Field(
        {}, description="Each factor's reference level. By default, as in the annual model."
    )
    plausible: dict[str, tuple[float, float]] = Field(
        {}, description="By number: its lowest and highest value. Units outside are left out."
    )
    splines: Distinct[str] = Field(
        [], description="Numbers to explore, each with a penalised spline."
    )
    spline_controls: Distinct[str] = Field(
        [], description="Terms that each spline's model also has."
    )
    candidates: dict[Name, list[str]] = Field(
        {}, description="Covariates to put in the annual model's place, compared by DIC and LOO."
    )
    vessel_year_effects: bool = Field(
        False, description="Refit the annual model with vessel-year effects, and compare."
    )
    fleet_sizes: Distinct[PositiveFloat] | None = Field(
        None,
        description="Efforts to plan coverage for, besides the report year's. "
        "If null, a tenth, a quarter, a half and twice that.",
    )

    @model_validator(mode="after")
    def _can_be_searched(self) -> Self:
        terms = self.terms or []
        if len(set(terms)) < len(terms):
            raise ValueError("list each of the terms once")
        if self.search == "all_subsets" and len(terms) > MAX_SUBSET_TERMS:
            raise ValueError(
                f"all_subsets takes up to {MAX_SUBSET_TERMS} terms; list fewer, or set search "
                "to forward"
            )
        if any(low > high for low, high in self.plausible.values()):
            raise ValueError("write each plausible range as [lowest, highest]")
        return self

    def variables(self) -> list[str]:
        terms = [*(self.terms or []), *self.spline_controls, *self.splines, *self.plausible]
        return [name for name in variables_in(terms) if name != "year"]

    def candidate_variables(self) -> list[str]:
        terms = [term for candidate in self.candidates.values() for term in candidate]
        return [name for name in variables_in(terms) if name != "year"]


class Coverage(Settings):
    """Settings for the study of how much observer coverage each target CV needs."""

    target_cvs: Distinct[Share] = Field(
        [0.1, 0.2, 0.3], min_length=1, description="CVs to find the coverage for; 0.2 is 20%."
    )
    replicates: Replicates = Field(1000, description="Simulated fisheries of each size.")


class Holdout(Settings):
    estimators: Distinct[Literal["configured", "ratio", "negative_binomial", "auto"]] = Field(
        ["configured", "ratio", "negative_binomial", "auto"],
        min_length=1,
        description="Those to compare, where they suit the data.",
    )
    share: Share = Field(0.5, description="The share of each year's observed trips that is hidden.")
    repeats: int | None = Field(
        None,
        ge=2,
        le=1000,
        description="How often to hide trips and refit. If null, from 4 to 60: enough to make "
        "150 annual totals.",
    )
    species: NonNegativeInt | Distinct[str] = Field(
        3,
        description="Where a fishery has several, those to check besides their total: their "
        "names, or how many of the most often caught.",
    )


class Simulation(Selection):
    """Settings for the ratio study's simulated fleet."""

    weeks: PositiveInt = Field(10, description="The busiest spell of this length is the fleet.")
    coverages: Distinct[Share] = Field(
        [0.05, 0.1, 0.2, 0.4, 0.8], min_length=1, description="Shares of vessel-weeks observed."
    )
    expected_captures: Distinct[PositiveFloat] = Field(
        [30, 50, 70], min_length=1, description="The whole fleet's expected captures."
    )
    replicates: Replicates = Field(1000, description="Replicates of each combination.")


class RatioStudy(Selection):
    run: bool = Field(True, description="Whether to run it when `fur_seal` is among the analyses.")
    species: str = Field("fur_seal", description="The entry of `species_groups` that is counted.")
    area: str = Field("fma", description="The variable, made from a layer, that gives the areas.")
    target: str = Field("target_2002", description="The variable that gives the targets.")
    season: str = Field("season_2002", description="The variable that gives the seasons.")
    effort_by: Literal["stat_area", "position"] = Field(
        "stat_area",
        description="Share each statistical area's tows among the areas, as the paper did, or "
        "count each tow where it was.",
    )
    stat_area_layer: str | None = Field(
        None,
        description="A layer of statistical areas, to share tows by overlap. If null, they are "
        "shared as the positions of the statistical area's tows are.",
    )
    fleet_sizes: Distinct[PositiveFloat] = Field(
        [1000, 5000, 10_000, 20_000, 50_000], description="Tows to plan coverage for."
    )
    simulation: Simulation = Simulation()


class Studies(Settings):
    strata: dict[str, StratumStudy] = Field(
        {}, description="By analysis/stratum, or by a fishery's name."
    )
    max_missing: float = Field(
        0.05, ge=0, lt=1, description="A variable missing from a larger share of units is dropped."
    )
    min_weight: Share = Field(
        0.5, description="`all_subsets` keeps the terms with a larger summed AIC weight."
    )
    coverage: Coverage = Coverage()
    holdout: Holdout = Holdout()
    ratio: RatioStudy = RatioStudy()
