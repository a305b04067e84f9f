"""Whether two samplers' draws come from one distribution, allowing for Monte Carlo error."""

import numpy as np
import pandas as pd
from scipy import stats

POINTS = (0.05, 0.5, 0.95)
BATCHES = 40
FALSE_ALARMS = 0.01  # the chance that two right samplers fail, over all that is compared


def compare_draws(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """For each of their columns, the shares of draws below three pooled quantiles.

    Shares suit parameters that have no mean. Their errors come from batch means, so the draws
    must be in order, chain after chain.
    """
    rows = []
    for name in theirs:
        samples = [side[name].to_numpy(float) for side in (ours, theirs)]
        cuts = np.quantile(np.concatenate(samples), POINTS)
        batches = [
            np.array(
                [(batch[:, None] <= cuts).mean(axis=0) for batch in np.array_split(x, BATCHES)]
            )
            for x in samples
        ]
        gap = np.abs(batches[0].mean(axis=0) - batches[1].mean(axis=0))
        error = np.sqrt(sum(shares.var(axis=0, ddof=1) / BATCHES for shares in batches))
        row = {"name": name, "largest_gap": gap.max(), "largest_z": (gap / (error + 1e-12)).max()}
        for side, x in zip(("ours", "theirs"), samples, strict=True):
            labels = [f"{side}_{point}" for point in ("lower", "median", "upper")]
            row |= dict(zip(labels, np.quantile(x, [0.025, 0.5, 0.975]), strict=True))
        rows.append(row)
    limit = stats.t.isf(FALSE_ALARMS / (2 * len(POINTS) * len(rows)), BATCHES - 1)
    table = pd.DataFrame(rows).assign(z_limit=limit)
    return table.assign(passed=table["largest_z"] < limit)
