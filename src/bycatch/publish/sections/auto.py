"""What the auto estimator fitted: in words, as plots of its effects, and as maps."""

import calendar
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator

from bycatch.core.wording import capitalised, figures, join_with_and, percent, span, whole, words
from bycatch.estimators.auto.describe import DISTRIBUTION
from bycatch.publish.estimate_text import failure_mark
from bycatch.publish.figures.series import set_year_axis
from bycatch.publish.figures.style import BLUE, GREY, INK, PALE, panels, plain_ticks
from bycatch.publish.results import Part, Results, ShownPart
from bycatch.publish.screen.tables import publishable_estimated_squares
from bycatch.publish.section import Section
from bycatch.publish.sections.grounds import Layer, map_figure, period_of
from bycatch.publish.sections.species import short_title

MAX_LEVELS, MAX_PANELS = 16, 12
WIDEST_AXIS = 1000  # an interval beyond this, or its reciprocal, runs off the plot
APPROXIMATED = (
    "by a Gaussian approximation instead of Stan's sampler, so there are no convergence diagnostics"
)


def _check_file(key: str | None, name: str) -> str:
    return f"check/{key}/{name}.parquet"


def read_check_table(results: Results, key: str | None, name: str) -> pd.DataFrame | None:
    """Read the table `name` from the checks of the fit `key`; None if it is missing or empty.

    It is missing if another estimator made the fit.
    """
    file = _check_file(key, name)
    return table if results.has(file) and len(table := results.read(file)) else None


def _is_approximate(results: Results, key: str | None) -> bool:
    """Whether the fit was a Gaussian approximation, and so made no attempt at sampling."""
    return not results.read_metadata(f"fit/{key}/diagnostics.parquet")["attempts"]


def _is_withheld(shown: ShownPart) -> bool:
    return bool(shown.rows("captures")["withheld"].all())


def build(section: Section, shown: ShownPart, heading: str | None = None) -> None:
    """Describe one fit.

    A public report omits the effects, because a year or a level may be one vessel's.
    """
    results, part = shown.results, shown.part
    terms = read_check_table(results, part.key, "terms")
    if terms is None or _is_withheld(shown):
        return
    if heading:
        section.heading(heading, f"{shown.name}_model")
    (distribution,) = terms["description"][terms["term"] == DISTRIBUTION]
    section.text(
        "The model's capture rate is the product of the parts below. About that rate, it allows "
        f"for {distribution}."
        + (f" It was fitted {APPROXIMATED}." if _is_approximate(results, part.key) else ""),
        screened=True,
    )
    _terms_table(section, shown, terms)
    if section.would_keep():
        _describe_omitted_terms(section, shown, terms)
        _add_effects(section, shown)
    _add_maps(section, shown, [part.key])


def build_for_species(section: Section, total: ShownPart, keys: Sequence[str]) -> None:
    """Describe the fits of the species that add up to `total`. `keys` names the fits."""
    results = total.results
    fits = {key: t for key in keys if (t := read_check_table(results, key, "terms")) is not None}
    if not fits or _is_withheld(total):
        return
    section.heading("What was fitted", "model")
    text = "Each species has a model of its own, with the parts that its observed captures allow."
    if any(_is_approximate(results, key) for key in fits):
        threshold = results.settings.sampler.approximate_above
        why = f"With more than {threshold} species (sampler.approximate_above), each"
        text += f" {why if len(keys) > threshold else 'Each'} was fitted {APPROXIMATED}."
    section.text(text, screened=True)
    _term_counts_table(section, total, fits)
    _add_maps(section, total, list(fits))


def _without_underscores(text: str, part: Part) -> str:
    """Replace the underscores in built-in variables' names. A user's own columns keep theirs."""
    return text.replace("_", " ") if part.columns is None else text


def _describe_omitted_terms(section: Section, shown: ShownPart, terms: pd.DataFrame) -> None:
    """Add a paragraph on the terms that the model left out, and why."""
    by_reason = terms.groupby("left_out", sort=False)["term"].agg(list)
    if len(by_reason):
        clauses = (f"{join_with_and(names)} ({reason})" for reason, names in by_reason.items())
        unused = shown.notes["text"][shown.notes["kind"] == "in_one_table_only"].unique()
        section.text(
            " ".join(
                [_without_underscores(f"Left out: {'; '.join(clauses)}.", shown.part), *unused]
            )
        )


def _terms_table(section: Section, shown: ShownPart, terms: pd.DataFrame) -> None:
    """Add a table of the model's terms, with the size of each unless the report is public."""
    parts, part = terms[terms["description"].notna() & (terms["term"] != DISTRIBUTION)], shown.part
    described = [capitalised(_without_underscores(text, part)) for text in parts["description"]]
    view = pd.DataFrame({"Part": described, "Term": parts["term"]})
    caption = f"{part.title}: the parts of the model."
    if section.public:
        parts = parts[["term", "description"]]
    else:
        view["Typical factor"] = parts["median"].map(figures) + failure_mark(shown.failed)
        view["95% interval"] = [span(row.lower, row.upper, figures) for row in parts.itertuples()]
        caption += " Each typically raises or lowers the rate by this factor; 1 is no effect."
    sources = [_check_file(part.key, "terms")]
    section.table(f"{shown.name}_terms", caption, parts, sources, view, screened=True)


def _term_counts_table(
    section: Section, total: ShownPart, fits: Mapping[str, pd.DataFrame]
) -> None:
    """Add a table of how many species' models have each term."""
    rows = pd.concat(terms[terms["term"] != DISTRIBUTION] for terms in fits.values())
    table = rows.groupby("term", sort=False, as_index=False).agg(
        description=("description", "first"),
        species=("description", "count"),
        left_out=("left_out", "first"),
    )
    view = pd.DataFrame(
        {
            "Term": table["term"],
            "What it is": table["description"].astype("str").fillna("").map(capitalised),
            "Species": table["species"].map(whole),
            "Why others lack it": table["left_out"].astype("str").fillna("").map(capitalised),
        }
    )
    caption = (
        f"{total.part.title}: the parts of the models, and how many of the {len(fits):,} species "
        "with observed captures have each."
    )
    section.table("terms_by_species", caption, table, [], view)


def _add_effects(section: Section, shown: ShownPart) -> None:
    """Add the captioned figure of the fitted effects, if the fit has a table of them."""
    if (effects := read_check_table(shown.results, shown.part.key, "effects")) is None:
        return
    caption = (
        f"{shown.part.title}: how each part multiplies the rate when the others are held equal, "
        "with 95% intervals; 1 is typical of the observed effort. An open circle was not observed, "
        "and ticks under a curve show where it was."
    )
    if _most_levels(effects) > MAX_LEVELS:
        caption += f" Only a factor's {MAX_LEVELS} most fished levels are shown."
    if effects["term"].nunique() > MAX_PANELS:
        caption += f" Only the first {MAX_PANELS} parts are shown."
    figure = effects_figure(effects, shown.part)
    section.figure(f"{shown.name}_effects", caption, figure, failed=shown.failed)


def _most_levels(effects: pd.DataFrame) -> int:
    """The largest number of levels in any one term."""
    return int(effects.groupby("term")["level"].count().max())


def effects_figure(effects: pd.DataFrame, part: Part) -> Figure:
    """A panel for each term, up to MAX_PANELS, showing how it multiplies the capture rate."""
    terms = list(effects.groupby("term", sort=False))[:MAX_PANELS]
    height = max(2.1, 0.16 * min(_most_levels(effects), MAX_LEVELS) + 0.8)
    figure, axes = panels(len(terms), 2, height)
    for panel, (name, rows) in zip(axes, terms, strict=True):
        kind = rows["kind"].iloc[0]
        if kind == "levels":
            _plot_levels(panel, rows, part)
        elif kind == "years":
            _plot_years(panel, rows, part)
        else:
            _plot_curve(panel, rows.sort_values("value"))
        if kind == "season":
            panel.set_xticks((np.arange(12) + 0.5) / 12, [m[0] for m in calendar.month_abbr[1:]])
            panel.set_xlim(0, 1)
        panel.set_title(
            words(name) if part.columns is None else capitalised(str(name).replace("_", " "))
        )
    return figure


def _fills(rows: pd.DataFrame) -> list[str]:
    """The fill colour of each point: white if it was not observed."""
    return [BLUE if effort > 0 else "white" for effort in rows["observed_effort"]]


def _plot_years(axes: Any, rows: pd.DataFrame, part: Part) -> None:
    axes.vlines(rows["value"], rows["lower"], rows["upper"], BLUE, linewidth=1.2)
    axes.scatter(rows["value"], rows["median"], 16, _fills(rows), edgecolor=BLUE, zorder=3)
    set_year_axis(axes, rows["value"], part, most=4)
    _set_multiplier_axis(axes, "y", rows)


def _plot_curve(axes: Any, rows: pd.DataFrame) -> None:
    axes.fill_between(rows["value"], rows["lower"], rows["upper"], color=PALE, linewidth=0)
    axes.plot(rows["value"], rows["median"], color=BLUE)
    observed_values = rows["value"][rows["observed_effort"] > 0]
    axes.vlines(observed_values, 0, 0.03, INK, linewidth=0.5, transform=axes.get_xaxis_transform())
    _set_multiplier_axis(axes, "y", rows)


def _plot_levels(axes: Any, rows: pd.DataFrame, part: Part) -> None:
    rows = rows.nlargest(MAX_LEVELS, "effort").sort_values("median", kind="stable")
    positions = np.arange(len(rows))
    axes.hlines(positions, rows["lower"], rows["upper"], BLUE, linewidth=1.2)
    axes.scatter(rows["median"], positions, 16, _fills(rows), edgecolor=BLUE, zorder=3)
    axes.set_yticks(positions, [short_title(part.level(level)) for level in rows["level"]])
    axes.set_ylim(-0.7, len(rows) - 0.3)
    _set_multiplier_axis(axes, "x", rows)


def _set_multiplier_axis(axes: Any, which: str, rows: pd.DataFrame) -> None:
    """Make the "x" or "y" axis logarithmic, and wide enough that a trifling effect looks small."""
    low = np.clip(rows["lower"].min() / 1.1, 1 / WIDEST_AXIS, 0.45)
    high = np.clip(rows["upper"].max() * 1.1, 2.2, max(WIDEST_AXIS, 3 * rows["median"].max()))
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high), f"{which}label": "Multiplier"})
    steps = (1, 2, 5) if high / low < 60 else (1, 3) if high / low < 600 else (1,)
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(
        FixedLocator(np.outer(10.0 ** np.arange(-3, 10), steps).ravel().tolist())
    )
    axis.set_minor_locator(NullLocator())
    plain_ticks(axis)
    (axes.axhline if which == "y" else axes.axvline)(1, color=GREY, linewidth=0.8, zorder=1)


def squares_of(results: Results, keys: Sequence[str | None]) -> pd.DataFrame | None:
    """The estimates in each map square, summed over the fits `keys`; None if there are none.

    The fits of a fishery's species all have the same squares.
    """
    surfaces = [t for key in keys if (t := read_check_table(results, key, "surface")) is not None]
    if not surfaces:
        return None
    squares = surfaces[0]
    if len(surfaces) > 1:
        sums = {name: sum(table[name] for table in surfaces) for name in ("rate", "captures")}
        squares = squares.assign(**sums, lower=np.nan, upper=np.nan)
    if results.settings.public:
        squares = publishable_estimated_squares(squares)
    return squares if len(squares) else None


def surface_figure(squares: pd.DataFrame, part: Part) -> Figure:
    """Maps of the estimated rate, the estimated captures, and the rate's uncertainty."""
    ratio = squares["upper"] / squares["lower"].where(squares["lower"] > 0)
    layers = [
        Layer(
            "Estimated rate", part.rate_unit, squares, part.rate_per * squares["rate"], "Purples"
        ),
        Layer("Estimated captures", part.capture_unit, squares, squares["captures"], "Oranges"),
        Layer("Uncertainty", "upper limit ÷ lower limit", squares, ratio, "Greys"),
    ]
    return map_figure([layer for layer in layers if layer.values.notna().any()], squares)


def _add_maps(section: Section, shown: ShownPart, keys: Sequence[str | None]) -> None:
    """Add maps of the estimated rate and captures, summed over the fits that `keys` names."""
    if (squares := squares_of(shown.results, keys)) is None:
        return
    basis = "sums of the species' medians" if len(keys) > 1 else "medians"
    caption = (
        f"{shown.part.title}: the estimated capture rate and captures, in squares of "
        f"{squares['degrees'].iloc[0]:g}°, {period_of(shown)}. Both are {basis}, so they add "
        "up to less than the total where little is known. A colour holds its upper limit."
    )
    if len(keys) == 1:
        caption += " Uncertainty is that of the rate's 95% interval."
    if section.public:
        caption += (
            " Squares that fewer than three vessels fished, or were observed in, are left out."
        )
    elif (unplaced := 1 - squares["share"].sum()) > 1e-9:
        caption += f" {percent(unplaced)}% of the effort has no position, and is not mapped."
    figure = surface_figure(squares, shown.part)
    section.figure(f"{shown.name}_estimated_maps", caption, figure, True, shown.failed)
