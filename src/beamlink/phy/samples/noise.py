"""Compiled receiver noise: one independent CN(0, 1) stream for each frame and slot.

A stream is 128 interleaved xoshiro128++ generators (Blackman and Vigna, 2021). Their states are
outputs of Philox4x32-10 (Salmon et al., 2011), keyed by the seed and counted by frame, slot and
lane. So a sample depends on nothing but (key, frame, slot, index), whichever thread makes it.

Box-Muller turns 64 bits into one complex sample, with polynomials in place of log, sin and cos so
that loops vectorise. The smallest uniform is 2⁻³³, so |n|² ends at 22.87: 6.76 standard
deviations of one component, with probability 1.2e-10 beyond.

`reference.noise` is the plain twin of this module.
"""

from typing import Any

import numpy as np
from numba import float32, int32, uint32, uint64
from numba.extending import intrinsic

from beamlink._compiling import compiled, inlined
from beamlink._types import Complexes, Ints

LANES = 128  # Sample i comes from generator i mod LANES, so a loop over lanes vectorises.

# Chebyshev interpolants, lowest power first, each within 2e-6.
_MINUS_LOG1P_OVER_X = tuple(  # −ln(1 + x) / x for 1 + x in [1/√2, √2]
    np.float32(c)
    for c in (-1.0000011, 0.50000876, -0.33313563, 0.24920337, -0.20525444, 0.1857384, -0.116578065)
)
_SINE_OVER_T = tuple(  # sin(πt/2) / t, in t² for |t| ≤ 1
    np.float32(c) for c in (1.5707952, -0.6459257, 0.079500005, -0.004370586)
)
_COSINE = tuple(  # cos(πt/2), in t²
    np.float32(c) for c in (0.99999994, -1.2336982, 0.25365067, -0.020810515, 0.0008581345)
)
_SQRT_HALF_BITS = 0x3F3504F3
_LOW_HALF = np.uint64(0xFFFFFFFF)


def noise_key(seed: int, purpose: int = 0) -> np.uint64:
    """Return the Philox key of a seed. Each purpose gives an unrelated family of streams."""
    return np.random.SeedSequence(seed, spawn_key=(purpose,)).generate_state(1, np.uint64)[0]


_intrinsic: Any = intrinsic


@_intrinsic
def _float_bits(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(int32))

    return int32(float32), generate


@_intrinsic
def _bits_float(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(float32))

    return float32(int32), generate


@inlined
def _philox(a: Any, b: Any, c: Any, d: Any, key: Any) -> Any:
    """Return Philox4x32-10 of four 32-bit words in 64 bits, whose upper halves are ignored."""
    key_low, key_high = key, key >> uint64(32)
    for _ in range(10):
        first = (a & _LOW_HALF) * uint64(0xD2511F53)
        second = (c & _LOW_HALF) * uint64(0xCD9E8D57)
        a, b = (second >> uint64(32)) ^ b ^ key_low, second
        c, d = (first >> uint64(32)) ^ d ^ key_high, first
        key_low += uint64(0x9E3779B9)
        key_high += uint64(0xBB67AE85)
    return uint32(a), uint32(b), uint32(c), uint32(d)


@inlined
def _rotate(value: Any, bits: int) -> Any:
    return uint32(uint32(value << uint32(bits)) | uint32(value >> uint32(32 - bits)))


@inlined
def _xoshiro(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return one output and the next state. The casts stop Numba from widening to 64 bits."""
    output = uint32(_rotate(uint32(a + d), 7) + a)
    c, d = uint32(c ^ a), uint32(d ^ b)
    return output, uint32(a ^ d), uint32(b ^ c), uint32(c ^ uint32(b << uint32(9))), _rotate(d, 11)


@inlined
def quarter_turn(t: Any) -> Any:
    """Return cos(πt/2) and sin(πt/2), for |t| ≤ 1."""
    z, s, c = t * t, _SINE_OVER_T, _COSINE
    cosine = (((c[4] * z + c[3]) * z + c[2]) * z + c[1]) * z + c[0]
    return cosine, (((s[3] * z + s[2]) * z + s[1]) * z + s[0]) * t


@inlined
def _box_muller(radius_bits: Any, phase_bits: Any) -> Any:
    bits = _float_bits(float32(uint32(radius_bits)) * float32(2.0**-32) + float32(2.0**-33))
    exponent = int32(int32(bits - _SQRT_HALF_BITS) >> 23)
    x = _bits_float(int32(bits - (exponent << 23))) - float32(1)
    p = _MINUS_LOG1P_OVER_X
    series = (((((p[6] * x + p[5]) * x + p[4]) * x + p[3]) * x + p[2]) * x + p[1]) * x + p[0]
    radius = np.sqrt(series * x - float32(exponent) * float32(0.6931471805599453))
    # The phase covers the right half-plane, and its lowest bit flips the sign.
    radius = _bits_float(int32(_float_bits(radius) ^ int32(phase_bits << 31)))
    cosine, sine = quarter_turn(float32(int32(phase_bits)) * float32(2.0**-31))
    return radius * cosine, radius * sine


@compiled
def start_stream(state: Ints, key: np.uint64, frame: int, slot: int) -> None:
    """Fill `state`, 4 × LANES unsigned 32-bit words, for one frame and slot."""
    for lane in range(LANES):
        a, b, c, d = _philox(
            uint64(lane), uint64(slot), uint64(frame), uint64(frame) >> uint64(32), key
        )
        state[lane], state[LANES + lane] = a, b
        state[2 * LANES + lane], state[3 * LANES + lane] = c, d


@inlined
def next_sample(state: Ints, lane: int) -> Any:
    """Advance one lane, and return the real and imaginary parts of its CN(0, 1) sample."""
    a, b = state[lane], state[LANES + lane]
    c, d = state[2 * LANES + lane], state[3 * LANES + lane]
    radius_bits, a, b, c, d = _xoshiro(a, b, c, d)
    phase_bits, a, b, c, d = _xoshiro(a, b, c, d)
    state[lane], state[LANES + lane] = a, b
    state[2 * LANES + lane], state[3 * LANES + lane] = c, d
    return _box_muller(radius_bits, phase_bits)


@compiled
def noise(key: np.uint64, frame: int, slot: int, length: int) -> Complexes:
    """Return the first samples of one stream, (length,), exactly as the kernel adds them."""
    state = np.empty(4 * LANES, np.uint32)
    samples = np.empty(length, np.complex64)
    start_stream(state, key, frame, slot)
    for index in range(length):
        real, imaginary = next_sample(state, index % LANES)
        samples[index] = complex(real, imaginary)
    return samples
