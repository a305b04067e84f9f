"""One study's findings on their way into a section, and what a public page may show of them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bycatch.report.blocks import Section
from bycatch.report.numbers import MISSING, figures, span
from bycatch.report.results import Results
from bycatch.store.notes import from_metadata
from bycatch.store.parquet import read_metadata
from bycatch.summarise.confidential import FEWEST_VESSELS

TOO_FEW_VESSELS = "The results rest on fewer than three vessels, and are withheld."


def enough(vessels: Any) -> Any:
    """Where vessels are not known, there is nothing to screen by."""
    return pd.isna(vessels) | (pd.to_numeric(vessels) >= FEWEST_VESSELS)


@dataclass(frozen=True)
class Study:
    results: Results
    section: Section
    folder: str  # within the year's
    prefix: str = ""  # of its tables' and figures' names

    def file(self, name: str) -> str:
        return f"{self.folder}/{name}.parquet"

    def has(self, name: str) -> bool:
        return self.results.has(self.file(name))

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.results.read(self.file(name))

    @cached_property
    def about(self) -> dict[str, Any]:
        """Every file of a study carries the same."""
        return read_metadata(min(Path(self.results.run, self.folder).glob("*.parquet")))

    def opens(self) -> bool:
        """Show its warnings, and say whether more of it may be shown."""
        if self.section.public and not enough(self.about.get("vessels")):
            self.section.text(TOO_FEW_VESSELS)
            return False
        self.section.warnings(note.text for note in from_metadata(self.about))
        return True

    def publishable(self, table: pd.DataFrame) -> pd.DataFrame:
        kept = table[enough(table["vessels"])] if self.section.public else table
        return kept.drop(columns="vessels")

    def table(
        self,
        name: str,
        caption: str,
        data: pd.DataFrame,
        view: dict[str, Any] | pd.DataFrame | None = None,
        source: str | None = None,
        screened: bool = True,
        notes: list[str] | None = None,
    ) -> None:
        shown = None if view is None else pd.DataFrame(view)
        sources = [self.file(source or name)]
        self.section.table(self.prefix + name, caption, data, sources, shown, notes or [], screened)

    def figure(
        self, name: str, caption: str, figure: Any, screened: bool = True, failed: bool = False
    ) -> None:
        self.section.figure(self.prefix + name, caption, figure, screened, failed)


def fixed(values: pd.Series, decimals: int) -> pd.Series:
    def text(value: float) -> str:
        return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")

    return values.astype(float).map(text, na_action="ignore").fillna(MISSING)


def with_span(middle: Any, lower: Any, upper: Any, text: Any = figures) -> list[str]:
    return [
        MISSING if pd.isna(value) else f"{text(value)} ({span(low, high, text)})"
        for value, low, high in zip(middle, lower, upper, strict=True)
    ]
