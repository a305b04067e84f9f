"""Observer coverage for a fishery with no data yet, from an assumed rate and dispersion.

docs/observers.md has the equations.
"""

import math
from collections.abc import Iterable

import pandas as pd

from bycatch.core.errors import Problems
from bycatch.core.wording import figures, percent, whole

CONFIDENCE = 0.95  # of the upper limit when nothing is seen


def plan_coverage(
    effort: float,
    rate: float,
    dispersion: float,
    *,
    rate_per: float = 1,
    cv: float = 0.3,
    detection: float = 0.95,
    coverage: float | Iterable[float] = (),
) -> pd.DataFrame:
    """A row for the coverage that gives this CV, one for this chance of seeing a capture if there
    is any, and one for each coverage that is given.

    rate is captures per `rate_per` units of effort, and dispersion their variance over their mean.
    cv, detection and coverage are shares, from 0 to 1.
    """
    coverages = list(coverage) if isinstance(coverage, Iterable) else [coverage]
    _check_inputs(
        {"effort": effort, "rate": rate, "rate_per": rate_per}, dispersion, cv, detection, coverages
    )
    captures = effort * rate / rate_per
    # A negative binomial count with mean m has a Poisson number of clusters, with mean k × m.
    k = math.log(dispersion) / (dispersion - 1) if dispersion > 1 else 1.0
    chance_of_any = -math.expm1(-captures * k)
    goals = [
        ("cv", dispersion / (dispersion + cv**2 * captures)),
        ("detection", -math.log1p(-detection * chance_of_any) / (captures * k)),
        *(("given", share) for share in coverages),
    ]
    rows = []
    for goal, share in goals:
        chance_seen = -math.expm1(-share * captures * k)
        rows.append(
            {
                "goal": goal,
                "coverage": share,
                "observed_effort": share * effort,
                "observed_captures": share * captures,
                "cv": math.sqrt(dispersion * (1 / share - 1) / captures),
                "chance_seen": chance_seen,
                "chance_seen_if_any": chance_seen / chance_of_any,
                "upper_if_none_seen": -math.log(1 - CONFIDENCE) * (1 / share - 1) / k,
            }
        )
    return pd.DataFrame(rows)


def _check_inputs(
    amounts: dict[str, float],
    dispersion: float,
    cv: float,
    detection: float,
    coverages: list[float],
) -> None:
    """Raise one error that lists every input out of range. `amounts` must all be above zero."""
    problems = Problems()
    for name, value in amounts.items():
        if not 0 < value < math.inf:
            problems.add(f"{name}: {value:g} will not do. Give a number above 0.")
    if not 1 <= dispersion < math.inf:
        problems.add(
            f"dispersion: {dispersion:g} will not do. Give the variance of captures over their "
            "mean: 1 if animals are caught independently, and more if they are caught in groups."
        )
    for name, value in [
        ("cv", cv),
        ("detection", detection),
        *(("coverage", c) for c in coverages),
    ]:
        if not (0 < value < 1 or (value == 1 and name != "detection")):
            problems.add(f"{name}: {value:g} is not between 0 and 1. Write 30% as 0.3.")
    problems.raise_if_any()


def describe_coverage(plan: pd.DataFrame) -> str:
    """The rows of `plan_coverage`, as paragraphs."""
    captures = plan["observed_captures"].iloc[0] / plan["coverage"].iloc[0]
    lines = [f"Captures expected in the whole fishery: {figures(captures)}."]
    for row in plan.itertuples():
        purpose = {
            "cv": f"For a CV of {percent(row.cv)}%, observe",
            "detection": f"For a {percent(row.chance_seen_if_any)}% chance of seeing a capture if "
            "there is any, observe",
        }.get(row.goal, "If you observe")
        lines += [
            "",
            f"{purpose} {percent(row.coverage)}% of the effort ({whole(row.observed_effort)}).",
            f"  CV of the estimated total: {percent(row.cv)}%",
            f"  Captures that observers can expect to see: {figures(row.observed_captures)}",
            f"  Chance that they see any: {percent(row.chance_seen)}%"
            f" ({percent(row.chance_seen_if_any)}% if any animal is caught)",
            f"  If they see none, the {CONFIDENCE:.0%} upper limit on the captures to expect in the"
            f" rest: {figures(row.upper_if_none_seen)}",
        ]
    return "\n".join(lines)
