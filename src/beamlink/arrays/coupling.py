"""Mutual coupling: how the weights at an array's ports become the currents of its elements."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats

_IMPEDANCE_OVER_4_PI_OHM = 30.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_PAIRS_AT_ONCE = 4096
_LEAST_GAP_WAVELENGTHS = 0.02  # Closer wires are not thin against their distance.


@dataclass(frozen=True)
class Coupling:
    """The matrix C, (N, N), by which weights w radiate as C w. Make it with `from_scattering`.

    Two couplings are equal if their matrices are, so that designs can be cached by their array.
    """

    matrix: Complexes = field(compare=False, repr=False)
    digest: str

    @classmethod
    def from_scattering(cls, scattering: Complexes) -> "Coupling":
        """Return the coupling C = I − S of elements with this S matrix, (N, N)."""
        matrix = np.eye(len(scattering)) - np.asarray(scattering, dtype=complex)
        return cls(matrix, hashlib.sha256(matrix.tobytes()).hexdigest())


def dipole_coupling(positions_wavelengths: Floats) -> Coupling:
    """Return the coupling of thin vertical half-wave dipoles at these positions, (N, 3).

    Each is matched when it is alone. With Z₁₁ = R + jX, that makes C = 2R (Z + Z₁₁* I)⁻¹.
    """
    impedance = dipole_impedances(positions_wavelengths)
    own, identity = impedance[0, 0], np.eye(len(impedance))
    matrix = 2 * own.real * np.linalg.inv(impedance + own.conjugate() * identity)
    return Coupling.from_scattering(identity - matrix)


def dipole_impedances(positions_wavelengths: Floats) -> Complexes:
    """Return the impedance matrix Z of such dipoles in ohms, (N, N)."""
    steps = positions_wavelengths[:, None] - positions_wavelengths
    apart, above = np.hypot(steps[..., 0], steps[..., 1]), np.abs(steps[..., 2])
    overlaps = (apart < _LEAST_GAP_WAVELENGTHS) & (above < 0.5 - 1e-9)
    if overlaps.sum() > len(steps):  # Each dipole overlaps itself.
        raise InputError(
            "vertical half-wave dipoles would overlap at these positions. Space the rows at least "
            "half a wavelength apart, or give the S matrix as array.coupling_file."
        )
    # A regular array has few distinct pairs. A complex number holds both distances of a pair.
    distinct, which = np.unique((apart + 1j * above).round(12), return_inverse=True)
    pieces = np.array_split(distinct, 1 + len(distinct) // _PAIRS_AT_ONCE)
    impedances = np.concatenate([_mutual_impedance(each.real, each.imag) for each in pieces])
    return impedances[which].reshape(apart.shape)


def _mutual_impedance(apart: Floats, above: Floats) -> Complexes:
    """Integrate one dipole's field along the other's sinusoidal current: the induced-EMF method.

    The field of a half-wave dipole is that of two spherical waves, one from each of its tips.
    """
    along = _NODES / 4
    current = np.cos(2 * np.pi * along) * _WEIGHTS / 4
    field_along = np.zeros((len(apart), len(along)), complex)
    for tip in (-0.25, 0.25):
        distance = np.hypot(apart[:, None], above[:, None] + along - tip)
        field_along += np.exp(-2j * np.pi * distance) / distance
    return 1j * _IMPEDANCE_OVER_4_PI_OHM * (field_along @ current)
