"""Published figures for one path on a grid and for three paths, beside measured ones.

They are from F. Sohrabi, Z. Chen and W. Yu (arXiv:2012.13607), and from Figure 7 of F. Sohrabi,
T. Jiang, W. Cui and W. Yu, *Active Sensing for Communications by Learning*.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from beamlink.arrays import ArrayBeams, LinearArray, unit_norm
from beamlink.arrays.beams import power
from beamlink.channels.budget import to_db
from beamlink.channels.fading import complex_normal
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.records.estimates import Estimate, proportion
from beamlink.experiments.records.results import Point
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario.messages import all_keys
from beamlink.experiments.studies.common import Bench
from beamlink.experiments.studies.three_paths import scheme_for
from beamlink.phy import Observation, Scheme

_TRIALS = 100_096
DEFAULTS = {"run.engine": "statistic", "run.frames": _TRIALS}
# The setting is the publications', so only how it is run may change.
_FREE = ("run.engine", "run.frames", "run.seed", "alignment.pilot", "alignment.pilot_length")
VARIED = tuple(dotted for dotted in all_keys() if dotted not in _FREE)

_SNRS_DB, _LEVELS, _SLOTS = (-10, 0, 10, 20), 7, 14
_ERROR_RATES = {
    "bisection": (0.9417, 0.6348, 0.1993, 0.0743),
    "OMP on random beams": (0.9235, 0.5411, 0.1862, 0.0902),
    "hiePM, gain known": (0.8231, 0.2373, 0.0286, 0.0030),
    "their best network, gain unknown": (0.8438, 0.2426, 0.0282, 0.0027),
}
_PILOTS = (3, 7, 11, 15, 23)
_GAINS_DB = {
    "fixed": ("learned fixed beams", (10.18, 12.97, 14.43, 15.46, 16.57)),
    "adaptive": ("their adaptive network", (11.00, 14.26, 15.47, 16.27, 17.21)),
}
_PERFECT_DB = 18.05
_BEAM_DRAWS = 32

_ARRAY = LinearArray(64)
_STEERING = _ARRAY.response(np.radians(np.linspace(-60, 60, 2**_LEVELS)))
_USERS = {"users.angle_deg": [-60, 60]}
_ON_GRID = _USERS | {"users.angle_grid": 2**_LEVELS, "channel.fading": "frame"}
_ON_GRID |= {"sweep.alignment.total_snr_db": [snr_db + to_db(_SLOTS) for snr_db in _SNRS_DB]}
_SECTORS = {"sectors.span_deg": [-60, 60], "sectors.widths": "equal", "alignment.levels": _LEVELS}


def conduct(bench: Bench) -> dict[str, Any]:
    """Run the publications' settings, and return their figures beside the measured ones."""
    three_paths: list[dict[str, Any]] = []
    one_path, tree = [], Parts(beams=_ridge_tree())
    rivals: list[tuple[str, str, dict[str, Any], Parts]] = [
        ("bisection", "bisection", {"alignment.energy": "equal"}, tree),
        ("OMP on random beams", "omp", {}, NO_PARTS),
        ("hiePM, gain known", "hiepm-known-gain", {}, tree),
        ("their best network, gain unknown", "posterior-sampling", {}, NO_PARTS),
    ]
    with steps("study literature", 5 + 2 * len(_PILOTS), shown=bench.progress) as advance:
        one_path.append(_omp_as_published(bench))
        for published, search, keys, parts in rivals:
            points = bench.points(_ON_GRID | _SECTORS | keys | {"alignment.search": search}, parts)
            one_path.append(
                _error_row(published, search, [p.metrics["misalignment"] for p in points])
            )
            advance(len(one_path))
        for kind, (published, gains_db) in _GAINS_DB.items():
            points = []
            for slots in _PILOTS:
                keys = {"alignment.total_snr_db": to_db(slots)}
                points.append(
                    _on_three_paths(bench, keys, Parts(scheme=scheme_for(kind, slots)), slots)
                )
                advance(5 + len(three_paths) * len(_PILOTS) + len(points))
            three_paths.append(
                {
                    "published": published,
                    "published_db": gains_db,
                    "scheme": f"our best {kind}",
                    "schemes": [(point.scheme or {})["name"] for point in points],
                    "frames": [point.frames for point in points],
                    "measured": [point.metrics["mean_gain_db"].to_dict() for point in points],
                }
            )
    perfect = _on_three_paths(bench, {"alignment.search": "perfect"}, NO_PARTS, 1)
    return {
        "snr_db": _SNRS_DB,
        "one_path": [one_path[1], one_path[0], *one_path[2:]],
        "pilots": _PILOTS,
        "three_paths": three_paths,
        "perfect": {
            "published_db": _PERFECT_DB,
            "measured": perfect.metrics["mean_gain_db"].to_dict(),
        },
    }


def _on_three_paths(bench: Bench, keys: dict[str, Any], parts: Parts, slots: int) -> Point:
    """Run one scheme on the channel of three paths, and return its results.

    A scheme with more slots gets fewer frames, because it costs more and its gain varies less.
    """
    frames = math.ceil(bench.base.run.frames * min(1.5 / slots, 1))
    return bench.points(_USERS | {"channel.model": "sparse", "run.frames": frames} | keys, parts)[0]


def _error_row(published: str, scheme: str, measured: list[Estimate]) -> dict[str, Any]:
    """Return a row that sets the `measured` error rates beside those of a `published` scheme."""
    counts = (rate * _TRIALS for rate in _ERROR_RATES[published])
    rates = (proportion(np.array([_TRIALS, n, _TRIALS, n, n, _TRIALS])) for n in counts)
    return {
        "published": published,
        "published_rates": [each.to_dict() for each in rates],
        "scheme": scheme,
        "measured": [each.to_dict() for each in measured],
    }


def _ridge_tree() -> ArrayBeams:
    """Return beams for the halves of the grid, its quarters and so on.

    Ridge regression fits each beam to 1 on its own angles, and to 0 on the others.
    """
    adjoint = _STEERING.conj().T
    fit = np.linalg.solve(adjoint @ _STEERING + 10 * np.eye(_ARRAY.elements), adjoint)
    levels = range(1, _LEVELS + 1)
    targets = [np.repeat(np.eye(2**level), 2 ** (_LEVELS - level), axis=1) for level in levels]
    return ArrayBeams(_ARRAY, unit_norm(np.vstack(targets) @ fit.T))


def _correlate(heard: Observation) -> np.ndarray:
    """Return the power of the outputs' correlation with each angle of the grid, (F, 128)."""
    return power(heard.output @ (heard.weights @ _STEERING.T).conj())


def _omp_as_published(bench: Bench) -> dict[str, Any]:
    """Measure OMP as it was published, without normalised correlations, and return its row.

    The publication uses one draw of random beams, and does not give it. So this averages many.
    """
    rng, rates = np.random.default_rng(bench.base.run.seed), []
    frames = math.ceil(bench.base.run.frames / _BEAM_DRAWS)
    for _ in range(_BEAM_DRAWS):
        pilots = complex_normal((_SLOTS, _ARRAY.elements), rng)
        scheme = Scheme(name="OMP", pilots=pilots, codebook=_STEERING.conj(), decide=_correlate)
        keys = _ON_GRID | {"run.frames": frames, "run.seed": int(rng.integers(2**31))}
        points = bench.points(keys, Parts(scheme=scheme))
        rates.append([1 - point.metrics["top1_accuracy"].value for point in points])
    mean, spread = np.mean(rates, axis=0), np.std(rates, axis=0, ddof=1)
    half = special.stdtrit(_BEAM_DRAWS - 1, 0.975) * spread / _BEAM_DRAWS**0.5
    measured = [Estimate(*ends) for ends in zip(mean, mean - half, mean + half, strict=True)]
    row = _error_row("OMP on random beams", "OMP as published", measured)
    return row | {"beam_draws": _BEAM_DRAWS, "deviation_over_draws": spread}
