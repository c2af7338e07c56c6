"""What all figures share: colours, axes and saving. Nothing here touches pyplot's global state."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from beamlink._files import replacing

# The Okabe-Ito palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = "osD^Px*h"
IDEAL = "#D9D9D9"
WIDTH_INCHES = 7.16  # Two columns of an IEEE page.

styled = matplotlib.rc_context(
    {
        "font.size": 8,
        "axes.titlesize": 8.5,
        "axes.titlelocation": "left",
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
    }
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def panels(
    rows: int, columns: int, height_inches: float, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure, and its axes row by row."""
    figure = Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def legend_below(figure: Figure, source: Axes, columns: int) -> None:
    handles, labels = source.get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def series_style(index: int) -> dict[str, Any]:
    """A colour and a marker, in a pairing that does not repeat for 64 series."""
    turn = index // len(COLOURS)
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[(index + turn) % len(MARKERS)],
    }


def log_axis(axes: Axes, which: str = "y") -> None:
    """A logarithmic axis over whole decades, with a grid. Call it after plotting."""
    axis = axes.yaxis if which == "y" else axes.xaxis
    least = axes.dataLim.minposy if which == "y" else axes.dataLim.minposx
    most = axis.get_data_interval()[1]
    if not 0 < least <= most < np.inf:
        return
    top = np.ceil(np.log10(most) - 1e-9)
    bottom = np.clip(np.floor(np.log10(least)), top - 14, top - 1)
    axes.set(**{f"{which}lim": (10**bottom, 10**top * 1.15), f"{which}scale": "log"})
    axis.set_major_formatter(FuncFormatter(_power_of_ten))
    axis.set_minor_formatter(NullFormatter())
    axes.grid(True, axis="y" if which == "y" else "x")


def _power_of_ten(value: float, _: Any) -> str:
    exponent = round(np.log10(value))
    return f"{value:g}" if -2 <= exponent <= 2 else "10" + str(exponent).translate(_SUPERSCRIPTS)


def angle_axis(axes: Axes) -> None:
    axes.set(xlim=(-90, 90), xticks=range(-90, 91, 30), xlabel="angle from broadside (degrees)")


def floats(values: Any) -> np.ndarray:
    """Stored numbers as an array, with NaN for null."""
    return np.array(values, dtype=float)


@styled
def render(figure: Figure, kind: str) -> bytes:
    """The figure as the bytes of a "png" or "pdf" file, with fonts that publishers accept."""
    buffer = io.BytesIO()
    options = (
        {"pil_kwargs": {"compress_level": 3}}
        if kind == "png"
        else {"metadata": {"CreationDate": None}}
    )
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer, format=kind, dpi=200, **options)  # type: ignore[arg-type]
    return buffer.getvalue()


def save_figure(figure: Figure, stem: Path, kinds: Sequence[str] = ("png", "pdf")) -> None:
    for kind in kinds:
        with replacing(stem.with_name(f"{stem.name}.{kind}")) as temporary:
            temporary.write_bytes(render(figure, kind))
