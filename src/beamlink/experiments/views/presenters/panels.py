"""How the study of panels is shown."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate, stored_estimate
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.presenters.attribution import CAUSES, stack
from beamlink.experiments.views.presenters.margins import cell, dot_plot, snr_db
from beamlink.experiments.views.tables import Table, number, with_interval

_RATES = {"detection_error": "p_e", "misalignment": "misalignment"}


def _of_shape(found: dict[str, Any], shape: str) -> list[dict[str, Any]]:
    """Its rows. The first is the paper's scheme."""
    return [row for row in found["rows"] if row["shape"] == shape]


def _needs(found: dict[str, Any], shape: str) -> dict[str, Estimate]:
    rows = _of_shape(found, shape)
    return {row["scheme"]: snr_db(row["metrics"]["required_snr_db"]) for row in rows}


def sentences(found: dict[str, Any]) -> list[str]:
    lines = []
    for shape, parts in found["causes"].items():
        measured = _of_shape(found, shape)[0]["metrics"]["detection_error"]["value"]
        line = f"{shape}: the paper's scheme has a p_e of {number(measured, 3)}"
        if parts and (errors := parts["detection_error"])["total"]:
            cause = max(CAUSES, key=errors.get)
            line += f", {errors[cause] / errors['total']:.0%} of it from {CAUSES[cause]}"
        needs = _needs(found, shape)
        sweep, coded, trained = (
            min((name for name in needs if name.startswith(kind)), key=lambda n: needs[n].value)
            for kind in ("exhaustive", "Hamming", "optimised")
        )
        lines.append(
            f"{line}. Exhaustive search needs {needs[sweep].value:.1f} dB at best. With its "
            f"better receiver the Hamming code needs {_against(needs[coded], needs[sweep])}, and "
            f"the optimised design {_against(needs[trained], needs[sweep])}."
        )
    return lines


def _against(own: Estimate, other: Estimate) -> str:
    if own.high >= other.low and other.high >= own.low:
        return "as much, within the intervals"
    return f"{abs(own.value - other.value):.1f} dB {'less' if own.value < other.value else 'more'}"


def tables(found: dict[str, Any]) -> list[Table]:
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
            *(cell(snr_db(row["metrics"]["required_snr_db"])) for row in rows),
        ]
        for rows in zip(*(_of_shape(found, shape) for shape in shapes), strict=True)
    ]
    return [
        Table(
            "The paper's scheme, by cause", ["array", "rate", "measured", *CAUSES.values()], rates
        ),
        Table("Required SNR (dB), at equal energy", ["scheme", "slots", *shapes], needs),
    ]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    known = {shape: parts for shape, parts in found["causes"].items() if parts}
    drawing, panels = style.panels(1, 1 + bool(known), 3.4, width_ratios=[1, 2][-1 - bool(known) :])
    if known:
        errors = [parts["detection_error"] for parts in known.values()]
        places = np.arange(len(known))
        stack(panels[0], places, {cause: [each[cause] for each in errors] for cause in CAUSES}, 0.6)
        panels[0].set_xticks(places, list(known))
        panels[0].set(title="The paper's scheme", ylabel="detection error p_e")
        panels[0].set_ylim(top=1.05 * panels[0].get_ylim()[1])
    needs = {shape: _needs(found, shape) for shape in found["causes"]}
    schemes = list(next(iter(needs.values())))
    dot_plot(panels[-1], schemes, {shape: list(each.values()) for shape, each in needs.items()})
    panels[-1].set(title="At equal energy", xlabel="required SNR (dB); lower is better")
    style.legend_below(drawing, panels)
    return drawing
