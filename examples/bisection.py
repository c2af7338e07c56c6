"""Plug your own beams and channel into beamlink: the bisection baseline of a published paper.

Sohrabi et al., arXiv:2012.13607, put a user on one of 128 angles, and search for it in 7 levels of
two pilots with ridge-regression beams. This measures their error rates.
"""

from dataclasses import replace

import numpy as np

import beamlink
from beamlink.arrays import ArrayBeams, LinearArray, unit_norm
from beamlink.channels import FlatFading

ARRAY = LinearArray(64)
LEVELS = 7
GRID_DEG = np.linspace(-60, 60, 2**LEVELS)
PUBLISHED = {-10: 0.9417, 0: 0.6348, 10: 0.1993, 20: 0.0743}


def ridge_beams() -> ArrayBeams:
    """Halves, quarters and so on, each fitted to 1 on its own angles and 0 on the others."""
    response = ARRAY.response(np.radians(GRID_DEG))
    fit = np.linalg.solve(response.conj().T @ response + 10 * np.eye(64), response.conj().T)
    targets = [
        np.repeat(np.eye(2**level), 2 ** (LEVELS - level), axis=1) for level in range(1, LEVELS + 1)
    ]
    return ArrayBeams(ARRAY, unit_norm(np.vstack(targets) @ fit.T))


class OnTheGrid:
    """A channel: the user moves to the nearest grid angle, and one fade lasts for the frame."""

    def draw(self, users, times_s, rng):
        grid = np.radians(GRID_DEG)
        nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, users.angle_rad)
        return FlatFading(held=True).draw(replace(users, angle_rad=grid[nearest]), times_s, rng)


def error_rates(frames: int = 200_000) -> dict[int, beamlink.Estimate]:
    edge = 60 + (GRID_DEG[1] - GRID_DEG[0]) / 2  # Each sector is centred on its grid angle.
    scenario = {
        "users.angle_deg": [-edge, edge],
        "sectors": {"span_deg": [-edge, edge], "widths": "equal"},
        "alignment": {
            "search": "bisection",
            "levels": LEVELS,
            "energy": "equal",
            "pilot_length": 16,
        },
        "run.frames": frames,
        # The paper gives the SNR of one pilot, and there are 14.
        "sweep.alignment.total_snr_db": [snr_db + 10 * np.log10(14) for snr_db in PUBLISHED],
    }
    result = beamlink.run(scenario, parts=beamlink.Parts(beams=ridge_beams(), channel=OnTheGrid()))
    return {
        snr_db: p.metrics["misalignment"]
        for snr_db, p in zip(PUBLISHED, result.points, strict=True)
    }


if __name__ == "__main__":
    print("SNR (dB)  measured  95% interval      published")
    for snr_db, rate in error_rates().items():
        print(
            f"{snr_db:8}  {rate.value:.4f}    {rate.low:.4f} to "
            f"{rate.high:.4f}  {PUBLISHED[snr_db]}"
        )
