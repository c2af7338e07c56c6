"""Counts that merge: all that a run keeps of its frames."""

from dataclasses import dataclass, field

import numpy as np

from beamlink._types import Bools, Floats, Ints

SMALL = 6  # Moments have this many entries.
_GRID = 2.0**20


@dataclass(frozen=True, eq=False)
class Tally:
    """Named arrays of sums over `frames` frames. Its size does not grow with the frames."""

    frames: int = 0
    sums: dict[str, np.ndarray] = field(default_factory=dict)

    def __add__(self, other: "Tally") -> "Tally":
        merged = {name: self.sums.get(name, 0) + sums for name, sums in other.sums.items()}
        return Tally(self.frames + other.frames, self.sums | merged)


def on_grid(sums: np.ndarray) -> np.ndarray:
    """Return an array of sums rounded to multiples of 2⁻²⁰, if it has over `SMALL` floats.

    Such numbers add exactly up to 2³³, so the order in which blocks are added cannot matter.
    Smaller arrays and integers are returned as they are.
    """
    if np.size(sums) <= SMALL or sums.dtype.kind != "f":
        return sums
    return np.rint(sums * _GRID) / _GRID


def moments(x: Floats | Ints | Bools, y: Floats | Ints | float = 1.0) -> Floats:
    """Return [n, Σx, Σy, Σx², Σxy, Σy²] over n independent units.

    These sums give the ratio Σx / Σy and its variance. `x` is (n,), and `y` is (n,) or a number.
    """
    xs = x.astype(float)
    ys = np.broadcast_to(np.asarray(y, dtype=float), xs.shape)
    return np.array(
        [len(xs), xs.sum(), ys.sum(), (xs * xs).sum(), (xs * ys).sum(), (ys * ys).sum()]
    )
