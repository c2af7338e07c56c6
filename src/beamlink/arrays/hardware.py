"""What a transmitter's hardware can set, and the errors with which it sets it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from beamlink._types import Complexes, Floats

Taper = Literal["none", "hann", "hamming", "taylor", "chebyshev"]


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """The limits that a transmitter puts on a beam's weights. By default there are none.

    Attributes:
        phase_bits: If given, phases are multiples of 2π / 2^bits.
        constant_modulus: Whether there are no attenuators, so that the magnitudes are fixed. They
            are then equal, or those of the taper.
        rf_chains: If given, a beam is a complex-weighted sum of this many analog beams, each of
            constant modulus and subject to `phase_bits`.
        taper: The amplitude window: "none", "hann", "hamming", "taylor" or "chebyshev".
        taper_sidelobe_db: How far a Taylor or Chebyshev taper puts the sidelobes below the peak.
        dead_elements: The numbers, from 0, of elements that are known not to radiate. They get no
            power.
        rows: The rows of a panel. Its taper is the product of one along the rows and one along the
            columns.

    >>> Hardware(phase_bits=2).nearest_phasor(np.exp([0.2j, 1.4j])).round(9)
    array([1.+0.j, 0.+1.j])
    """

    phase_bits: int | None = None
    constant_modulus: bool = False
    rf_chains: int | None = None
    taper: Taper = "none"
    taper_sidelobe_db: float = 30.0
    dead_elements: tuple[int, ...] = ()
    rows: int = 1

    @property
    def restricts_weights(self) -> bool:
        """Whether some weight vectors cannot be set."""
        return self.constant_modulus or self.phase_bits is not None or self.rf_chains is not None

    @property
    def fixed_magnitudes(self) -> bool:
        """Whether an analog beam can set only phases."""
        return self.constant_modulus or self.rf_chains is not None

    @property
    def fine_phases(self) -> bool:
        """Whether rounding a phase errs by under −50 dB, too little for a search to make up for."""
        return self.phase_bits is not None and self.phase_bits >= 10

    def live(self, elements: int) -> Floats:
        """Return 1 for each working element and 0 for each dead one: (N,)."""
        return np.isin(np.arange(elements), self.dead_elements, invert=True).astype(float)

    def window(self, elements: int) -> Floats:
        """Return the taper's amplitudes, which peak at 1 and are 0 at dead elements: (N,)."""
        sides = (self.rows, elements // self.rows)
        up, across = (_taper(self.taper, each, self.taper_sidelobe_db) for each in sides)
        return np.outer(up, across).ravel() * self.live(elements)

    def nearest_phasor(self, value: Complexes) -> Complexes:
        """Return the unit phasor nearest to each value that a phase shifter can set."""
        phase = np.angle(value)
        if self.phase_bits is not None:
            step = 2 * np.pi / 2**self.phase_bits
            phase = step * np.round(phase / step)
        return np.exp(1j * phase)

    def nearest(self, value: Complexes, magnitude: Floats | float) -> Complexes:
        """Return the weights nearest to `value` that one analog beam can set.

        Args:
            value: The wanted weights, in any shape.
            magnitude: The magnitude of each, if the hardware fixes it. Either way, a magnitude of 0
                turns the element off.
        """
        phasor = self.nearest_phasor(value)
        if self.fixed_magnitudes:
            return phasor * magnitude
        return phasor * np.maximum((value * phasor.conj()).real, 0) * (np.asarray(magnitude) > 0)


def _taper(name: Taper, elements: int, sidelobe_db: float) -> Floats:
    if name == "none" or elements < 3:
        return np.ones(elements)
    window: Floats
    if name == "hann":
        window = np.hanning(elements + 2)[1:-1]  # Without the two zeros, which waste elements.
    elif name == "hamming":
        window = np.hamming(elements)
    else:
        window = _sidelobe_taper(name, elements, sidelobe_db)
    return window / window.max()


def _sidelobe_taper(name: Taper, elements: int, sidelobe_db: float) -> Floats:
    import warnings

    from scipy.signal import windows

    if name == "taylor":
        # The fewest equal sidelobes that reach the level: n ≥ 2 A² + 1/2.
        equal = int(np.ceil(2 * (np.arccosh(10 ** (sidelobe_db / 20)) / np.pi) ** 2 + 0.5))
        return windows.taylor(elements, nbar=equal, sll=sidelobe_db)
    with warnings.catch_warnings():  # SciPy's caution below 45 dB concerns spectral analysis.
        warnings.simplefilter("ignore", UserWarning)
        return windows.chebwin(elements, at=sidelobe_db)


def element_errors(
    elements: int,
    rng: np.random.Generator,
    *,
    gain_error_db: float,
    phase_error_rad: float,
    arrays: int | None = None,
) -> Complexes:
    """Return random calibration errors, as complex factors on an array's weights.

    Gains are normal in dB, and phases are normal. Each array's factors have a mean power of 1.

    Args:
        elements: The number of elements, N.
        rng: The source of the random numbers.
        gain_error_db: The standard deviation of the gains.
        phase_error_rad: The standard deviation of the phases.
        arrays: How many independent arrays to draw, if more than one is wanted.

    Returns:
        The factors, (N,), or (arrays, N) if `arrays` is given.

    >>> errors = element_errors(8, np.random.default_rng(0), gain_error_db=1, phase_error_rad=0.1)
    >>> errors.shape, round(float(np.mean(np.abs(errors) ** 2)), 9)
    ((8,), 1.0)
    """
    gain, phase = rng.standard_normal((2, elements) if arrays is None else (2, arrays, elements))
    magnitude = 10 ** (gain * gain_error_db / 20)
    rms = np.sqrt(np.mean(magnitude**2, axis=-1, keepdims=True))
    return magnitude / rms * np.exp(1j * phase * phase_error_rad)
