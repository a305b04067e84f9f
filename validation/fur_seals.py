"""Thompson & Abraham's (2010) fur seal totals, estimated again from their own summary table."""

import tempfile
from pathlib import Path

import pandas as pd

from bycatch.config.fisheries import Fishery
from bycatch.estimators.interface import fit_units
from bycatch.estimators.stan.sampling import Sampling
from validation.fisheries import annual_captures, read_units

FOLDER, LAST_YEAR = "nz_fur_seal_2009", 2009
TABLE = {"path": "cells.csv", "year": "fishing_year"}
CONFIG = {
    "name": "fur_seals",
    "observed": TABLE | {"effort": "observed_tows", "captures": "observed_captures"},
    "fleet": TABLE | {"effort": "tows"},
    "factors": ["target", "area"],
}
PUBLISHED = {"est_mean": "published", "est_lo": "published_lower", "est_hi": "published_upper"}


def compare_with_published(folder: Path, how: Sampling) -> pd.DataFrame:
    cells = pd.read_csv(folder / "by_year_target_area.csv", na_values="-")
    with tempfile.TemporaryDirectory() as scratch:
        cells.fillna({"tows": 0}).to_csv(Path(scratch) / TABLE["path"], index=False)
        units = read_units(Fishery.model_validate(CONFIG), Path(scratch), LAST_YEAR)
    published = pd.read_csv(folder / "by_year.csv")[list(PUBLISHED)].rename(columns=PUBLISHED)
    tables = []
    for estimator in ("auto", "poisson", "negative_binomial"):
        model = Fishery.model_validate(CONFIG | {"estimator": estimator}).models()[estimator]
        found = annual_captures(units, model, fit_units(units, model, how), how.seed)
        kept = [
            "estimator",
            "observed_captures",
            "mean",
            "median",
            "lower",
            "upper",
            "diagnostics_passed",
        ]
        tables.append(found[kept].reset_index().join(published))
    both = pd.concat(tables, ignore_index=True)
    low, high = both["published_lower"], both["published_upper"]
    inside = both["mean"].between(low, high) & both["median"].between(low, high)
    return both.assign(inside_published=inside)
