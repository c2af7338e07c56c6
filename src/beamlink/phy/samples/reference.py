"""Plain NumPy twins of the compiled noise and kernels: slow, and easy to read."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from beamlink._types import Complexes, Ints
from beamlink.phy.samples.front_end import Arrivals, FrontEnd, adc_design
from beamlink.phy.samples.noise import LANES


def philox(counter: tuple[int, int, int, int], key: int) -> tuple[int, int, int, int]:
    """Return the four 32-bit words that Philox4x32-10 makes of four others, under a 64-bit key."""
    a, b, c, d = counter
    low, high = key % 2**32, key >> 32
    for _ in range(10):
        first, second = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = second[0] ^ b ^ low, second[1], first[0] ^ d ^ high, first[1]
        low, high = (low + 0x9E3779B9) % 2**32, (high + 0xBB67AE85) % 2**32
    return a, b, c, d


def xoshiro(state: Ints, steps: int) -> Ints:
    """Return the outputs of xoshiro128++ from unsigned 32-bit states: (4, G) -> (steps, G)."""

    def rotate(value: Ints, bits: int) -> Ints:
        return (value << np.uint32(bits)) | (value >> np.uint32(32 - bits))

    a, b, c, d = state
    outputs = []
    for _ in range(steps):
        outputs.append(rotate(a + d, 7) + a)
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << np.uint32(9)), rotate(d ^ b, 11)
    return np.array(outputs)


def noise(key: np.uint64, frame: int, slot: int, length: int) -> Complexes:
    """Return the first samples of one noise stream: (length,)."""
    counters = [(lane, slot, frame % 2**32, frame >> 32) for lane in range(LANES)]
    state = np.array([philox(counter, int(key)) for counter in counters], dtype=np.uint32).T
    outputs = xoshiro(state, 2 * math.ceil(length / LANES))
    radius_bits, phase_bits = outputs[0::2].ravel(), outputs[1::2].ravel()
    uniform = radius_bits.astype(np.float32) * np.float32(2.0**-32) + np.float32(2.0**-33)
    phase = np.pi * (phase_bits.view(np.int32) / 2**32 + phase_bits % 2)
    return (np.sqrt(-np.log(uniform.astype(float))) * np.exp(1j * phase))[:length]


def matched_filter(
    amplitude: Complexes, pilot: Complexes, key: np.uint64, first_frame: int, slots: Ints
) -> Complexes:
    """Return what `kernel.matched_filter` does for the same arguments."""
    unit = pilot / np.linalg.norm(pilot)
    output = np.empty(amplitude.shape, dtype=complex)
    for frame, column in np.ndindex(amplitude.shape):
        stream = noise(key, first_frame + frame, int(slots[column]), len(pilot))
        output[frame, column] = np.vdot(unit, amplitude[frame, column] * unit + stream)
    return output


def detect(
    arrivals: Arrivals,
    front_end: FrontEnd,
    keys: tuple[np.uint64, np.uint64],
    first_frame: int,
    slots: Ints,
    stream: Callable[[np.uint64, int, int, int], Complexes] = noise,
) -> Complexes:
    """Return what `front_end_kernel.detect` does. A benchmark can pass a quicker noise `stream`."""
    waveforms = arrivals.waveforms.astype(np.complex64)
    length = waveforms.shape[1]
    lagged = np.array([np.roll(waveforms[0], lag) for lag in range(front_end.window)]).conj()
    bounds = np.arange(front_end.segments + 1) * length // front_end.segments
    output = np.empty(arrivals.amplitude.shape[:2], dtype=complex)
    for frame, column in np.ndindex(output.shape):
        place = first_frame + frame, int(slots[column]), length
        y = np.zeros(length, np.complex64)
        terms = (
            arrivals.amplitude[frame, column].astype(np.complex64),
            arrivals.waveform,
            arrivals.delay[frame],
        )
        for amplitude, waveform, delay in zip(*terms, strict=True):
            y += amplitude * np.roll(waveforms[waveform], delay)
        turns = arrivals.phase_turns[frame, column] + front_end.offset_turns * np.arange(length)
        if front_end.walk_turns:
            turns[1:] += (
                np.cumsum(stream(keys[1], *place).real[:-1]) * front_end.walk_turns * 2**0.5
            )
        if turns.any():
            angle = (2 * np.pi * (turns - np.round(turns))).astype(np.float32)
            y *= np.cos(angle) + 1j * np.sin(angle)
        y += stream(keys[0], *place)
        if front_end.adc_bits:
            step, rms = adc_design(front_end.adc_bits)
            parts, top = y.view(np.float32), 2 ** (front_end.adc_bits - 1) - 0.5
            width = step * float(np.sqrt(np.mean(parts**2)))
            y = (np.clip(np.floor(parts / width) + 0.5, -top, top) * (width / rms)).view(
                np.complex64
            )
        sums = np.array(
            [lagged[:, a:b] @ y[a:b] * (length / (b - a)) ** 0.5 for a, b in pairwise(bounds)]
        )
        statistic = (np.abs(sums) ** 2).mean(axis=0)
        best = statistic.argmax()
        statistic[best] = statistic.mean() if front_end.energy else statistic[best]
        output[frame, column] = sums[0, best] if front_end.terms == 1 else np.sqrt(statistic[best])
    return output
