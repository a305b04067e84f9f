"""At most one capture on each event, as with a trap that closes."""

import numpy as np

from bycatch.estimators.counts.family import Family


class Trap(Family):
    parameters = {"armed": "The probability that a trap was set to close."}

    def stan_data(self, structure, cells):
        return {"captures": cells.captures.astype(int), "effort": cells.effort}

    def mean(self, fishing):
        return fishing.events * capture_probability(fishing)

    def variance(self, fishing):
        return self.mean(fishing) * (1 - capture_probability(fishing))

    def log_density(self, fishing, captures):
        return np.log(
            np.where(captures, capture_probability(fishing), 1 - capture_probability(fishing))
        )

    def probability_below(self, fishing, captures):
        return 1 - capture_probability(fishing)

    def simulate(self, fishing, rng):
        return rng.binomial(fishing.events, capture_probability(fishing))


def capture_probability(fishing):
    return -fishing.parameter("armed") * np.expm1(-fishing.effort / fishing.events * fishing.rate)


FAMILY = Trap
