"""How the study of the paper's comparison is shown."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from beamlink.experiments.views.figures import style
from beamlink.experiments.views.tables import Table, number

_LINKS = {"assumed": "assumed p_e = 0.3", "measured": "measured link"}


def _errors(found: dict[str, Any], reading: dict[str, Any]) -> dict[str, float]:
    """Return each hard-decoded scheme's measured p_e, at the rate nearest to the default."""
    at = int(np.abs(np.array(found["rates_bps_per_hz"]) - 2).argmin())
    return {
        name: reading["curves"]["measured"][name]["detection_error"][at]
        for name in reading["curves"]["assumed"]
    }


def sentences(found: dict[str, Any]) -> list[str]:
    """Return the power that Hamming(7,4) saves, beside what the paper reports."""
    first, at = found["readings"][0], found["efficiencies"].index(1.0)
    lines = []
    for kind, label in _LINKS.items():
        gains = ", ".join(
            f"{_gain(each[at])} dB against {name}" for name, each in first["gains"][kind].items()
        )
        lines.append(
            f"With φ_s as {first['name']} and the {label}, at 1 bit/s/Hz "
            f"Hamming(7,4) saves {gains}."
        )
    claims = " and ".join(
        f"{gain:g} dB against {name}" for name, gain in found["claims_db"].items()
    )
    inside = [
        each["name"]
        for each in found["readings"]
        if 0.1 <= next(iter(_errors(found, each).values())) <= 0.3
    ]
    return [
        *lines,
        f"The paper reports up to {claims}. The gains here depend on the "
        "efficiency and the reading.",
        "The measured p_e of Hamming(7,4) is in the paper's range of 0.1 to 0.3 "
        f"for: {', '.join(inside) or 'no reading'}.",
    ]


def _gain(gain_db: float | None) -> str:
    return "n/a" if gain_db is None else f"{gain_db:z.1f}"


def tables(found: dict[str, Any]) -> list[Table]:
    """Return the tables of the power saved and of the measured p_e, for each reading of φ_s."""
    gains = [
        [reading["name"], kind, scheme, *map(_gain, values)]
        for reading in found["readings"]
        for kind in _LINKS
        for scheme, values in reading["gains"][kind].items()
    ]
    errors = [
        [
            each["name"],
            f"{each['snr_db']:.2f}",
            *(number(p, 3) for p in _errors(found, each).values()),
        ]
        for each in found["readings"]
    ]
    header = [
        "reading of φ_s",
        "link",
        "against",
        *(f"{each:g} bit/s/Hz" for each in found["efficiencies"]),
    ]
    return [
        Table("Power that Hamming(7,4) saves (dB) at equal spectral efficiency", header, gains),
        Table(
            "Measured p_e",
            ["reading of φ_s", "SNR (dB)", *_errors(found, found["readings"][0])],
            errors,
        ),
    ]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of spectral efficiency against power, with a row for each reading of φ_s."""
    drawing, axes = style.panels(len(found["readings"]), 2, 7.6, sharey=True)
    panels = iter(axes)
    for reading in found["readings"]:
        for kind, label in _LINKS.items():
            panel, lowest = next(panels), np.inf
            for index, (scheme, curve) in enumerate(reading["curves"][kind].items()):
                power = style.floats(curve["average_power_dbm"])
                panel.plot(
                    power,
                    curve["spectral_efficiency"],
                    label=scheme,
                    ms=2.5,
                    **style.series_style(index),
                )
                if "efficiency_interval" in curve:
                    panel.vlines(
                        power,
                        *style.floats(curve["efficiency_interval"]).T,
                        color=style.COLOURS[index],
                    )
                lowest = min(lowest, np.nanmin(power))
            panel.set(
                title=f"{reading['name']}; {label}",
                xlim=(lowest - 1, max(lowest + 25, 45)),
                ylim=(0, 4),
            )
            panel.grid(True)
    drawing.supylabel("spectral efficiency (bit/s/Hz)", size=8)
    for panel in axes[-2:]:
        panel.set_xlabel("average power (dBm)")
    style.legend_below(drawing, axes[1])
    return drawing
