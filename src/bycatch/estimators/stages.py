"""The stages from units to draws of totals: fit, check and predict.

Each works on one stratum or, in a fishery that tells species apart, on each species in turn.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bycatch.config.analyses import AnyModel, stored_model
from bycatch.config.engine import NO_ENGINE, choose_engine
from bycatch.config.jobs.estimators import FitIdentity, FitSettings, PredictSettings
from bycatch.config.model import Model
from bycatch.core.arrays import random_stream, stream_seed
from bycatch.core.errors import InputError
from bycatch.core.notes import Note
from bycatch.core.workspace import Workspace
from bycatch.estimators.checks.scores import SCORES, compare, score
from bycatch.estimators.counts.structure import build_structure
from bycatch.estimators.draws import Fit
from bycatch.estimators.interface import draws_schema, estimator_of, fit_units, predict_units
from bycatch.estimators.stan.diagnostics import DIAGNOSTICS
from bycatch.estimators.stan.sampling import Sampling
from bycatch.estimators.totals import Prediction
from bycatch.prepare.catch import ALL, Catch, file_name

# The one table of checks that is not stored under its schema's name.
FILE_NAMES = {"loss_checks": "losses"}


@dataclass(frozen=True)
class FittedModel:
    """A fit, together with the model that was fitted."""

    model: AnyModel
    fit: Fit
    candidate: str | None = None  # the one chosen, if there were several
    scores: pd.DataFrame | None = None

    @property
    def metadata(self) -> dict[str, Any]:
        return {
            "model": self.model.model_dump(mode="json"),
            "estimator": self.model.estimator,
            "passed": self.fit.passed,
        }

    def write(self, workspace: Workspace, folder: str, **extra_metadata: Any) -> None:
        fit = self.fit
        extra_metadata |= self.metadata | {"attempts": fit.attempts, "candidate": self.candidate}
        schema = draws_schema(fit.draws)
        workspace.write(
            f"fit/{folder}/draws.parquet", fit.draws, schema, fit.notes, **extra_metadata
        )
        scores = [] if self.scores is None else [(SCORES, self.scores)]
        workspace.write_each(
            f"fit/{folder}", [(DIAGNOSTICS, fit.diagnostics), *scores], **extra_metadata
        )

    @classmethod
    def read(cls, workspace: Workspace, folder: str) -> "FittedModel":
        """Read a stored fit, without its diagnostics and scores, which no later stage needs."""
        name = f"fit/{folder}/draws.parquet"
        metadata, draws, notes = (
            workspace.read_metadata(name),
            workspace.read(name),
            workspace.notes(name),
        )
        fit = Fit(draws, passed=metadata["passed"], attempts=metadata["attempts"], notes=notes)
        return cls(stored_model(metadata["model"]), fit)


def fit(workspace: Workspace, settings: FitSettings) -> None:
    """Fit the stratum's estimator, or one for each species, and store the draws."""
    names, units_of = _fitted_separately(workspace, settings)
    sampling = approximate_if_many_species(len(names), sampling_of(workspace, settings))
    for number, name in enumerate(names, start=1):
        if settings.by_species:
            workspace.say(f"{name} ({number} of {len(names)})")
        fitted = fit_stratum(units_of(name), settings, sampling, name)
        fitted.write(workspace, fit_folder(settings, name), **_species_label(settings, name))


def check(workspace: Workspace, settings: FitIdentity, species: Sequence[str] = ()) -> None:
    """Store tables that compare each fit with its observations, or only the fits of `species`."""
    names, units_of = _fitted_separately(workspace, settings)
    for name in species or names:
        folder, label = fit_folder(settings, name), _species_label(settings, name)
        fitted = FittedModel.read(workspace, folder)
        rng = random_stream(settings.seed, "check", _stream(settings, name))
        estimator = estimator_of(fitted.model)
        for schema, table in estimator.check(units_of(name), fitted.fit.draws, rng):
            file = FILE_NAMES.get(schema.name, schema.name)
            workspace.write(f"check/{folder}/{file}.parquet", table, schema, **label)


def predict(workspace: Workspace, settings: PredictSettings) -> None:
    """Store one stratum's draws of totals. Species' draws are too many, and are not stored."""
    fitted = FittedModel.read(workspace, settings.key)
    units = workspace.read(f"group/{settings.units_key}/units.parquet")
    prediction = predict_stratum(units, fitted, settings)
    details = fitted.metadata | prediction.measured | {"draws": len(fitted.fit.draws)}
    metadata = workspace.metadata(prediction.notes, **details)
    no_rows = prediction.totals.where([False] * len(prediction.totals.rows))
    for name, totals in (
        ("totals", prediction.totals),
        ("predictive", prediction.predictive or no_rows),
    ):
        totals.write(workspace.new_file(f"predict/{settings.key}/{name}.parquet"), metadata)


def fit_stratum(
    units: pd.DataFrame, settings: FitSettings, sampling: Sampling, species: str = ALL
) -> FittedModel:
    """Fit one stratum or species, choosing among the candidate models if there are several.

    The seed comes from its own name, so other strata or species do not change its draws.
    """
    sampling = replace(sampling, seed=stream_seed(settings.seed, "fit", _stream(settings, species)))
    if len(settings.models) > 1:
        return choose_model(units, settings.models, sampling)
    model = settings.gear_loss or next(iter(settings.models.values()))
    return FittedModel(model, fit_units(units, model, sampling))


def predict_stratum(
    units: pd.DataFrame, fitted: FittedModel, settings: PredictSettings, species: str = ALL
) -> Prediction:
    """Predict one stratum's or species' totals, and attach the fit's warnings.

    Under `sampler.strict` a failed fit stops the run here, after its draws have been stored.
    """
    stream = _stream(settings, species)
    if settings.strict and not fitted.fit.passed:
        failures = " and ".join(fitted.fit.attempts[-1]["failures"])
        raise InputError(
            f"{stream}: the fit failed its diagnostics: {failures}. Raise sampler.warmup and "
            "sampler.samples, or simplify the model; or set sampler.strict to false to report "
            "its numbers with a mark."
        )
    prediction = predict_units(
        units,
        fitted.model,
        fitted.fit.draws,
        random_stream(settings.seed, "predict", stream),
        settings.scenarios,
        settings.tables,
        settings.discounts,
        settings.cpue_floor_percentile,
    )
    return replace(prediction, notes=fitted.fit.notes + prediction.notes)


def choose_model(
    units: pd.DataFrame, candidates: Mapping[str, Model], sampling: Sampling
) -> FittedModel:
    """Fit each candidate, and return the best by PSIS-LOO that passes its diagnostics.

    If none passes, the best of all is returned.
    """
    fits, scores = {}, {}
    for name, model in candidates.items():
        sampling.say(f"fitting the candidate {name}")
        fits[name] = fit_units(units, model, sampling)
        scores[name] = score(build_structure(units, model), fits[name].draws, fits[name].passed)
    table = compare(scores)
    ranked = table["candidate"].tolist()
    best = next((name for name in ranked if fits[name].passed), ranked[0])
    if best != ranked[0]:
        text = (
            f"The candidate {ranked[0]} predicts the observations best, but failed its "
            f"diagnostics, so {best} is reported. Raise sampler.warmup and sampler.samples."
        )
        fits[best].notes.append(Note("candidate_passed_over", text))
    return FittedModel(candidates[best], fits[best], best, table)


def sampling_of(workspace: Workspace, settings: FitSettings) -> Sampling:
    """How this job is to sample. It refuses an engine version that differs from the plan's."""
    planned, engine = settings.engine, NO_ENGINE
    if planned and (engine := choose_engine(planned.name)).version != planned.version:
        raise InputError(
            f"The run was planned with {planned.name} {planned.version}, but this job found "
            f"{engine}. Give every node the same installation."
        )
    return Sampling(
        settings.sampler, engine, settings.seed, workspace.builds, workspace.threads, workspace.say
    )


def approximate_if_many_species(species_count: int, sampling: Sampling) -> Sampling:
    """Use the Gaussian approximation for a long list of species, which would take Stan hours."""
    if species_count <= sampling.settings.approximate_above:
        return sampling
    return replace(sampling, settings=sampling.settings.model_copy(update={"approximate": True}))


def fit_folder(settings: FitIdentity, species: str = ALL) -> str:
    """A fit's folder, relative to the folder of the fit stage or the check stage."""
    if not settings.by_species:
        return settings.key
    return f"{settings.analysis}/species{settings.suffix}/{file_name(species)}"


def _stream(settings: FitIdentity, species: str) -> str:
    """The name of a fit's random stream."""
    return f"{settings.analysis}/{species}" if settings.by_species else settings.key


def _species_label(settings: FitIdentity, species: str) -> dict[str, Any]:
    return {"stratum": species} if settings.by_species else {}


def _fitted_separately(
    workspace: Workspace, settings: FitIdentity
) -> tuple[list[str], Callable[[str], pd.DataFrame]]:
    """The names of the species that get a fit (or just `all`), and a function for their units."""
    if not settings.by_species:
        return [ALL], lambda _: workspace.read(f"group/{settings.units_key}/units.parquet")
    catch = Catch.read(workspace, settings.analysis)
    return list(catch.codes_by_fit), lambda name: catch.units_of(catch.codes_by_fit[name])
