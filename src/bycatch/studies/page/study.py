"""Reading a study's results into a section, and formatting that the studies' sections share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, MaxNLocator

from bycatch.core.notes import from_metadata
from bycatch.core.vessels import enough_vessels
from bycatch.core.wording import MISSING, figures, span
from bycatch.publish.figures.style import BLUE, GREY, plain_ticks
from bycatch.publish.results import Results
from bycatch.publish.screen.tables import publishable_notes
from bycatch.publish.section import Section

TOO_FEW_VESSELS = "The results rest on fewer than three vessels, and are withheld."


@dataclass(frozen=True)
class Study:
    """One study's saved results, and the section of the page that shows them."""

    results: Results
    section: Section
    folder: str  # relative to the report year's results
    prefix: str = ""  # put before the name of each table and figure

    def file(self, name: str) -> str:
        return f"{self.folder}/{name}.parquet"

    def has(self, name: str) -> bool:
        return self.results.has(self.file(name))

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.results.read(self.file(name))

    @cached_property
    def metadata(self) -> dict[str, Any]:
        """The study's metadata, read from its first file since every file has the same."""
        return self.results.read_metadata(min(self.results.workspace.names_under(self.folder)))

    def show_warnings_unless_withheld(self) -> bool:
        """Add the study's warnings to the section, and return whether its results may be shown.

        A public page withholds a study that rests on too few vessels, and says so instead.
        """
        if self.section.public and not enough_vessels(self.metadata.get("vessels")):
            self.section.text(TOO_FEW_VESSELS, screened=True)
            return False
        notes = from_metadata(self.metadata)
        notes = publishable_notes(notes) if self.section.public else notes
        self.section.warnings((note.text for note in notes), screened=True)
        return True

    def publishable_rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """Drop the vessels column and, on a public page, the rows with too few vessels."""
        kept = table[enough_vessels(table["vessels"])] if self.section.public else table
        return kept.drop(columns="vessels")

    def table(
        self,
        name: str,
        caption: str,
        data: pd.DataFrame,
        view: dict[str, Any] | pd.DataFrame | None = None,
        source: str | None = None,
        screened: bool = False,
        notes: list[str] | None = None,
    ) -> None:
        """Add a table to the section.

        `view` is `data` formatted for display. `source` names the file that it came from, if that
        is not `name`. A public page keeps the table only if it is `screened`.
        """
        shown = None if view is None else pd.DataFrame(view)
        sources = [self.file(source or name)]
        self.section.table(self.prefix + name, caption, data, sources, shown, notes or [], screened)

    def figure(
        self, name: str, caption: str, figure: Any, screened: bool = False, failed: bool = False
    ) -> None:
        self.section.figure(self.prefix + name, caption, figure, screened, failed)


def fixed_decimals(values: pd.Series, decimals: int) -> pd.Series:
    """Format `values` with `decimals` places, thousands separators and a true minus sign."""

    def text(value: float) -> str:
        return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")

    return values.astype(float).map(text, na_action="ignore").fillna(MISSING)


def with_intervals(middle: Any, lower: Any, upper: Any, text: Any = figures) -> list[str]:
    """Format each of `middle` with its interval in brackets. `text` formats one number."""
    return [
        MISSING if pd.isna(value) else f"{text(value)} ({span(low, high, text)})"
        for value, low, high in zip(middle, lower, upper, strict=True)
    ]


WIDEST_EFFECT = 1000  # wider intervals run off the axes, so that the others stay readable


def format_effect_axis(axes: Any, rows: pd.DataFrame, name: str = "y") -> None:
    """Give the axis `name` a log scale that fits the effects in `rows`, and draw a line at 1."""
    low = max(min(rows["lower"].min(), 0.8), min(rows["effect"].min(), 1 / WIDEST_EFFECT))
    high = min(max(rows["upper"].max(), 1.25), max(rows["effect"].max(), WIDEST_EFFECT))
    low, high = np.clip([low, high], 1e-9, 1e9)
    axes.set(**{f"{name}scale": "log", f"{name}lim": (low / 1.1, high * 1.1)})
    axis = getattr(axes, f"{name}axis")
    axis.set_major_locator(
        MaxNLocator(4, steps=[1, 2, 5, 10])
        if high / low < 5
        else LogLocator(subs=(1, 2, 5) if high / low < 60 else (1,), numticks=6)
    )
    plain_ticks(axis)
    (axes.axhline if name == "y" else axes.axvline)(1, color=GREY, linewidth=0.6, linestyle=":")


def plot_effect_curve(axes: Any, rows: pd.DataFrame) -> None:
    axes.fill_between(rows["value"], rows["lower"], rows["upper"], color=BLUE, alpha=0.2, lw=0)
    axes.plot(rows["value"], rows["effect"], color=BLUE)
    format_effect_axis(axes, rows)
    format_number_axis(axes)


def format_number_axis(axes: Any) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    plain_ticks(axes.xaxis)


def plot_points(axes: Any, x: Any, y: Any, size: float = 2.0, alpha: float = 0.4) -> None:
    axes.plot(x, y, "o", color=BLUE, markersize=size, markeredgewidth=0, alpha=alpha)
