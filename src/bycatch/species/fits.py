"""One species' fit, and the tables in which it is stored."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.arrays import stream_seed
from bycatch.config.model import Model
from bycatch.fit.diagnostics import DIAGNOSTICS
from bycatch.fit.draws import Fit, draws_schema
from bycatch.fit.estimators import fit_units
from bycatch.fit.sampling import Sampling
from bycatch.store.notes import from_metadata, to_metadata
from bycatch.store.parquet import read_metadata, read_table
from bycatch.store.schema import Schema


@dataclass(frozen=True)
class Fitted:
    model: Model
    fit: Fit
    candidate: str | None = None  # the one chosen, if there were several
    scores: pd.DataFrame | None = None

    def tables(self) -> Iterator[tuple[Schema, pd.DataFrame, dict[str, Any]]]:
        """With their metadata. Each is stored under its schema's name."""
        fit = self.fit
        about: dict[str, Any] = {"passed": fit.passed, "attempts": fit.attempts}
        about |= {"model": self.model.model_dump(mode="json"), "estimator": self.model.estimator}
        about["candidate"] = self.candidate
        yield draws_schema(fit.draws), fit.draws, about | {"notes": to_metadata(fit.notes)}
        yield DIAGNOSTICS, fit.diagnostics, about
        if self.scores is not None:
            from bycatch.check.scores import SCORES

            yield SCORES, self.scores, about

    @classmethod
    def read(cls, folder: Path) -> "Fitted":
        """As much as prediction needs."""
        about, draws = read_metadata(folder / "draws.parquet"), read_table(folder / "draws.parquet")
        fit = Fit(draws, passed=about["passed"], attempts=about["attempts"])
        return cls(Model(**about["model"]), replace(fit, notes=from_metadata(about)))


def for_so_many(species: int, how: Sampling) -> Sampling:
    """Stan would take hours over a long list of species."""
    if species <= how.settings.approximate_above:
        return how
    return replace(how, settings=how.settings.model_copy(update={"approximate": True}))


def fit_stratum(
    units: pd.DataFrame, models: Mapping[str, Model], how: Sampling, seed: int, stream: str
) -> Fitted:
    """Its random numbers follow from the stream's name, whatever other species there are."""
    how = replace(how, seed=stream_seed(seed, "fit", stream))
    if len(models) == 1:
        (model,) = models.values()
        return Fitted(model, fit_units(units, model, how))
    from bycatch.check.choice import choose_model  # its libraries are slow to import

    choice = choose_model(units, models, how)
    return Fitted(models[choice.name], choice.fit, choice.name, choice.scores)
