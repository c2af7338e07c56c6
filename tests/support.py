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
