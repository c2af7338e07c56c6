"""What the sectored model predicts for a design, to set beside what is measured."""

from dataclasses import replace

from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.simulation.exact_metrics import exact_metrics
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.link import Link

_MAX_PATTERN_DISTANCES = 2**23


def summable(link: Link) -> bool:
    """Return whether the exact sum over every pattern of bits is quick for this link."""
    return link.slots <= 16 and link.sector_count * 2**link.slots <= _MAX_PATTERN_DISTANCES


def sectored_model(blueprint: Blueprint | None) -> dict[str, float]:
    """Return what the sectored model predicts for each metric, or nothing if it does not apply.

    The model has ideal sectors, one path, fading that is new in each slot, and hard decoding. Only
    the slots' error rates are predicted for a code too large to sum over quickly.
    """
    if blueprint is None or blueprint.ideal is None:
        return {}
    link, fading = blueprint.ideal, replace(blueprint.fading, held=False)
    analysis = analyse(link, fading, "data" if summable(link) else "slots")
    return {name: metric.value for name, metric in exact_metrics(link, analysis, fading).items()}
