"""The model that chooses its own terms. See bycatch.auto, and docs/methods/auto.md."""

from bycatch.auto.families import AutoFamily, Counts, Weights
from bycatch.fit.structure import Structure

TITLE = "a hierarchical model that chooses its own terms"
PARAMETERS = {
    "row_shape": "The negative binomial shape of a row with the mean effort and captures.",
    "effort_power": "The power of a row's effort by which its shape grows.",
    "rate_power": "The power of a row's rate by which its shape grows.",
    "presence": "The logit of any catch, on a row that is expected to have the mean catch.",
    "presence_power": "The power of the expected catch by which the odds of any catch grow.",
    "log_catch_sd": "The s.d. of the log of a row's catch, if it has any.",
    "catch_tail": "The mean of the exponential part of that log: 1 over a Pareto tail's index.",
    "trip_sd": "The s.d. of trips' effects on the log rate.",
    "log_trip": "A trip's effect on the log rate.",
}
OPTIONS = ("sled_retention", "terms", "weights")
CENTRE = "median"


def family(structure: Structure) -> AutoFamily:
    observed = structure.units[structure.fitted]
    captures = observed["captures"].to_numpy(float)
    return (Weights if structure.weighed else Counts)(
        float(observed["effort"].mean()),
        float(captures.mean()),
        float(captures[captures > 0].mean()),
    )
