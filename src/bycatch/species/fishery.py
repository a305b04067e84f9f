"""A fishery's estimator, applied to each of its species."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from bycatch.arrays import random_stream
from bycatch.predict.estimators import predict_units
from bycatch.predict.totals import breakdown_columns
from bycatch.species.catch import ALL, Catch
from bycatch.species.covariance import Floors, variance_ratio, widened_sum
from bycatch.species.fits import Fitted
from bycatch.species.strata import Estimated, species_strata
from bycatch.summarise.estimates import roll_up

# From a stratum's name and its units.
Fitter = Callable[[str, pd.DataFrame], Fitted]


def fishery_strata(
    catch: Catch, fit: Fitter, is_ratio: bool, subject: Mapping[str, Any], seed: int
) -> Iterator[tuple[str, Estimated]]:
    """With only one species, its stratum is all."""
    tables, analysis = subject["tables"], subject["analysis"]

    def estimate(name: str, codes: Sequence[str]) -> Estimated:
        units = catch.units_of(codes)
        made = fit(name, units)
        model, fitted = made.model, made.fit
        rng = random_stream(seed, "predict", f"{analysis}/{name}")
        found = predict_units(units, model, fitted.draws, rng, tables=tables)
        predictive = found.predictive or roll_up(found.totals, tables)
        notes = fitted.notes + found.notes
        return Estimated(model.estimator, found.totals, predictive, fitted.passed, notes)

    if len(catch.species) < 2:
        yield ALL, estimate(ALL, catch.codes)
        return
    place = [name for name in breakdown_columns(catch.units) if name in catch.units]
    rng = random_stream(seed, "share", analysis)
    floors = Floors(catch.sums)
    for name, found in species_strata(catch, estimate, place, rng, add_first=is_ratio):
        if name in catch.sums and not is_ratio:
            codes = catch.codes_of(name)
            found = widened_sum(found, variance_ratio(catch, codes, place), rng)
        yield name, found if is_ratio else floors.kept(name, found)
