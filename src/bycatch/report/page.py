"""Laying sections out as one self-contained page, with its tables and figures beside it."""

import base64
import re
import shutil
from collections import Counter
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from bycatch.report.blocks import Block, slug, walk
from bycatch.report.estimates import MARKS
from bycatch.report.export import write_csv, write_workbook
from bycatch.store.files import atomic, write_text
from bycatch.years import fishing_year_label

HERE = Path(__file__)
TITLE = "Estimated bycatch"
NUMERIC_STARTS = tuple("0123456789–−<>")
NO_NUMBER = ("", "withheld", "not estimated")


def _number(sections: list[Block]) -> list[tuple[Block, Block]]:
    """Give each table and figure its number, and a file name of its own."""
    counts: Counter[str] = Counter()
    found = [
        (s, b) for s in sections for b in walk(s["blocks"]) if b["kind"] in ("table", "figure")
    ]
    found.sort(key=lambda pair: not pair[1].get("opening"))
    for _, block in found:
        name = slug(block["name"])[:120]
        counts.update([block["kind"], f"{block['kind']} {name}"])
        twins = counts[f"{block['kind']} {name}"]
        block |= {"number": counts[block["kind"]], "file": name + f"_{twins}" * (twins > 1)}
    return found


def _numeric_columns(table: Block) -> list[bool]:
    columns = list(zip(*table["rows"], strict=True))
    return [
        place > 0 and any(cell.startswith(NUMERIC_STARTS) for cell in column)
        and all(cell.startswith(NUMERIC_STARTS) or cell in NO_NUMBER for cell in column)
        for place, column in enumerate(columns)
    ]  # fmt: skip


def _unbroken(cell: str) -> Markup:
    """A cell may wrap before its interval, but not inside it."""
    if not re.search(r"\d–\d", cell):
        return escape(cell)
    return Markup(" ").join(
        Markup("<span>{}</span>").format(part) for part in re.split(r" (?=\()", cell)
    )


def write_page(
    sections: list[Block],
    title: str,
    settings: dict[str, Any],
    page: Path,
    tables: Path,
    figures: Path,
    workbook: Path,
) -> None:
    numbered = _number(sections)
    for folder in (tables, figures):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    for section, block in numbered:
        if block["kind"] == "table":
            block["numeric"] = _numeric_columns(block)
            write_csv(tables / f"{block['file']}.csv", block, section["synthetic"])
        else:
            with atomic(figures / f"{block['file']}.png") as partial:
                partial.write_bytes(base64.b64decode(block["png"]))
    write_workbook(workbook, [(b, s["synthetic"]) for s, b in numbered if b["kind"] == "table"])
    year = settings["report_year"]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["unbroken"] = _unbroken
    text = environment.from_string(HERE.with_suffix(".html").read_text(encoding="utf-8")).render(
        title=title,
        year=fishing_year_label(year) if settings["fishing_years"] else year,
        sections=sections,
        headlines=[card for section in sections for card in section["headlines"]],
        openings=[block for _, block in numbered if block.get("opening")],
        terms=list(dict.fromkeys(t for section in sections for t in section.get("terms", []))),
        synthetic=any(section["synthetic"] for section in sections),
        marks=MARKS,
        public=settings["public"],
        style=HERE.with_suffix(".css").read_text(encoding="utf-8"),
        script=HERE.with_suffix(".js").read_text(encoding="utf-8"),
        tables=tables.relative_to(page.parent).as_posix(),
        workbook=workbook.relative_to(page.parent).as_posix(),
    )
    write_text(page, text)
