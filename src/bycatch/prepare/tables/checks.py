"""Checks on a fishery's tables, which refuse the impossible and warn of the unlikely."""

import numpy as np
import pandas as pd

from bycatch.config.jobs.prepare import GroupingSettings
from bycatch.core.errors import InputError
from bycatch.core.notes import Note
from bycatch.prepare.tables.rows import by_year, refuse_rows, row_location
from bycatch.prepare.units import PLACE_AND_TIME

# Observed effort can pass the fleet's where logbooks are incomplete, but not by such factors.
MAX_COVERAGE_OVERALL, MAX_COVERAGE_IN_A_YEAR = 2, 5
MIN_COVERAGE = 0.001
MISSING_VALUE_CODES = (99, 999, 9999, 99999, 999999, 9999999)


def check_tables(
    observed: pd.DataFrame,
    fleet: pd.DataFrame,
    caught: pd.DataFrame,
    name: str,
    grouping: GroupingSettings,
) -> list[Note]:
    """Check the fishery `name`. Return the warnings, less the kinds in `grouping.confirmed`."""
    notes = _check_fractions(caught, grouping)
    if "effort_units" not in grouping.confirmed:
        notes += _check_coverage(observed, fleet, name, grouping)
    notes += _check_zero_rows(observed, caught["species"].nunique(), grouping)
    notes += _check_years_without_catch(observed) if grouping.catch else []
    notes += (
        _check_overlapping_files(fleet)
        if grouping.fleet
        else _check_years_unobserved(observed, grouping)
    )
    notes += _check_missing_value_codes(caught, "amount", "captures")
    notes += _check_missing_value_codes(observed, "effort", "effort")
    notes += _check_missing_value_codes(fleet, "effort", "effort")
    return [note for note in notes if note.kind not in grouping.confirmed]


def require_years(observed: pd.DataFrame, fleet: pd.DataFrame, name: str, report_year: int) -> None:
    """Refuse a fleet table that has no effort in the report year or in an observed year."""
    if report_year not in set(fleet["year"]):
        latest = f", or set report_year to {fleet['year'].max():.0f}" if len(fleet) else ""
        raise InputError(
            f"fishery {name}: the fleet table has no effort in {report_year}. "
            f"Add that year's effort{latest}."
        )
    stray = observed[~observed["year"].isin(fleet["year"])]
    if len(stray):
        first = stray.iloc[0]
        raise InputError(
            f"{first.source_file}, row {first.source_row}: effort was observed in "
            f"{first.year:.0f}, but the fleet table has none that year. Add the year to the fleet "
            "table, or leave out its observations with observed.where_not. If the tables count "
            "their years from different months, give dates and year_starts."
        )


def _check_fractions(caught: pd.DataFrame, grouping: GroupingSettings) -> list[Note]:
    """Warn of counts that are fractions, or refuse them if they are common or to be modelled.

    A few fractions are probably raised from samples. Many are more likely to be weights.
    """
    fractional = caught["amount"] % 1 > 0
    if grouping.measure == "weight" or grouping.raised or not fractional.any():
        return []
    if fractional.mean() >= 0.25 or grouping.modelled:
        title = caught.loc[fractional, "column"].iloc[0]
        with_estimator = ", with estimator: auto or ratio" if grouping.modelled else ""
        refuse_rows(
            caught,
            fractional & (caught["column"] == title),
            title,
            "is not a whole number. For weights, set measure: weight; for counts raised from "
            f"samples, set raised: true{with_estimator}. "
            "If the mark separates thousands, set reading.decimal_mark.",
        )
    return [
        Note(
            "fractional_counts",
            f"{row_location(rows)}, column {rows['column'].iloc[0]}: counts that are fractions are "
            "used as they are. If they were raised from samples, set raised: true; for weights, "
            "set measure: weight.",
            year,
        )
        for year, rows in by_year(caught[fractional])
    ]


def _check_coverage(
    observed: pd.DataFrame, fleet: pd.DataFrame, name: str, grouping: GroupingSettings
) -> list[Note]:
    """Refuse or warn of coverage so high or low that the tables' effort units may differ."""
    seen = observed.groupby("year")["effort"].sum()
    fished = fleet.groupby("year")["effort"].sum().reindex(seen.index)
    coverage = seen / fished
    how_to_confirm = "If the figures are right, set confirmed: [effort_units]."
    if grouping.fleet is None:
        if not len(coverage) or coverage.max() > 0.01 + 1e-12:
            return []
        text = "observed.percent_coverage is never above 1%. If 0.2 means a fifth, write 20."
        return [Note("effort_units", f"{text} {how_to_confirm}")]
    sources = [table.effort or "a count of rows" for table in (grouping.observed, grouping.fleet)]
    units_advice = (
        f"The tables' units may differ: observed.effort is {sources[0]}, and fleet.effort is "
        f"{sources[1]}. Name columns in one unit, or convert one with effort_multiplier (1000 for "
        "a table in thousands)."
    )

    def compared(year: float) -> str:
        return (
            f"in {year:.0f}, observed effort is {seen[year]:,.10g} "
            f"and the fleet's {fished[year]:,.10g}"
        )

    if seen.sum() > MAX_COVERAGE_OVERALL * fished.sum() or coverage.max() > MAX_COVERAGE_IN_A_YEAR:
        year = float(coverage.idxmax())
        raise InputError(
            f"fishery {name}: {compared(year)}, so {coverage[year]:,.3g} times as much was "
            f"observed as was fished. {units_advice} The fleet's must include the observed. "
            f"{how_to_confirm}"
        )
    # One poorly covered year does not suggest wrong units, and the estimates warn of it anyway.
    median = coverage.median()
    unlikely = (coverage < MIN_COVERAGE) & ((median < MIN_COVERAGE) | (coverage < median / 300))
    return [
        Note(
            "effort_units",
            f"Coverage of {100 * coverage[year]:.2g}% is hard to believe: {compared(year)}. "
            f"{units_advice} {how_to_confirm}",
            int(year),
            names_year=True,
        )
        for year in coverage.index[unlikely]
    ]


def _check_overlapping_files(fleet: pd.DataFrame) -> list[Note]:
    """Warn if two fleet files each give a total for the same effort: one may revise the other."""
    identifying = ("year", "vessel", "cluster", *PLACE_AND_TIME)
    keys = [name for name in fleet if name in identifying or str(name).startswith("x_")]
    if fleet["source_file"].nunique() < 2 or fleet.duplicated([*keys, "source_file"]).any():
        return []
    return [
        Note(
            "repeated_rows",
            f"{row_location(year_rows)}: another of the fleet's files has a total for the same "
            f"kind of effort in {year}, and the two are added. If one replaces the other, narrow "
            "fleet.path; if both are right, set confirmed: [repeated_rows].",
            year,
            names_year=True,
        )
        for year, year_rows in by_year(fleet[fleet.duplicated(keys)])
    ]


def _check_years_unobserved(observed: pd.DataFrame, grouping: GroupingSettings) -> list[Note]:
    """Warn of years that `percent_coverage` lists but that have no observed rows."""
    listed, years = grouping.observed.percent_coverage, set(observed["year"])
    if not isinstance(listed, dict) or not years:
        return []
    return [
        Note(
            "year_without_rows",
            f"observed.percent_coverage lists {year}, but no observed row is of that year, so it "
            "has no effort and no estimate. Add its rows, or take it out of the list.",
        )
        for year in sorted(listed)
        if year < max(years) and year not in years
    ]


def _check_zero_rows(
    observed: pd.DataFrame, species: int, grouping: GroupingSettings
) -> list[Note]:
    """Warn if no observed row is zero, as when sets that caught nothing were left out.

    Rows that are totals of many sets may all have captures, but single sets seldom do.
    """

    def is_unlikely(rows: pd.DataFrame, chance: float) -> bool:
        captures, effort = rows["captures"], rows["effort"]
        if len(rows) < 5 or (captures == 0).any():
            return False
        if grouping.measure == "weight":
            return species <= 1 and len(rows) >= 10
        if (captures == 1).sum() >= max(len(rows) / 5, 3) and len(rows) >= 10:
            return True
        # The chance of no zero, were captures Poisson at one rate. Clumping would make it smaller.
        expected = effort * captures.sum() / effort.sum()
        return bool(np.log(-np.expm1(-expected)).sum() < np.log(chance))

    def note(rows: pd.DataFrame, year: int | None) -> Note:
        text = (
            f"No observed row{f' of {year}' if year else ''} is zero: all {len(rows):,} have a "
            f"capture ({rows['source_file'].iloc[0]}). If the sets that caught nothing were left "
            "out, the estimate is far too high. List every observed set, and give a list of "
            "captures under catch. If all did catch something, set confirmed: [no_zero_rows]."
        )
        return Note("no_zero_rows", text, year, names_year=True)

    if is_unlikely(observed, 0.15):
        return [note(observed, None)]
    zeros = (observed["captures"] == 0).sum()
    return [
        note(year_rows, year)
        for year, year_rows in by_year(observed)
        # A year of a common species may have none by chance, if the others have few.
        if is_unlikely(year_rows, 0.15)
        and zeros >= 0.3 * (len(observed) - len(year_rows)) > 0
        and len(year_rows) >= 8
    ]


def _check_years_without_catch(observed: pd.DataFrame) -> list[Note]:
    """Warn of a year with no catch, if the share of rows with catch makes that unlikely.

    Absence from the catch table means zero, so a missing file would pass for a good year.
    """
    share_with_catch, notes = (observed["captures"] > 0).mean(), []
    for year, year_rows in by_year(observed):
        if not year_rows["captures"].any() and (
            share_with_catch * len(year_rows) >= 6 or share_with_catch == 0
        ):
            text = (
                f"The catch table has nothing for the {len(year_rows):,} observed rows of {year}, "
                "so they count as zeros. Check that catch.path and catch.where take in that "
                "year. If nothing was caught, set confirmed: [year_without_catch]."
            )
            notes.append(Note("year_without_catch", text, year, names_year=True))
    return notes


def _check_missing_value_codes(rows: pd.DataFrame, column: str, noun: str) -> list[Note]:
    """Warn of values such as 999 that are far above the rest, and may mean 'missing'."""
    nines = rows[column].isin(MISSING_VALUE_CODES)
    suspect = nines & (rows[column] > 5 * rows.loc[~nines, column].max())
    return [
        Note(
            "missing_value_code",
            f"{row_location(year_rows)}: {noun} of {year_rows[column].max():.0f} is far above any "
            "other, and looks like a code for 'missing'. If it is, list it in "
            "reading.null_values; if it is real, set confirmed: [missing_value_code].",
            year,
        )
        for year, year_rows in by_year(rows[suspect])
    ]
