"""The compiled front end. It holds one slot's samples at a time. `reference` has its twin."""

import math
from typing import Any

import numpy as np
from numba import float32, int32, int64, uint64

from beamlink._compiling import compiled
from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.samples.front_end import Arrivals, FrontEnd, adc_design
from beamlink.phy.samples.noise import LANES, next_sample, quarter_turn, start_stream

_STRIP = 4 * LANES  # Samples that stay in the first-level cache while all taps are added.
_TURN = 2.0**32


def detect(
    arrivals: Arrivals,
    front_end: FrontEnd,
    keys: tuple[np.uint64, np.uint64],
    first_frame: int,
    slots: Ints,
    samples: Complexes | None = None,
) -> Complexes:
    """Return the front end's outputs, (F, S), whose squared magnitude is the statistic.

    They have the best lag's phase, unless the statistic averages several correlations.
    `keys` are those of the receiver noise and the phase noise. `samples`, (F, S, n), if given,
    receives the ADC's output.
    """
    length = arrivals.waveforms.shape[1]
    padded = math.ceil(length / _STRIP) * _STRIP
    cyclic = arrivals.waveforms[:, np.arange(length + padded) % length]
    step, rms = adc_design(front_end.adc_bits) if front_end.adc_bits else (0.0, 1.0)
    return _detect(
        np.ascontiguousarray(np.stack([cyclic.real, cyclic.imag], axis=1), dtype=np.float32),
        arrivals.waveform.astype(np.int64),
        np.ascontiguousarray(arrivals.amplitude, dtype=np.complex64),
        np.ascontiguousarray(-arrivals.delay % length, dtype=np.int64),
        np.ascontiguousarray(arrivals.phase_turns % 1 * _TURN, dtype=np.int64),
        (round(front_end.offset_turns * _TURN), front_end.walk_turns * _TURN * 2**0.5),
        (2.0 ** ((front_end.adc_bits or 1) - 1), step, rms),
        (length, front_end.window, front_end.segments, front_end.terms > front_end.segments),
        (np.uint64(keys[0]), np.uint64(keys[1])),
        first_frame,
        slots.astype(np.int64),
        np.empty((0, 0, 0), np.complex64) if samples is None else samples,
    )


@compiled
def _add_taps(
    real: Floats, imaginary: Floats, waves: Floats, wave: Ints, amplitude: Complexes, start: Ints
) -> None:
    real[:], imaginary[:] = 0, 0
    for strip in range(0, len(real), _STRIP):
        for term in range(len(wave)):
            a, row = amplitude[term], uint64(wave[term])
            if a == 0:
                continue
            source, target = uint64(strip + start[term]), uint64(strip)
            for i in range(uint64(_STRIP)):  # Unsigned indices spare the test for wrapping around.
                s_real, s_imaginary = waves[row, 0, source + i], waves[row, 1, source + i]
                real[target + i] += a.real * s_real - a.imag * s_imaginary
                imaginary[target + i] += a.real * s_imaginary + a.imag * s_real


@compiled
def _add_noise(real: Floats, imaginary: Floats, state: Ints) -> None:
    for row in range(len(real) // LANES):
        first = uint64(row * LANES)
        for lane in range(LANES):
            n_real, n_imaginary = next_sample(state, lane)
            real[first + uint64(lane)] += n_real
            imaginary[first + uint64(lane)] += n_imaginary


@compiled
def _fill_phase(phase: Ints, start: int, step: int, walk: float, state: Ints) -> None:
    """Fill `phase` with 32-bit fractions of a turn, which wrap without losing precision."""
    if walk == 0:
        for i in range(len(phase)):
            phase[i] = start + step * i
        return
    for row in range(len(phase) // LANES):
        first = uint64(row * LANES)
        for lane in range(LANES):
            phase[first + uint64(lane)] = int64(next_sample(state, lane)[0] * float32(walk)) + step
    for i in range(len(phase)):
        phase[i], start = start, start + phase[i]


@compiled
def _rotate(real: Floats, imaginary: Floats, phase: Ints) -> None:
    for i in range(len(real)):
        half_cosine, half_sine = quarter_turn(float32(int32(phase[i])) * float32(2.0**-31))
        cosine = half_cosine * half_cosine - half_sine * half_sine
        sine = float32(2) * half_sine * half_cosine
        real[i], imaginary[i] = (
            real[i] * cosine - imaginary[i] * sine,
            real[i] * sine + imaginary[i] * cosine,
        )


@compiled
def _quantise(real: Floats, imaginary: Floats, half_levels: float, step: float, rms: float) -> None:
    energy = float32(0)
    for i in range(len(real)):
        energy += real[i] * real[i] + imaginary[i] * imaginary[i]
    width = step * np.sqrt(energy / (2 * len(real)))
    per_step, scale, top = float32(1 / width), float32(width / rms), float32(half_levels - 0.5)
    for part in (real, imaginary):
        for i in range(len(part)):
            part[i] = min(max(np.floor(part[i] * per_step) + float32(0.5), -top), top) * scale


@compiled
def _correlate(
    real: Floats,
    imaginary: Floats,
    waves: Floats,
    length: int,
    window: int,
    segments: int,
    energy: bool,
) -> complex:
    best, best_statistic, summed = 0j, -1.0, 0.0
    for lag in range(window):
        shift, statistic, total = uint64((length - lag) % length), 0.0, 0j
        for segment in range(segments):
            first, last = segment * length // segments, (segment + 1) * length // segments
            total = 0j
            for strip in range(first, last, 16 * _STRIP):  # Single precision is for short sums.
                sum_real = sum_imaginary = float32(0)
                for i in range(uint64(strip), uint64(min(strip + 16 * _STRIP, last))):
                    s_real, s_imaginary = waves[0, 0, shift + i], waves[0, 1, shift + i]
                    sum_real += s_real * real[i] + s_imaginary * imaginary[i]
                    sum_imaginary += s_real * imaginary[i] - s_imaginary * real[i]
                total += complex(sum_real, sum_imaginary)
            statistic += (total.real**2 + total.imag**2) * length / ((last - first) * segments)
        summed += statistic
        if statistic > best_statistic:
            best = total if segments == 1 else complex(np.sqrt(statistic))
            best_statistic = statistic
    return complex(np.sqrt(summed / window)) if energy else best


@compiled
def _detect(
    waves: Floats,
    wave: Ints,
    amplitude: Complexes,
    start: Ints,
    phase_start: Ints,
    oscillator: tuple[int, float],
    adc: tuple[float, float, float],
    correlator: tuple[int, int, int, bool],
    keys: Any,
    first_frame: int,
    slots: Ints,
    samples: Complexes,
) -> Complexes:
    offset, walk = oscillator
    half_levels, adc_step, adc_rms = adc
    length, window, segments, energy = correlator
    noise_key, phase_key = keys
    padded = waves.shape[2] - length
    real, imaginary = np.empty(padded, np.float32), np.empty(padded, np.float32)
    phase, state = np.empty(padded, np.uint32), np.empty(4 * LANES, np.uint32)
    output = np.empty(amplitude.shape[:2], np.complex128)
    for frame in range(len(amplitude)):
        for column in range(len(slots)):
            _add_taps(real, imaginary, waves, wave, amplitude[frame, column], start[frame])
            if offset or walk or phase_start[frame, column]:
                start_stream(state, phase_key, first_frame + frame, slots[column])
                _fill_phase(phase, phase_start[frame, column], offset, walk, state)
                _rotate(real, imaginary, phase)
            start_stream(state, noise_key, first_frame + frame, slots[column])
            _add_noise(real, imaginary, state)
            if adc_step:
                _quantise(real[:length], imaginary[:length], half_levels, adc_step, adc_rms)
            if samples.size:
                for i in range(length):
                    samples[frame, column, i] = complex(real[i], imaginary[i])
            output[frame, column] = _correlate(
                real, imaginary, waves, length, window, segments, energy
            )
    return output
