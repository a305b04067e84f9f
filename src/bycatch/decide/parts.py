"""One stratum's share of a limit: its annual draws, and those of the effort still to come."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bycatch.arrays import Floats
from bycatch.config.decisions import ExpectedEffort, Limit
from bycatch.decide.deaths import Mortalities, is_counted
from bycatch.decide.evidence import Evidence
from bycatch.decide.mortality import Mortality
from bycatch.decide.outlook import Outlook, outlook_of, share_counted
from bycatch.group.units import BASE
from bycatch.predict.totals import Totals


def scenario_of(limit: Limit) -> str:
    return BASE if limit.discount is None else f"discount_{limit.discount}"


@dataclass(frozen=True)
class Part:
    mortalities: Mortalities
    stratum: str
    limit: Limit
    title: str
    effort_unit: str
    open_year: int | None  # the one that is still being fished
    expected: ExpectedEffort | None

    @cached_property
    def evidence(self) -> Evidence:
        """One year's captures keep the order of their draws, so that a sum matches the report's."""
        if self.limit.years == 1 and not self._is_of_deaths:
            return self.mortalities.analysis.read(self.stratum)
        return self.mortalities.evidence(self.stratum)

    @property
    def _is_of_deaths(self) -> bool:
        """And of deaths that differ from the captures."""
        return self.limit.limited == "deaths" and not self.mortalities.is_plain(self.stratum)

    @cached_property
    def counted(self) -> tuple[str, str]:
        """Before any deaths. Without SLEDs, all that interact are caught and are attributed."""
        wanted = (self.limit.limited, scenario_of(self.limit))
        return wanted if len(self.evidence.series(*wanted).rows) else ("captures", BASE)

    @cached_property
    def reported(self) -> pd.DataFrame:
        """Its rows of the estimates, by year."""
        if self.limit.limited == "deaths":
            return self.mortalities.estimates(self.stratum).set_index("year")
        return self.mortalities.analysis.reported(self.stratum, *self.counted)

    @cached_property
    def unestimated_effort(self) -> dict[int, float]:
        """In each year that has an estimate."""
        return self.reported.dropna(subset="mean")["unestimated_effort"].to_dict()

    @cached_property
    def draws(self) -> dict[int, Floats]:
        """By year. Where interactions are not known, captures are a floor under them."""
        if self._is_of_deaths:
            return _by_year(self.mortalities.totals(self.stratum))
        captures = _by_year(self.evidence.series("captures"))
        own = _by_year(self.evidence.series(*self.counted))
        return {year: np.fmax(own.get(year, np.nan), floor) for year, floor in captures.items()}

    @cached_property
    def outlook(self) -> Outlook | None:
        if self.open_year is None or self.expected is None:
            return None
        so_far = _by_year(self.evidence.series(*self.counted))
        share = share_counted(self.evidence, self.counted[0], self.limit.discount)
        return outlook_of(
            self.evidence,
            so_far.get(self.open_year, np.zeros(self.evidence.draws)),
            self.open_year,
            share,
            self.expected.relative_rate,
            self.mortalities.stream("outlook", self.stratum),
        )

    def to_come(self, effort: float) -> Floats:
        """What this much more effort adds, in draws that pair with those of the total so far."""
        if self.outlook is None or not effort:
            return np.zeros(self.evidence.draws)
        rng = self.mortalities.stream("to come", self.stratum)
        caught = self.outlook.caught_on(effort, rng)
        if self._mortality is None:
            return caught
        return self._mortality.deaths(caught[None], 0, 0, self._is_counted, rng)[0]

    @cached_property
    def _mortality(self) -> Mortality | None:
        if not self._is_of_deaths:
            return None
        return self.mortalities.mortality(self.stratum, self.evidence.draws)

    @cached_property
    def _is_counted(self) -> bool:
        return is_counted(self.evidence)


def _by_year(totals: Totals) -> dict[int, Floats]:
    return dict(zip(totals.rows["year"].tolist(), totals.draws, strict=True))
