"""Settings for any other fishery, described by two tables."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from bycatch.config.base import Name, Settings
from bycatch.config.model import Estimator, Model, Priors, variables_in
from bycatch.config.reading import Reading
from bycatch.config.strata import BREAKDOWNS, Breakdown


class FleetTable(Settings):
    path: str = Field(description="The file, from the project's folder.")
    year: str = Field("year", description="The column of years.")
    effort: str | None = Field(None, description="The column of effort. If null, a row is 1.")
    vessel: str | None = Field(None, description="The column of vessels.")
    columns: dict[str, str] = Field(
        {}, description="This file's name for a factor or covariate, where the two files differ."
    )
    codes: dict[str, dict[str, str]] = Field(
        {}, description="By factor: this file's values, and the levels that they mean."
    )
    reading: Reading | None = Field(None, description="As `reading`, for this file alone.")


class ObservedTable(FleetTable):
    captures: str = Field("captures", description="The column of captures.")
    cluster: str | None = Field(
        None, description="The column, such as trip, whose rows are resampled together."
    )
    frequency: str | None = Field(
        None, description="A column saying how many identical records each row stands for."
    )


class ModelChoice(Settings):
    estimator: Estimator = Field("ratio", description="How unobserved captures are estimated.")
    factors: list[str] = Field(
        [],
        description="Columns of both tables, read as labels: strata for `ratio`, "
        "covariates for the models. `a:b` is an interaction.",
    )
    covariates: list[str] = Field(
        [], description="Columns of both tables, read as numbers. `s(x, 4)` is a natural spline."
    )
    random_effects: list[str] = Field(
        [], description="Labels, or combinations such as `year:area`, with normal effects."
    )
    at_risk_factors: list[str] | None = Field(
        None, description="`zero_inflated`: factors of the at-risk probability; by default, all."
    )
    year_effects: Literal["random", "fixed"] = Field(
        "random", description="Years drawn from one log-normal, or treated as a factor."
    )
    vessel_year_effects: bool | None = Field(
        None, description="By default a model has them if `observed.vessel` is given."
    )
    reference: dict[str, str] = Field({}, description="Each factor's reference level.")
    pool: dict[str, dict[str, str]] = Field(
        {}, description="By factor: levels that take another level's parameters."
    )
    pool_years: bool = Field(False, description="`ratio`: one rate over all years.")
    pool_order: list[str] = Field(
        [], description="`ratio`: what a thin stratum is pooled over, in turn; may include `year`."
    )
    min_observed_effort: float = Field(
        0, ge=0, description="`ratio`: a stratum with less observed effort than this is thin."
    )
    min_coverage: float = Field(
        0, ge=0, le=1, description="`ratio`: a stratum with a smaller share observed is thin."
    )
    priors: Priors = Priors()

    def model(self, has_vessels: bool) -> Model:
        is_ratio = self.estimator == "ratio"
        shared: dict[str, Any] = {
            key: getattr(self, key)
            for key in ModelChoice.model_fields
            if key in Model.model_fields and key not in ("covariates", "vessel_year_effects")
        }
        at_risk = self.at_risk_factors
        if at_risk is None:
            at_risk = self.factors if self.estimator == "zero_inflated" else []
        by_vessel = self.vessel_year_effects
        return Model(
            **shared,
            covariates=[name for name in self.factors if name.lower() != "year"] + self.covariates,
            at_risk_covariates=[name for name in at_risk if name.lower() != "year"],
            vessel_year_effects=has_vessels and not is_ratio if by_vessel is None else by_vessel,
            standardise=bool(self.covariates),
        )

    def label_columns(self) -> list[str]:
        terms = self.factors + self.random_effects + (self.at_risk_factors or [])
        return [name for name in variables_in(terms) if name.lower() != "year"]

    def number_columns(self) -> list[str]:
        labels = self.label_columns()
        return [n for n in variables_in(self.covariates) if n not in labels and n != "year"]


class Fishery(ModelChoice):
    name: Name = Field(description="The fishery's value of `analysis` in the estimates.")
    title: str | None = Field(None, description="Its heading in the report.")
    effort_unit: str = Field("units of effort", description="What effort counts, in the plural.")
    year_style: Literal["calendar", "fishing"] = Field(
        "calendar", description="Whether the report writes a year as 2011 or as 2010–11."
    )
    observed: ObservedTable
    fleet: FleetTable
    labels: dict[Breakdown, str] = Field(
        {}, description="The column behind each breakdown. A factor of the same name needs none."
    )

    candidates: dict[Name, ModelChoice] = Field(
        {},
        description="Models to choose among, in place of `estimator`: the one that best predicts "
        "the observed rows, by PSIS-LOO, is reported.",
    )

    @model_validator(mode="after")
    def _makes_a_model(self) -> Self:
        for choice in self.choices().values():
            if choice.estimator == "ratio" and choice.covariates:
                raise ValueError("the ratio estimator takes factors, not covariates")
            if choice.vessel_year_effects and self.observed.vessel is None:
                raise ValueError("vessel_year_effects needs observed.vessel")
        if self.fleet.vessel is not None and self.observed.vessel is None:
            raise ValueError("fleet.vessel needs observed.vessel too")
        if any(model.estimator == "ratio" for model in self.models().values()) and self.candidates:
            raise ValueError("each candidate needs an estimator other than ratio, which has no LOO")
        ignored = sorted(self.model_fields_set & set(ModelChoice.model_fields))
        if self.candidates and ignored:
            raise ValueError(f"with candidates, give {', '.join(ignored)} under each of them")
        return self

    def choices(self) -> dict[str, ModelChoice]:
        return self.candidates or {self.estimator: self}

    def models(self) -> dict[str, Model]:
        has_vessels = self.observed.vessel is not None
        return {name: choice.model(has_vessels) for name, choice in self.choices().items()}

    def columns(self) -> tuple[list[str], list[str]]:
        """The columns that are read as labels, and those read as numbers."""
        choices = self.choices().values()
        labels = [name for choice in choices for name in choice.label_columns()]
        labels = list(dict.fromkeys([*labels, *self.labels.values()]))
        numbers = [name for choice in choices for name in choice.number_columns()]
        return labels, [name for name in dict.fromkeys(numbers) if name not in labels]

    def breakdowns(self) -> dict[Breakdown, str]:
        named = {name.lower(): name for name in self.columns()[0]}
        return {**{key: named[key] for key in BREAKDOWNS if key in named}, **self.labels}
