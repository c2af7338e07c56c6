"""From a scenario's sectors to the beams of each end."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Complexes, Ints
from beamlink.arrays import (
    Array,
    ArrayBeams,
    Beams,
    Hardware,
    LinearArray,
    PlanarArray,
    Regions,
    SectoredBeams,
    Sectors,
    element_errors,
    synthesise,
    unit_norm,
)
from beamlink.arrays.angles import Aperture, Span
from beamlink.arrays.panels import aperture_of, as_panel
from beamlink.arrays.regions.bands import Bands
from beamlink.arrays.regions.tiles import AnyRegions, AnySectors, PlaneRegions
from beamlink.arrays.synthesis.analog import realise
from beamlink.arrays.synthesis.methods import Method
from beamlink.arrays.transmitter import Transmitter
from beamlink.experiments.assembly import cell, layouts
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.scenario import Scenario
from beamlink.phy.link import End

_STEPS_PER_LOBE = 4096


@dataclass(frozen=True)
class BeamMaker:
    """An array, its limits and a method: all that it takes to make beams for any regions."""

    array: Array
    hardware: Hardware
    method: Method | None  # None makes ideal sectors.

    def __call__(self, regions: AnyRegions) -> Beams:
        if self.method is None:
            return SectoredBeams(regions)
        return ArrayBeams(self.array, self.weights(regions))

    def weights(self, regions: AnyRegions) -> Complexes:
        # Edges are rounded to a tiny part of a lobe, so that a sweep's points share their beams.
        size = aperture_of(self.array)
        step = 1 / (_STEPS_PER_LOBE * max(size.width, size.height, 1))
        line, bands = (
            (regions, None) if isinstance(regions, Regions) else (regions.line, regions.bands)
        )
        ticks = np.round(line.bounds_rad / step).astype(np.int64)
        ticks[:, 1] = np.maximum(ticks[:, 1], ticks[:, 0] + 1)
        shape = np.column_stack([line.owner, ticks]).astype(np.int64).tobytes()
        rows = bands and (
            tuple(np.round(bands.edges_rad / step) * step),
            bands.top_rad,
            bands.downtilt_rad,
        )
        return _weights(self, len(regions), shape, step, rows)

    def end(self, sectors: AnySectors, codewords: Ints) -> End:
        """One beam a slot and one data beam a sector."""
        beams, data_beams = self(sectors.unions(codewords)), self(sectors.regions)
        return End(sectors, codewords, beams, sectors.regions, data_beams, self.aperture)

    def given(
        self, weights: Complexes, *, settable: bool = False, whose: str = "file"
    ) -> ArrayBeams:
        """Beams from weights made elsewhere, moved to the nearest that the hardware can set."""
        if not settable:
            self.warn_of_unused_taper(whose)
        if not settable and self.hardware.restricts_weights:
            wanted, lit = unit_norm(weights), weights.any(axis=1, keepdims=True)
            nearest = unit_norm(realise(wanted, self.hardware)) * lit
            if not np.allclose(nearest, wanted, atol=1e-9):
                warn(
                    f"The {whose}'s weights were moved to the nearest that the hardware limits "
                    f"allow."
                )
                weights = nearest
        return ArrayBeams(self.array, unit_norm(weights * self.hardware.live(weights.shape[1])))

    def warn_of_unused_taper(self, whose: str) -> None:
        if not (self.hardware.taper == "none" or self.hardware.fixed_magnitudes):
            warn(f"beams.taper shapes synthesised beams. A {whose}'s weights are used as they are.")

    @property
    def aperture(self) -> Aperture:
        return aperture_of(self.array) if self.method else Aperture(0)

    def wraps(self, span: Span) -> bool:
        """Whether the two ends of a span are one direction to the array."""
        if not isinstance(self.array, LinearArray | PlanarArray) or self.method is None:
            return False
        return bool(np.isclose(span.sines[0] * as_panel(self.array).spacing_wavelengths[1], 1))


@lru_cache(maxsize=256)
def _weights(
    maker: BeamMaker, count: int, shape: bytes, step: float, bands: tuple[Any, ...] | None
) -> Complexes:
    rows = np.frombuffer(shape, dtype=np.int64).reshape(-1, 3)
    bounds = rows[:, 1:] * step
    if bands is None:  # Keep clear of ±90°, where sin θ is too flat to tell two ticks apart.
        bounds = bounds.clip([-np.pi / 2, -np.pi / 2 + 1e-4], [np.pi / 2 - 1e-4, np.pi / 2])
    line = Regions.joining(count, rows[:, 0], bounds)
    regions = PlaneRegions(Bands(np.array(bands[0]), *bands[1:]), line) if bands else line
    assert maker.method is not None
    weights = synthesise(maker.array, regions, maker.method, maker.hardware)
    weights.flags.writeable = False
    return weights


def bs_maker(scenario: Scenario) -> BeamMaker:
    """The base station's array as its designer knows it: without its random errors."""
    array = layouts.bs_array(scenario)
    return BeamMaker(array, cell.hardware(scenario, array.elements), _method(scenario))


def ue_maker(scenario: Scenario) -> BeamMaker:
    """The user's array. Hardware limits apply to the base station only."""
    section = scenario.ue_array
    method = _method(scenario) if section.directional else None
    return BeamMaker(layouts.uniform_array(section), Hardware(), method)


def with_own_beams(end: End, parts: Parts) -> End:
    """The end with the beams that a researcher passed in."""
    for name in ("beams", "data_beams"):
        own, made = getattr(parts, name), getattr(end, name)
        if own is None:
            continue
        if len(own) != len(made) and not (name == "beams" and parts.search):
            raise InputError(
                f"Parts.{name} has {len(own)} beams, but the design needs {len(made)}."
            )
        size = aperture_of(own.array) if isinstance(own, ArrayBeams) else end.aperture
        if size.height and isinstance(end.sectors, Sectors):
            raise InputError(f"Parts.{name} is for a panel. Set array.elements = [rows, columns].")
        largest = Aperture(
            max(size.width, end.aperture.width), max(size.height, end.aperture.height)
        )
        end = replace(end, **{name: own}, aperture=largest)
    return end


def as_radiated(end: End, scenario: Scenario) -> End:
    """The base station's beams once its elements' gain and phase errors act on the weights."""
    section = scenario.array
    if not (section.gain_error_db or section.phase_error_deg or section.dead_elements):
        return end

    def radiate(beams: Beams) -> Beams:
        if not isinstance(beams, ArrayBeams):
            raise InputError(
                "array.gain_error_db, phase_error_deg and dead_elements need beams with weights. "
                "Remove them."
            )
        return transmitter(scenario, beams.array).radiated(beams.weights)

    return replace(end, beams=radiate(end.beams), data_beams=radiate(end.data_beams))


def transmitter(scenario: Scenario, array: Array) -> Transmitter:
    section, hardware = scenario.array, cell.hardware(scenario, array.elements)
    fixed = section.errors == "fixed"  # Otherwise they come with the channel.
    errors = element_errors(
        array.elements,
        np.random.default_rng(section.error_seed),
        gain_error_db=section.gain_error_db * fixed,
        phase_error_rad=np.radians(section.phase_error_deg) * fixed,
    )
    return Transmitter(array, hardware, hardware.live(array.elements) * errors)


def _method(scenario: Scenario) -> Method | None:
    return None if scenario.beams.method == "sectored" else scenario.beams.method
