"""Counts that merge: all that a run keeps of its frames."""

from dataclasses import dataclass, field

import numpy as np

from beamlink._types import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Tally:
    """Named arrays of sums over `frames` frames. Its size does not grow with the frames."""

    frames: int = 0
    sums: dict[str, np.ndarray] = field(default_factory=dict)

    def __add__(self, other: "Tally") -> "Tally":
        merged = {name: self.sums.get(name, 0) + sums for name, sums in other.sums.items()}
        return Tally(self.frames + other.frames, self.sums | merged)


def moments(x: Floats | Ints | Bools, y: Floats | Ints | float = 1.0) -> Floats:
    """[n, Σx, Σy, Σx², Σxy, Σy²] of n independent units, for the ratio Σx / Σy and its variance."""
    xs = x.astype(float)
    ys = np.broadcast_to(np.asarray(y, dtype=float), xs.shape)
    return np.array(
        [len(xs), xs.sum(), ys.sum(), (xs * xs).sum(), (xs * ys).sum(), (ys * ys).sum()]
    )
