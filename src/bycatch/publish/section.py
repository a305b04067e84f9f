"""A section of a page, as plain data: one job writes it, and another lays out all of them."""

import base64
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from bycatch.core.files import write_text
from bycatch.core.warnings import warning_kind
from bycatch.core.wording import formatted_table

Block = dict[str, Any]
FindingKind = Literal["deaths", "limit", "outlook", "trend", "mitigation"]


def slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_").lower()


@dataclass(frozen=True)
class Flag:
    """A kind of warning that applies to a headline estimate. It prints as a short label."""

    kind: str
    some_species: bool = False  # whether it is only on some of the species that a total adds up

    def __str__(self) -> str:
        label = warning_kind(self.kind).label
        return f"{label} (some species)" if self.some_species else label


@dataclass(frozen=True)
class Finding:
    """One line for the brief, and for the card of the same analysis and stratum if there is one."""

    kind: FindingKind
    analysis: str
    stratum: str
    subject: str  # what to call it where it has no card
    text: str  # complete in itself, in about 100 characters
    anchor: str  # the HTML id of the heading that has the detail
    chance: float | None = None  # the probability that a limit was, or will be, exceeded
    cautions: Sequence[str] = ()  # the kinds of warning on it

    @property
    def flags(self) -> list[Flag]:
        return [Flag(kind) for kind in self.cautions]


class Section:
    """The headings, text, tables and figures of one section, in the order they were added.

    Nothing is public by default: a public section keeps only what is added with `screened=True`.
    Pass that only for content that has no data, or only data from `bycatch.publish.screen`.
    """

    def __init__(
        self, name: str, title: str, synthetic: bool, public: bool, provisional: bool = False
    ) -> None:
        self.name, self.title, self.synthetic, self.public = name, title, synthetic, public
        self.provisional = provisional
        self.blocks: list[Block] = []
        self.headlines: list[Block] = []  # the estimates shown as cards at the top of the report
        self.components: list[Block] = []  # the species and strata that have no card
        self.findings: list[Finding] = []  # in a public section, only what may be published
        self.terms: list[str] = []  # sentences that define the terms used in its headlines
        self._current_blocks = self.blocks

    def heading(self, text: str, name: str) -> None:
        self._current_blocks.append({"kind": "heading", "text": text, "id": self.anchor(name)})

    def anchor(self, name: str) -> str:
        """The HTML id of this section's heading `name`."""
        return f"{self.name}-{name}"

    def text(self, text: str, screened: bool = False) -> None:
        if self.would_keep(screened):
            self._current_blocks.append({"kind": "text", "text": text})

    def warnings(self, texts: Iterable[str], screened: bool = False) -> None:
        if self.would_keep(screened) and (distinct := list(dict.fromkeys(texts))):
            self._current_blocks.append({"kind": "warnings", "texts": distinct})

    @contextmanager
    def folded(self, title: str) -> Iterator[None]:
        """Put the blocks added inside into a fold, which a reader can open and which prints open.

        The fold is dropped unless it holds a table or a figure.
        """
        outer, self._current_blocks = self._current_blocks, []
        yield
        if any(block["kind"] in ("table", "figure") for block in self._current_blocks):
            outer.append({"kind": "folded", "title": title, "blocks": self._current_blocks})
        self._current_blocks = outer

    def table(
        self,
        name: str,
        caption: str,
        data: pd.DataFrame,
        sources: Sequence[str],
        view: pd.DataFrame | None = None,
        notes: Iterable[str] = (),
        screened: bool = False,
        sortable: bool = False,
        opening: bool = False,
    ) -> None:
        """Add a table, unless `data` is empty.

        `data` goes to the CSV file in full. `view` is the table of text that the page shows, and
        `sources` names the files that it was made from. An `opening` table goes at the top of the
        page.
        """
        if data.empty or not self.would_keep(screened):
            return
        view = formatted_table(data) if view is None else view
        self._current_blocks.append(
            {
                "kind": "table",
                "name": f"{self.name}_{name}",
                "caption": self._with_synthetic_notice(caption),
                "headings": [str(heading) for heading in view.columns],
                "rows": view.fillna("").astype("str").to_numpy().tolist(),
                "columns": [str(column) for column in data.columns],
                "data": data.astype(object).where(data.notna(), None).to_numpy().tolist(),
                "sources": [] if self.public else list(sources),
                "notes": list(dict.fromkeys(notes)),
                "sortable": sortable,
                "opening": opening,
            }
        )

    def would_keep(self, screened: bool = False) -> bool:
        """Whether the section would keep a block, and so whether the block is worth making.

        With no argument, this is true only of a section that is not public.
        """
        return screened or not self.public

    def figure(
        self, name: str, caption: str, figure: Any, screened: bool = False, failed: bool = False
    ) -> None:
        """Add a figure as a PNG image. `failed` says that its fit failed its diagnostics."""
        from bycatch.publish.figures.style import add_footer, to_png

        stamps = []
        if self.synthetic:
            stamps.append("synthetic data")
        if self.provisional:
            stamps.append("provisional")
        if failed:
            stamps.append("† failed diagnostics")
        if self.would_keep(screened):
            caption += f" {add_footer(figure, '   '.join(stamps))}".rstrip()
            if failed:
                caption += " † The fit failed its diagnostics."
            png, width, height = to_png(figure)
            self._current_blocks.append(
                {
                    "kind": "figure",
                    "name": f"{self.name}_{name}",
                    "caption": self._with_synthetic_notice(caption),
                    "png": base64.b64encode(png).decode(),
                    "width": width,
                    "height": height,
                }
            )

    def _with_synthetic_notice(self, caption: str) -> str:
        return caption + " From synthetic data." if self.synthetic else caption

    def as_json(self) -> str:
        stored = ("name", "title", "synthetic", "blocks", "headlines", "components", "terms")
        content = {key: getattr(self, key) for key in stored}
        content["findings"] = [asdict(finding) for finding in self.findings]
        return json.dumps(content, default=lambda value: value.item())

    def write(self, path: Path | str) -> None:
        write_text(path, self.as_json())


def read_section(path: Path | str) -> Block:
    return json.loads(Path(path).read_bytes())


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield every block, including those inside folds."""
    for block in blocks:
        yield block
        yield from walk(block.get("blocks", []))
