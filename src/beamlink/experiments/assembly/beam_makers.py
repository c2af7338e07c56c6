"""Make the beams of one end of the link, for any regions."""

from dataclasses import dataclass, field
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
    synthesise,
    unit_norm,
)
from beamlink.arrays.angles import Aperture, Span
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.panels import aperture_of, as_panel
from beamlink.arrays.physical import PhysicalArray
from beamlink.arrays.regions.bands import Bands
from beamlink.arrays.regions.tiles import AnyRegions, AnySectors, PlaneRegions
from beamlink.arrays.synthesis.analog import realise
from beamlink.arrays.synthesis.dft_grid import DftGrid
from beamlink.arrays.synthesis.methods import Method
from beamlink.arrays.transmitter import settable
from beamlink.phy.link import End

_STEPS_PER_LOBE = 4096


@dataclass(frozen=True)
class BeamMaker:
    """All that it takes to make one end's beams. Call it with regions to get a beam for each.

    Attributes:
        array: The array as designed, without the errors of its elements. It has the coupling and
            the near field only under `beams.calibrated`.
        hardware: The limits on its weights.
        method: How weights are synthesised. `None` makes ideal sectors.
        least_error: Whether a code's pilots are then fitted to the least p_e, when it is drafted.
    """

    array: Array
    hardware: Hardware
    method: Method | None
    least_error: bool = field(default=False, compare=False)  # It changes no cached synthesis.

    def __call__(self, regions: AnyRegions) -> Beams:
        """Return one beam for each region."""
        if self.method is None:
            return SectoredBeams(regions)
        return ArrayBeams(self.array, self.weights(regions))

    def weights(self, regions: AnyRegions) -> Complexes:
        """Return the synthesised weights of each region's beam: (B, N)."""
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
        """Return the end with one beam a slot of the (K, L) codewords, and a data beam a sector."""
        beams, data_beams = self(sectors.unions(codewords)), self(sectors.regions)
        return End(sectors, codewords, beams, sectors.regions, data_beams, self.aperture)

    def dft_grid(self, span: Span, oversampling: int = 1) -> DftGrid:
        """Return the DFT grid of a line or a panel over a span, with so many beams to a lobe."""
        array = ideal_of(self.array)
        if not isinstance(array, LinearArray | PlanarArray):
            raise InputError("Only a line or a panel has DFT beams. Describe it by array.elements.")
        return DftGrid(array, span, oversampling)

    def dft_end(self, grid: DftGrid) -> End:
        """Return the end at which each DFT beam is one slot's pilot and one sector's data beam."""
        steered = grid.weights(self.array if isinstance(self.array, PhysicalArray) else None)
        weights = settable(steered * self.hardware.window(self.array.elements), self.hardware)
        sectors, beams = grid.sectors(), ArrayBeams(self.array, weights)
        words = np.eye(len(grid), dtype=np.uint8)
        return End(sectors, words, beams, sectors.regions, beams, self.aperture)

    def given(
        self, weights: Complexes, *, settable: bool = False, whose: str = "file"
    ) -> ArrayBeams:
        """Return the beams of given weights, moved to the nearest that the hardware can set."""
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
        """Warn that a taper does not act on the weights of a "file" or a "scheme"."""
        if not (self.hardware.taper == "none" or self.hardware.fixed_magnitudes):
            warn(f"beams.taper shapes synthesised beams. A {whose}'s weights are used as they are.")

    @property
    def aperture(self) -> Aperture:
        """The array's size in wavelengths, or 0 for ideal sectors, which have no lobes."""
        return aperture_of(self.array) if self.method else Aperture(0)

    def wraps(self, span: Span) -> bool:
        """Return whether the two ends of a span are one direction to the array."""
        array = ideal_of(self.array)
        if not isinstance(array, LinearArray | PlanarArray) or self.method is None:
            return False
        return bool(np.isclose(span.sines[0] * as_panel(array).spacing_wavelengths[1], 1))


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
