"""Reduce a block of frames, or an exact analysis, to a tally."""

import numpy as np

from beamlink._types import Bools, Floats, Ints
from beamlink.experiments import setting
from beamlink.experiments.frames import Simulation, simulate
from beamlink.experiments.metrics import energy_share, exact_metrics
from beamlink.experiments.tally import Tally, moments
from beamlink.phy.averaging import degree_bin
from beamlink.phy.exact import analyse
from beamlink.phy.margin import gain_histogram

# Raise it when the same scenario and seed would give other counts, so stored ones are not mixed in.
COUNTS_VERSION = 1


def count_block(simulation: Simulation, block: int, frames: int) -> Tally:
    """The tally of a block's first `frames` frames."""
    link = simulation.design._link
    outcome = simulate(simulation, block)
    kept = slice(frames * link.data.users)
    sector, decoded = outcome.sector[kept], outcome.decision.sector[kept]
    misaligned = decoded != sector
    sums: dict[str, np.ndarray] = {}

    def add(name: str, x: Floats | Ints | Bools, y: Floats | Ints | float = 1.0) -> None:
        sums[name] = moments(x, y)

    wrong_share = np.full(len(sector), np.nan)
    if outcome.decision.bits is not None:
        inside = link.inside(sector).astype(bool)
        wrong = outcome.decision.bits[kept] != inside
        errors, missed, lit = wrong.sum(axis=1), (wrong & inside).sum(axis=1), inside.sum(axis=1)
        add("missed_detection", missed, lit)
        add("false_alarm", errors - missed, link.slots - lit)
        add("detection_error", errors, link.slots)
        wrong_share = errors / link.slots
    add("misalignment", misaligned)
    add("outage", outcome.failed[kept])
    add("data_energy", energy_share(link, outcome.data_energy_j[kept]))
    degree = degree_bin(outcome.draw.users.angle_rad[kept])
    rows = (np.ones(len(sector)), wrong_share, misaligned)
    sums["by_degree"] = np.array([np.bincount(degree, row, 180) for row in rows])
    sums["decoded_sectors"] = np.bincount(decoded, minlength=link.sector_count)
    sums["data_gains"] = gain_histogram(outcome.data_gain[kept])
    return Tally(frames, sums)


def count_exactly(simulation: Simulation) -> Tally:
    """The exact engine's results, in a tally so that they are stored and sent like counts."""
    link = simulation.design._link
    analysis = analyse(link, setting.flat_fading(simulation.design.scenario))
    metrics = exact_metrics(link, analysis)
    values = {f"exact.{name}": np.array(metric.value) for name, metric in metrics.items()}
    return Tally(0, values | {"by_degree": analysis.by_degree})
