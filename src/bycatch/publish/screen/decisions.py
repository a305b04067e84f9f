"""Which deaths and limits may be published: only those that rest on published totals.

A total's deaths weigh its parts differently from its captures, as does a forecast. The two
together could give away a part that is withheld, so they need every part to be published.
"""

from collections.abc import Iterable

import pandas as pd

from bycatch.answer.cautions import annual_rows
from bycatch.answer.decisions.deaths import Mortalities
from bycatch.answer.decisions.limits import Assessment
from bycatch.answer.decisions.outlook import compared_units
from bycatch.core.vessels import too_few_vessels
from bycatch.prepare.units import LATER_IN_YEAR

Key = tuple[str, str, int]  # analysis, stratum and year


class DecisionScreen:
    """Decides which deaths and limits a public report must withhold."""

    def __init__(self, screened: Iterable[pd.DataFrame]) -> None:
        """`screened` has each analysis's screened estimates. Any other analysis is withheld."""
        self._published: set[Key] = set()
        for estimates in screened:
            rows = annual_rows(estimates, "captures").query("not withheld")
            self._published |= set(
                zip(rows["analysis"], rows["stratum"], rows["year"], strict=True)
            )

    def withholds_deaths(self, mortalities: Mortalities, stratum: str, year: int) -> bool:
        reweighted = not mortalities.deaths_equal_captures(stratum)
        return _discloses_fates(mortalities, stratum) or self._withholds(
            mortalities, stratum, [year], reweighted
        )

    def withholds_limit(
        self, assessment: Assessment, totals: Iterable[tuple[Mortalities, str]], year: int
    ) -> bool:
        """Whether a limit's result for `year` must be withheld.

        `totals` are the totals as the limit names them, before `all` is split into its strata.
        """
        quantity, years = assessment.limit.limited_quantity, {*assessment.window(year)}
        is_open = assessment.is_open(year)
        for part in assessment.parts if is_open else ():
            if part.outlook:
                years |= {*part.outlook.rate_years}
            if part.outlook and part.outlook.seasonal is not None:
                compared = compared_units(part.evidence.units, year)
                if compared.groupby(LATER_IN_YEAR.name)["vessel"].agg(too_few_vessels).any():
                    return True
                years.add(compared["year"].max())  # the ratio pools years, so one must be public
        for mortalities, stratum in totals:
            reweighted = quantity == "deaths" and not mortalities.deaths_equal_captures(stratum)
            if quantity == "deaths" and _discloses_fates(mortalities, stratum):
                return True
            if not mortalities.analysis.by_species:
                has_total = len(mortalities.analysis.reported(stratum, "captures")) > 0
                reweighted |= is_open or quantity == "attributed_mortality" or not has_total
            if self._withholds(mortalities, stratum, years, reweighted):
                return True
        return False

    def _withholds(
        self, mortalities: Mortalities, stratum: str, years: Iterable[int], with_parts: bool
    ) -> bool:
        """Whether the stratum's captures are unpublished in any of `years`.

        With `with_parts`, the captures of each of its members must be published too.
        """
        analysis = mortalities.analysis
        for name in dict.fromkeys([stratum, *(mortalities.members(stratum) if with_parts else ())]):
            rows = analysis.reported(name, "captures")
            if name != stratum and analysis.by_species:
                rows = rows[rows["mean"] != 0]  # a species that was not caught weighs nothing
            needed = {(analysis.name, name, year) for year in years if year in rows.index}
            if not needed <= self._published:
                return True
        return False


def _discloses_fates(mortalities: Mortalities, stratum: str) -> bool:
    """Whether the deaths would disclose the fates observed on only one or two vessels.

    The ratio of deaths to captures gives the share that was released alive.
    """
    return any(
        mortalities.assumed[name].survival and mortalities.observed(name).fates.few_vessels
        for name in mortalities.members(stratum)
    )
