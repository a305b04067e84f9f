"""Warnings, put beside the numbers that they affect."""

import re
from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any

import pandas as pd

from bycatch.report.numbers import capitalised, listed
from bycatch.report.results import Part, Shown
from bycatch.summarise.inheritance import REMARKS, kinds_in

# Where the kind's own words would not do.
SHORT = {
    "after_as_of": "later rows set aside",
    "effort_assumed": "details of effort assumed",
    "effort_fell": "effort fell by over half",
    "extrapolated": "effort unlike any observed",
    "fates_differ_by_year": "the share released alive differs among years",
    "fates_unknown": "most fates unknown",
    "few_captures": "rests on few captures",
    "fleet_too_coarse": "the fleet's detail is too coarse to use",
    "level_without_captures": "a level with no captures",
    "missing_column": "column missing",
    "missing_covariate": "covariate missing",
    "missing_records": "records missing",
    "missing_years": "some years not estimated",
    "no_capture_records": "capture records missing",
    "no_captures": "no captures observed",
    "no_expected_effort": "effort to come not given",
    "no_position": "effort with no position",
    "observed_exceeds_reported": "more effort observed than reported",
    "pooled_with_doubtful_year": "shares its rate with a doubtful year",
    "rate_has_trend": "one rate despite a trend",
    "retention_not_estimated": "SLED retention not estimated",
    "season_not_measured": "seasonal change in the rate not allowed for",
    "sled_records": "SLED records missing",
    "unbounded": "no useful upper limit",
    "unestimated_effort": "some effort not estimated",
    "unknown_code": "unknown codes",
    "unlinked_events": "observed effort not reported",
    "unobserved_share": "partly from unobserved cells",
    "years_differ": "years start in different months",
}
# These name no vessel, and give no amount of effort or of captures.
PUBLISHABLE = (
    "effort_fell", "no_captures", "no_observers", "retention_not_estimated", "missing_column",
    "provisional", "unbounded", "calendar_year", "pooled_with_doubtful_year",
)  # fmt: skip
SOME_SPECIES = " (some species)"
MOST_YEARS = 3  # that are named beside one warning


def label(kind: str) -> str:
    return SHORT.get(kind, kind.replace("_", " "))


def labels(warnings: object) -> list[str]:
    """From a cell of the estimates' warnings column."""
    return [label(kind) for kind in kinds_in(warnings)]


def is_provisional(row: Any) -> bool:
    """Whether a row of estimates is of a year that is still being fished."""
    return "provisional" in kinds_in(row.warnings)


def worded(shown: Shown) -> pd.DataFrame:
    """The notes as a reader sees them. A total's start with the titles of their strata."""
    notes = shown.notes
    titles = shown.part.species | {part.stratum: part.title for part in shown.results.parts}
    public = shown.results.settings["public"]
    if public:  # a warning on a withheld year would hint at its numbers
        notes = notes[~notes["year"].isin(_withheld_years(shown))]
    names = "|".join(map(re.escape, sorted(titles, key=len, reverse=True)))
    from_parts = re.compile(rf"((?:{names})(?:, (?:{names}))*(?: and \d+ more)?): (.+)", re.DOTALL)
    texts, inherited = [], []
    for kind, text in zip(notes["kind"], notes["text"], strict=True):
        prefix = ""
        if found := from_parts.fullmatch(text):
            parts = re.sub(f"({names})(, )?", lambda m: titles[m[1]] + "; " * bool(m[2]), found[1])
            prefix, text = f"{parts}. ", found[2]
        # A total over species could name one that is withheld.
        if public and (kind not in PUBLISHABLE or shown.part.species):
            text = f"{capitalised(label(kind))}."
        texts.append(prefix + text)
        inherited.append(bool(found))
    return notes.assign(text=pd.Series(texts, notes.index, "str"), inherited=inherited)


def _withheld_years(shown: Shown) -> pd.Series:
    rows = shown.estimates
    withheld = rows["withheld"].groupby(rows["year"]).all()
    return withheld.index[withheld]


def _this_year(shown: Shown) -> pd.DataFrame:
    """Those for every year, and then those for the report year."""
    notes, year = worded(shown), shown.results.report_year
    return pd.concat([notes[notes["year"].isna()], notes[notes["year"] == year]])


def current(shown: Shown) -> list[str]:
    """The text of the warnings on the report year."""
    notes, year = _this_year(shown), shown.part.year(shown.results.report_year)
    texts = (
        note.text if pd.isna(note.year) or year in note.text else f"{year}: {note.text}"
        for note in notes.itertuples()
        if note.kind not in REMARKS
    )
    return list(dict.fromkeys(texts))


def remarks(shown: Shown) -> list[str]:
    """What explains every year's numbers, without casting doubt on them."""
    notes = worded(shown)
    return notes["text"][notes["year"].isna() & notes["kind"].isin(REMARKS)].tolist()


def flags(shown: Shown) -> list[str]:
    notes = _this_year(shown)
    of_parts = notes["inherited"].groupby(notes["kind"], sort=False).all()
    return [
        label(kind) + SOME_SPECIES * bool(some and shown.part.species)
        for kind, some in of_parts.items()
        if kind not in REMARKS
    ]


def caution(texts: Iterable[str]) -> str:
    """Short labels as a sentence; empty if there are none."""
    distinct = list(dict.fromkeys(texts))
    return f"Caution: {'; '.join(distinct)}." if distinct else ""


def under(rows: pd.DataFrame, part: Part) -> list[str]:
    """A note for under a table of these estimates: each warning on them, with its years."""
    years: dict[str, set[int]] = {}
    for year, warnings in rows.reindex(columns=["year", "warnings"]).drop_duplicates().to_numpy():
        for text in labels(warnings):
            years.setdefault(text, set()).add(year)
    every = rows["year"].nunique()
    texts = [text + _when(sorted(own), every, part) for text, own in years.items()]
    return [caution(texts)] if texts else []


def _when(years: list[int], every: int, part: Part) -> str:
    if len(years) == every:
        return ""
    if len(years) > MOST_YEARS:
        return f" (in {len(years)} years)"
    return f" ({listed([part.year(year) for year in years])})"


def by_year(shown: Shown, years: list[int]) -> tuple[list[str], list[str]]:
    """A note letter for each of these years that has warnings, and the notes."""
    notes = worded(shown)
    texts = [" ".join(dict.fromkeys(notes["text"][notes["year"] == year])) for year in years]
    distinct = [text for text in dict.fromkeys(texts) if text]
    letter = {t: ascii_lowercase[n % 26] * (n // 26 + 1) for n, t in enumerate(distinct)}
    return [letter.get(text, "") for text in texts], [f"{letter[t]}. {t}" for t in distinct]
