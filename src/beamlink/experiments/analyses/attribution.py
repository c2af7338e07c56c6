"""Split error rates among their causes, by putting the real pattern in one zone at a time."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._threads import one_blas_thread
from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, Beams, LinearArray, PlanarArray, SectoredBeams
from beamlink.arrays.ascent import Slopes
from beamlink.arrays.beams import amplitude_of, breaks_of
from beamlink.arrays.direction import DirectionLike, takes_direction
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.panels import as_panel
from beamlink.arrays.regions.edges import edge_zones
from beamlink.arrays.regions.tiles import AnyRegions
from beamlink.experiments.analyses import energy_scan as scan
from beamlink.experiments.analyses.departures import by_departure, with_best_beams
from beamlink.experiments.analyses.shapley import shapley_value, subsets
from beamlink.experiments.analyses.sweeping import at_each_point
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.records.metrics import ALIGNMENT_METRICS
from beamlink.experiments.scenario import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.views.findings import Findings
from beamlink.phy.exact.analysis import ExactAnalysis, analyse
from beamlink.phy.exact.bins import MAP_EDGES_RAD
from beamlink.phy.exact.rules import angle_rules
from beamlink.phy.link import End, Link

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
    parts sum to the total.

    A direction outside a beam's region is on an edge if the gain rises from there into the region,
    and in a sidelobe if it rises to a peak outside. The `Findings` also say what hardware
    limits, element errors, coupling and the near field add, and what the best beams would leave.

    Args:
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        edge_width: Instead, the edge zone reaches this far, in sin θ, to each side of the region's
            edge. On a panel it then reaches as many lobes up and down.
        parts: Your own objects, in place of those that the scenario describes.
        progress: Whether to report on standard error.

    >>> found = attribute({"array.elements": 16, "code.name": "exhaustive(4)"})
    >>> found["kind"], len(found["parts"]) > 0
    ('attribution', True)
    """
    if edge_width is not None and not 0 < edge_width <= 1:
        raise InputError(f"--edge-width must be above 0 and at most 1, not {edge_width:g}.")
    return at_each_point(
        "attribution",
        load_scenario(scenario, overrides),
        parts,
        lambda made: scan.require_exact(made, "attribute"),
        lambda point: _attribution(point.environment, edge_width),
        progress=progress,
        options=[edge_width],
    )


def _attribution(environment: Environment, edge_width: float | None) -> dict[str, Any]:
    made = environment.drafted
    with one_blas_thread():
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
        return causes(made, edge_width) | {
            "floor": floor,
            "departures": by_departure(environment),
            "best_beams": with_best_beams(environment),
        }


def causes(made: Blueprint, edge_width: float | None = None) -> dict[str, Any]:
    """The rates at the scenario's own energy, by cause."""
    link, analyses = made.link, {}
    ue_width = edge_width and 1 / (link.ue.aperture.width or math.inf)  # That is one lobe.
    bs, ue = _zones(link.bs, edge_width), _zones(link.ue, ue_width)

    def blend(real: frozenset[str]) -> Link:
        return replace(link, bs=_blended(link.bs, bs, real), ue=_blended(link.ue, ue, real))

    rules = angle_rules(blend(frozenset(ZONES)), made.fading)  # Ideal sectors need no finer ones.
    for real in subsets(ZONES):
        analyses[real] = analyse(blend(real), made.fading, "decoding", rules)
    whole, bins = analyses[frozenset(ZONES)], {"angle_deg": np.arange(-89.5, 90)}
    if link.population.angle.elevation:
        centres = np.degrees(MAP_EDGES_RAD[1:] + MAP_EDGES_RAD[:-1]).round(9) / 2
        bins = {
            "angle_deg": np.tile(centres, len(centres)),
            "elevation_deg": centres.repeat(len(centres)),
        }

    def split(read: Any) -> dict[str, Any]:
        with np.errstate(invalid="ignore", divide="ignore"):
            return _shapley({real: read(analysis) for real, analysis in analyses.items()})

    return {
        "edge_width": edge_width,
        "parts": {name: split(lambda a, name=name: a.rates[name]) for name in ALIGNMENT_METRICS},
        "by_angle": bins | _conditional(split, "by_degree", slice(None)),
        "by_sector": {"probability": whole.by_sector[0, :-1]}
        | _conditional(split, "by_sector", slice(-1)),
        "by_slot": {
            "missed_detection": split(lambda a: a.missed / a.inside),
            "false_alarm": split(
                lambda a: a.false_alarm / np.where(a.inside < 1 - 1e-12, 1 - a.inside, 0)
            ),
        },
        "confusion": _confusion(whole),
    }


def _shapley(values: dict[frozenset[str], Any]) -> dict[str, Any]:
    parts = {"total": values[frozenset(ZONES)], "noise_and_fading": values[frozenset()]}
    for zone in ZONES:
        parts[zone] = shapley_value(zone, values)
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
class _Zones:
    """The `regions` of an end's beams, and their edges: `slopes`, or `strips` of a fixed width."""

    regions: AnyRegions
    slopes: Slopes | None = None
    strips: AnyRegions | None = None

    def masks(self, angle_rad: DirectionLike, beam: Ints | None) -> dict[str, Bools]:
        """Return where each zone is, in the shape of `Beams.amplitude`."""
        inside = self.regions.contains(angle_rad, beam)
        if self.slopes is not None:
            edges = ~inside & self.slopes.lead_inside(angle_rad, beam)
        else:
            assert self.strips is not None
            edges = self.strips.contains(angle_rad, beam)
        return {"in_beam": inside & ~edges, "edges": edges, "sidelobes": ~inside & ~edges}


@takes_direction
@dataclass(frozen=True, eq=False)
class _Blend:
    """The real pattern in some zones, and the ideal sector in the others."""

    beams: Beams
    split: _Zones
    real: frozenset[str]

    def __len__(self) -> int:
        return len(self.beams)

    @property
    def breaks_rad(self) -> Floats:
        return breaks_of(self.beams)

    @property
    def zones(self) -> AnyRegions:
        """Where the blend jumps. Slopes end in the pattern's valleys, where it hardly does."""
        return self.split.regions if self.split.strips is None else self.split.strips

    def amplitude(self, angle_rad: DirectionLike, beam: Ints | None = None) -> Complexes:
        amplitude = SectoredBeams(self.split.regions).amplitude(angle_rad, beam)
        if not self.real:
            return amplitude
        masks = self.split.masks(angle_rad, beam)
        real = np.any([masks[zone] for zone in self.real], axis=0)
        return np.where(real, amplitude_of(self.beams, angle_rad, beam), amplitude)


def _zones(end: End, edge_width: float | None) -> _Zones | None:
    """Return the zones of an end, or `None` if its beams are ideal everywhere."""
    regions = end.slot_regions
    if isinstance(end.beams, SectoredBeams):
        return None
    if edge_width is None:
        return _Zones(regions, slopes=Slopes.of(end.beams, regions, end.aperture))
    periods = math.inf, math.inf
    array = ideal_of(end.beams.array) if isinstance(end.beams, ArrayBeams) else None
    if isinstance(array, LinearArray | PlanarArray):
        vertical, horizontal = as_panel(array).spacing_wavelengths
        periods = 1 / vertical, 1 / horizontal
    return _Zones(regions, strips=edge_zones(regions, edge_width, end.aperture, periods))


def _blended(end: End, zones: _Zones | None, real: frozenset[str]) -> End:
    return end if zones is None else replace(end, beams=_Blend(end.beams, zones, real))
