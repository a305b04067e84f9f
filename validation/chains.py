"""One chain with no diagnostics or retries, for fitting thousands of small fleets."""

import numpy as np
import pandas as pd

from bycatch.config.engine import Engine
from bycatch.estimators.draws import as_draws
from bycatch.estimators.stan.engines import STATISTICS, SamplerProgress, SamplerRun, sample
from bycatch.estimators.stan.program import Program
from bycatch.estimators.stan.sampling import kept_values

STANLI = Engine("stanli", "any")
WARMUP, ADAPT_DELTA, MAX_TREEDEPTH = 150, 0.8, 7


def one_chain(program: Program, samples: int, rng: np.random.Generator) -> pd.DataFrame:
    run = SamplerRun(1, WARMUP, samples, ADAPT_DELTA, MAX_TREEDEPTH, int(rng.integers(2**31)))
    output = sample(program, run, STANLI, None, SamplerProgress(1, lambda text: None))
    names, values, statistics = kept_values(program, output)
    return as_draws(np.hstack([values[0], statistics[0]]), [*names, *STATISTICS])
