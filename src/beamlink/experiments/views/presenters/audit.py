"""How an audit is shown."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from beamlink.experiments.views.figures import style
from beamlink.experiments.views.tables import Table, number

_MODELS = {
    "real": "real link",
    "matched_errors": "two-level, matched errors",
    "mean_gain": "two-level, mean gain",
    "sectored": "sectored",
}


def sentences(found: dict[str, Any]) -> list[str]:
    """Return how many assumptions hold, and how well a two-level model predicts the link."""
    tested = [check["holds"] for check in found["checks"] if check["holds"] is not None]
    method = (
        "exactly"
        if found["method"] == "exact"
        else f"on {found['independent_units']:,.0f} independent samples"
    )
    fit, predictions = (
        found["two_level"]["fits"]["matched_errors"],
        found["two_level"]["predictions"],
    )
    here = next(each for each in predictions if each["fitted_here"])
    lines = [
        f"{sum(tested)} of {len(tested)} assumptions hold, tested {method}. The real p_e is "
        f"{number(found['measured']['detection_error'], 3)}; the model assumes "
        f"{number(found['assumed_error_probability'], 3)}.",
        "A two-level model matches the slots' errors with a main lobe at "
        f"{_level(fit['main_lobe_db'])} "
        f"and sidelobes at {_level(fit['sidelobe_db'])}, relative to π²/|B|.",
    ]
    if open_checks := sum(check["verdict"].startswith("Too few") for check in found["checks"]):
        lines.insert(1, f"For {open_checks} more there are too few samples. Raise run.frames.")
    if here["matched_errors"]["misalignment"] is not None:
        lines.append(
            f"It predicts a misalignment of {number(here['matched_errors']['misalignment'], 3)}, "
            f"for a real {number(here['real']['misalignment'], 3)}."
        )
    if others := [each for each in predictions if not each["fitted_here"]]:
        pairs = (
            f"{number(each['matched_errors']['detection_error'], 3)} for "
            f"{number(each['real']['detection_error'], 3)} at {each['snr_db']:.0f} dB"
            for each in others
        )
        lines.append(f"At other energies it predicts a p_e of {', and '.join(pairs)}.")
    return lines


def _level(level_db: float | None) -> str:
    return "no finite level" if level_db is None else f"{level_db:+z.2f} dB"


def tables(found: dict[str, Any]) -> list[Table]:
    """Return the tables of the verdicts, the two-level fits and their predictions."""
    checks = [[check["assumption"], check["verdict"]] for check in found["checks"]]
    fits = [
        [_MODELS[name], *map(_level, fit.values())]
        for name, fit in found["two_level"]["fits"].items()
    ]
    metrics = ("detection_error", "misalignment", "outage")
    predictions = [
        [f"{each['snr_db']:.1f}", label, *(number(each[model][name], 3) for name in metrics)]
        for each in found["two_level"]["predictions"]
        for model, label in _MODELS.items()
    ]
    return [
        Table("The paper's assumptions", ["assumption", "verdict"], checks),
        Table("Two-level fits, relative to π²/|B|", ["fit", "main lobe", "sidelobe"], fits),
        Table(
            "Their predictions", ["SNR (dB)", "model", "p_e", "misalignment", "outage"], predictions
        ),
    ]


@style.styled
def figure(found: dict[str, Any]) -> Figure:
    """Return a figure of the gains, the errors by codeword and slot pair, and the predictions."""
    drawing, (gains, sectors, pairs, models) = style.panels(2, 2, 5.2)
    values = {check["name"]: check["values"] for check in found["checks"]}
    for (side, quantiles), colour in zip(
        found["gain_quantiles_db"].items(), style.COLOURS, strict=False
    ):
        gains.plot(
            style.floats(quantiles),
            np.linspace(0.005, 0.995, len(quantiles)),
            color=colour,
            label=side,
        )
    gains.axvline(0, color="#555555", linestyle="--", label="assumed inside")
    gains.set(
        xlim=(-50, 8),
        ylim=(0, 1),
        xlabel="gain relative to π²/|B| (dB)",
        ylabel="share of users below",
    )
    gains.set_title("(a) Gain inside and outside the beams")
    gains.legend(loc="upper left")

    rates = style.floats(values["independent_of_codeword"]["by_sector"])
    sectors.bar(np.arange(len(rates)), rates, color=style.COLOURS[0], label="real")
    sectors.axhline(
        found["assumed_error_probability"], color="#555555", linestyle="--", label="assumed"
    )
    sectors.set(title="(b) Detection error by codeword", xlabel="sector", ylabel="p_e")
    sectors.set_xlim(-0.6, len(rates) - 0.4)
    sectors.margins(y=0.3)  # Room for the legend.
    sectors.legend(ncols=2)

    correlation = style.floats(values["independent_slots"]["correlation"])
    np.fill_diagonal(correlation, np.nan)
    most, ends = (
        max(values["independent_slots"]["largest_correlation"], 0.1),
        (0.5, len(correlation) + 0.5),
    )
    image = pairs.imshow(
        correlation,
        cmap="RdBu_r",
        vmin=-most,
        vmax=most,
        origin="lower",
        aspect="auto",
        extent=ends * 2,
    )
    drawing.colorbar(image, label="correlation")
    pairs.set(title="(c) Errors in pairs of slots", xlabel="slot", ylabel="slot")
    for axis in (sectors.xaxis, pairs.xaxis, pairs.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))

    predictions = found["two_level"]["predictions"]
    metric = (
        "detection_error" if predictions[0]["sectored"]["misalignment"] is None else "misalignment"
    )
    for index, (model, label) in enumerate(_MODELS.items()):
        ys = style.floats([each[model][metric] for each in predictions])
        look: dict[str, Any] = style.series_style(index) | {"linestyle": "--" if index else "-"}
        models.plot([each["snr_db"] for each in predictions], ys, label=label, **look)
    style.log_axis(models)
    models.set(
        title="(d) What the models predict",
        xlabel="SNR inside an ideal beam (dB)",
        ylabel=metric.replace("_", " "),
    )
    models.legend(loc="lower left", labelspacing=0.2)
    return drawing
