"""Maps: beams and error rates over two angles, and what a site's users get where they stand."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure, FigureBase
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from beamlink.experiments.views.figures import style

_RANGE_DB = 30
_OUTLINE = {"colors": style.COLOURS[1], "linewidths": 0.6, "levels": [0.5]}
_SITE_LAYERS = {
    "required_snr_db": ("Required SNR", "mean over frames (dB)"),
    "loss_db": ("Loss against perfect steering", "mean over frames (dB)"),
    "path_loss_db": ("Path loss", "dB"),
}


def is_map(record: dict[str, Any]) -> bool:
    """Return whether a record of patterns covers two angles, and so is drawn as maps."""
    return "elevation_deg" in record


def beam_maps(record: dict[str, Any], columns: int) -> tuple[Figure, list[Axes], str]:
    """Return a figure with a panel's beams drawn, and with `columns` more axes left empty.

    The results are the figure, those axes, and the letter that the first of them should have.
    """
    rows = math.ceil(len(record["slots"]) / 4)
    height = 2.2 + 1.3 * rows + 0.3 if rows else 2.2
    figure = style.Drawing(figsize=(style.WIDTH_INCHES, height), layout="constrained")
    below: FigureBase = figure
    if rows:
        above, below = style.parts(figure, heights=[1.3 * rows + 0.3, 2.2])
        slot_maps(above, record, "(a) Alignment beams, with their ideal sectors")
    data, *rest = below.subplots(1, 1 + columns)
    gain_db = style.floats(record["data_gain_db"])
    image = _gain_map(data, record, gain_db, np.nanmax(gain_db), 15)
    below.colorbar(image, label="gain (dB)", location="bottom", aspect=25)
    _label_angles(data)
    data.set_title(f"({'b' if rows else 'a'}) Strongest data beam")
    return figure, rest, "c" if rows else "b"


def slot_maps(figure: FigureBase, record: dict[str, Any], title: str, columns: int = 4) -> None:
    """Draw a map of each slot's gain, with the outline of the sectors that it should cover."""
    gains, sector = style.floats(record["slot_gain_db"]), np.array(record["sector"])
    columns = min(columns, len(gains))
    grid = figure.subplots(
        math.ceil(len(gains) / columns), columns, sharex=True, sharey=True, squeeze=False
    )
    for axes, slot, gain_db, covered in zip(
        grid.flat, record["slots"], gains, record["slot_sectors"], strict=False
    ):
        image = _gain_map(axes, record, gain_db, np.nanmax(gains), _RANGE_DB)
        if 0 < (inside := np.isin(sector, covered)).mean() < 1:
            fine = np.kron(inside, np.ones((3, 3)))
            axes.contour(fine, extent=image.get_extent(), origin="lower", **_OUTLINE)
        axes.set_title(f"slot {slot}", size=7, pad=2)
    for axes in grid.flat[len(gains) :]:
        axes.set_axis_off()
    for axes in grid[:, 0]:
        axes.set_ylabel("elevation (°)")
    grid[-1, 0].set_xlabel("azimuth (°)")
    some = f", {len(gains)} of {record['slot_count']}" if len(gains) < record["slot_count"] else ""
    figure.suptitle(title + some, x=0.07, ha="left", size=8.5)
    figure.colorbar(image, ax=grid, label="gain (dB)", pad=0.02)


def _gain_map(
    axes: Axes, record: dict[str, Any], gain_db: np.ndarray, peak_db: float, range_db: float
) -> AxesImage:
    """Draw one map of gain, with colours from `peak_db` down over `range_db`, and return it."""
    axes.set_xticks([-60, 0, 60])
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 10]))
    extent = (-90, 90, record["elevation_deg"][0], record["elevation_deg"][1])
    scale = Normalize(peak_db - range_db, peak_db)
    return axes.imshow(gain_db, "Blues", scale, extent=extent, origin="lower", aspect="auto")


def rate_map(axes: Axes, rates: Any, label: str) -> None:
    """Draw a map of error rates in 5° cells, on a logarithmic scale of colours.

    Grey cells had users but no error.
    """
    grid = style.floats(rates)
    grid = grid.reshape(round(grid.size**0.5), -1)
    options: dict[str, Any] = {"extent": (-90, 90, -90, 90), "origin": "lower", "aspect": "auto"}
    options["interpolation"] = "nearest"
    axes.imshow(np.where(grid <= 0, 0.15, np.nan), cmap="Greys", vmin=0, vmax=1, **options)
    if (seen := grid[grid > 0]).size:
        top = np.ceil(np.log10(seen.max()) - 1e-9)
        bottom = np.clip(np.floor(np.log10(np.quantile(seen, 0.02))), top - 6, top - 1)
        norm = LogNorm(10**bottom, 10**top)
        image = axes.imshow(np.where(grid > 0, grid, np.nan), cmap="YlOrRd", norm=norm, **options)
        bar = axes.figure.colorbar(image, ax=axes, label=label, location="bottom", aspect=25)
        style.decades(bar.ax.xaxis)
        bar.minorticks_off()
    rows = np.flatnonzero(np.isfinite(grid).any(axis=1))
    if len(rows):
        axes.set_ylim(*(-90 + 180 / len(grid) * np.array([rows[0], rows[-1] + 1])))
    _label_angles(axes)


def _label_angles(axes: Axes) -> None:
    axes.set(xlabel="azimuth (°)", ylabel="elevation (°)", xticks=[-60, 0, 60])


@style.styled
def error_maps(record: dict[str, Any]) -> Figure:
    """Return a figure of a panel's beams, and of its error rates by direction."""
    names = {"detection_error": "Detection error", "misalignment": "Misalignment"}
    names = {
        name: each for name, each in names.items() if np.isfinite(style.floats(record[name])).any()
    }
    figure, panels, letter = beam_maps(record, len(names))
    for index, (axes, name) in enumerate(zip(panels, names, strict=True)):
        rate_map(axes, record[name], "probability")
        axes.set_title(f"({chr(ord(letter) + index)}) {names[name]}")
    return figure


@style.styled
def site_figure(site: dict[str, Any]) -> Figure:
    """Return a figure with one map for each quantity that a `Point.site` has."""
    layers = [name for name in _SITE_LAYERS if name in site]
    drawing = style.Drawing(figsize=(style.WIDTH_INCHES, 1), layout="constrained")
    panels = site_panels(drawing, site, len(layers))
    for axes, name in zip(panels, layers, strict=True):
        title, label = _SITE_LAYERS[name]
        site_map(axes, site, style.floats(site[name]), label)
        axes.set_title(title)
    return drawing


def site_panels(figure: Figure, site: dict[str, Any], count: int) -> list[Axes]:
    """Return `count` axes for maps: one above the other for a long site, else side by side."""
    width, height = _extent(site)
    if width > 2 * height:
        figure.set_figheight(count * (0.7 + max(5.8 * height / width, 0.8)))
        return list(figure.subplots(count, 1, squeeze=False)[:, 0])
    figure.set_figheight(min(0.9 + 5 / count * height / width, 6))
    return list(figure.subplots(1, count, squeeze=False)[0])


def _extent(site: dict[str, Any]) -> tuple[float, float]:
    """Return the width and the height in metres of a site, with its mast."""
    mast = site["mast_m"] or (site["x_m"][0], site["y_m"][0])
    width, height = (
        np.ptp([*site[name], at]) + 1 for name, at in zip(("x_m", "y_m"), mast, strict=False)
    )
    return width, height


def site_map(
    axes: Axes, site: dict[str, Any], values: np.ndarray, label: str, limits: Any = None
) -> None:
    """Draw each spot's value as a coloured square, to scale.

    Spots that no frame visited are left out. `limits` are the ends of the scale of colours, by
    default the 2nd and the 98th percentile.
    """
    from matplotlib.collections import PolyCollection
    from scipy.spatial import KDTree

    places = np.unique(np.column_stack([site["x_m"], site["y_m"]]), axis=0)
    side = np.median(KDTree(places).query(places, 2)[0][:, 1]) if len(places) > 1 else 1.0
    side = max(side, max(_extent(site)) / 100)
    known = np.isfinite(values)
    centres = np.column_stack([site["x_m"], site["y_m"]])[known]
    corners = centres[:, None] + side / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    squares = PolyCollection(list(corners), array=values[known], cmap="viridis", linewidths=0)
    if known.any():
        squares.set_clim(*(np.quantile(values[known], [0.02, 0.98]) if limits is None else limits))
    axes.add_collection(squares)
    if site["mast_m"]:
        axes.plot(*site["mast_m"][:2], "^", color=style.COLOURS[1], ms=6)
        axes.annotate("mast", site["mast_m"][:2], (0, 6), textcoords="offset points", ha="center")
    axes.autoscale_view()
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.figure.colorbar(squares, ax=axes, label=label, extend="both", pad=0.02, aspect=10)
