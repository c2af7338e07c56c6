"""The linear step of beam synthesis: weights that best fit a complex target pattern."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays.beams import power
from beamlink.arrays.geometry import Array
from beamlink.arrays.hardware import Hardware
from beamlink.arrays.regions import Regions

# Directions that radiate less than this share of the best one are damped. Without it, a closely
# spaced array fits the target with superdirective weights that radiate almost nothing.
_RIDGE = 1e-2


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
        lobes = 2 * max(self.array.aperture_wavelengths, self.array.elements / 2)
        return np.linspace(-1, 1, max(128, int(np.ceil(lobes)) * (8 if lobes <= 512 else 3)) + 1)

    @cached_property
    def sine(self) -> Floats:
        """The cells' centres: (G,)."""
        return (self.cell_edges_sine[1:] + self.cell_edges_sine[:-1]) / 2

    @cached_property
    def response(self) -> Complexes:
        """(N, G), with zero rows for dead elements."""
        angle = np.arcsin(self.sine)
        response = self.array.response(angle).T * self.array.centre_phase(angle).conj()
        return np.ascontiguousarray(response * self.hardware.live(self.array.elements)[:, None])

    @cached_property
    def gram(self) -> Complexes:
        """(N, N), ridge included: the fit minimises w G wᴴ − 2 Re(w · conj(correlation))."""
        gram = self.response @ self.response.conj().T
        ridge = _RIDGE * np.linalg.norm(gram) ** 2 / np.trace(gram).real
        return gram + ridge * np.eye(len(gram))

    @cached_property
    def window(self) -> Floats:
        return self.hardware.window(self.array.elements)

    @cached_property
    def _inverse(self) -> Complexes:
        return np.linalg.solve(self.gram, self.response).conj().T

    def targets(self, regions: Regions, which: range) -> Floats:
        """Each region's wanted magnitude, 1 inside and 0 outside: (B, G)."""
        return np.array([regions.coverage(self.cell_edges_sine, region) for region in which])

    def solve(self, target: Complexes | Floats) -> Complexes:
        """Tapered least-squares weights for complex targets: (..., G) -> (..., N)."""
        return (target @ self._inverse) * self.window

    def pattern(self, weights: Complexes) -> Complexes:
        """(..., N) -> (..., G)."""
        return weights @ self.response

    def error(self, weights: Complexes, magnitude: Floats) -> Floats:
        """The pattern error: the least of ‖c |pattern| − target‖² / ‖target‖² over scales c."""
        pattern = self.pattern(weights)
        energy = power(pattern).sum(axis=-1) * (magnitude**2).sum(axis=-1)
        match = (np.abs(pattern) * magnitude).sum(axis=-1) ** 2
        return 1 - match / np.where(energy > 0, energy, np.inf)
