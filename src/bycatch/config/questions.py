"""Settings for what is asked of the estimates: deaths, limits, trends and observer plans."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, field_validator, model_validator

from bycatch.config.base import Distinct, Settings, Year

Quantity = Literal["captures", "deaths", "interactions", "attributed_mortality"]
SEABIRD_SPECIES = "seabird_species"  # an analysis of its own in the estimates
Z_OF_80_PERCENT = 0.842  # the 80th percentile of the standard normal
# The inputs to potential biological removal.
PBR_SETTINGS = ("abundance", "cv", "max_growth", "recovery_factor")


class Total(Settings):
    """Names one series of annual totals in the estimates."""

    analysis: str = Field(description="A built-in analysis, or a fishery's name.")
    stratum: str = Field("all", description="A stratum, a species, a group of species, or `all`.")


class Probability(Settings):
    """A beta distribution, by its mean and standard deviation or by its two shapes."""

    mean: float | None = Field(None, ge=0, le=1, description="The best figure, from 0 to 1.")
    sd: float | None = Field(None, ge=0, description="Its standard deviation; 0 if it is exact.")
    alpha: PositiveFloat | None = Field(None, description="In place of both: the first shape.")
    beta: PositiveFloat | None = Field(None, description="The second shape.")
    source: str = Field(min_length=1, description="Where the figure comes from, for the report.")

    @model_validator(mode="after")
    def _is_a_beta(self) -> Self:
        given = {
            name for name in ("mean", "sd", "alpha", "beta") if getattr(self, name) is not None
        }
        if given not in ({"mean", "sd"}, {"alpha", "beta"}):
            raise ValueError("give mean and sd (0 if the figure is exact), or alpha and beta")
        largest = math.sqrt(self.expected * (1 - self.expected))
        if self.sd and self.sd >= largest:
            raise ValueError(f"with a mean of {self.mean:g}, sd must be below {largest:.3g}")
        return self

    @property
    def expected(self) -> float:
        """The mean of the distribution."""
        if self.alpha and self.beta:
            return self.alpha / (self.alpha + self.beta)
        return self.mean or 0.0

    @property
    def shapes(self) -> tuple[float, float] | None:
        """The beta distribution's (alpha, beta), or None if the probability is exact."""
        if self.alpha and self.beta:
            return self.alpha, self.beta
        if not self.sd:
            return None
        size = self.expected * (1 - self.expected) / self.sd**2 - 1
        return size * self.expected, size * (1 - self.expected)


class Deaths(Total):
    survival: Probability | None = Field(
        None, description="The chance that an animal released alive survives. By default none does."
    )
    observable: Probability | None = Field(
        None,
        description="The chance that an observer on board would see a capture. By default every "
        "capture would be seen.",
    )

    @model_validator(mode="after")
    def _deaths_have_a_mean(self) -> Self:
        seen = self.observable
        if seen and (seen.expected == 0 or (seen.shapes and seen.shapes[0] <= 1)):
            raise ValueError(
                "observable may be so near 0 that deaths have no mean. Give it a smaller sd, or an "
                "alpha above 1"
            )
        return self


class Limit(Total):
    plus: list[Total] = Field([], description="Other totals that count toward the same limit.")
    title: str | None = Field(None, description="What the report calls the limit.")
    source: str | None = Field(None, description="Where its figures come from, for the report.")
    limit: Annotated[float, Field(ge=0)] | dict[Year, Annotated[float, Field(ge=0)]] | None = Field(
        None, description="A fixed limit: one number, or one for each year in which it applied."
    )
    abundance: PositiveFloat | None = Field(
        None, description="In place of `limit`, for potential biological removal: the population."
    )
    cv: float | None = Field(
        None, ge=0, le=5, description="The coefficient of variation of the abundance, as 0.2."
    )
    max_growth: float | None = Field(
        None, gt=0, lt=1, description="The population's greatest annual growth rate, as 0.04."
    )
    recovery_factor: float | None = Field(None, gt=0, le=1, description="Usually from 0.1 to 1.")
    quantity: Quantity | None = Field(
        None,
        description="What is limited. By default `captures`, or `deaths` for potential biological "
        "removal.",
    )
    discount: int | None = Field(
        None, description="For `attributed_mortality`: one of `sea_lion.discount_rates`."
    )
    years: int = Field(1, ge=1, le=50, description="The limit is on the mean of this many years.")

    @model_validator(mode="after")
    def _has_one_basis(self) -> Self:
        missing = [name for name in PBR_SETTINGS if getattr(self, name) is None]
        if self.limit is not None and len(missing) < len(PBR_SETTINGS):
            raise ValueError(f"give either limit, or {', '.join(PBR_SETTINGS)}, and not both")
        if self.limit in (None, {}) and missing:
            raise ValueError(
                f"give limit or, for potential biological removal, {', '.join(missing)}"
            )
        if (self.discount is None) == (self.quantity == "attributed_mortality"):
            raise ValueError("quantity: attributed_mortality and discount each need the other")
        return self

    @property
    def totals(self) -> list[Total]:
        return [Total(analysis=self.analysis, stratum=self.stratum), *self.plus]

    @property
    def limited_quantity(self) -> Quantity:
        """The quantity that is limited: `quantity`, or its default."""
        return self.quantity or ("deaths" if self.limit is None else "captures")

    def in_year(self, year: int) -> float | None:
        """Return the limit for `year`, or None if none applied then."""
        if isinstance(self.limit, dict):
            return self.limit.get(year)
        if self.limit is None:
            return potential_biological_removal(*(getattr(self, name) for name in PBR_SETTINGS))
        return self.limit


class ExpectedEffort(Total):
    effort: float = Field(
        ge=0, description="The effort still expected this year, after `as_of`, in its own unit."
    )
    relative_rate: PositiveFloat | None = Field(
        None,
        description="The capture rate of that effort, as a multiple of the year's so far. By "
        "default it is estimated from the same parts of earlier years.",
    )


class Season(Settings):
    as_of: date = Field(description="The last day that counts, as 2011-03-15.")
    expected_effort: list[ExpectedEffort] = Field(
        [], description="For each fishery or built-in stratum that counts toward a limit."
    )
    risk: float = Field(
        0.1,
        ge=0.01,
        le=0.99,
        description="The chance of passing a limit at which the remaining effort is worked out.",
    )


def totals_named(deaths: Sequence[Deaths], limits: Sequence[Limit]) -> list[tuple[str, Total]]:
    """List the totals that `deaths` and `limits` refer to, as (the setting's name, total)."""
    named: list[tuple[str, Total]] = [("deaths", entry) for entry in deaths]
    return named + [("limits", total) for limit in limits for total in limit.totals]


def minimum_population(abundance: float, cv: float) -> float:
    """Return the 20th percentile of a log-normal estimate of abundance (Wade 1998)."""
    return abundance * math.exp(-Z_OF_80_PERCENT * math.sqrt(math.log1p(cv**2)))


def potential_biological_removal(
    abundance: float, cv: float, max_growth: float, recovery_factor: float
) -> float:
    return minimum_population(abundance, cv) * max_growth / 2 * recovery_factor


OPEN_NET = "open_net"  # the factor of a model with sled_retention; its levels are yes and no


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, bool) else value


Level = Annotated[str, BeforeValidator(_as_text)]


class Span(Settings):
    """A span of years over which to estimate a trend."""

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
    """A measure, or a law, whose effect on the capture rate is to be estimated."""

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
        default = f"{self.factor} = {self.level}" if self.factor else f"Law of {self.from_year}"
        return self.title or default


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
    def _a_list_has_equal_weights(cls, raw: Any) -> Any:
        return dict.fromkeys(raw, 1) if isinstance(raw, list) else raw


def reported_under(analysis: str) -> str:
    """Return the analysis whose fits and report section `analysis` uses: usually itself."""
    return "seabird" if analysis == SEABIRD_SPECIES else analysis
