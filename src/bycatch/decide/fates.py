"""The share of captures that is released alive, from the fates that observers recorded."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bycatch.arrays import Floats, sum_by
from bycatch.fit.ratio import number_clusters
from bycatch.group.units import fitted_rows
from bycatch.predict.dispersion import JEFFREYS
from bycatch.summarise.vessel_cells import too_few_vessels


@dataclass(frozen=True)
class Fates:
    by_year: pd.DataFrame  # the columns alive and dead
    independent: float  # how many independent animals would say as much as those of known fate
    few_vessels: bool = False  # whether those are too few vessels' to publish

    @classmethod
    def of(cls, units: pd.DataFrame, fates: pd.DataFrame, counted: bool) -> "Fates":
        """fates has an amount by unit and fate. A trip's animals tend to share their fate."""
        observed = units[fitted_rows(units)]
        known = fates[fates["fate"].isin(["alive", "dead"]) & (fates["amount"] > 0)]
        known = known[known["unit_id"].isin(observed["unit_id"])]
        caught_on = observed.set_index("unit_id").loc[known["unit_id"]]
        amount = known["amount"].to_numpy(float)
        alive = amount * (known["fate"] == "alive").to_numpy()
        table = pd.DataFrame({"alive": alive, "dead": amount - alive})
        by_year = table.groupby(caught_on["year"].to_numpy()).sum()
        if known.empty:
            return cls(by_year, 0)
        trip = number_clusters(_with_trips(caught_on))
        most = amount.sum() if counted else len(known)
        independent = min(_independent(sum_by(alive, trip), sum_by(amount, trip)), most)
        return cls(by_year, independent, too_few_vessels(caught_on["vessel"]))

    @property
    def alive(self) -> float:
        return float(self.by_year["alive"].sum())

    @property
    def known(self) -> float:
        return float(self.by_year.to_numpy().sum())

    @property
    def design_effect(self) -> float:
        """The captures that count as one independent animal."""
        return self.known / self.independent if self.known else 1.0

    def share_alive(self, draws: int, rng: np.random.Generator) -> Floats:
        """Under Jeffreys' prior. Where no fate is known, none is taken to be alive."""
        if not self.known:
            return np.zeros(draws)
        alive = self.alive / self.design_effect
        return rng.beta(alive + JEFFREYS, self.independent - alive + JEFFREYS, draws)

    def p_value_of_one_share(self) -> float:
        """Pearson's test that every year has the same share alive, allowing for the trips."""
        share, known = self.alive / (self.known or 1), self.by_year.sum(axis=1)
        if len(known) < 2 or share in (0, 1):
            return 1.0
        squares = ((self.by_year["alive"] - share * known) ** 2 / known).sum()
        return float(chdtrc(len(known) - 1, squares / (share * (1 - share) * self.design_effect)))


def _with_trips(units: pd.DataFrame) -> pd.DataFrame:
    """With no trips named, each unit is its own."""
    trip = units.get("trip", units["cluster"])
    return units.assign(cluster=trip if trip.notna().all() else units.index)


def _independent(alive: Floats, known: Floats) -> float:
    """By trip. The size of a binomial sample with the ratio's variance; at least one a trip."""
    share, trips = alive.sum() / known.sum(), len(known)
    fewest = known.sum() ** 2 / (known**2).sum()
    squares = ((alive - share * known) ** 2).sum()
    if trips < 2 or squares == 0:
        return float(fewest)
    variance = squares / known.sum() ** 2 * trips / (trips - 1)
    return float(max(share * (1 - share) / variance, fewest))
