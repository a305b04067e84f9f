"""At most one capture on each event, as with a trap that closes."""

import numpy as np

from bycatch.estimators.counts.family import Family


class Trap(Family):
    parameters = {"armed": "The probability that a trap was set to close."}

    def stan_data(self, structure, cells):
        return {"captures": cells.captures.astype(int), "effort": cells.effort}

    def mean(self, fishing):
        return fishing.events * chance(fishing)

    def variance(self, fishing):
        return self.mean(fishing) * (1 - chance(fishing))

    def log_density(self, fishing, captures):
        return np.log(np.where(captures, chance(fishing), 1 - chance(fishing)))

    def below(self, fishing, captures):
        return 1 - chance(fishing)

    def simulate(self, fishing, rng):
        return rng.binomial(fishing.events, chance(fishing))


def chance(fishing):
    return -fishing.parameter("armed") * np.expm1(-fishing.effort / fishing.events * fishing.rate)


FAMILY = Trap
