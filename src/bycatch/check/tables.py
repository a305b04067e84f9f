"""Every table that checks one fit of a count model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bycatch.check.effects import EFFECTS, TERMS, describe_terms
from bycatch.check.observed import thinned
from bycatch.check.parameters import PARAMETERS, natural_scale, summarise_parameters
from bycatch.check.replicates import SCHEMAS, check_replicates
from bycatch.check.surface import SURFACE, expected_by_square
from bycatch.config.model import Model
from bycatch.fit.structure import build_structure
from bycatch.group.units import fitted_rows
from bycatch.store.schema import Schema

DESCRIBED_DRAWS = 1000


def check_tables(
    units: pd.DataFrame, model: Model, draws: pd.DataFrame, rng: np.random.Generator
) -> Iterator[tuple[Schema, pd.DataFrame]]:
    """Each is stored under its schema's name."""
    structure = build_structure(units[fitted_rows(units)].reset_index(drop=True), model)
    yield PARAMETERS, summarise_parameters(natural_scale(structure, draws))
    for name, table in check_replicates(structure, draws, rng).items():
        yield SCHEMAS[name], table
    if structure.hierarchy is None:
        yield from ((s, pd.DataFrame(columns=s.names)) for s in (TERMS, EFFECTS, SURFACE))
        return
    whole, some = build_structure(units, model), thinned(draws, DESCRIBED_DRAWS)
    yield from zip((TERMS, EFFECTS), describe_terms(whole, some, rng), strict=True)
    yield SURFACE, expected_by_square(whole, some, rng)
