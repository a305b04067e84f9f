"""Every table that checks one fit of a count model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bycatch.check.parameters import PARAMETERS, natural_scale, summarise_parameters
from bycatch.check.replicates import SCHEMAS, check_replicates
from bycatch.config.model import Model
from bycatch.fit.structure import build_structure
from bycatch.group.units import fitted_rows
from bycatch.store.schema import Schema


def check_tables(
    units: pd.DataFrame, model: Model, draws: pd.DataFrame, rng: np.random.Generator
) -> Iterator[tuple[Schema, pd.DataFrame]]:
    """Each is stored under its schema's name."""
    structure = build_structure(units[fitted_rows(units)].reset_index(drop=True), model)
    yield PARAMETERS, summarise_parameters(natural_scale(structure, draws))
    for name, table in check_replicates(structure, draws, rng).items():
        yield SCHEMAS[name], table
