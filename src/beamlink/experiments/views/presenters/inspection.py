"""How an inspected file is shown."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from beamlink.experiments.views.figures import style
from beamlink.experiments.views.tables import Table

_KINDS = {
    "weights": "beam weights",
    "patterns": "measured beam patterns",
    "array": "an array's response, element by element",
    "element": "an element's pattern",
    "positions": "the positions of elements",
    "coupling": "the coupling of elements",
    "rays": "rays",
    "code": "a code",
}


def sentences(found: dict[str, Any]) -> list[str]:
    """Return what the file holds, and how to use it in a scenario."""
    return [f"{found['file']} holds {_KINDS[found['holds']]}. Use it as {found['use']}."]


def tables(found: dict[str, Any]) -> list[Table]:
    """Return a table of the facts that were read from the file. Long lists are shortened."""

    def shown(value: Any) -> str:
        if not isinstance(value, list):
            return str(value)
        return ", ".join(map(str, value if len(value) <= 4 else [*value[:2], "...", value[-1]]))

    return [
        Table(
            "What was understood",
            ["property", "value"],
            [[name.replace("_", " "), shown(value)] for name, value in found["facts"].items()],
        )
    ]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of what the file holds: a code, coupling, positions, rays or patterns."""
    plot = found["plot"]
    if "maps_db" in plot:
        return _maps(style.floats(plot["maps_db"]))
    drawing, (axes,) = style.panels(1, 1, 3.4)
    axes.set_title(_KINDS[found["holds"]].capitalize())
    if "bits" in plot:
        axes.imshow(
            plot["bits"], cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest"
        )
        axes.set(xlabel="slot", ylabel="row")
    elif "matrix_db" in plot:
        ends = (0.5, len(plot["matrix_db"]) + 0.5)
        image = axes.imshow(plot["matrix_db"], vmin=-50, vmax=0, extent=(*ends, *ends[::-1]))
        drawing.colorbar(image, label="|S| (dB)")
        axes.set(xlabel="driven port", ylabel="receiving port")
    elif "positions" in plot:
        _, left, up = style.floats(plot["positions"]).T
        dots = axes.scatter(left, up, c=range(len(up)), s=14)
        drawing.colorbar(dots, label="element")
        axes.set(xlabel="y (wavelengths)", ylabel="z (wavelengths)")
        axes.set_aspect("equal", "datalim")
    elif "delay_ns" in plot:
        dots = axes.scatter(
            plot["azimuth_deg"][::-1], plot["delay_ns"][::-1], c=plot["gain_db"][::-1], s=14
        )
        drawing.colorbar(dots, label="gain (dB)")
        for behind in ((-180, -90), (90, 180)):
            axes.axvspan(*behind, color="#F0F0F0", zorder=0)
        axes.set(
            xlim=(-180, 180),
            xlabel="azimuth from broadside (degrees); grey is behind",
            ylabel="delay (ns)",
        )
    else:
        curves = style.floats(plot["curves_db"])
        for index, curve in enumerate(curves):
            axes.plot(
                plot["angle_deg"],
                curve,
                color=style.series_style(index)["color"],
                lw=0.8,
                label=f"{plot['label']} {index + 1}",
            )
        axes.set(
            ylim=(max(curves.min(), curves.max() - 40) - 1, curves.max() + 2), ylabel="gain (dB)"
        )
        style.angle_axis(axes)
        if len(curves) <= len(style.COLOURS):
            style.legend_below(drawing, axes)
    return drawing


def _maps(gains: np.ndarray) -> Figure:
    """Return a figure with a map of each pattern's gain in dB over azimuth and elevation."""
    columns = min(len(gains), 4)
    rows = math.ceil(len(gains) / columns)
    drawing, panels = style.panels(rows, columns, max(3.4, 1.6 * rows), sharex=True, sharey=True)
    top = np.nanmax(gains) if np.isfinite(gains).any() else 0.0
    for index, (axes, gain_db) in enumerate(zip(panels, gains, strict=False), 1):
        image = axes.imshow(
            gain_db, extent=(-90, 90, -90, 90), origin="lower", vmin=top - 30, vmax=top
        )
        axes.set(title=f"pattern {index}", xticks=[-60, 0, 60], yticks=[-60, 0, 60])
    for axes in panels[len(gains) :]:
        axes.set_axis_off()
    panels[(rows - 1) * columns].set(xlabel="azimuth (°)", ylabel="elevation (°)")
    drawing.colorbar(image, ax=panels, label="gain (dB)")
    return drawing
