"""The receiver's front end: what happens to a pilot between the antenna and the statistic."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from beamlink._types import Complexes, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """An oscillator, an ADC and a correlator, in that order, with noise added before the ADC.

    Attributes:
        offset_turns: The carrier offset, in turns per sample.
        walk_turns: The standard deviation of the phase noise's step per sample.
        adc_bits: The bits of I and of Q. The ADC is uniform, with the best step for the slot's
            measured power.
        window: The number of lags. The statistic is the largest over them.
        segments: The number of parts of the pilot. A lag's statistic is the mean of the parts' own,
            so it has mean 1 under noise.
        energy: Whether the statistic is the mean over the lags, in place of the largest.
    """

    offset_turns: float = 0.0
    walk_turns: float = 0.0
    adc_bits: int | None = None
    window: int = 1
    segments: int = 1
    energy: bool = False

    @property
    def terms(self) -> int:
        """How many correlations the statistic averages."""
        return self.segments * (self.window if self.energy else 1)

    @property
    def noise(self) -> float:
        """The mean statistic without a signal. The largest of several lags has more than 1."""
        lags = np.arange(2, 2 if self.energy else self.window + 1)
        return 1 + float(np.sum(1 / lags)) / self.segments**0.5

    def slot_phase_turns(
        self, slot_samples: float, shape: tuple[int, ...], rng: np.random.Generator
    ) -> Floats:
        """Return the oscillator's phase at the start of each slot, (F, L).

        The oscillator runs on between slots. That step is drawn apart from its walk within a slot.
        """
        steps = rng.normal(
            self.offset_turns * slot_samples, self.walk_turns * slot_samples**0.5, shape
        )
        return np.cumsum(steps, axis=1) - steps

    def threshold(self, plain_threshold: Floats) -> Floats:
        """Return the threshold whose false alarm rate is exp(−τ), for each plain threshold τ.

        That is the rate which τ itself has for one lag and one segment.
        Lags are taken as independent. They are for a whole Zadoff-Chu pilot; in segments they are
        correlated, and false alarms are then rarer than planned.

        >>> FrontEnd(window=10).threshold(np.array([7.0])).round(2)
        array([9.3])
        """
        if self.window == self.segments == 1:
            return plain_threshold
        tries = 1 if self.energy else self.window
        per_try = -np.expm1(np.log1p(-np.exp(-plain_threshold)) / tries)
        return special.gammainccinv(self.terms, per_try) / self.terms


@dataclass(frozen=True, eq=False)
class Arrivals:
    """What reaches F antennas in S slots: T scaled, cyclically delayed copies of some waveforms.

    The signal is Σ_t amplitude[f, s, t] · waveforms[waveform[t], i − delay[f, t]]. `waveforms` is
    (W, n), and row 0 is the pilot, of unit norm. The oscillator starts at `phase_turns`, (F, S).
    """

    waveforms: Complexes
    waveform: Ints
    amplitude: Complexes
    delay: Ints
    phase_turns: Floats


@cache
def adc_design(bits: int) -> tuple[float, float]:
    """Return the uniform step of least error for a unit normal input, and the output's RMS.

    >>> [round(value, 3) for value in adc_design(1)]
    [1.596, 0.798]
    """
    from scipy.optimize import minimize_scalar

    def moments(step: float) -> tuple[float, float]:
        edges = np.r_[step * np.arange(2 ** (bits - 1)), np.inf]
        levels = edges[:-1] + step / 2
        output = 2 * levels**2 @ -np.diff(special.ndtr(-edges))
        match = 2 * levels @ -np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi)
        return float(1 - 2 * match + output), float(output)

    bounds = 2 / 2**bits, 14 / 2**bits
    step = float(
        minimize_scalar(lambda x: moments(x)[0], bounds=bounds, options={"xatol": 1e-7 / 2**bits}).x
    )
    return step, moments(step)[1] ** 0.5
