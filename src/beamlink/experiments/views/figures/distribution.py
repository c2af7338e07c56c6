"""The distribution of the data SNR, for each point of a run."""

import numpy as np
from matplotlib.axes import Axes

from beamlink._errors import InputError
from beamlink.experiments.records.results import Run
from beamlink.experiments.views.figures import style
from beamlink.experiments.views.figures.curves import at_most_some
from beamlink.experiments.views.labels import settings
from beamlink.experiments.views.tables import scheme_names


def draw_cdf(result: Run, axes: Axes) -> None:
    """Draw a curve for each point, in a band of its 95% intervals.

    Frames without any signal have no place on an axis in dB, so a curve starts at their share.
    """
    points = [point for point in result.points if point.data_snr_cdf]
    if not points:
        raise InputError("These results hold no distribution of the data SNR. Run them again.")
    earlier = sum(line.get_gid() == "curve" for line in axes.lines)
    for index, point in enumerate(at_most_some(points), earlier):
        cdf = {name: style.floats(each) for name, each in (point.data_snr_cdf or {}).items()}
        share, look = cdf["percentile"] / 100, style.series_style(index)
        del look["marker"]
        label = settings(point.parameters) or ", ".join(scheme_names([point]))
        axes.plot(cdf["value"], share, label=label, gid="curve", **look)
        if not np.isfinite(cdf["value"]).any():
            continue
        if point.stop != "exact":  # An open end reaches as far as the curve does.
            low = np.where(np.isnan(cdf["low"]), np.nanmin(cdf["value"]), cdf["low"])
            high = np.where(np.isnan(cdf["high"]), np.nanmax(cdf["value"]), cdf["high"])
            shown = np.isfinite(cdf["value"])
            axes.fill_betweenx(share, low, high, shown, color=look["color"], alpha=0.25, lw=0)
    axes.set(xlabel="data SNR (dB)", ylabel="share of frames below", ylim=(0, 1))
    axes.grid(True)
    if earlier or len(points) > 1:
        for text in axes.legend().get_texts():
            text.set_parse_math(False)
