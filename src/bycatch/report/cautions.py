"""Warnings, put beside the numbers that they affect."""

import re
from collections.abc import Callable
from string import ascii_lowercase

import pandas as pd

from bycatch.report.results import Part, Shown

SHORT = {
    "effort_fell": "effort fell by over half",
    "failed_diagnostics": "failed diagnostics",
    "low_coverage": "low coverage",
    "low_link_rate": "low link rate",
    "no_captures": "no captures observed",
    "no_observers": "no observers",
    "partial_year": "partial year",
    "retention_not_estimated": "SLED retention not estimated",
    "selective_reporting": "selective reporting",
    "unbounded": "no useful upper limit",
    "unestimated_effort": "some effort not estimated",
    "unlinked_captures": "unlinked captures",
    "unobserved_share": "partly from unobserved cells",
}
# These name no vessel and give no amount of effort.
PUBLISHABLE = (
    "effort_fell", "failed_diagnostics", "low_link_rate", "no_captures", "no_observers",
    "partial_year", "retention_not_estimated", "missing_column", "unbounded", "calendar_year",
)  # fmt: skip


def _titled(part: Part) -> tuple[str, Callable[[object], str]]:
    return f"^{re.escape(part.stratum)}: ", lambda _: f"{part.title}. "


def worded(shown: Shown) -> pd.DataFrame:
    notes = shown.notes
    for part in shown.results.parts:  # a total names the stratum that a warning came from
        notes = notes.assign(text=notes["text"].str.replace(*_titled(part), regex=True))
    if not shown.results.settings["public"]:
        return notes
    brief = notes["kind"].map(
        lambda kind: f"{SHORT.get(kind, kind.replace('_', ' ')).capitalize()}."
    )
    return notes.assign(text=notes["text"].where(notes["kind"].isin(PUBLISHABLE), brief))


def current(shown: Shown) -> list[str]:
    """Those for every year, and for the report year."""
    notes, year = worded(shown), shown.results.report_year
    label = shown.part.year(year)
    latest = notes["text"][notes["year"] == year]
    return [
        *notes["text"][notes["year"].isna()],
        *(t if label in t else f"{label}: {t}" for t in latest),
    ]


def flags(shown: Shown) -> list[str]:
    notes = shown.notes
    kinds = notes["kind"][notes["year"].isna() | (notes["year"] == shown.results.report_year)]
    return [SHORT[kind] for kind in dict.fromkeys(kinds) if kind in SHORT]


def by_year(shown: Shown, years: list[int]) -> tuple[list[str], list[str]]:
    """A note letter for each of these years that has warnings, and the notes."""
    notes = worded(shown)
    texts = [" ".join(dict.fromkeys(notes["text"][notes["year"] == year])) for year in years]
    distinct = [text for text in dict.fromkeys(texts) if text]
    letter = {t: ascii_lowercase[n % 26] * (n // 26 + 1) for n, t in enumerate(distinct)}
    return [letter.get(text, "") for text in texts], [f"{letter[t]}. {t}" for t in distinct]
