"""Tell when a required SNR measures the depth of sidelobes, and so must not rank schemes.

The required SNR is set by the worst 1% of frames. Once more than that miss the main lobe, a link
with higher sidelobes needs less, however much more often it misses.
"""

import math
from collections.abc import Mapping

from beamlink.experiments.records.estimates import Estimate

MARK = "(sidelobes)"
NOTE = (
    f"An SNR marked {MARK} measures the depth of sidelobes, because over 1% of frames miss the "
    "main lobe. A worse link can then need less, so do not rank by it. Compare the main-lobe "
    "misses, or the achievable rate at a transmit power."
)
_SET_BY_WORST_FRAMES = ("required_snr_db", "margin_db")
_WORST_SHARE = 0.01


def measures_sidelobes(metrics: Mapping[str, Estimate], name: str = "required_snr_db") -> bool:
    """Return whether the metric `name`, among a point's `metrics`, is an SNR that sidelobes set."""
    if name not in _SET_BY_WORST_FRAMES or not metrics.keys() >= {name, "main_lobe_miss"}:
        return False
    return metrics["main_lobe_miss"].value > _WORST_SHARE and math.isfinite(metrics[name].value)


def marked(text: str, metrics: Mapping[str, Estimate], name: str = "required_snr_db") -> str:
    """Return the text of a metric's value, with the mark beside it if it measures sidelobes."""
    return f"{text} {MARK}" if measures_sidelobes(metrics, name) else text
