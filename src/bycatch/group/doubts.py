"""Notes on what in a stratum's records may make its estimate wrong."""

import pandas as pd

from bycatch.arrays import Bools
from bycatch.geo.layers import UNKNOWN
from bycatch.group.variables import Variables
from bycatch.store.notes import Note
from bycatch.years import fishing_year_label

MAX_CODES_NAMED = 12


def unplaced(years: pd.Series, consequence: str) -> list[Note]:
    return [
        Note(
            "no_position",
            f"In {fishing_year_label(year)}, {count:,} events have no position and none could be "
            f"imputed, so {consequence}.",
            year,
        )
        for year, count in years.value_counts().sort_index().items()
    ]


def unexpected_values(name: str, variables: Variables, affected: Bools) -> list[Note]:
    """Values that fell to a variable's `otherwise` without being listed under `expected`."""
    variable = variables.definitions[name]
    assert variable.of is not None
    listed = [variable.expected or [], *(variable.groups or {}).values()]
    known = {value.upper() for values in listed for value in values}
    counts = variables[variable.of][affected].value_counts()
    counts = counts[(counts > 0) & ~counts.index.astype("str").str.upper().isin(known)]
    if counts.empty:
        return []
    fate = f"taken as {variable.otherwise}" if variable.otherwise else "kept as they are"
    text = (
        f"These values of {variable.of} are not known, and their tows or sets are {fate}: "
        f"{listing(counts.rename({UNKNOWN: 'none given'}))}. List them under groups or expected "
        f"in variables.{name}."
    )
    return [Note("unknown_code", text)]


def unknown_species(
    events: pd.DataFrame, captures: pd.DataFrame, counted: pd.DataFrame
) -> list[Note]:
    if "known_species" not in captures:
        return []
    odd = captures[~captures["known_species"].astype(bool)]
    odd = odd[odd["event_id"].isin(events["event_id"])]
    included = odd["species"].isin(counted["species"])
    return [
        Note(
            "unknown_species",
            f"Animals with these unknown species codes are {fate} here: "
            f"{listing(animals.groupby('species')['count'].sum())}. Map them under "
            "codes.observer_captures, or add them to counting.known_species.",
        )
        for fate, animals in (("counted", odd[included]), ("not counted", odd[~included]))
        if len(animals)
    ]


def years_without_captures(events: pd.DataFrame, captures: pd.DataFrame) -> list[Note]:
    """A year's missing file of captures would otherwise pass for a year in which none was seen."""
    years = set(events.loc[events["observed"], "fishing_year"]) - set(captures["fishing_year"])
    return [
        Note(
            "no_capture_records",
            f"In {fishing_year_label(year)} there were observers, but no capture of any species "
            "in any fishery. Check that the year is in the observer_captures folder.",
            year,
        )
        for year in sorted(years)
    ]


def listing(counts: pd.Series) -> str:
    """Codes with their counts, commonest first."""
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    text = ", ".join(f"{code} ({count:,.0f})" for code, count in ranked[:MAX_CODES_NAMED])
    rest = ranked[MAX_CODES_NAMED:]
    return f"{text} and {len(rest)} more ({sum(n for _, n in rest):,.0f})" if rest else text
