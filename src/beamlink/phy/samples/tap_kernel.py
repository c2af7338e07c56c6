"""Compiled sums over paths that fall on whole samples."""

from functools import cache

import numpy as np

from beamlink._compiling import compiled, inlined
from beamlink._types import Complexes, Floats, Ints


@inlined
def _number_taps(delay: Ints, tap: Ints, first: Ints) -> int:
    """Give each path the number of its tap, and each tap its `first` path. Return their count."""
    count = 0
    for path in range(len(delay)):
        at = 0
        while at < count and delay[first[at]] != delay[path]:
            at += 1
        if at == count:
            first[count], count = path, count + 1
        tap[path] = at
    return count


@compiled
def summed_power(amplitude: Complexes, delay: Ints) -> Floats:
    """Return the taps' total power, once paths on one tap are added: (F, S, P) -> (F, S)."""
    users, slots, paths = amplitude.shape
    total, sums = np.zeros((users, slots)), np.zeros(paths, np.complex128)
    tap, first = np.empty(paths, np.int64), np.empty(paths, np.int64)
    for user in range(users):
        count = _number_taps(delay[user], tap, first)
        for slot in range(slots):
            for path in range(paths):
                sums[tap[path]] += amplitude[user, slot, path]
            for at in range(count):
                total[user, slot] += sums[at].real ** 2 + sums[at].imag ** 2
                sums[at] = 0
    return total


def power_spectrum(amplitude: Complexes, delay: Ints, points: int) -> Floats:
    """Return |H|² at the frequencies of a DFT: (F, P), (F, P) -> (F, points)."""
    return _power_spectrum(np.ascontiguousarray(amplitude), delay % points, _phasors(points))


@cache
def _phasors(points: int) -> Floats:
    """Return each delay's frequency response, as real and imaginary parts: (points, 2, points)."""
    index, turn = np.arange(points), np.exp(-2j * np.pi * np.arange(points) / points)
    return np.stack([part[np.outer(index, index) % points] for part in (turn.real, turn.imag)], 1)


@compiled
def _power_spectrum(amplitude: Complexes, delay: Ints, phasors: Floats) -> Floats:
    (users, paths), points = amplitude.shape, len(phasors)
    gain, sums = np.empty((users, points)), np.zeros(paths, np.complex128)
    tap, first = np.empty(paths, np.int64), np.empty(paths, np.int64)
    real, imaginary = np.empty(points), np.empty(points)
    for user in range(users):
        count = _number_taps(delay[user], tap, first)
        for path in range(paths):
            sums[tap[path]] += amplitude[user, path]
        real[:], imaginary[:] = 0, 0
        for at in range(count):
            x, y, turn = sums[at].real, sums[at].imag, phasors[delay[user, first[at]]]
            for k in range(points):
                real[k] += x * turn[0, k] - y * turn[1, k]
                imaginary[k] += x * turn[1, k] + y * turn[0, k]
            sums[at] = 0
        for k in range(points):
            gain[user, k] = real[k] ** 2 + imaginary[k] ** 2
    return gain
