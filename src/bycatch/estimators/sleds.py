"""Captures, exclusions and attributed mortality: Thompson & Abraham (2010), equations 12-18."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bycatch.core.arrays import Bools, Floats, Ints
from bycatch.estimators.totals import Totals

NET_KINDS = [
    (seen, net)
    for seen in ("unobserved", "observed")
    for net in ("closed", "unapproved", "approved")
]


def net_kinds(units: pd.DataFrame) -> Ints:
    """Each tow's index in `NET_KINDS`."""
    open_net = units["open_net"].to_numpy(bool)
    return (
        3 * units["observed"].to_numpy(int)
        + open_net
        + 1 * (open_net & units["approved_sled"].to_numpy(bool))
    )


def account_for_sleds(
    cells: pd.DataFrame,
    interactions: Floats,
    open_nets: Bools,
    retention: Floats | None,
    discounts: Sequence[int],
    rng: np.random.Generator,
) -> Totals:
    """Totals of captures, interactions, exclusions and attributed mortality in each cell.

    `interactions` is simulated on every tow, and is cells by `NET_KINDS` by draws. A sum of
    binomials with one probability is binomial, so each kind of net is thinned as a whole. If
    `retention` is None, the model's rate is that of captures in the nets that were observed.
    """
    simulated = interactions.astype(np.int64)
    kept = np.ones(simulated.shape[2]) if retention is None else retention
    escaped = rng.binomial(simulated[:, [1, 2, 4, 5]], 1 - kept)
    unapproved, approved = escaped[:, 0] + escaped[:, 2], escaped[:, 1] + escaped[:, 3]
    unobserved = simulated[:, :3].sum(axis=1) - escaped[:, :2].sum(axis=1)
    captures = cells[["observed_captures"]].to_numpy() + unobserved  # equation 14
    nan_if_unknown = np.where(open_nets & (retention is None), np.nan, 0)[:, None]
    exclusions = unapproved + approved + nan_if_unknown
    parts = [
        Totals.of(cells, captures, quantity="captures"),
        Totals.of(cells, captures + exclusions, quantity="interactions"),  # equation 15
        Totals.of(cells, exclusions, quantity="exclusions"),
    ]
    # Equation 13, drawn among the exclusions so that captures <= attributed <= interactions.
    # Each discount thins the last one's deaths, so a larger discount never attributes more.
    dying, previous_chance = approved, np.ones_like(kept)
    base = (cells["scenario"] == "base").to_numpy()
    for discount in sorted(set(discounts)):
        chance = np.maximum(1 - discount / 100 - kept, 0) / np.maximum(1 - kept, 1e-300)
        dying = rng.binomial(dying, np.minimum(chance / np.maximum(previous_chance, 1e-300), 1))
        previous_chance = chance
        attributed = Totals.of(cells, captures + unapproved + dying + nan_if_unknown).where(base)
        parts.append(
            attributed.named(quantity="attributed_mortality", scenario=f"discount_{discount}")
        )
    return Totals.join(parts)
