"""Each compiled path against its NumPy twin, on one thread.

The twins draw their noise from NumPy's own generator here, which is far quicker than their
step-by-step copy of beamlink's.
"""

import numpy as np
from common import fastest, table

from beamlink._threads import one_blas_thread
from beamlink.phy import matched_filter, zadoff_chu
from beamlink.phy.samples import reference
from beamlink.phy.samples.front_end import Arrivals, FrontEnd
from beamlink.phy.samples.front_end_kernel import detect

FRAMES, SLOTS, LENGTH = 400, np.arange(7), 5000
KEYS, RNG = (np.uint64(1), np.uint64(2)), np.random.default_rng(0)
PILOT = zadoff_chu(LENGTH) / LENGTH**0.5
OSCILLATOR = {"offset_turns": 1e-4, "walk_turns": 1e-3}
# Each case: its front end, its taps, and how many waveforms they are copies of.
CASES = {
    "flat, through the general kernel": (FrontEnd(), 1, 1),
    "delay spread, 24 taps": (FrontEnd(), 24, 1),
    "squint": (FrontEnd(), 4, 4),
    "window of 16 lags": (FrontEnd(window=16), 1, 1),
    "carrier offset, 8 segments": (FrontEnd(offset_turns=1e-4, segments=8), 1, 1),
    "phase noise": (FrontEnd(walk_turns=1e-3), 1, 1),
    "3-bit ADC": (FrontEnd(adc_bits=3), 1, 1),
    "interference": (FrontEnd(), 2, 2),
    "all of them": (FrontEnd(**OSCILLATOR, adc_bits=3, window=16, segments=8), 97, 5),
}


def numpy_noise(key: np.uint64, frame: int, slot: int, length: int) -> np.ndarray:
    return RNG.standard_normal(2 * length, np.float32).view(np.complex64) * np.float32(0.5**0.5)


def rates(front_end: FrontEnd, taps: int, waveforms: int) -> dict[str, float]:
    amplitude = np.ones((FRAMES, len(SLOTS), taps), dtype=complex)
    delay, phase = RNG.integers(200, size=(FRAMES, taps)), np.zeros(amplitude.shape[:2])
    arrivals = Arrivals(
        np.tile(PILOT, (waveforms, 1)), np.arange(taps) % waveforms, amplitude, delay, phase
    )
    times = fastest(
        {
            "twin": lambda: reference.detect(arrivals, front_end, KEYS, 0, SLOTS, numpy_noise),
            "compiled": lambda: detect(arrivals, front_end, KEYS, 0, SLOTS),
            "flat": lambda: matched_filter(amplitude[:, :, 0], PILOT, KEYS[0], 0, SLOTS),
        },
        rounds=5,
    )
    return {name: FRAMES * len(SLOTS) * LENGTH / time / 1e6 for name, time in times.items()}


if __name__ == "__main__":
    with one_blas_thread():
        found = {name: rates(*case) for name, case in CASES.items()}
    plain = next(iter(found.values()))
    found = {"flat, through its own kernel": plain | {"compiled": plain["flat"]}} | found
    table(
        ["path", "twin (million samples/s)", "compiled", "ratio"],
        [
            [name, f"{r['twin']:.0f}", f"{r['compiled']:.0f}", f"{r['compiled'] / r['twin']:.1f}"]
            for name, r in found.items()
        ],
    )
