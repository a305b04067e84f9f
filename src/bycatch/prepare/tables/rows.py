"""Cleaning a fishery's table to one row for each record of effort, with a ledger of each step."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import get_args

import numpy as np
import pandas as pd

from bycatch.config.fishery_tables import ConfirmableWarning, FleetTable, ObservedTable, Role
from bycatch.core.errors import InputError
from bycatch.core.ledger import Ledger, refuse_empty
from bycatch.core.notes import Note
from bycatch.core.schema import SOURCE
from bycatch.core.years import MAX_IDLE_DAYS, long_date
from bycatch.prepare.tables.columns import FILL_BY, ONE_ROW_PER, SPECIES_COLUMN, numbered
from bycatch.prepare.units import LATER_IN_YEAR, PLACE_AND_TIME, later_in_year

MAX_RECORDS = 20_000_000
MAX_FILLED_SHARE = 0.5  # beyond this share of the rows, effort would be more guessed than known
SUSPICIONS = {
    "total_row": "look like totals of other rows, and would count those twice. Delete them, or "
    "leave them out with {role}.where_not.",
    "repeated_rows": "are copies of earlier rows, as if pasted twice, and count twice. Delete the "
    "copies.",
    "repeated_effort": "seem to repeat the effort of other rows, as in a table with a row for each "
    "species, and it counts every time. Name the columns that identify a set under "
    "{role}.one_row_per.",
    "several_years": "are not of the same year as the rest, yet {role}.only_year puts them in one. "
    "Take that setting out, or choose a year with {role}.where.",
    "amount_not_used": "each count as one animal, though they give another number. Name that "
    "column as catch.amount.",
    "filtered_by_species": "are left out for their species, and their effort goes with them. To "
    "choose species and keep every set, name this file under catch too, and filter there.",
    "missing_label": "are blank, and so make a level of their own, 'unknown'. Fill them in, or say "
    "what a blank means under {role}.codes.",
    "blank_key": "are blank there, as is an earlier row, so {role}.one_row_per takes them for its "
    "repeats and counts them once. Fill them in or, if they are repeats, say what a blank means "
    "under {role}.codes.",
    "misspelt_filter": "have a value very like one that {role}.where or {role}.where_not lists, "
    "but do not match it. Correct the rows or the list; if both are right, list their value too, "
    "under the other setting.",
}


def refuse_rows(rows: pd.DataFrame, bad: pd.Series, column: str, why: str) -> None:
    """Raise `InputError` at the first `bad` row. `column` is the file's name for the column."""
    if not np.any(bad):
        return
    marked = pd.Series(0.0, rows.index).mask(np.asarray(bad, dtype=bool))
    refuse_empty(rows[SOURCE].assign(**{column: marked}), column, why)


def row_location(rows: pd.DataFrame) -> str:
    """The file and row of the first of `rows`, and how many more there are, for a message."""
    first = rows.sort_values(SOURCE).iloc[0]
    more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
    return f"{first.source_file}, row {first.source_row}{more}"


def by_year(rows: pd.DataFrame) -> Iterator[tuple[int | None, pd.DataFrame]]:
    for _, year_rows in rows.groupby("year", dropna=False):
        year = year_rows["year"].iloc[0]
        yield None if pd.isna(year) else int(year), year_rows


def with_defaults(rows: pd.DataFrame) -> pd.DataFrame:
    """Add defaults for `selected`, `doubt` and `doubted_column`, if the frame lacks them."""
    defaults = {"selected": True, "doubt": None, "doubted_column": None}
    missing = {name: value for name, value in defaults.items() if name not in rows}
    return rows.reset_index(drop=True).assign(**missing)


def suspicion_notes(rows: pd.DataFrame, role: Role, ledger: Ledger) -> list[Note]:
    """Warnings for the rows marked as suspect on reading, which are also flagged in `ledger`."""
    notes = []
    for doubt, suspected in rows.dropna(subset="doubt").groupby("doubt"):
        ledger.flag(rows, rows["doubt"] == doubt, str(doubt))
        advice = SUSPICIONS[str(doubt)].format(role=role)
        if doubt in get_args(ConfirmableWarning):
            advice += f" If they are right as they are, set confirmed: [{doubt}]."
        for year, year_rows in by_year(suspected):
            title = year_rows["doubted_column"].iloc[0]
            column = f", column {title}" if title else ""
            notes.append(
                Note(str(doubt), f"{row_location(year_rows)}{column}: these rows {advice}", year)
            )
    return notes


def number_records(rows: pd.DataFrame, table: FleetTable, report_year: int) -> pd.DataFrame:
    """Scale effort to the fishery's unit, and add the columns `wanted` and `record`.

    A row is wanted if it is selected and not after the report year. The rows of one set share a
    record number.
    """
    rows = with_defaults(rows)
    rows["effort"] = rows.get("effort", 1.0) * table.effort_multiplier
    rows["wanted"] = rows["selected"] & (rows["year"] <= report_year)
    keys = numbered(rows, ONE_ROW_PER)
    if not keys:
        return rows.assign(record=np.arange(len(rows)))
    return rows.assign(record=rows.groupby(["wanted", "year", *keys], dropna=False).ngroup())


@dataclass
class EffortRows:
    """The observed or the fleet table while it is cleaned, with its ledger and warnings."""

    rows: pd.DataFrame
    role: Role
    table: FleetTable
    ledger: Ledger
    notes: list[Note] = field(default_factory=list)

    @property
    def effort_title(self) -> str:
        return self.table.effort or "effort"

    def set_aside(self, mask: object, rule: str) -> None:
        self.rows = self.ledger.set_aside(self.rows, mask, rule)

    def select(self, report_year: int) -> None:
        """Set aside the rows that are after the report year or that fail the filters."""
        self.set_aside(self.rows["year"] > report_year, "after_report_year")
        self.notes += suspicion_notes(self.rows, self.role, self.ledger)
        self.set_aside(~self.rows["selected"], "not_selected")

    def count_effort_once(self) -> None:
        """Keep one row of each record, and give it the captures of all the record's rows."""
        rows = self.rows
        if rows["record"].is_unique:
            return
        self._refuse_disagreement()
        order = [name for name in ("effort", *PLACE_AND_TIME, "captures") if name in rows]
        rows = rows.sort_values(order, ascending=False, kind="stable")
        repeats = rows["record"].duplicated()
        if "captures" in rows:
            totals = rows.groupby("record")["captures"].transform("sum", min_count=1)
            rows["captures"] = totals.mask(repeats, 0)
        self.rows = rows
        self.set_aside(repeats, "repeated_effort")

    def _refuse_disagreement(self) -> None:
        """Raise InputError if rows of one record differ in effort, vessel or other details."""
        rows = self.rows.assign(effort=self.rows["effort"].where(self.rows["effort"] > 0))
        settings = ["effort", "vessel", "cluster", "frequency", "share_watched"]
        settings += ["percent_watched", "percent_coverage"]
        titles = {name: getattr(self.table, name, None) for name in settings if name in rows}
        titles |= {x: self.table.columns.get(x[2:], x[2:]) for x in numbered(rows, "x_")}
        for name, title in titles.items():
            values = rows[name].str.casefold() if rows[name].dtype == "str" else rows[name]
            first = values.groupby(rows["record"]).transform("first")
            differs = values.notna() & (values != first)
            if differs.any():
                earlier = rows[rows["record"] == rows["record"][differs].iloc[0]].iloc[0]
                refuse_rows(
                    rows,
                    differs,
                    str(title),
                    f"differs from row {earlier.source_row} of {earlier.source_file}, which has "
                    f"the same {', '.join(self.table.one_row_per)}. Correct it, or add the column "
                    f"that tells such rows apart to {self.role}.one_row_per.",
                )

    def handle_missing_effort(self, zero_means: str) -> None:
        """Fill, set aside or refuse rows with no effort, as the table's `missing_effort` says.

        `zero_means` is a phrase for the error message, saying what a zero would mean here.
        """
        missing = self.rows["effort"].isna()
        if not missing.any():
            return
        if self.table.missing_effort == "fill":
            self._fill_effort(missing)
        elif self.table.missing_effort == "set_aside":
            self.leave_out(missing)
        else:
            refuse_rows(
                self.rows,
                missing,
                self.effort_title,
                f"is empty. If {zero_means}, set {self.role}.blank_is_zero: "
                f"[{self.effort_title}]. If it was not recorded, set {self.role}.missing_effort to "
                "fill, which takes it from similar rows, or to set_aside.",
            )

    def leave_out(self, lacking: pd.Series) -> None:
        """Set aside the rows `lacking` effort, with a warning for each year."""
        for year, year_rows in by_year(self.rows[lacking]):
            caught = year_rows["captures"].sum() if "captures" in year_rows else 0
            if self.role == "fleet":
                effect = "The fleet's effort, and so the estimate, is short by theirs."
            elif caught:
                effect = f"So are their captures, {caught:,.6g} in all, which no rate can include."
            else:
                effect = "They had no captures."
            where = row_location(year_rows)
            text = f"{where}: rows of {year} with no {self.effort_title} are left out."
            self.notes.append(Note("missing_effort", f"{text} {effect}", year, names_year=True))
        self.set_aside(lacking, "missing_effort")

    def _fill_effort(self, missing: pd.Series) -> None:
        """Fill missing effort with the mean of similar rows, widening the match as needed."""
        rows = self.rows.copy()
        known = rows["effort"].where(rows["effort"] > 0).sort_values()  # summed in a fixed order
        if missing.sum() > MAX_FILLED_SHARE * (missing.sum() + known.count()):
            refuse_rows(
                rows,
                missing,
                self.effort_title,
                f"is empty, as in most rows: too many for {self.role}.missing_effort: fill. Choose "
                f"another column as {self.role}.effort, or leave that out to count rows.",
            )
        labels = [x for x in numbered(rows, "x_") if rows[x].dtype == "str"]
        similar = numbered(rows, FILL_BY) or [*labels, *(["vessel"] if "vessel" in rows else [])]
        keys = [rows["year"], *(rows[name].str.casefold() for name in similar)]
        filled = rows["effort"]
        for depth in range(len(keys), 0, -1):
            filled = filled.fillna(known.groupby(keys[:depth]).transform("mean"))
        self.ledger.change(rows, missing, "effort_filled", effort=filled.fillna(known.mean()))
        for year, year_rows in by_year(rows[missing]):
            share = year_rows["effort"].sum() / rows.loc[rows["year"] == year, "effort"].sum()
            text = (
                f"{row_location(year_rows)}: blank {self.effort_title} is filled with the mean of "
                f"similar rows. That makes {share:.1%} of the {self.role} table's effort in "
                f"{year}."
            )
            self.notes.append(Note("effort_filled", text, year, names_year=True))
        self.rows = rows


def clean_fleet(fleet: EffortRows, report_year: int) -> None:
    fleet.select(report_year)
    fleet.count_effort_once()
    fleet.handle_missing_effort("there was none")
    fleet.set_aside(fleet.rows["effort"] == 0, "no_effort")


def clean_observations(observed: EffortRows, table: ObservedTable, report_year: int) -> None:
    """Reduce `observed`, in place, to one row for each observed record, with its watched effort."""
    observed.select(report_year)
    observed.rows = observed.rows.assign(watched=_share_watched(observed.rows, table))
    _refuse_blank_captures(observed.rows, table)
    observed.count_effort_once()
    rows = observed.rows
    unseen = (rows["effort"] == 0) | (rows["watched"] == 0)
    idle = (unseen & ~(rows["captures"] > 0)) | rows["captures"].isna()
    observed.set_aside(idle, "nothing_observed")
    observed.handle_missing_effort("the row was not observed")
    _reduce_to_watched_effort(observed, table)
    if "frequency" in observed.rows:
        _expand_frequencies(observed)


def _share_watched(rows: pd.DataFrame, table: ObservedTable) -> pd.Series | float:
    if table.share_watched:
        why = "is over 1. If the column holds percentages, name it as observed.percent_watched."
        refuse_rows(rows, rows["share_watched"] > 1, table.share_watched, why)
        return rows["share_watched"]
    if not table.percent_watched:
        return 1.0
    percent = rows["percent_watched"]
    refuse_rows(rows, percent > 100, table.percent_watched, "is over 100. Correct it.")
    why = "is at most 1, as in every row. If it is a share, name it as observed.share_watched."
    refuse_rows(rows, (percent > 0) & (percent.max() <= 1), table.percent_watched, why)
    return percent / 100


def _refuse_blank_captures(rows: pd.DataFrame, table: ObservedTable) -> None:
    """Raise InputError if a row that was observed has an empty cell for its captures."""
    titles = dict(zip(numbered(rows, SPECIES_COLUMN), table.species_columns, strict=True))
    effort_unknown = rows["effort"].isna() & rows["captures"].notna()
    has_effort = rows["effort"] > 0
    if table.species:  # a set's effort may stand on its first row alone
        has_effort |= rows["species"].notna() & has_effort.groupby(rows["record"]).transform("any")
    seen = (has_effort | effort_unknown) & (rows["watched"] != 0)
    for name, title in (titles or {"captures": str(table.captures)}).items():
        why = (
            f"is empty. If nothing was caught, set observed.blank_is_zero: [{title}]. If the row "
            f"was not observed, set observed.where_not: {{{title}: ['']}}."
        )
        refuse_rows(rows, seen & rows[name].isna(), title, why)


def _reduce_to_watched_effort(observed: EffortRows, table: ObservedTable) -> None:
    """Reduce each row's effort to the part that was watched.

    The rest of the set stays in the fleet's effort, and is estimated as unobserved.
    """
    rows, title = observed.rows, table.share_watched or table.percent_watched or ""
    why = (
        "is empty or 0 on a row with effort or captures. Fill it in or, if the whole row was "
        "watched, give that value for blanks under observed.codes."
    )
    refuse_rows(rows, ~(rows["watched"] > 0), title, why)
    no_effort = rows["effort"] == 0
    if table.missing_effort == "set_aside" or table.effort in table.blank_is_zero:
        observed.leave_out(no_effort)
    else:
        why = (
            "is empty or 0 on a row with captures. Give its effort, or set "
            "observed.missing_effort: set_aside."
        )
        refuse_rows(rows, no_effort, observed.effort_title, why)
    rows = observed.rows = observed.rows.copy()
    watched = rows["effort"] * rows["watched"]
    observed.ledger.change(rows, rows["watched"] < 1, "partly_watched", effort=watched)


def _expand_frequencies(observed: EffortRows) -> None:
    rows = observed.rows
    if rows["frequency"].sum() > MAX_RECORDS:
        raise InputError(
            f"{rows['source_file'].iloc[0]}: the frequencies add up to over {MAX_RECORDS:,} "
            "records. Check observed.frequency, or give totals as effort instead."
        )
    records = rows.take(np.repeat(np.arange(len(rows)), rows["frequency"].astype(int)))
    more = records[["effort", "captures"]].sum() - rows[["effort", "captures"]].sum()
    observed.ledger.add("frequency_expanded", len(records) - len(rows), *more)
    observed.rows = records.drop(columns="frequency").reset_index(drop=True)


def fleet_from_coverage(observed: pd.DataFrame, table: ObservedTable, placed: bool) -> pd.DataFrame:
    """A fleet table made by scaling each observed row's effort by 100 / percent coverage."""
    coverage = table.percent_coverage
    if isinstance(coverage, str):
        percent = observed["percent_coverage"]
        why = "is not a percentage above 0 and at most 100, on a row that was observed. Correct it."
        refuse_rows(observed, ~((percent > 0) & (percent <= 100)), coverage, why)
    elif isinstance(coverage, dict):
        percent = observed["year"].map(coverage)
        why = "this year is not under observed.percent_coverage. Add it."
        refuse_rows(observed, percent.isna(), table.date or table.year, why)
    else:
        percent = pd.Series(coverage, observed.index, float)
    place = [name for name in PLACE_AND_TIME if placed and name in observed]
    kept = observed[["year", *numbered(observed, "x_"), *place, *SOURCE]]
    return kept.assign(effort=observed["effort"] * 100 / percent)


# Cutting a fishery's tables at the last day that a report during the season counts.


DAYS_IN_MONTH = 31


def cut_at_date(
    by_role: Mapping[Role, pd.DataFrame | None], report_year: int, as_of: date | None
) -> tuple[dict[Role, pd.DataFrame], list[Note]]:
    """The tables that are not None, cut at `as_of` if it is given; and warnings about the cut."""
    tables = {role: rows for role, rows in by_role.items() if rows is not None}
    notes: list[Note] = []
    if as_of is None:
        return tables, notes
    for role in tables:
        tables[role], cut_notes = _cut_table(tables[role], role, report_year, as_of)
        notes += cut_notes
    return tables, notes


def _cut_table(
    rows: pd.DataFrame, role: Role, report_year: int, as_of: date
) -> tuple[pd.DataFrame, list[Note]]:
    """One table cut at `as_of`, and warnings about the cut.

    Later rows of the report year are moved to the next year, and so are set aside with that year's.
    """
    day, last = rows["date"].dt.normalize(), pd.Timestamp(as_of)
    in_year = rows["year"] == report_year
    cut = rows.drop(columns="date").assign(year=rows["year"] + (in_year & (day > last)))
    if role == "catch":  # catch is kept or set aside with its sets
        return cut, []
    if role == "observed":
        cut[LATER_IN_YEAR.name] = later_in_year(day, rows["year"], report_year, as_of)
    row_dates, when = day[in_year & rows["selected"]], long_date(as_of)
    advice = "If any were fished later, leave them out, or they count again as effort to come."
    texts = {}
    if (row_dates > last).any():
        texts["after_as_of"] = (
            f"The {role} table has {(row_dates > last).sum():,} rows dated after {when}. They are "
            "set aside, with any captures."
        )
    monthly = day.nunique() > 1 and (day.dropna().dt.day == 1).all()
    if row_dates.isna().any():
        texts["undated_rows"] = (
            f"The {role} table has no dates, so its rows of the year are all taken to be of "
            f"fishing up to {when}. {advice}"
        )
    elif (
        monthly and (as_of + timedelta(days=1)).day > 1 and (row_dates == last.replace(day=1)).any()
    ):
        texts["undated_rows"] = (
            f"The {role} table gives only months, so its rows of {as_of:%B} are all taken to be of "
            f"fishing up to {when}. {advice}"
        )
    elif (
        role == "fleet" and (last - row_dates.max()).days > MAX_IDLE_DAYS + DAYS_IN_MONTH * monthly
    ):
        texts["partial_year"] = (
            f"The fleet table ends on {long_date(row_dates.max())}. Any fishing from then to "
            f"{when} is left out: if there was some, set season.as_of to the day that the data "
            "reach."
        )
    return cut, [Note(kind, text, report_year) for kind, text in texts.items()]
