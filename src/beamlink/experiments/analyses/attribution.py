"""Split error rates among their causes, by putting the real pattern in one zone at a time."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._threads import one_blas_thread
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, Beams, LinearArray, Regions, SectoredBeams
from beamlink.arrays.beams import breaks_of
from beamlink.experiments.analyses import energy_scan as scan
from beamlink.experiments.analyses.sweeping import at_each_point
from beamlink.experiments.assembly.blueprints import Blueprint
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.records.metrics import ALIGNMENT_METRICS
from beamlink.experiments.scenario import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.views.findings import Findings
from beamlink.phy.exact.analysis import ExactAnalysis, analyse
from beamlink.phy.link import End

ZONES = ("in_beam", "edges", "sidelobes")


def attribute(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    edge_width: float | None = None,
    parts: Parts = NO_PARTS,
    progress: bool = False,
) -> Findings:
    """Split each alignment error rate into noise and fading, in-beam gain, edges and sidelobes.

    The first part is the rate with ideal sectors. Each other part is what the real pattern in that
    zone adds, averaged over the orders in which the zones can be added: its Shapley value. So the
    parts sum to the total. The edge zone reaches `edge_width`, in sin θ, to each side of a beam's
    edge. The default is 1 / aperture, the distance from a peak of the array to its first null.
    """
    if edge_width is not None and not 0 < edge_width <= 1:
        raise InputError(f"--edge-width must be above 0 and at most 1, not {edge_width:g}.")
    return at_each_point(
        "attribution",
        load_scenario(scenario, overrides),
        parts,
        lambda made: scan.require_exact(made, "attribute"),
        lambda _, made: _attribution(made, edge_width),
        progress=progress,
    )


def _attribution(made: Blueprint, edge_width: float | None) -> dict[str, Any]:
    link, fading = made.link, made.fading
    subsets = [frozenset(c) for size in range(4) for c in itertools.combinations(ZONES, size)]
    with one_blas_thread():
        analyses = {}
        for real in subsets:
            blend = replace(
                link, bs=_blended(link.bs, real, edge_width), ue=_blended(link.ue, real, None)
            )
            analyses[real] = analyse(blend, fading, "decoding")
        rates = scan.rates_by_snr(made)
        best = {name: scan.lowest(rates, name) for name in ("detection_error", "misalignment")}
        limit = scan.unlimited(made)
        floor = {
            "least": {name: min(value, limit[name]) for name, (_, value) in best.items()},
            "unlimited_energy": limit,
            "best_energy": {
                name: {"snr_db": at, "value": value} for name, (at, value) in best.items()
            },
            "curves": scan.curves(rates),
        }
    whole = analyses[subsets[-1]]

    def split(read: Any) -> dict[str, Any]:
        with np.errstate(invalid="ignore", divide="ignore"):
            return _shapley({real: read(analysis) for real, analysis in analyses.items()})

    return {
        "edge_width": _edge_width(link.bs, edge_width),
        "parts": {name: split(lambda a, name=name: a.rates[name]) for name in ALIGNMENT_METRICS},
        "by_angle": {"angle_deg": np.arange(-89.5, 90)}
        | _conditional(split, "by_degree", slice(None)),
        "by_sector": {"probability": whole.by_sector[0, :-1]}
        | _conditional(split, "by_sector", slice(-1)),
        "by_slot": {
            "missed_detection": split(lambda a: a.missed / a.inside),
            "false_alarm": split(
                lambda a: a.false_alarm / np.where(a.inside < 1 - 1e-12, 1 - a.inside, 0)
            ),
        },
        "confusion": _confusion(whole),
        "floor": floor,
    }


def _shapley(values: dict[frozenset[str], Any]) -> dict[str, Any]:
    parts = {"total": values[frozenset(ZONES)], "noise_and_fading": values[frozenset()]}
    for zone in ZONES:
        parts[zone] = sum(
            (values[others | {zone}] - value)
            / (len(ZONES) * math.comb(len(ZONES) - 1, len(others)))
            for others, value in values.items()
            if zone not in others
        )
        # A zone that cannot matter leaves only rounding.
        parts[zone] = np.where(np.abs(parts[zone]) < 1e-12 * parts["total"], 0.0, parts[zone])
    return parts


def _conditional(split: Any, table: str, rows: slice) -> dict[str, Any]:
    return {
        name: split(lambda a, row=row: (getattr(a, table)[row] / getattr(a, table)[0])[rows])
        for row, name in ((1, "detection_error"), (2, "misalignment"))
    }


def _confusion(analysis: ExactAnalysis) -> Floats | None:
    """P(decoded sector | true sector)."""
    if analysis.confusion is None:
        return None
    with np.errstate(invalid="ignore"):
        return analysis.confusion[:-1] / analysis.by_sector[0, :-1, None]


@dataclass(frozen=True, eq=False)
class _Blend:
    """The real pattern in some zones, and the ideal sector in the others."""

    beams: Beams
    ideal: SectoredBeams
    edges: Regions
    real: frozenset[str]

    def __len__(self) -> int:
        return len(self.beams)

    @property
    def breaks_rad(self) -> Floats:
        return np.r_[self.edges.edges_rad, breaks_of(self.beams)]

    def amplitude(self, angle_rad: Floats, beam: Ints | None = None) -> Complexes:
        inside = self.ideal.regions.contains(angle_rad, beam)
        away = np.where(inside, "in_beam" in self.real, "sidelobes" in self.real)
        real = np.where(self.edges.contains(angle_rad, beam), "edges" in self.real, away)
        return np.where(
            real, self.beams.amplitude(angle_rad, beam), self.ideal.amplitude(angle_rad, beam)
        )


def _edge_width(end: End, given: float | None) -> float:
    return given or (1 / end.aperture_wavelengths if end.aperture_wavelengths else 0.0)


def _blended(end: End, real: frozenset[str], edge_width: float | None) -> End:
    if isinstance(end.beams, SectoredBeams):
        return end
    regions, width = end.slot_regions, _edge_width(end, edge_width)
    linear = isinstance(end.beams, ArrayBeams) and isinstance(end.beams.array, LinearArray)
    period = 1 / end.beams.array.spacing_wavelengths if linear else math.inf  # type: ignore[attr-defined]
    zones = []
    for slot in range(len(regions)):
        edges = np.sin(regions.intervals_rad(slot)).ravel()
        if len(edges) and math.isclose(edges[-1] - edges[0], period):
            edges = edges[1:-1]  # The array joins these two ends, so the beam has no edge there.
        if linear:  # An edge repeats wherever the array repeats a direction.
            turns = math.ceil(2 / period)
            edges = np.add.outer(edges, period * np.arange(-turns, turns + 1)).ravel()
        zones.append(np.arcsin(np.clip(np.add.outer(edges, [-width, width]), -1, 1)))
    return replace(
        end, beams=_Blend(end.beams, SectoredBeams(regions), Regions.from_intervals(zones), real)
    )
