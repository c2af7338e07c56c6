"""The linear step of beam synthesis: weights that best fit a complex target pattern."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power, unit_norm
from beamlink.arrays.direction import Direction
from beamlink.arrays.elements import element_amplitude
from beamlink.arrays.geometry import Array, centre_phase_of, response_of
from beamlink.arrays.hardware import Hardware
from beamlink.arrays.panels import LinearArray
from beamlink.arrays.regions.intervals import Regions
from beamlink.arrays.regions.tiles import AnyRegions

# Directions that radiate less than this share of the best one are damped. Without it, a closely
# spaced array fits the target with superdirective weights that radiate almost nothing.
RIDGE = 1e-2
_CELLS_PER_BATCH = 2**15


@dataclass(frozen=True, eq=False)
class PatternFit:
    """An array's response on G cells of equal width in sin θ, with its phase centred.

    A real target asks for a wavefront that leaves the array's centre. Referred to element 0, half
    of the aperture that the target needs would not exist.
    """

    array: Array
    hardware: Hardware

    @cached_property
    def cell_edges_sine(self) -> Floats:
        """The cells' edges in sin θ, from −1 to 1: (G + 1,)."""
        lobes = 2 * max(self.array.aperture_wavelengths, self.array.elements / 2)
        return np.linspace(-1, 1, max(128, int(np.ceil(lobes)) * 8) + 1)

    @cached_property
    def sine(self) -> Floats:
        """The cells' centres: (G,)."""
        return (self.cell_edges_sine[1:] + self.cell_edges_sine[:-1]) / 2

    @cached_property
    def window(self) -> Floats:
        """The taper's amplitudes, with 0 at dead elements: (N,)."""
        return self.hardware.window(self.array.elements)

    @cached_property
    def live(self) -> Floats:
        """A mask with 1 for each working element and 0 for each dead one: (N,)."""
        return self.hardware.live(self.array.elements)

    def pattern(self, weights: Complexes) -> Complexes:
        """Return each beam's amplitude in each cell: (B, N) -> (B, G)."""
        return weights @ self._response

    def correlate(self, target: Complexes | Floats) -> Complexes:
        """Return the adjoint of `pattern`, applied to targets: (B, G) -> (B, N)."""
        return target @ self._adjoint

    @cached_property
    def gram(self) -> Complexes:
        """The Gram matrix G with its ridge, (N, N).

        The fit minimises w G wᴴ − 2 Re(w · conj(correlation)).
        """
        gram = self._plain_gram()
        gram[np.diag_indices(len(gram))] += RIDGE * np.linalg.norm(gram) ** 2 / np.trace(gram).real
        return gram

    def solve(self, target: Complexes | Floats) -> Complexes:
        """Return tapered least-squares weights for complex targets: (B, G) -> (B, N)."""
        return self.correlate(target) @ self._inverse * self.window

    @property
    def batch(self) -> int:
        """How many beams to fit at a time."""
        return max(1, _CELLS_PER_BATCH // len(self.sine))

    def chirp(self, target: Floats, spread: float) -> Complexes:
        """Return target phases, (B, G), that spread the power over a share of the aperture."""
        return line_chirp(target, spread * self.array.aperture_wavelengths)

    @property
    def shifts(self) -> Complexes:
        """The target phases, (3, G), that keep the power at the centre or move it to a side."""
        length = self.array.aperture_wavelengths
        return np.exp(1j * np.pi * length * np.outer([0, -0.25, 0.25], self.sine))

    def dft(self) -> tuple[Complexes, Ints]:
        """Return the DFT beams, (K, N), and the number of the nearest one to each cell, (G,)."""
        sines, nearest = dft_axis(self.array.aperture_wavelengths, self.array.elements, self.sine)
        direction = Direction.at(np.arcsin(np.clip(sines, -1, 1)))
        centre = centre_phase_of(self.array, direction)
        return unit_norm(response_of(self.array, direction).conj() * centre[:, None]), nearest

    def targets(self, regions: AnyRegions, which: range) -> Floats:
        """Return the wanted magnitude of each region in `which`, 1 inside and 0 outside: (B, G)."""
        if not isinstance(regions, Regions):
            raise InputError("A line of elements cannot resolve elevation. Give it Regions.")
        return np.array([regions.coverage(self.cell_edges_sine, region) for region in which])

    def _plain_gram(self) -> Complexes:
        return self._response @ self._adjoint

    @cached_property
    def _response(self) -> Complexes:
        """The elements' responses in the cells, with zero rows for dead elements: (N, G)."""
        direction = Direction.at(np.arcsin(self.sine))
        centre = centre_phase_of(self.array, direction)
        response = response_of(self.array, direction).T * centre.conj()
        return np.ascontiguousarray(response * self.live[:, None])

    @cached_property
    def _adjoint(self) -> Complexes:
        return self._response.conj().T

    @cached_property
    def _inverse(self) -> Complexes:
        return np.linalg.inv(self.gram)

    def error(self, weights: Complexes, magnitude: Floats) -> Floats:
        """Return each beam's least ‖c |pattern| − target‖² / ‖target‖² over all scales c: (B,)."""
        pattern = self.pattern(weights)
        energy = power(pattern).sum(axis=-1) * (magnitude**2).sum(axis=-1)
        match = (np.abs(pattern) * magnitude).sum(axis=-1) ** 2
        return 1 - match / np.where(energy > 0, energy, np.inf)


@dataclass(frozen=True, eq=False)
class TransformFit(PatternFit):
    """A `PatternFit` for a long linear array, by chirp-z transforms: N log N in place of N²."""

    array: LinearArray

    def pattern(self, weights: Complexes) -> Complexes:
        """Return each beam's amplitude in each cell: (B, N) -> (B, G)."""
        to_cells, _ = self._transforms
        return to_cells(weights * self.live * self._first_cell) * self._envelope

    def correlate(self, target: Complexes | Floats) -> Complexes:
        """Return the adjoint of `pattern`, applied to targets: (B, G) -> (B, N)."""
        _, to_elements = self._transforms
        return to_elements(target * self._envelope.conj()) * self._first_cell.conj() * self.live

    def solve(self, target: Complexes | Floats) -> Complexes:
        """Return tapered least-squares weights for complex targets: (B, G) -> (B, N)."""
        if self.array.spacing_wavelengths == 0.5 and self.array.element_pattern == "isotropic":
            # The elements' responses are orthogonal, so there is nothing to invert.
            return self.correlate(target) * self.window / ((1 + RIDGE) * len(self.sine))
        return super().solve(target)

    def _plain_gram(self) -> Complexes:
        from scipy.linalg import toeplitz

        _, to_elements = self._transforms
        row = to_elements(power(self._envelope)) * self._first_cell.conj()
        return toeplitz(row.conj(), row) * self.live * self.live[:, None]

    @cached_property
    def _transforms(self) -> tuple[Any, Any]:
        from scipy.signal import CZT

        cells, elements = len(self.sine), self.array.elements
        step = np.exp(4j * np.pi * self.array.spacing_wavelengths / cells)
        return CZT(elements, cells, step), CZT(cells, elements, step.conjugate())

    @cached_property
    def _first_cell(self) -> Complexes:
        return replace(self.array, element_pattern="isotropic").response(np.arcsin(self.sine[0]))

    @cached_property
    def _envelope(self) -> Complexes:
        direction = Direction.at(np.arcsin(self.sine))
        level = element_amplitude(self.array.element_pattern, direction, self.array.downtilt_rad)
        return level * centre_phase_of(self.array, direction).conj()


def line_chirp(target: Floats, length_wavelengths: float) -> Complexes:
    """Return target phases, (B, G), that spread each beam's power evenly over this length.

    By the method of stationary phase, the slope of the phase in a direction gives the position on
    the array that serves it.
    """
    served = (np.cumsum(target, axis=1) - target / 2) / target.sum(axis=1, keepdims=True) - 0.5
    position_wavelengths = length_wavelengths * served
    return np.exp(2j * np.pi * np.cumsum(position_wavelengths, axis=1) * 2 / target.shape[1])


def dft_axis(length_wavelengths: float, elements: int, sine: Floats) -> tuple[Floats, Ints]:
    """Return the sines at which DFT beams point, and the index of the nearest to each `sine`."""
    step = 1 / length_wavelengths
    reach = np.floor(1 / step + 1e-9)
    sines = step * np.arange(-reach, reach + 1)
    if reach > 0 and np.isclose(2 * reach, elements):
        sines = sines[:-1]  # Both endfires are one DFT beam.
    return sines, np.round(sine / step + reach).astype(int).clip(0, int(2 * reach)) % len(sines)
