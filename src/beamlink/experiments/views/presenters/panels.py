"""How the study of panels is shown."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import stored_estimate
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.presenters.attribution import CAUSES, stack
from beamlink.experiments.views.presenters.margins import Need, best_of, plot_needs, titled
from beamlink.experiments.views.tables import Table, number, with_interval

_RATES = {"detection_error": "p_e", "misalignment": "misalignment"}


def _of_shape(found: dict[str, Any], shape: str) -> list[dict[str, Any]]:
    """Return the rows for one shape of array. The first is the paper's scheme."""
    return [row for row in found["rows"] if row["shape"] == shape]


def _needs(found: dict[str, Any], shape: str) -> dict[str, Need]:
    rows = _of_shape(found, shape)
    return {row["scheme"]: Need.of(row["metrics"]) for row in rows}


def sentences(found: dict[str, Any]) -> list[str]:
    """Return, for each shape of array, its p_e and how the schemes compare on it."""
    lines = []
    for shape, parts in found["causes"].items():
        measured = _of_shape(found, shape)[0]["metrics"]["detection_error"]["value"]
        line = f"{shape}: the paper's scheme has a p_e of {number(measured, 3)}"
        if parts and (errors := parts["detection_error"])["total"]:
            cause = max(CAUSES, key=errors.get)
            line += f", {errors[cause] / errors['total']:.0%} of it from {CAUSES[cause]}"
        needs = _needs(found, shape)
        sweep, coded, trained = (
            needs[best_of(needs, (name for name in needs if name.startswith(kind)))]
            for kind in ("exhaustive", "Hamming", "optimised")
        )
        lines.append(
            f"{line}. At best, exhaustive search {sweep.phrase}. With its better receiver the "
            f"Hamming code {coded.phrase_against(sweep)}. The optimised design "
            f"{trained.phrase_against(sweep)}."
        )
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    """Return the tables of errors by cause and of required SNRs, for each shape of array."""
    shapes = list(found["causes"])
    rates = [
        [
            shape,
            label,
            with_interval(stored_estimate(name, _of_shape(found, shape)[0]["metrics"][name])),
            *(number(parts[name][cause], 3) if parts else "n/a" for cause in CAUSES),
        ]
        for name, label in _RATES.items()
        for shape, parts in found["causes"].items()
    ]
    needs = [
        [
            rows[0]["scheme"],
            ", ".join(dict.fromkeys(str(row["slots"]) for row in rows)),
            *(Need.of(row["metrics"]).cell for row in rows),
        ]
        for rows in zip(*(_of_shape(found, shape) for shape in shapes), strict=True)
    ]
    every_need = (Need.of(row["metrics"]) for row in found["rows"])
    title = titled("Required SNR (dB), at equal energy", every_need)
    return [
        Table(
            "The paper's scheme, by cause", ["array", "rate", "measured", *CAUSES.values()], rates
        ),
        Table(title, ["scheme", "slots", *shapes], needs),
    ]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of errors by cause and of required SNRs, for each shape of array."""
    known = {shape: parts for shape, parts in found["causes"].items() if parts}
    widths = [1, 2] if known else [2]
    drawing, panels = style.panels(1, len(widths), 3.4, width_ratios=widths)
    if known:
        errors = [parts["detection_error"] for parts in known.values()]
        places = np.arange(len(known))
        stack(panels[0], places, {cause: [each[cause] for each in errors] for cause in CAUSES}, 0.6)
        panels[0].set_xticks(places, list(known))
        panels[0].set(title="The paper's scheme", ylabel="detection error p_e")
        panels[0].set_ylim(top=1.05 * panels[0].get_ylim()[1])
    needs = {shape: _needs(found, shape) for shape in found["causes"]}
    schemes = list(next(iter(needs.values())))
    series = {shape: list(each.values()) for shape, each in needs.items()}
    plot_needs(panels[-1], schemes, series, "required SNR (dB); lower is better")
    panels[-1].set_title("At equal energy")
    style.legend_below(drawing, panels)
    return drawing
