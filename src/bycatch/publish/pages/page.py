"""Laying sections out as one self-contained page, with its tables and figures beside it."""

import base64
import re
import shutil
from collections import Counter
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from bycatch.config.jobs.publish import PageSettings
from bycatch.core.files import atomic, write_text
from bycatch.core.years import fishing_year_label
from bycatch.publish.estimate_text import MARKS
from bycatch.publish.pages.entries import (
    DEATH_AND_LIMIT_KINDS,
    LIMIT_KINDS,
    Entry,
    entries_of,
    ranked_chance,
    risk_class,
)
from bycatch.publish.pages.export import write_csv, write_workbook
from bycatch.publish.section import Block, Finding, slug, walk

HERE = Path(__file__)
TITLE = "Estimated bycatch"
SYNTHETIC = "synthetic data"
SYNTHETIC_NOTICE = "Made from synthetic data. Numbers so marked describe no real fishery."
STAMP_STYLE = "color: #9a3b00; font: 9pt sans-serif;"
MAX_ON_A_CARD, MAX_OTHER_LIMITS = 3, 6
NUMERIC_STARTS = tuple("0123456789–−<>")
NO_NUMBER = ("", "withheld", "not estimated")


def _number_blocks(sections: list[Block]) -> list[tuple[Block, Block]]:
    """Give each table and figure its number, and a file name of its own.

    Returns them in that order, as pairs of section and block.
    """
    counts: Counter[str] = Counter()
    numbered = [
        (s, b) for s in sections for b in walk(s["blocks"]) if b["kind"] in ("table", "figure")
    ]
    numbered.sort(key=lambda pair: not pair[1].get("opening"))
    for _, block in numbered:
        name = slug(block["name"])[:120]
        counts.update([block["kind"], f"{block['kind']} {name}"])
        occurrence = counts[f"{block['kind']} {name}"]
        block |= {
            "number": counts[block["kind"]],
            "file": f"{name}_{occurrence}" if occurrence > 1 else name,
        }
    return numbered


def _numeric_columns(table: Block) -> list[bool]:
    """Whether each column holds numbers. The first is always treated as labels."""
    columns = list(zip(*table["rows"], strict=True))
    return [
        index > 0 and any(cell.startswith(NUMERIC_STARTS) for cell in column)
        and all(cell.startswith(NUMERIC_STARTS) or cell in NO_NUMBER for cell in column)
        for index, column in enumerate(columns)
    ]  # fmt: skip


def _unbroken(cell: str) -> Markup:
    """The cell as HTML that may wrap before its interval, but not inside it."""
    if not re.search(r"\d–\d", cell):
        return escape(cell)
    return Markup(" ").join(
        Markup("<span>{}</span>").format(part) for part in re.split(r" (?=\()", cell)
    )


def write_page(
    sections: list[Block],
    title: str,
    settings: PageSettings,
    page: Path,
    tables: Path,
    figures: Path,
    workbook: Path,
    brief: Path | None = None,
) -> None:
    """Write the page, and its CSV files, figures and workbook.

    The folders `tables` and `figures` are emptied first. `brief` is linked to, but not written.
    """
    numbered, provisional = _number_blocks(sections), _provisional_notice(settings)
    for folder in (tables, figures):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    for section, block in numbered:
        if provisional:
            block["caption"] += f" {provisional}."
        if block["kind"] == "table":
            block["numeric"] = _numeric_columns(block)
            marks = [SYNTHETIC] if section["synthetic"] else []
            if provisional:
                marks.append(provisional)
            block["status"] = "; ".join(marks)
            write_csv(tables / f"{block['file']}.csv", block)
        else:
            with atomic(figures / f"{block['file']}.png") as partial:
                partial.write_bytes(base64.b64decode(block["png"]))
    write_workbook(workbook, [block for _, block in numbered if block["kind"] == "table"])
    cards, others = _findings_by_card(entries_of(sections))
    text = render(
        HERE,
        title,
        sections,
        settings,
        cards=cards,
        other_limits=others[:MAX_OTHER_LIMITS],
        unlisted_limits=len(others[MAX_OTHER_LIMITS:]),
        openings=[block for _, block in numbered if block.get("opening")],
        terms=list(dict.fromkeys(t for section in sections for t in section.get("terms", []))),
        marks=MARKS,
        public=settings.public,
        script=HERE.with_suffix(".js").read_text(encoding="utf-8"),
        tables=tables.relative_to(page.parent).as_posix(),
        workbook=workbook.relative_to(page.parent).as_posix(),
        brief=brief and brief.relative_to(page.parent).as_posix(),
    )
    write_text(page, text)


def _findings_by_card(entries: list[Entry]) -> tuple[dict[Entry, list[Finding]], list[Finding]]:
    """Share out the findings on deaths and limits.

    A card gets its own, and then its parts' likeliest limits while there is room. Returns the
    findings of each card, and the limits that are left over.
    """
    cards = {entry: entry.findings_of(*DEATH_AND_LIMIT_KINDS) for entry in entries if entry.is_card}
    limits = [(e.total, f) for e in entries if not e.is_card for f in e.findings_of(*LIMIT_KINDS)]
    others = []
    for total, finding in sorted(limits, key=lambda pair: -ranked_chance(pair[1])):
        if total in cards and len(cards[total]) < MAX_ON_A_CARD:
            cards[total].append(finding)
        else:
            others.append(finding)
    return cards, others


def _provisional_notice(settings: PageSettings) -> str:
    return f"Provisional: data to {settings.as_of}" if settings.as_of else ""


def render(
    module: Path, title: str, sections: list[Block], settings: PageSettings, **values: Any
) -> str:
    """Fill in the HTML template and style sheet that are named after the file `module`.

    If the run is provisional or synthetic, every printed page is stamped to say so.
    """
    year, synthetic = settings.report_year, any(section["synthetic"] for section in sections)
    stamps, status, in_title = [], [], []
    if provisional := _provisional_notice(settings):
        stamps.append(provisional)
        status.append(f"{provisional}.")
        in_title.append("provisional")
    if synthetic:
        stamps.append("Synthetic data: not a real fishery")
        status.append(SYNTHETIC_NOTICE)
        in_title.append(SYNTHETIC)
    style = module.with_suffix(".css").read_text(encoding="utf-8")
    if stamp := ". ".join(stamps):
        style += f'@page {{ @top-center {{ content: "{stamp}"; {STAMP_STYLE} }} }}'
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"unbroken": _unbroken, "risk_class": risk_class}
    return environment.from_string(module.with_suffix(".html").read_text(encoding="utf-8")).render(
        title=title,
        year=fishing_year_label(year) if settings.fishing_years else year,
        sections=sections,
        status=" ".join(status),
        status_in_title=f" ({', '.join(in_title)})" if in_title else "",
        style=style,
        **values,
    )
