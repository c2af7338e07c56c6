"""Hardware known by measurement: beam patterns, and an array's response element by element."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power

_SINE = np.linspace(-1, 1, 2001)


def _interpolate(known_rad: Floats, values: np.ndarray, angle_rad: Floats) -> np.ndarray:
    """Return the rows of (A, C) `values` at other angles: (...) -> (..., C).

    They are linear between the known angles, and constant beyond them.
    """
    position = np.interp(angle_rad, known_rad, np.arange(len(known_rad)))
    below = np.minimum(position.astype(int), len(known_rad) - 2)
    step = (position - below)[..., None]
    return values[below] * (1 - step) + values[below + 1] * step


def _fill_gaps(angle_rad: Floats, values: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Return the distinct angles in front and their rows, with repeats averaged and no gaps."""
    distinct, which = np.unique(angle_rad.round(9), return_inverse=True)
    columns = []
    for column in values.T:
        known = ~np.isnan(column)
        total = np.zeros(len(distinct), dtype=values.dtype)
        np.add.at(total, which[known], column[known])
        count = np.bincount(which[known], minlength=len(distinct))
        columns.append(
            np.interp(distinct, distinct[count > 0], total[count > 0] / count[count > 0])
        )
    front = np.unique(distinct.clip(-np.pi / 2, np.pi / 2))
    return front, _interpolate(distinct, np.array(columns).T, front)


def _mean_power(angle_rad: Floats, values: np.ndarray) -> float:
    """Return the mean power of `values`, over all columns and the measured range of sin θ."""
    angle = np.arcsin(np.linspace(np.sin(angle_rad[0]), np.sin(angle_rad[-1]), len(_SINE)))
    return float(power(_interpolate(angle_rad, values, angle)).mean())


@dataclass(frozen=True, eq=False)
class PatternBeams:
    """B beams whose magnitudes were measured against one angle. They have no phase.

    Magnitudes are interpolated linearly, and are constant beyond the measured angles.

    Attributes:
        breaks_rad: The ascending angles from broadside, (A,).
        magnitudes: The square roots of the linear gains, (A, B).

    >>> from beamlink.arrays import gain
    >>> gains = np.array([[1.0], [9.0], [1.0]])
    >>> beams = PatternBeams.from_gains(np.radians([-60, 0, 60]), gains, absolute=True)
    >>> gain(beams, np.radians([0, 30])).round(6)
    array([[9.],
           [4.]])
    """

    breaks_rad: Floats
    magnitudes: Floats

    @classmethod
    def from_gains(cls, angle_rad: Floats, gains: Floats, *, absolute: bool) -> "PatternBeams":
        """Return the beams that have these measured gains.

        Args:
            angle_rad: The angles from broadside, (A,), in any order. Repeats are averaged.
            gains: Linear power gains, (A, B), with NaN in gaps, which are interpolated.
            absolute: Whether the gains are relative to an isotropic antenna. If not, they get one
                common scale, which makes their mean over the beams and over sin θ equal to 1, as
                for unit-norm weights on a half-wavelength array.
        """
        angle, magnitudes = _fill_gaps(angle_rad, np.sqrt(gains))
        return cls(angle, magnitudes / (1 if absolute else _mean_power(angle, magnitudes) ** 0.5))

    def __len__(self) -> int:
        return self.magnitudes.shape[1]

    def amplitude(self, angle_rad: Floats, beam: Ints | None = None) -> Complexes:
        """Return each beam's amplitude at each azimuth, as `Beams.amplitude` describes."""
        every = _interpolate(self.breaks_rad, self.magnitudes, angle_rad).astype(complex)
        return every if beam is None else np.take_along_axis(every, beam, axis=1)

    @cached_property
    def aperture_wavelengths(self) -> float:
        """The length of a uniform array whose half-power width is that of the median beam."""
        gain = power(self.amplitude(np.arcsin(_SINE)))
        widths = (gain >= gain.max(axis=0) / 2).mean(axis=0) * 2
        return float(max(0.886 / np.median(widths), 1.0))


@dataclass(frozen=True, eq=False)
class MeasuredArray:
    """An array whose elements' complex responses were measured against one angle.

    Responses are interpolated linearly, and are constant beyond the measured angles.

    Attributes:
        breaks_rad: The ascending angles from broadside, (A,).
        responses: The response of each of the N elements at those angles, (A, N).

    >>> from beamlink.arrays import LinearArray
    >>> angles = np.radians(np.arange(-90, 91))
    >>> array = MeasuredArray.from_responses(angles, 5 * LinearArray(4).response(angles))
    >>> np.abs(array.response(0.0)).round(2)
    array([1., 1., 1., 1.])
    """

    breaks_rad: Floats
    responses: Complexes

    @classmethod
    def from_responses(cls, angle_rad: Floats, responses: Complexes) -> "MeasuredArray":
        """Return the array that has these measured responses.

        They are scaled to a mean power of 1, over elements and over sin θ. A phase common to all
        elements is arbitrary at each angle, so it is chosen to change least from angle to angle.
        That makes interpolation sound, and puts the phase reference at the array's centre.

        Args:
            angle_rad: The angles from broadside, (A,), in any order. Repeats are averaged.
            responses: Complex responses, (A, N), of any scale, with NaN in gaps.
        """
        order = np.argsort(angle_rad, kind="stable")
        aligned = responses[order].astype(complex)
        latest = np.nan_to_num(aligned[0])
        for row in aligned[1:]:
            row *= np.exp(-1j * np.angle(np.nansum(row * latest.conj())))
            latest = np.where(np.isnan(row), latest, row)
        angle, filled = _fill_gaps(angle_rad[order], aligned)
        return cls(angle, filled / _mean_power(angle, filled) ** 0.5)

    @property
    def elements(self) -> int:
        """The number of elements, N."""
        return self.responses.shape[1]

    @cached_property
    def aperture_wavelengths(self) -> float:
        """The length of a uniform array whose steered beams are as wide at half power."""
        response = self.response(np.arcsin(_SINE))
        steered = response[500:1501:100]
        likeness = power(steered.conj() @ response.T) / (
            np.outer(*(power(r).sum(axis=1) for r in (steered, response))) + 1e-300
        )
        return float(max(0.886 / max(np.median((likeness >= 0.5).mean(axis=1) * 2), 1e-3), 0.5))

    def response(self, angle_rad: ArrayLike) -> Complexes:
        """Return each element's response at each azimuth: (...) -> (..., N)."""
        return _interpolate(self.breaks_rad, self.responses, np.asarray(angle_rad, dtype=float))

    def centre_phase(self, angle_rad: ArrayLike) -> Complexes:
        """Return ones in the shape of the angles, since the phase refers to the centre already."""
        return np.ones(np.shape(angle_rad), dtype=complex)
