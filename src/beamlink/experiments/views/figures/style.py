"""What all figures share: colours, axes and saving. Nothing here touches pyplot's global state."""

import io
import math
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from beamlink.experiments.views.figures.fonts import with_all_letters

# The Okabe-Ito palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = "osD^Px*h"
IDEAL = "#D9D9D9"
WIDTH_INCHES, COLUMN_INCHES = 7.16, 3.5  # Two columns of an IEEE page, and one.
_DASHES = ("-", "--", "-.")
_INCHES_A_LETTER = 0.056
_DPI = 200

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Finding room for a title is slow.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "grid.color": "#EBEBEB",
    "grid.linewidth": 0.6,
    "text.parse_math": False,  # A dollar sign in a user's label is a dollar sign.
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def context() -> AbstractContextManager[None]:
    """Return a context in which Matplotlib uses beamlink's style. `styled` is its decorator."""
    return matplotlib.rc_context(_SETTINGS)


styled = matplotlib.rc_context(_SETTINGS)


class Drawing(Figure):
    """A figure that shows itself in a notebook, without pyplot."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return render(self, "png"), {"width": round(100 * self.get_figwidth())}


def wrapped(text: str, letters: int) -> str:
    """Return the text in lines of at most so many `letters`."""
    return textwrap.fill(text, letters, break_on_hyphens=False) or text


def grid(count: int, columns: int, labels: list[str]) -> tuple[Figure, list[Axes]]:
    """Return a figure and its `count` axes, with room below for a legend of these labels."""
    width, rows = WIDTH_INCHES if columns > 1 else COLUMN_INCHES, math.ceil(count / columns)
    letters, across = _legend_shape(width, labels)
    lines = sum(wrapped(each, letters).count("\n") + 1 for each in [*labels, "model"]) / across
    figure = Drawing(figsize=(width, 2.3 * rows + 0.17 * np.ceil(lines)), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _legend_shape(width_inches: float, labels: list[str]) -> tuple[int, int]:
    """Return the most letters in a line of the legend, and the number of columns that fit."""
    letters = int((width_inches - 0.6) / _INCHES_A_LETTER)
    widest = 0.55 + _INCHES_A_LETTER * min(max(map(len, [*labels, "the best data beam"])), letters)
    return letters, int(np.clip(width_inches // widest, 1, 6))


def panels(
    rows: int, columns: int, height_inches: float, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a page-wide figure, and its axes row by row. `options` go to `subplots`."""
    figure = Drawing(figsize=(WIDTH_INCHES, height_inches), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def parts(
    figure: FigureBase, heights: Sequence[float] = (1,), widths: Sequence[float] = (1,)
) -> list[FigureBase]:
    """Split a figure in these proportions, and return its parts row by row."""
    ratios: dict[str, Any] = {"height_ratios": heights, "width_ratios": widths}
    return list(figure.subfigures(len(heights), len(widths), squeeze=False, **ratios).ravel())


def legend_below(figure: Figure, sources: Axes | list[Axes]) -> None:
    """Put one legend for all the `sources` below the figure, in as many columns as fit."""
    entries: dict[str, Any] = {}
    for axes in sources if isinstance(sources, list) else [sources]:
        handles, labels = axes.get_legend_handles_labels()
        entries = entries | dict(zip(labels, handles, strict=True))
    if entries and list(entries) != ["measured"]:
        letters, columns = _legend_shape(figure.get_figwidth(), list(entries))
        labels = [wrapped(each, letters) for each in entries]
        figure.legend(entries.values(), labels, loc="outside lower center", ncols=columns)


def series_style(index: int) -> dict[str, Any]:
    """Return the colour, marker and dashes of a series. No two of the first 64 look the same."""
    turn = index // len(COLOURS)
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[(index + turn) % len(MARKERS)],
        "linestyle": _DASHES[turn % len(_DASHES)],
    }


def log_axis(axes: Axes, which: str = "y") -> None:
    """Make the "x" or "y" axis logarithmic over whole decades, with a grid, after plotting."""
    axis = axes.yaxis if which == "y" else axes.xaxis
    least = axes.dataLim.minposy if which == "y" else axes.dataLim.minposx
    most = axis.get_data_interval()[1]
    if not 0 < least <= most < np.inf:
        return
    top = np.ceil(np.log10(most) - 1e-9)
    bottom = np.clip(np.floor(np.log10(least)), top - 14, top - 1)
    axes.set(**{f"{which}lim": (10**bottom / 1.15, 10**top * 1.15), f"{which}scale": "log"})
    axis.set_major_formatter(FuncFormatter(_power_of_ten))
    axis.set_minor_formatter(FuncFormatter(_two_or_five) if top - bottom == 1 else NullFormatter())
    axes.grid(True, axis="y" if which == "y" else "x")


def decades(axis: Axis) -> None:
    """Label a logarithmic axis at its powers of ten alone."""
    axis.set_major_formatter(FuncFormatter(_power_of_ten))
    axis.set_minor_formatter(NullFormatter())


def number_axis(axes: Axes, values: list[float], *, decibels: bool) -> None:
    """Choose the scale and the ticks of an x axis that shows these `values`.

    It is logarithmic if that spaces them more evenly, unless they are `decibels`. A few values on a
    logarithmic axis get a tick each.
    """
    distinct = np.unique(values).astype(float)
    if not decibels and distinct[0] > 0 and distinct[-1] >= 4 * distinct[0]:
        plain, logarithmic = (np.diff(each) for each in (distinct, np.log(distinct)))
        evener = logarithmic.std() / logarithmic.mean() < plain.std() / plain.mean() - 1e-9
        if evener or (len(distinct) == 2 and distinct[1] >= 10 * distinct[0]):
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
            if len(distinct) <= 8 and logarithmic.min() > logarithmic.sum() / 12:
                axes.set_xticks(distinct, [f"{each:,.6g}" for each in distinct])
                axes.set_xticks([], minor=True)
            else:
                axes.xaxis.set_major_formatter(FuncFormatter(_power_of_ten))
            return
    if not (distinct % 1).any():
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _two_or_five(value: float, _: Any) -> str:
    """Return the label of a minor tick, which is empty unless it is at 2 or 5 times a decade."""
    return f"{value:g}" if f"{value:e}".startswith(("2.0", "5.0")) else ""


def _power_of_ten(value: float, _: Any) -> str:
    exponent = round(np.log10(value))
    return f"{value:g}" if -2 <= exponent <= 2 else "10" + str(exponent).translate(_SUPERSCRIPTS)


def angle_axis(axes: Axes) -> None:
    """Make the x axis an angle from broadside, from −90° to 90°."""
    axes.set(xlim=(-90, 90), xticks=range(-90, 91, 30), xlabel="angle from broadside (degrees)")


def floats(values: Any) -> np.ndarray:
    """Return stored numbers as an array, with NaN for null."""
    return np.array(values, dtype=float)


@styled
def render(figure: Figure, kind: str) -> bytes:
    """Return the bytes of the figure as a "png" or "pdf" file. Publishers accept its fonts."""
    options = (
        {"pil_kwargs": {"compress_level": 3}}
        if kind == "png"
        else {"metadata": {"CreationDate": None}}
    )

    def draw() -> bytes:
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=_DPI, **options)  # type: ignore[arg-type]
        return buffer.getvalue()

    return with_all_letters(figure, draw)


# With either of these on, Matplotlib would give a figure without a layout engine a new one.
@matplotlib.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False})
def figure_files(
    figure: Figure, stem: str, kinds: Sequence[str] = ("png", "pdf")
) -> dict[str, bytes]:
    """Return the content of `stem`.png and `stem`.pdf, by name.

    Laying a figure out is slow, so it is done once for all the `kinds`.
    """
    if engine := figure.get_layout_engine():
        figure.set_dpi(_DPI)
        with_all_letters(figure, lambda: engine.execute(figure))
        figure.set_layout_engine(None)
    return {f"{stem}.{kind}": render(figure, kind) for kind in kinds}
