"""The one figure style, in the colour-blind-safe palette of Okabe & Ito."""

import io
from textwrap import shorten
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox
from PIL import Image

BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#56B4E9",
    "#CC79A7",
)
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
INK, GREY, PALE, LAND = "#1c2430", "#6b7480", "#c9d1da", "#ddd8cc"
WIDTH_INCHES, DOTS_PER_INCH = 8.0, 140
FOOT_CHARACTERS = 125

STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # or every axis is measured again to place each title
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "text.color": INK,
    "text.parse_math": False,  # a label from the data is text, dollar signs and all
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
    "ytick.labelsize": 8,
}
matplotlib.rcParams.update(STYLE)


class Panel(Axes):
    """Axes that remember their margins.

    Measuring labels is most of the cost of a figure, and the layout asks for the measurements
    twice.
    """

    _margins: Any = None

    def get_tightbbox(self, renderer: Any = None, **options: Any) -> Any:
        if self.get_aspect() != "auto" or self.child_axes:  # a map's margins move with its size
            return super().get_tightbbox(renderer, **options)
        if self._margins is None:
            extra_artists = [*self.texts, *filter(None, [self.get_legend()])]
            options["bbox_extra_artists"] = extra_artists
            box = super().get_tightbbox(renderer, **options)
            if box is None:
                return None
            self._margins = box.get_points() - self.bbox.get_points()
        return Bbox(self.bbox.get_points() + self._margins)


class ReportFigure(Figure):
    """A figure that gathers the labels of the warnings on the estimates plotted in it."""

    cautions: tuple[str, ...] = ()

    def draw(self, renderer: Any) -> None:
        for panel in self.axes:
            panel._margins = None  # type: ignore[attr-defined]  # they change with the resolution
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """The image that a notebook displays."""
        return to_png(self)[0]

    def add_subplot(self, *place: Any, **options: Any) -> Any:
        if not {"projection", "polar", "axes_class"} & set(options):
            options["axes_class"] = Panel
        return super().add_subplot(*place, **options)


def blank_figure(height: float) -> Figure:
    """An empty figure as wide as the report, and `height` inches tall."""
    figure = ReportFigure((WIDTH_INCHES, height), dpi=DOTS_PER_INCH, layout="constrained")
    margin = 0.16 / height  # for the stamp
    figure.get_layout_engine().set(rect=(0, margin, 1, 1 - margin))  # type: ignore[union-attr, call-arg]
    return figure


def panels(
    count: int, across: int = 2, height: float = 2.4, **shared: Any
) -> tuple[Figure, list[Any]]:
    """A figure with `count` panels, `across` in each row. Each row is `height` inches tall.

    Returns the figure and its axes.
    """
    across = min(across, count)
    rows = -(-count // across)
    figure = blank_figure(height * rows + 0.2)
    axes = list(figure.subplots(rows, across, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def plain_ticks(axis: Any) -> None:
    """Label the ticks as plain numbers, even on a logarithmic axis."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(FuncFormatter(lambda value, _: ""))


def start_y_at_zero(axes: Any, whole: bool = False) -> None:
    """Start the y axis at zero. With `whole`, its ticks are integers."""
    axes.set_ylim(0, max(axes.get_ylim()[1], 1 if whole else 1e-6))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=whole))
    plain_ticks(axes.yaxis)


def add_footer(figure: Figure, stamp: str) -> str:
    """Write `stamp` and any caution along the foot of the figure, and return the caution.

    They are in the image so that they stay with a figure that is copied elsewhere.
    """
    labels = "; ".join(dict.fromkeys(getattr(figure, "cautions", ())))
    caution = f"Open circles carry a warning: {labels}." if labels else ""
    foot: dict[str, Any] = {"va": "bottom", "fontsize": 8, "color": VERMILION}
    figure.text(0.995, 0.005, stamp, ha="right", **foot)
    figure.text(
        0.005, 0.005, shorten(caution, FOOT_CHARACTERS - len(stamp), placeholder=" …"), **foot
    )
    return caution


def to_png(figure: Figure) -> tuple[bytes, int, int]:
    """The figure as a PNG image: its bytes, and its width and height in pixels."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    size = canvas.get_width_height()
    image = Image.frombuffer("RGBA", size, bytes(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]
    png = io.BytesIO()
    image.quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(png, "PNG")
    return png.getvalue(), *size
