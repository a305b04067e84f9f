"""Finding the toothfish vessels that report a set mostly when it lost gear."""

import pandas as pd
from scipy.special import bdtrc

LEVEL = 0.01  # of the test
VESSEL_ODDS = 2  # a vessel that reports fairly may have this many times the others' odds of a loss
PRIOR_SETS, PRIOR_SHARE = 10, 0.2  # of sets that lose line, for where few are fairly reported


def selective_sets(
    lost: pd.Series, vessel: pd.Series, year: pd.Series, ssru: pd.Series
) -> pd.Series:
    """The sets of vessel-seasons whose blanks seem to stand for sets that lost little or nothing.

    Such a season has losses, and more blanks than zeros. Either it has no zeros at all, or too many
    of its reports are losses: alone, or with the vessel's other such seasons.
    """
    sets = pd.DataFrame({"losses": lost > 0, "zeros": lost == 0, "blanks": lost.isna()})
    season = sets.groupby([vessel, year], dropna=False).transform("sum")
    patchy = (season["losses"] > 0) & (season["blanks"] > season["zeros"])
    fair = lost.notna() & (season["losses"] > 0) & ~patchy
    tested = pd.DataFrame(
        {
            "reports": lost.notna() & patchy,
            "losses": sets["losses"] & patchy,
            "expected": _chance_of_loss(sets["losses"], fair, ssru) * (lost.notna() & patchy),
        }
    )
    selective = season["zeros"] == 0
    for span in ([vessel, year], [vessel]):
        sums = tested.groupby(span, dropna=False).transform("sum")
        chance = sums["expected"] / sums["reports"].clip(lower=1)
        selective |= bdtrc(sums["losses"] - 1, sums["reports"], chance) < LEVEL
    return patchy & selective


def _chance_of_loss(losing: pd.Series, fair: pd.Series, ssru: pd.Series) -> pd.Series:
    """The most that is plausible for each set, from the fair reports of its SSRU."""
    counts = pd.DataFrame({"losses": losing & fair, "sets": fair})
    overall = (counts["losses"].sum() + PRIOR_SETS * PRIOR_SHARE) / (fair.sum() + PRIOR_SETS)
    local = counts.groupby(ssru, dropna=False).transform("sum")
    share = (local["losses"] + PRIOR_SETS * overall) / (local["sets"] + PRIOR_SETS)
    return VESSEL_ODDS * share / (1 + (VESSEL_ODDS - 1) * share)
