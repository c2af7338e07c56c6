"""How the study of published figures is shown."""

from typing import Any

from matplotlib.figure import Figure

from beamlink.experiments.records.estimates import Estimate, stored_estimate
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.figures.curves import draw_estimates
from beamlink.experiments.views.tables import Table, with_interval


def _estimates(stored: list[dict[str, Any]]) -> list[Estimate]:
    return [stored_estimate("", each) for each in stored]


def _verdicts(places: list[Any], gaps: list[tuple[float, float]], unit: str) -> str:
    """Return a phrase that says at which `places` the measured figure is better, equal or worse.

    `gaps` holds the two ends of its lead over the published figure at each place.
    """
    sides = {
        "better": [low > 0 for low, _ in gaps],
        "within the intervals": [low <= 0 <= high for low, high in gaps],
        "worse": [high < 0 for _, high in gaps],
    }
    return "; ".join(
        f"{side} at {', '.join(str(at) for at, holds in zip(places, there, strict=True) if holds)} "
        f"{unit}"
        for side, there in sides.items()
        if any(there)
    )


def sentences(found: dict[str, Any]) -> list[str]:
    """Return how each measured scheme compares with its published counterpart."""
    lines = []
    for row in found["one_path"]:
        pairs = list(
            zip(_estimates(row["measured"]), _estimates(row["published_rates"]), strict=True)
        )
        if row["scheme"] in ("omp", "posterior-sampling"):
            gaps = [(theirs.low - own.high, theirs.high - own.low) for own, theirs in pairs]
            verdict = _verdicts(found["snr_db"], gaps, "dB")
            lines.append(f'"{row["scheme"]}" against {row["published"]}: {verdict}.')
            continue
        gap = max(abs(own.value - theirs.value) for own, theirs in pairs)
        lines.append(f"{row['published']}: measured within {gap:.4f} of the published rates.")
        if "beam_draws" in row:
            lines[-1] += (
                f" That is the mean over {row['beam_draws']} draws of the beams. Theirs is one "
                f"draw, and draws have a standard deviation of up to "
                f"{max(row['deviation_over_draws']):.3f}."
            )
    for row in found["three_paths"]:
        levels = zip(_estimates(row["measured"]), row["published_db"], strict=True)
        verdict = _verdicts(
            found["pilots"], [(own.low - at, own.high - at) for own, at in levels], "pilots"
        )
        lines.append(f"Three paths, {row['scheme']} scheme against {row['published']}: {verdict}.")
    return lines


def tables(found: dict[str, Any]) -> list[Table]:
    """Return the published and the measured figures: a table for one path, and one for three."""
    errors, gains = [], []
    for row in found["one_path"]:
        theirs = [
            row["published"],
            "published",
            *(f"{each['value']:.4f}" for each in row["published_rates"]),
        ]
        if theirs not in errors:
            errors.append(theirs)
        errors.append([row["scheme"], "measured", *map(with_interval, _estimates(row["measured"]))])
    for row in found["three_paths"]:
        gains.append(
            [row["published"], "published", *(f"{each:.2f}" for each in row["published_db"])]
        )
        gains.append([row["scheme"], "measured", *map(with_interval, _estimates(row["measured"]))])
    perfect, count = found["perfect"], len(found["pilots"])
    gains.append(["perfect knowledge", "published", *[f"{perfect['published_db']:.2f}"] * count])
    gains.append(
        ["perfect", "measured", *map(with_interval, _estimates([perfect["measured"]] * count))]
    )
    return [
        Table(
            "One path on 128 angles, 14 pilots: rate of wrong angles, by SNR a pilot",
            ["scheme", "source", *(f"{each} dB" for each in found["snr_db"])],
            errors,
        ),
        Table(
            "Three paths, 0 dB a pilot: mean gain (dB)",
            ["scheme", "source", *(f"{each} pilots" for each in found["pilots"])],
            gains,
        ),
    ]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of the measured curves, with the published ones dashed."""
    drawing, (errors, gains) = style.panels(1, 2, 3.6)
    for panel, name, xs in ((errors, "one_path", "snr_db"), (gains, "three_paths", "pilots")):
        for index, row in enumerate(found[name]):
            look, measured = style.series_style(index), _estimates(row["measured"])
            draw_estimates(panel, found[xs], measured, row["scheme"], look, rates=panel is errors)
            dashed: dict[str, Any] = look | {"linestyle": "--"}
            theirs = row.get("published_db") or [each["value"] for each in row["published_rates"]]
            if row["scheme"] != "omp":
                panel.plot(found[xs], theirs, lw=0.8, fillstyle="none", ms=6, **dashed)
        panel.plot(
            [], [], "--o", color="#555555", lw=0.8, fillstyle="none", ms=6, label="published rival"
        )
        panel.set_xticks(found[xs])
        panel.grid(True)
    gains.axhline(found["perfect"]["measured"]["value"], color="k", linestyle=":", label="perfect")
    style.log_axis(errors)
    errors.set(title="(a) One path", xlabel="SNR a pilot (dB)", ylabel="rate of wrong angles")
    gains.set(title="(b) Three paths", xlabel="pilots", ylabel="mean gain (dB)")
    errors.legend(loc="lower left")
    gains.legend(loc="lower right")
    return drawing
