"""Allowing for species that are caught on the same trips, when their models are fitted apart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bycatch.arrays import Floats, sum_by
from bycatch.frames import number_rows
from bycatch.group.units import fitted_rows
from bycatch.predict.clustering import widened
from bycatch.predict.dispersion import dispersion_clusters
from bycatch.predict.totals import Totals, keys_in
from bycatch.species.catch import Catch
from bycatch.species.strata import Estimated
from bycatch.store.notes import Note

EVIDENCE = 1.645  # standard errors: a one-sided test at 5%


def variance_ratio(catch: Catch, codes: Sequence[str], place: Sequence[str]) -> float:
    """The variance of the codes' sum over the sum of their variances; 1 unless clearly more.

    A residual is a cluster's captures, less what the rates of its places and years expect.
    """
    fitted = fitted_rows(catch.units).to_numpy()
    observed = catch.units[fitted]
    cell, cluster = number_rows(observed[["year", *place]])[0], dispersion_clusters(observed)
    effort = observed["effort"].to_numpy(float)
    together, apart = np.zeros((2, cluster.max(initial=-1) + 1))
    for code in codes:
        captures = catch.units_of([code])["captures"].to_numpy(float)[fitted]
        expected = effort * (sum_by(captures, cell) / sum_by(effort, cell))[cell]
        residuals = sum_by(captures - expected, cluster)
        together += residuals
        apart += residuals**2
    products = together**2 - apart
    if products.sum() <= EVIDENCE * np.sqrt(products @ products) + 1e-9:
        return 1.0
    return float(1 + products.sum() / apart.sum())


def widened_sum(found: Estimated, ratio: float, rng: np.random.Generator) -> Estimated:
    if ratio == 1:
        return found
    excess = np.full(found.predictive.draws.shape[1], ratio - 1)
    text = (
        f"These species are caught together: their sum varies {ratio:.1f} times as much as it "
        "would otherwise, and its intervals are widened to allow for it."
    )
    predictive = widened(found.predictive, excess, rng)
    return replace(found, predictive=predictive, notes=[Note("clustered_captures", text)])


class Floors:
    """Widening must not take a sum's limits below those of a species or group within it."""

    def __init__(self, sums: Mapping[str, Sequence[str]]) -> None:
        self.sums = {name: set(members) for name, members in sums.items()}
        self.floors: dict[str, Floats | float] = dict.fromkeys(sums, 0.0)

    def kept(self, name: str, found: Estimated) -> Estimated:
        """Give it every species and then every sum, in turn. Each draw keeps its rank."""
        rows, draws = found.predictive.rows, found.predictive.draws
        place = number_rows(rows[keys_in(rows)])[0]  # adding totals reorders their rows
        order = np.argsort(draws, axis=1)
        ordered = np.take_along_axis(draws, order, 1)[np.argsort(place)]
        if name in self.sums:
            ordered = np.maximum(ordered, self.floors.pop(name))
            draws = np.take_along_axis(ordered[place], np.argsort(order, axis=1), 1)
        for whole in self.floors:
            if self.sums.get(name, {name}) <= self.sums[whole]:
                self.floors[whole] = np.fmax(self.floors[whole], ordered)
        return replace(found, predictive=Totals(rows, draws))
