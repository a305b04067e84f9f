"""The brief: what a manager needs, in no more than two printed pages.

No browser is at hand when it is written, so its height is worked out from its text. The sizes here
are those of brief.css.
"""

import math
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from textwrap import shorten
from typing import Any

from PIL import ImageFont

from bycatch.config.jobs.publish import PageSettings
from bycatch.core.files import write_text
from bycatch.core.wording import capitalised, join_with_and
from bycatch.publish.estimate_text import MARKS, WITHHELD
from bycatch.publish.pages.entries import (
    CONSEQUENCES,
    DEATH_AND_LIMIT_KINDS,
    LIKELY,
    LIMIT_KINDS,
    POSSIBLE,
    UNRELIABLE,
    Entry,
    consequence_of,
    entries_of,
    explained,
    gravity,
    is_grave,
    risk_class,
)
from bycatch.publish.pages.page import TITLE, render
from bycatch.publish.section import Block, Flag

# In millimetres. A page is as narrow as A4, and as short as US Letter.
PAGE_HEIGHT, PAGE_WIDTH, NAME_WIDTH, FINDING_WIDTH = 249, 182, 51, 96
FONT_SIZE, LINE_HEIGHT, ROW_GAP, HEADINGS_HEIGHT = 3.0, 4.0, 3.0, 50

MAX_COMPONENTS = 20  # species or strata of each analysis
MAX_AT_RISK = 10  # entries at risk of passing a limit that take priority over the cards
MAX_FINDINGS = 8  # in one row
MAX_NAMED = 4  # titles in a list; the rest are counted
MAX_EXPLAINED = 12  # kinds of caution; if there are more, only the gravest are explained
TITLE_CHARACTERS, TEXT_CHARACTERS = 70, 300
CHART_WIDTH, CHART_HEIGHT = 100, 36


@dataclass(frozen=True)
class Line:
    """A paragraph of the brief, which may wrap over several printed lines."""

    text: str
    style: str = ""  # its CSS class

    def height(self, width: float) -> float:
        """Its height in a column of this `width`, in millimetres. The style "value" is larger."""
        scale = 1.5 if self.style == "value" else 1
        is_bold = self.style in ("title", "value", "likely", "possible", "grave", "group")
        return _count_lines(self.text, width / scale, is_bold) * LINE_HEIGHT * scale


@dataclass(frozen=True)
class Row:
    """One entry in the brief: its name and estimate, its findings, and a small chart."""

    entry: Entry
    name: list[Line]
    findings: list[Line]
    chart: dict[str, Any] | None

    @property
    def height(self) -> float:
        name, findings = _height(self.name, NAME_WIDTH), _height(self.findings, FINDING_WIDTH)
        return max(name, findings, 3 * LINE_HEIGHT if self.chart else 0) + ROW_GAP


@dataclass(frozen=True)
class Brief:
    """The content of the brief, from top to bottom."""

    lead: list[Line]
    rows: list[Row]
    left_out: list[Line]
    cautions: list[Line]
    notes: list[Line]

    @property
    def fits(self) -> bool:
        """Whether it fits on two pages. Rows are never split, so the first may end a row early."""
        rows = [row.height for row in self.rows]
        prose = _height([*self.lead, *self.left_out, *self.cautions, *self.notes], PAGE_WIDTH - 4)
        return (
            HEADINGS_HEIGHT + prose + sum(rows) + max([*rows, 5 * LINE_HEIGHT]) <= 2 * PAGE_HEIGHT
        )


def write_brief(
    sections: list[Block], settings: PageSettings, page: Path, report: str | None = None
) -> None:
    """Write the brief to `page`. `report` is a link from there to the full report, if any."""
    brief = _fullest_brief(entries_of(sections), sections, settings.public)
    write_text(page, render(Path(__file__), TITLE, sections, settings, brief=brief, report=report))


def _fullest_brief(entries: list[Entry], sections: list[Block], public: bool) -> Brief:
    """The fullest brief that fits on two pages.

    It has every headline and limit in full; failing that, tersely; failing that, only the most
    pressing.
    """
    order = _by_priority(entries)
    essential = sum(entry.is_essential for entry in order)
    mixed = len({entry.synthetic for entry in entries}) > 1
    terms = list(dict.fromkeys(term for section in sections for term in section["terms"]))

    def draft(count: int, terse: bool) -> Brief:
        shown = set(order[:count])
        rows = [
            _row(entry, terse, mixed, entry.total in shown) for entry in entries if entry in shown
        ]
        return Brief(
            _lead(entries),
            rows,
            _left_out([entry for entry in entries if entry not in shown], terse),
            _cautions([e for e in entries if e in shown or e.is_essential]),
            _notes(rows, terms, public),
        )

    terse = not draft(essential, False).fits
    fitting = bisect_left(range(1, len(order) + 1), True, key=lambda n: not draft(n, terse).fits)
    return draft(fitting, terse)


def _by_priority(entries: list[Entry]) -> list[Entry]:
    """Order the entries by their claim to a row.

    First come the limits most at risk, then the cards, the other limits, and each analysis's
    largest parts.
    """
    limited = _with_limits(entries)
    at_risk = [entry for entry in limited[:MAX_AT_RISK] if entry.chance >= POSSIBLE]
    cards = sorted((e for e in entries if e.is_card), key=lambda e: (-e.chance, -gravity(e.flags)))
    counts: Counter[str] = Counter()
    ranks = {}
    for entry in entries:
        if not entry.is_card and entry.value != WITHHELD:
            counts[entry.analysis] += 1
            ranks[entry] = 0 if entry.findings_of("mitigation") else counts[entry.analysis]
    largest = sorted((e for e in ranks if ranks[e] <= MAX_COMPONENTS), key=ranks.__getitem__)
    return list(dict.fromkeys([*at_risk, *cards, *limited, *largest]))


def _row(entry: Entry, terse: bool, mixed: bool, under_total: bool) -> Row:
    """Lay out one entry.

    `mixed` says that the brief has both real and synthetic data, and `under_total` that it also
    shows the total that this entry is a part of.
    """
    title = _title(entry) + (" (synthetic)" if mixed and entry.synthetic else "")
    in_full = entry.is_card and not terse
    name = [Line(title, "title" if entry.is_card else "")]
    amount = f"{entry.value} {entry.unit}" if entry.interval else capitalised(entry.value)
    if in_full:
        name += [Line(amount, "value"), Line(entry.interval), Line(entry.coverage, "aside")]
    elif terse:
        name.append(Line(", ".join(filter(None, [amount, entry.interval]))))
    else:
        name += [Line(amount), Line(entry.interval)]

    wanted = entry.findings_of(*DEATH_AND_LIMIT_KINDS, "trend") if terse else entry.findings
    kept = sorted(wanted, key=lambda finding: finding.kind not in LIMIT_KINDS)[:MAX_FINDINGS]
    lines = []
    for finding in (finding for finding in wanted if finding in kept):
        cautions = "; ".join(map(str, entry.further_cautions(finding)))
        text = f"{finding.text}." + (f" Caution: {cautions}." if cautions else "")
        lines.append(Line(text, risk_class(finding)))
    if more := len(wanted) - len(kept):
        lines.append(Line(f"The full report has {more} more findings on this.", "aside"))
    if in_full and entry.change:
        lines.append(Line(f"{capitalised(entry.change)}."))
    if entry.flags:
        style = "grave" if is_grave(entry.flags) else "caution"
        flags = _own_flags(entry) if under_total else entry.flags
        labels = [str(flag) for flag in flags]
        if len(flags) < len(entry.flags):
            labels.insert(0, "as for the total")
        lines.append(Line(f"Caution: {'; '.join(labels)}.", style))
    chart = None if terse else _chart(entry.series)
    return Row(entry, [line for line in name if line.text], lines, chart)


def _own_flags(entry: Entry) -> list[Flag]:
    """The entry's flags, without those of its total if it has every one of them."""
    of_total = entry.total.flags if entry.total else ()
    common = {flag for flag in of_total if not flag.some_species}
    return [flag for flag in entry.flags if flag not in common or not common <= set(entry.flags)]


def _title(entry: Entry) -> str:
    return (
        entry.title
        if len(entry.title) <= TITLE_CHARACTERS
        else entry.title[:TITLE_CHARACTERS] + "…"
    )


def _first_few(names: Iterable[str]) -> str:
    """Join the first few names, and count the rest."""
    all_names = list(names)
    more = len(all_names) - MAX_NAMED
    return "; ".join(all_names[:MAX_NAMED]) + (f"; and {more:,} more" if more > 0 else "")


def _lead(entries: list[Entry]) -> list[Line]:
    """The opening line, which names whatever is more likely than not to be over a limit."""
    if not (limited := _with_limits(entries)):
        return [Line("No limit has been given for any of these estimates.", "aside")]
    likely = [entry for entry in limited if entry.chance >= LIKELY]
    names = (_title(e) + (" (not to be relied on)" if is_grave(e.cautions) else "") for e in likely)
    when = " by the year's end" if any(entry.findings_of("outlook") for entry in likely) else ""
    text = f"More likely than not to be over a limit{when}: {_first_few(names)}."
    return [Line(text, "likely")] if likely else []


def _with_limits(entries: list[Entry]) -> list[Entry]:
    """The entries that have a limit, with the likeliest to exceed one first."""
    return sorted(
        (e for e in entries if e.findings_of(*LIMIT_KINDS)), key=lambda entry: -entry.chance
    )


def _left_out(entries: list[Entry], terse: bool) -> list[Line]:
    """The lines that sum up `entries`, which have no row in the brief."""
    cards = sum(entry.is_card for entry in entries)
    others = len(entries) - cards
    missing = []
    if cards:
        missing.append(f"{cards:,} more headline{'s' if cards > 1 else ''}")
    if others:
        missing.append(f"{others:,} more species or {'strata' if others > 1 else 'stratum'}")
    if terse:
        missing.append("the effects of any mitigation")
    lines = (
        [Line(f"The full report also has {join_with_and(missing)}.", "aside")] if missing else []
    )
    if limited := _with_limits(entries):
        text = f"Of those left out, {len(limited):,} {'have' if limited[1:] else 'has'} a limit"
        if at_risk := [entry for entry in limited if entry.chance >= POSSIBLE]:
            text += f". The chance of passing it is {POSSIBLE:.0%} or more, or is not known, for: "
            lines.append(Line(f"{text}{_first_few(map(_title, at_risk))}.", "possible"))
        else:
            lines.append(Line(f"{text}. Each chance of passing it is under {POSSIBLE:.0%}."))
    return lines


def _cautions(entries: list[Entry]) -> list[Line]:
    """Every kind of caution on these entries, whether or not there was room for their rows."""
    flagged: dict[Flag, list[str]] = {}
    for entry in entries:
        for flag in entry.cautions:
            if not (entry.total and flag in entry.total.flags):
                name = _title(entry) + (" (some species)" if flag.some_species else "")
                flagged.setdefault(Flag(flag.kind), []).append(name)
    flagged.pop(Flag("provisional"), None)  # every page says so
    lines = []
    for consequence in CONSEQUENCES:
        in_group = {
            flag: titles for flag, titles in flagged.items() if consequence_of(flag) == consequence
        }
        if in_group:
            lines.append(Line(consequence, "group"))
        if len(flagged) <= MAX_EXPLAINED or consequence == UNRELIABLE:
            texts = (
                f"{explained(flag)}: {_first_few(titles)}." for flag, titles in in_group.items()
            )
            lines += [Line(capitalised(text), "item") for text in texts]
        elif in_group:
            counted = "; ".join(f"{flag} ({len(titles):,})" for flag, titles in in_group.items())
            lines.append(Line(f"Estimates affected by each: {counted}.", "item"))
    return lines


def _notes(rows: list[Row], terms: list[str], public: bool) -> list[Line]:
    """The footnote, which explains the terms and marks that the rows use."""
    shown = " ".join(line.text.lower() for row in rows for line in row.name + row.findings)
    texts = [
        "An estimate is the captures that observers saw, plus those predicted for the rest of the "
        "fishing. The true number is expected to lie within its interval.",
        "A chart runs from zero, and shows each year's estimate and interval."
        if any(row.chart for row in rows)
        else "",
        shorten(" ".join(terms), TEXT_CHARACTERS, placeholder=" … (see the full report)."),
        *(MARKS[mark] for mark in ("†", "‡", "*", WITHHELD) if mark in shown),
        "This is the public edition." if public else "",
    ]
    return [Line(" ".join(filter(None, texts)), "aside")]


def _chart(series: Sequence[Sequence[float]]) -> dict[str, Any] | None:
    """The coordinates of a small SVG chart of the series; None if it has under two years.

    The scale is capped, so that one wild interval does not flatten the other years.
    """
    if len(series) < 2:
        return None
    first, last = series[0][0], series[-1][0]
    highest = max(centre for _, centre, _, _ in series)
    top = min(max(highest, *(upper for *_, upper in series)), 3 * highest or math.inf) or 1
    points = [
        [round(3 + (CHART_WIDTH - 6) * (year - first) / (last - first), 1)]
        + [round(CHART_HEIGHT - (CHART_HEIGHT - 2) * min(value / top, 1), 1) for value in values]
        for year, *values in series
    ]
    return {"points": points, "first": int(first), "last": int(last)}


def _height(lines: Sequence[Line], width: float) -> float:
    return sum(line.height(width) for line in lines)


@cache
def _count_lines(text: str, width: float, is_bold: bool) -> int:
    """The number of lines that `text` wraps to, in a column `width` millimetres wide."""
    lines, used, space = 1, 0.0, _width(" ", is_bold)
    for word in text.split():
        length = _width(word, is_bold)
        if used and used + length > width:
            lines, used = lines + 1, 0
        lines += int(length // width)  # a word that is longer than a line is broken
        used += length % width + space
    return lines


def _width(text: str, is_bold: bool) -> float:
    """The text's width in millimetres in DejaVu Sans, the widest font that the page may use."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return FONT_SIZE * (_font(is_bold).getlength(text) / 1000 + wide / 2)


@cache
def _font(is_bold: bool) -> ImageFont.FreeTypeFont:
    """Load DejaVu Sans from Matplotlib's files, without the slow import of Matplotlib."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    return ImageFont.truetype(folder / f"DejaVuSans{'-Bold' if is_bold else ''}.ttf", 1000)
