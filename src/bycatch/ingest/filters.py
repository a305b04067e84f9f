"""Choosing a table's rows by `where` and `where_not`."""

from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np
import pandas as pd

from bycatch.arrays import Bools
from bycatch.errors import InputError
from bycatch.ingest import labels
from bycatch.ingest.cells import Cells
from bycatch.ingest.fishery_columns import ONE_ROW_PER, FisheryColumns, numbered
from bycatch.ingest.grid import normal_name
from bycatch.ingest.suspect_rows import SPECIES

MAX_VALUES_NAMED = 12


def _plain(values: Iterable[str]) -> pd.Series:
    """Values as a filter compares them: 1, 01 and 1.0 are alike, and so are true and yes."""
    text = pd.Series(list(values), dtype="str").str.strip()
    cells = Cells("", "", text, np.arange(len(text)), np.arange(len(text)), text)
    plain = labels.parse_labels(cells, ",").map(labels.folded).astype("str")
    return plain.replace({"true": "yes", "false": "no"})


def _matching(cells: Cells, values: list[str]) -> Bools:
    """Which distinct values are among these. A blank stands for all that means 'missing'."""
    wanted = set(_plain(values))
    # YAML turns a bare yes or no into True or False, which a file may spell in other ways.
    for flag, spellings in (("True", labels.TRUE), ("False", labels.FALSE)):
        wanted |= set(_plain(spellings)) if flag in values else set()
    found = _plain(cells.written).isin(wanted) | (cells.values.isna() & ("" in wanted))
    return found.to_numpy(bool)


def _has_any_of(cells: Cells, values: list[str]) -> Bools:
    return _matching(cells, values)[cells.index]


def select_rows(
    filters: dict[str, Cells], rows: int, columns: FisheryColumns
) -> tuple[Bools, Bools]:
    """The rows that pass, and those that would but for their species."""
    by_species, by_others = np.ones(rows, bool), np.ones(rows, bool)
    species = getattr(columns.table, "species", None) or ""
    for setting, keep in (("where", True), ("where_not", False)):
        for title, values in getattr(columns.table, setting).items():
            name = normal_name(title)
            passing = (
                by_species if SPECIES.fullmatch(name) or name == normal_name(species) else by_others
            )
            passing &= _has_any_of(filters[f"{setting}:{title}"], values) == keep
    return by_species & by_others, ~by_species & by_others


def _mark_sets_lost_with_their_species(frame: pd.DataFrame, columns: FisheryColumns) -> None:
    """A set that caught only other species is a zero for these, and its effort must stay."""
    lost = frame["but_for_species"]
    if columns.role == "catch" or "filtered_by_species" in columns.confirmed or not lost.any():
        return
    if keys := numbered(frame, ONE_ROW_PER):
        lost = lost & ~frame.groupby(["year", *keys], dropna=False)["selected"].transform("any")
    frame.loc[lost, ["doubt", "doubted_column"]] = ["filtered_by_species", ""]


def check_filters(
    frame: pd.DataFrame, files: list[dict[str, Cells]], columns: FisheryColumns
) -> None:
    """Refuse filters that keep nothing, and mark the rows that a misspelt value has missed.

    files has each file's filtered columns, under names such as `where:leg`.
    """
    table = columns.table
    for setting in ("where", "where_not"):
        for title, values in getattr(table, setting).items():
            parts = [file[f"{setting}:{title}"] for file in files]
            present = sorted({value for cells in parts for value in cells.written})
            absent = [v for v in values if not any(_matching(c, [v]).any() for c in parts)]
            if setting == "where" and absent == values and len(frame):
                shown = ", ".join(map(repr, present[:MAX_VALUES_NAMED]))
                raise InputError(
                    f"{parts[0].file}, column {parts[0].column}: no row has "
                    f"{' or '.join(map(repr, values))}. Correct {columns.role}.where. The column "
                    f"holds {shown}{', ...' * (len(present) > MAX_VALUES_NAMED)}."
                )
            near = _near_misses(
                parts, _plain([*table.where.get(title, []), *table.where_not.get(title, [])])
            )
            missed = np.concatenate([_has_any_of(cells, near) for cells in parts])
            frame.loc[missed, ["doubt", "doubted_column"]] = ["misspelt_filter", title]
    _mark_sets_lost_with_their_species(frame, columns)
    if len(frame) and not frame["selected"].any():
        raise InputError(
            f"{frame['source_file'].iloc[0]}: no row passes all of {columns.role}.where and "
            f"{columns.role}.where_not. Loosen them."
        )


def _near_misses(parts: list[Cells], listed: pd.Series) -> list[str]:
    """Values like a listed one that no row has, and rare ones a letter or two from any listed."""
    counts = pd.concat([cells.spread(_plain(cells.written)) for cells in parts]).value_counts()
    others = sorted(set(counts.index) - set(listed))
    return [
        match
        for value in listed
        if not any(map(str.isdigit, value))
        for match in get_close_matches(value, others, cutoff=0.8)
        if value not in counts
        or (abs(len(match) - len(value)) < 2 and counts[match] <= max(counts[value] / 10, 1))
    ]
