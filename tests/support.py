"""Helpers that tests share."""

import sys
from pathlib import Path

import numpy as np

import beamlink

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "beamlink"]
IDEAL = {"beams.method": "sectored"}
EXACT = {"run.engine": "exact"}
QUICK = {"run.engine": "statistic", "run.frames": 20_000}
PANEL = {"array.elements": [8, 8], "users.elevation_deg": [-40, 0]}
SINE = {"sectors.widths": "equal-sine", "sectors.wrap": True, "sectors.order": "few-edges"}


def values(keys, **options):
    return {name: metric.value for name, metric in beamlink.run(keys, **options).metrics.items()}


def assert_within(estimate, expected, sigmas=4):
    """The value is within some standard errors of the estimate, as judged by its own interval."""
    side = (
        estimate.high - estimate.value
        if expected > estimate.value
        else estimate.value - estimate.low
    )
    assert abs(estimate.value - expected) <= side * sigmas / 1.96 + 1e-9, (estimate, expected)


def assert_agree(first, second, sigmas=4):
    """Two independent estimates are of the same quantity."""
    spread = np.hypot(first.high - first.low, second.high - second.low) / 3.92
    assert abs(first.value - second.value) <= sigmas * spread + 1e-9, (first, second)


def assert_rate(hits, probability, sigmas=4):
    """A boolean array of independent trials has this probability."""
    error = np.sqrt(probability * (1 - probability) / np.size(hits))
    assert abs(np.mean(hits) - probability) <= sigmas * error, (np.mean(hits), probability)


def steering(angle_rad, elements=64, spacing=0.5):
    """The convention of the manual, written out anew."""
    return np.exp(2j * np.pi * spacing * np.multiply.outer(np.sin(angle_rad), np.arange(elements)))


def panel_steering(azimuth_rad, elevation_rad, rows=8, columns=8, spacing=(0.5, 0.5)):
    """The same for an upright panel."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    across = np.multiply.outer(np.cos(elevation_rad) * np.sin(azimuth_rad), column * spacing[1])
    return np.exp(
        2j * np.pi * (across + np.multiply.outer(np.sin(elevation_rad), row * spacing[0]))
    )


def street(path="street.csv", mast=(0, 0, 10)):
    """Users on a grid, each with a free-space ray at 30 GHz and one off a wall at y = 12 m."""
    lines = ["snapshot,x_m,y_m,z_m,aod_deg,zod_deg,gain_db,delay_ns,los"]
    users = [(x, y, 1.5) for x in range(12, 48, 3) for y in range(-9, 10, 3)]
    for index, (x, y, z) in enumerate(users):
        for image, loss_db in ((y, 0), (24 - y, 10)):
            offset = np.subtract((x, image, z), mast)
            length = np.linalg.norm(offset)
            angles = np.degrees([np.arctan2(offset[1], offset[0]), np.arccos(offset[2] / length)])
            gain_db = -20 * np.log10(4 * np.pi * length * 30e9 / 299_792_458) - loss_db
            row = index, x, y, z, *angles, gain_db, length / 0.299792458, int(not loss_db)
            lines.append(",".join(map(str, row)))
    Path(path).write_text("\n".join(lines))
    return {"channel.model": "rays", "channel.file": path, "array.elements": [4, 4]}, np.array(
        users
    )
