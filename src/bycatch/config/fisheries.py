"""Settings for a user's own fishery, which is described by its own tables."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from bycatch.config.analyses import BREAKDOWNS, Breakdown
from bycatch.config.base import Name, Settings
from bycatch.config.estimators import ESTIMATORS, EstimatorTraits, Measure
from bycatch.config.fishery_tables import (
    CatchTable,
    ConfirmableWarning,
    FleetTable,
    Names,
    ObservedTable,
    Role,
    Table,
)
from bycatch.config.model import TERMS_HELP, Estimator, Model, Priors, Term, variables_in
from bycatch.config.questions import ObserverPlan

__all__ = ["CatchTable", "Fishery", "FleetTable", "ModelChoice", "ObservedTable"]


class ModelChoice(Settings):
    """A model as it is written in a fishery's config, or in one of its candidates."""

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
    terms: list[Term] | None = Field(None, description=TERMS_HELP)
    at_risk_factors: list[str] | None = Field(
        None, description="`zero_inflated`: factors of the at-risk probability; by default, all."
    )
    year_effects: Literal["random", "fixed"] = Field(
        "random", description="Years drawn from one log-normal, or treated as a factor."
    )
    vessel_year_effects: bool | None = Field(
        None,
        description="By default a model other than `auto` has them if `observed.vessel` is given.",
    )
    reference: dict[str, str] = Field(
        {}, description="Each factor's reference level; `auto` has none."
    )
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

    @property
    def traits(self) -> EstimatorTraits:
        return ESTIMATORS[self.estimator]

    def unused_by_auto(self) -> list[str]:
        """List the settings that were given but that the `auto` estimator cannot use."""
        checks = {
            "year_effects: fixed": self.year_effects == "fixed",
            "priors: papers": self.priors.preset == "papers",
            "priors.coefficient_sd": self.priors.coefficient_sd is not None,
        }
        return [setting for setting, is_given in checks.items() if is_given]

    def model(self, has_vessels: bool) -> Model:
        """Convert to a `Model`, filling in the defaults that depend on the estimator."""
        shared: dict[str, Any] = {
            key: getattr(self, key)
            for key in ModelChoice.model_fields
            if key in Model.model_fields and key not in ("covariates", "vessel_year_effects")
        }
        at_risk = self.at_risk_factors
        if at_risk is None:
            at_risk = self.factors if self.traits.takes_at_risk_covariates else []
        by_vessel = self.vessel_year_effects
        if by_vessel is None:
            by_vessel = has_vessels and self.traits.is_model and not self.traits.chooses_terms
        shared["priors"] = self.priors.weak_by_default()
        return Model(
            **shared,
            covariates=[name for name in self.factors if name.lower() != "year"] + self.covariates,
            at_risk_covariates=[name for name in at_risk if name.lower() != "year"],
            vessel_year_effects=by_vessel,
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
    animals: str = Field("animals", description="What the report calls the catch, in the plural.")
    rate_per: float = Field(100, gt=0, description="Rates are shown per this much effort.")
    year_starts: int | None = Field(
        None,
        ge=1,
        le=12,
        description="The month in which a year starts; by default 1. A year is named for the one "
        "in which it ends.",
    )
    year_style: Literal["calendar", "fishing"] = Field(
        "calendar",
        description="Whether the report writes a year as 2011 or as 2010–11. The default is "
        "`fishing` if `year_starts` is after January.",
    )
    measure: Measure = Field("count", description="Whether captures are animals or their weight.")
    weight_unit: str = Field("kg", description="With `measure: weight`, what the weights are in.")
    raised: bool = Field(
        False, description="Counts were raised from samples, and so may be fractions."
    )
    observed: ObservedTable
    catch: CatchTable | None = Field(
        None,
        description="In place of `observed.captures`: a row for each animal, or each species in a "
        "set. An observed row with none is a zero.",
    )
    fleet: FleetTable | None = Field(
        None, description="All effort, the observed included. Or see `observed.percent_coverage`."
    )
    species_names: dict[str, str] = Field({}, description="What the report calls each species.")
    species_groups: dict[str, Names] = Field(
        {}, description="Groups to total, and their species. `X*` is all that start with X."
    )
    unidentified: dict[str, str] = Field(
        {},
        description="Each code for an unidentified animal, and the group (or `all`) among whose "
        "species it is shared.",
    )
    labels: dict[Breakdown, str] = Field(
        {}, description="The column behind each breakdown. A factor of the same name needs none."
    )
    report_by: Names = Field(
        [], description="Columns of both tables to break the results down by, besides the factors."
    )
    confirmed: list[ConfirmableWarning] = Field(
        [], description="Doubts about the tables that you have looked into and found groundless."
    )
    observers: ObserverPlan = Field(ObserverPlan(), description="Where observers should go.")

    candidates: dict[Name, ModelChoice] = Field(
        {},
        description="Models to choose among, in place of `estimator`: the one that best predicts "
        "the observed rows, by PSIS-LOO, is reported.",
    )

    @model_validator(mode="before")
    @classmethod
    def _style_follows_the_first_month(cls, raw: Any) -> Any:
        if isinstance(raw, dict) and raw.get("year_starts") not in (None, 1, "1"):
            return {"year_style": "fishing"} | raw
        return raw

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        """Check that the observed, fleet and catch tables suit each other and the measure."""
        observed = self.observed
        if (self.fleet is None) == (observed.percent_coverage is None):
            raise ValueError(
                "give either fleet, a table of all effort, or observed.percent_coverage"
            )
        if self.fleet and self.fleet.vessel is not None and observed.vessel is None:
            raise ValueError("fleet.vessel needs observed.vessel too")
        if self.catch and (observed.captures != "captures" or observed.species):
            raise ValueError("with catch, leave out observed.captures and observed.species")
        if (self.species_groups or self.unidentified) and not self.has_species:
            raise ValueError(
                "species_groups and unidentified need species: a list under observed.captures, "
                "observed.species or catch.species"
            )
        if self.measure == "weight" and self.catch and self.catch.amount is None:
            raise ValueError("measure: weight needs catch.amount, the column of weights")
        if self.measure == "count" and self.weight_unit != "kg":
            raise ValueError("weight_unit needs measure: weight")
        return self

    @model_validator(mode="after")
    def _makes_a_model(self) -> Self:
        """Check that the model, or each candidate, suits its estimator and the fishery's data."""
        for choice in self.choices().values():
            if choice.traits.is_calculated and choice.covariates:
                raise ValueError("the ratio estimator takes factors, not covariates")
            if choice.vessel_year_effects and self.observed.vessel is None:
                raise ValueError("vessel_year_effects needs observed.vessel")
            if choice.traits.chooses_terms and (unused := choice.unused_by_auto()):
                raise ValueError(
                    f"auto cannot use {' or '.join(unused)}. Remove it, or set estimator: "
                    "negative_binomial. For narrower effects, lower priors.group_sd_scale"
                )
            if not choice.traits.takes_weights and (self.measure == "weight" or self.raised):
                raise ValueError(
                    f"{choice.estimator} models whole counts. For weights and raised counts, "
                    "set estimator: auto or ratio"
                )
        if any(model.traits.is_calculated for model in self.models().values()) and self.candidates:
            raise ValueError("each candidate needs an estimator other than ratio, which has no LOO")
        ignored = sorted(self.model_fields_set & set(ModelChoice.model_fields))
        if self.candidates and ignored:
            raise ValueError(f"with candidates, give {', '.join(ignored)} under each of them")
        return self

    def choices(self) -> dict[str, ModelChoice]:
        """Return the candidate models by name or, if there are none, the fishery's one model."""
        return self.candidates or {self.estimator: self}

    def models(self) -> dict[str, Model]:
        has_vessels = self.observed.vessel is not None
        return {
            name: choice.model(has_vessels).model_copy(update={"measure": self.measure})
            for name, choice in self.choices().items()
        }

    def columns(self) -> tuple[list[str], list[str]]:
        """Return the columns that are read as labels, and those that are read as numbers."""
        choices = self.choices().values()
        labels = [name for choice in choices for name in choice.label_columns()]
        labels = list(dict.fromkeys([*labels, *self.labels.values(), *self.report_by]))
        labels = [name for name in labels if name != "year"]
        numbers = [name for choice in choices for name in choice.number_columns()]
        return labels, [name for name in dict.fromkeys(numbers) if name not in labels]

    def breakdowns(self) -> dict[Breakdown, str]:
        """Map each standard breakdown that the fishery has, such as area, to the user's column."""
        by_lower_case = {name.lower(): name for name in self.columns()[0]}
        return {
            **{key: by_lower_case[key] for key in BREAKDOWNS if key in by_lower_case},
            **self.labels,
        }

    def further_breakdowns(self) -> dict[str, str]:
        """Map `by_<column>` to the user's column, for each breakdown beyond the standard four."""
        factors = [name for choice in self.choices().values() for name in choice.factors]
        covered = {"year", *self.breakdowns().values()}
        wanted = [name for name in variables_in(factors) if name.lower() != "year"] + self.report_by
        return {f"by_{name}": name for name in wanted if name not in covered}

    def breakdown_columns(self) -> dict[str, str]:
        """Map the name of every breakdown in the units table to the user's column."""
        return dict([*self.breakdowns().items(), *self.further_breakdowns().items()])

    @property
    def has_species(self) -> bool:
        """Whether the tables tell species apart. They may still hold only one."""
        by_catch = self.catch and self.catch.species
        return bool(by_catch or self.observed.species or self.observed.species_columns)

    @property
    def placed(self) -> bool:
        """Whether any of its models uses the positions, dates and trips."""
        return any(choice.traits.chooses_terms for choice in self.choices().values())

    @property
    def first_month(self) -> int | None:
        """The month in which its year starts; None for fishing years with no `year_starts`."""
        return self.year_starts or (1 if self.year_style == "calendar" else None)

    @property
    def capture_unit(self) -> str:
        return self.weight_unit if self.measure == "weight" else "animals"

    def tables(self) -> dict[Role, Table]:
        by_role: dict[Role, Table | None] = {
            "observed": self.observed,
            "fleet": self.fleet,
            "catch": self.catch,
        }
        return {role: table for role, table in by_role.items() if table is not None}
