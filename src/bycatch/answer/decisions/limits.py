"""The chance that a total passed its limit, or will by the year's end."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bycatch.answer.decisions.deaths import Mortalities, describe_assumptions, has_whole_counts
from bycatch.answer.decisions.evidence import StratumEvidence, resized
from bycatch.answer.decisions.mortality import Mortality
from bycatch.answer.decisions.outlook import Outlook, outlook_of, share_counted
from bycatch.config.estimators import COMBINED
from bycatch.config.questions import ExpectedEffort, Limit, Season, minimum_population
from bycatch.core.arrays import Floats
from bycatch.core.notes import Note, kinds_in, warnings_cell
from bycatch.estimators.totals import Totals
from bycatch.prepare.units import BASE

QUANTILES = {"lower": 0.025, "median": 0.5, "upper": 0.975}
FEW_CATCHES = 5  # a forecast that rests on fewer observed rows with a capture gets a warning
MAX_DOUBLINGS, HALVINGS = 30, 12  # steps of the search in `largest_multiple`
ROUNDING = 1e-12  # so that a mean of years that equals the limit does not pass it
SEASONAL_TEXT = (
    "A multiple with a 95% interval comes from the observed rates before and after the same date "
    "in earlier years."
)

Row = dict[str, Any]


def scenario_of(limit: Limit) -> str:
    return BASE if limit.discount is None else f"discount_{limit.discount}"


@dataclass(frozen=True)
class LimitPart:
    """One stratum's contribution to a limit: its annual draws, and those of the effort to come."""

    mortalities: Mortalities
    stratum: str
    limit: Limit
    title: str
    effort_unit: str
    open_year: int | None  # the year that is still being fished
    expected: ExpectedEffort | None

    @cached_property
    def evidence(self) -> StratumEvidence:
        """The stratum's evidence, with its years paired if deaths or several years are needed.

        One year's captures keep the order of their draws, so that their sum matches the report's.
        """
        if self.limit.years == 1 and not self._needs_mortality:
            return self.mortalities.analysis.read(self.stratum)
        return self.mortalities.evidence(self.stratum)

    @property
    def _needs_mortality(self) -> bool:
        """Whether the limit is on deaths, and these differ from the captures."""
        return (
            self.limit.limited_quantity == "deaths"
            and not self.mortalities.deaths_equal_captures(self.stratum)
        )

    @cached_property
    def counted_series(self) -> tuple[str, str]:
        """The quantity and scenario of the animals that count, before any allowance for deaths.

        Without SLEDs, every animal that interacts is caught and attributed, so captures serve.
        """
        wanted = (self.limit.limited_quantity, scenario_of(self.limit))
        return wanted if len(self.evidence.series(*wanted).rows) else ("captures", BASE)

    @cached_property
    def reported(self) -> pd.DataFrame:
        """The stratum's rows of the estimates, indexed by year."""
        if self.limit.limited_quantity == "deaths":
            return self.mortalities.estimates(self.stratum).set_index("year")
        return self.mortalities.analysis.reported(self.stratum, *self.counted_series)

    @cached_property
    def unestimated_effort(self) -> dict[int, float]:
        """The effort that the estimate leaves out, for each year that has an estimate."""
        return self.reported.dropna(subset="mean")["unestimated_effort"].to_dict()

    @cached_property
    def draws(self) -> dict[int, Floats]:
        """Draws of the limited quantity, by year. Where it is unknown, captures are its floor."""
        if self._needs_mortality:
            return _by_year(self.mortalities.totals(self.stratum))
        captures = _by_year(self.evidence.series("captures"))
        limited = _by_year(self.evidence.series(*self.counted_series))
        return {year: np.fmax(limited.get(year, np.nan), floor) for year, floor in captures.items()}

    @cached_property
    def outlook(self) -> Outlook | None:
        """What further effort may catch; None if no year is open, or no forecast can be made."""
        if self.open_year is None or self.expected is None:
            return None
        so_far = _by_year(self.evidence.series(*self.counted_series))
        share = share_counted(self.evidence, self.counted_series[0], self.limit.discount)
        return outlook_of(
            self.evidence,
            so_far.get(self.open_year, np.zeros(self.evidence.draws)),
            self.open_year,
            share,
            self.expected.relative_rate,
            self.mortalities.stream("outlook", self.stratum),
        )

    def to_come(self, effort: float) -> Floats:
        """Draws of what `effort` would add, paired with the draws of the total so far."""
        if self.outlook is None or not effort:
            return np.zeros(self.evidence.draws)
        rng = self.mortalities.stream("to come", self.stratum)
        caught = self.outlook.caught_on(effort, rng)
        if self._mortality is None:
            return caught
        return self._mortality.deaths(caught[None], 0, 0, self._has_whole_counts, rng)[0]

    @cached_property
    def _mortality(self) -> Mortality | None:
        if not self._needs_mortality:
            return None
        return self.mortalities.mortality(self.stratum, self.evidence.draws)

    @cached_property
    def _has_whole_counts(self) -> bool:
        return has_whole_counts(self.evidence)


def _by_year(totals: Totals) -> dict[int, Floats]:
    return dict(zip(totals.rows["year"].tolist(), totals.draws, strict=True))


@dataclass(frozen=True)
class Assessment:
    """One limit, compared year by year with the sum of its parts."""

    limit: Limit
    parts: Sequence[LimitPart]
    report_year: int
    season: Season | None
    common_notes: Sequence[Note] = ()  # warnings on every year

    def years(self) -> list[int]:
        """The years to assess, up to the report year.

        They are those that the limit names, or else all whose window the estimates cover.
        """
        if isinstance(self.limit.limit, dict):
            return sorted(year for year in self.limit.limit if year <= self.report_year)
        first = max(min(part.draws, default=self.report_year) for part in self.parts)
        first = min(first + self.limit.years - 1, self.report_year)
        return list(range(first, self.report_year + 1))

    def window(self, year: int) -> range:
        """The years that are averaged for the assessment of `year`."""
        return range(year - self.limit.years + 1, year + 1)

    def is_open(self, year: int) -> bool:
        return any(part.open_year == year for part in self.parts)

    def row(self, year: int) -> Row:
        """The year's row of the table of limits."""
        limit, window = self.limit, self.window(year)
        all_years = self._reported
        reported = all_years[all_years.index.isin(window)]
        notes = [*self.common_notes, *self._notes(year)]
        gaps = {note.kind for note in notes if note.declaration.incomplete}
        total = sum(self._resized(p.draws[y]) for p in self.parts for y in window if y in p.draws)
        total = (total + np.zeros(self._draw_count)) / limit.years
        mean = np.nan if "missing_years" in gaps else reported["mean"].sum() / limit.years
        row: Row = {
            "estimator": all_years["estimator"].iloc[0] if len(self.parts) == 1 else COMBINED,
            "scenario": scenario_of(limit),
            "quantity": limit.limited_quantity,
            "year": year,
            "years": limit.years,
            "limit": limit.in_year(year),
            "unit": all_years["unit"].iloc[0],
            "basis": _basis_text(limit),
            "warnings": warnings_cell(
                [*(note.kind for note in notes), *sum(map(kinds_in, reported["warnings"]), [])]
            ),
            "notes": " ".join(note.text for note in notes) or None,
            "diagnostics_passed": all_years["diagnostics_passed"].all(),
            "synthetic": all_years["synthetic"].any(),
            **self._assumptions(year),
        }
        if self.is_open(year):
            row |= self._so_far(total, mean, year)
            row |= {} if gaps else self._remaining(total, year)
            to_come = self._to_come(self._expected_efforts)
            total, mean = total + to_come, mean + to_come.mean()
        row["probability_at_least"] = self._chance_exceeded(total, year)
        row["probability_exceeded"] = np.nan if gaps else row["probability_at_least"]
        # A total that lacks a year, or the effort to come, would be mistaken for a whole one.
        if gaps - {"unestimated_effort"}:
            return row
        return row | _median_and_limits(total) | {"mean": mean}

    @cached_property
    def _reported(self) -> pd.DataFrame:
        """Every part's rows of the estimates, by year."""
        return pd.concat(part.reported for part in self.parts)

    @cached_property
    def _draw_count(self) -> int:
        return max(part.evidence.draws for part in self.parts)

    @cached_property
    def _expected_efforts(self) -> Floats:
        return np.array([part.expected.effort if part.expected else 0.0 for part in self.parts])

    def _resized(self, draws: Floats) -> Floats:
        return resized(draws, self._draw_count)

    def _chance_exceeded(self, total: Floats, year: int) -> float:
        return float((total > (self.limit.in_year(year) or 0) * (1 + ROUNDING)).mean())

    def _to_come(self, efforts: Floats) -> Floats:
        added = (self._resized(p.to_come(e)) for p, e in zip(self.parts, efforts, strict=True))
        return np.sum(list(added), axis=0) / self.limit.years

    def _so_far(self, total: Floats, mean: float, year: int) -> Row:
        """The columns on the open year's total so far."""
        assert self.season is not None
        row: Row = {"as_of": self.season.as_of.isoformat(), "risk": self.season.risk}
        row["probability_so_far"] = self._chance_exceeded(total, year)
        if not np.isnan(mean):
            interval = _median_and_limits(total)
            row |= {
                "so_far": mean,
                "so_far_lower": interval["lower"],
                "so_far_upper": interval["upper"],
            }
        if self._effort_unit and all(part.expected for part in self.parts if part.open_year):
            row |= {
                "effort_unit": self._effort_unit,
                "expected_effort": self._expected_efforts.sum(),
            }
        return row

    @cached_property
    def _effort_unit(self) -> str | None:
        """The unit of the effort to come; None if the parts' units differ."""
        fishing = [
            p for p, effort in zip(self.parts, self._expected_efforts, strict=True) if effort
        ]
        unit, *others = {p.effort_unit for p in fishing or self.parts if p.open_year}
        return None if others else unit

    def _remaining(self, total: Floats, year: int) -> Row:
        """The columns on how much more effort would keep within the accepted risk.

        Every part's effort grows or shrinks in proportion to what is expected of it.
        """
        assert self.season is not None
        efforts = self._expected_efforts
        if not efforts.any():
            if len(self.parts) > 1 or self.parts[0].outlook is None:
                return {}
            efforts = np.ones(1)
        multiple = largest_multiple(
            lambda times: self._chance_exceeded(total + self._to_come(times * efforts), year),
            self.season.risk,
        )
        return {
            "remaining_multiple": multiple if self._expected_efforts.any() else np.nan,
            "effort_remaining": multiple * efforts.sum() if self._effort_unit else np.nan,
        }

    def _notes(self, year: int) -> Iterator[Note]:
        """Yield warnings on missing years, unestimated effort and the forecast, for each part."""
        for part in self.parts:
            prefix = f"{part.title}: " if len(self.parts) > 1 else ""
            unestimated, texts = part.unestimated_effort, {}
            if missing := [y for y in self.window(year) if y not in unestimated]:
                texts["missing_years"] = f"There is no estimate for {_years_text(missing)}."
            if incomplete := [y for y in self.window(year) if unestimated.get(y, 0) > 0]:
                texts["unestimated_effort"] = (
                    f"Some effort in {_years_text(incomplete)} is not estimated."
                )
            if part.open_year == year:
                texts |= _outlook_warnings(part, alone=len(self.parts) == 1)
            yield from (Note(kind, prefix + text) for kind, text in texts.items())

    def _assumptions(self, year: int) -> Row:
        """The `assumptions` and `in_short` columns: what is assumed of deaths and future effort."""
        texts, in_short = [], None
        if self.limit.limited_quantity == "deaths":
            named_assumptions = [
                (part.title if name == part.stratum else name, assumed)
                for part in self.parts
                for name, assumed in part.mortalities.assumptions(part.stratum)
            ]
            in_full, in_short = describe_assumptions(named_assumptions)
            texts.append(in_full)
        fishing = [p for p in self.parts if p.outlook and p.expected and p.expected.effort]
        if self.is_open(year) and fishing:
            rates = (_effort_to_come_text(part, named=len(self.parts) > 1) for part in fishing)
            texts.append(f"The effort to come is taken to be {'; '.join(rates)}.")
            if any(part.outlook and part.outlook.seasonal is not None for part in fishing):
                texts.append(SEASONAL_TEXT)
        return {"assumptions": " ".join(texts) or None, "in_short": in_short}


def largest_multiple(chance: Callable[[float], float], risk: float) -> float:
    """The largest multiple at which the increasing function `chance` is at most `risk`.

    It is NaN if `chance` never exceeds `risk`. The search starts at 1, so the result is at least 1
    exactly when chance(1) is within the risk.
    """
    if chance(0) > risk:
        return 0.0
    low, high = 0.0, 1.0
    while chance(high) <= risk:
        low, high = high, 2 * high
        if high > 2**MAX_DOUBLINGS:
            return np.nan
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if chance(middle) <= risk else (low, middle)
    return low


def _effort_to_come_text(part: LimitPart, named: bool) -> str:
    """A phrase for the effort still expected this year, and the capture rate assumed for it.

    If `named`, it includes the part's title.
    """
    assert part.outlook is not None and part.expected is not None
    relative_rate, seasonal = part.expected.relative_rate or 1, part.outlook.seasonal
    effort = f"{part.expected.effort:,.10g} {part.effort_unit}"
    if named:
        effort += f" for {part.title}"
    rate_text = "the year's rate so far"
    if part.outlook.rate_years != (part.open_year,):
        rate_text = f"the rates of {_years_text(part.outlook.rate_years)}"
    if seasonal is None:
        multiple = "" if relative_rate == 1 else f"{relative_rate:g} times "
        return f"{effort}, at {multiple}{rate_text}"
    lower, median, upper = (
        f"{q:.{1 if q >= 1 else 2}f}" for q in _median_and_limits(seasonal).values()
    )
    return f"{effort}, at {median} ({lower}–{upper}) times {rate_text}"


def _outlook_warnings(part: LimitPart, alone: bool) -> dict[str, str]:
    """The text of each warning on a part's forecast, by its kind.

    A part that is `alone` in its limit is warned of even if no effort is expected, because its
    forecast still gives the effort that remains.
    """
    if part.evidence.model is None:
        return {"no_rate_to_project": "These estimates have no rate to apply to further effort."}
    if part.expected is None:
        return {
            "no_expected_effort": "The effort still to come is not given. Add it, or 0, under "
            "season.expected_effort."
        }
    if not part.expected.effort and not (alone and part.outlook):
        return {}
    if part.outlook is None:
        return {"no_rate_to_project": "No year has a rate to apply to the effort to come."}
    if part.outlook.rate_years != (part.open_year,):
        return {
            "rate_from_earlier_years": "The year has no rate yet, so the effort to come takes "
            f"those of {_years_text(part.outlook.rate_years)}."
        }
    warnings, units = {}, part.evidence.units
    if part.outlook.seasonal is None and part.expected.relative_rate is None:
        warnings["season_not_measured"] = (
            "No earlier year has dated observations on both sides of this date, so any change in "
            "the rate with the season is left out. Say what you expect as relative_rate; 1 is no "
            "change."
        )
    if part.evidence.model.pool_years:
        warnings["rate_of_all_seasons"] = (
            "The total so far takes a rate that is pooled over whole earlier years. It is biased "
            "if the rate changes with the season."
        )
    elif np.count_nonzero(units["captures"][units["year"] == part.open_year]) < FEW_CATCHES:
        warnings["forecast_on_few_captures"] = (
            f"Fewer than {FEW_CATCHES} observed rows have had a capture this year, so the "
            "forecast rests largely on priors or on other years."
        )
    return warnings


def _median_and_limits(total: Floats) -> Row:
    return dict(zip(QUANTILES, np.quantile(total, list(QUANTILES.values())), strict=True))


def _years_text(years: Sequence[int]) -> str:
    return ", ".join(map(str, years))


def _basis_text(limit: Limit) -> str:
    source = f" Source: {limit.source.rstrip('.')}." if limit.source else ""
    if limit.abundance is None or limit.cv is None:
        return f"A fixed limit.{source}"
    return (
        f"Potential biological removal, from an abundance of {limit.abundance:,.0f} (CV "
        f"{limit.cv:g}, so a minimum of {minimum_population(limit.abundance, limit.cv):,.0f}), a "
        f"greatest growth rate of {limit.max_growth:g} and a recovery factor of "
        f"{limit.recovery_factor:g}.{source}"
    )
