"""Tell the weights of a panel from those of a line with as many elements."""

import numpy as np

from beamlink._types import Complexes

_LEAST_WEIGHTS = 64
_LEVEL, _JUMP = 1.17, 1.12  # Between what synthesised beams of lines and of panels give.


def likely_rows(weights: Complexes) -> int | None:
    """Return the rows of the panel that (B, N) weights seem made for, or `None` for a line.

    The weights are folded into each possible number of rows, and the beams' concentration is
    measured. For a line, it is the same at all folds if the beams are narrow, and changes at the
    first fold if they are wide. For a panel, it stays level and then jumps at the true fold. So a
    prime number of rows goes unnoticed.
    """
    weights = weights[weights.any(axis=1)]
    if weights.size < _LEAST_WEIGHTS:
        return None
    elements, as_line = weights.shape[1], _concentration(weights[:64], 1)
    folds = [rows for rows in range(2, min(elements // 4, 64) + 1) if elements % rows == 0]
    concentration = {rows: _concentration(weights[:64], rows) / as_line for rows in folds}
    likeliest, largest_jump = None, _JUMP
    for rows in folds:
        at_divisors = [concentration[each] for each in folds if each < rows and rows % each == 0]
        if not at_divisors or not max(at_divisors) < _LEVEL:
            continue
        jump = concentration[rows] / max(at_divisors)
        if jump >= largest_jump:
            likeliest, largest_jump = rows, jump
    return likeliest


def _concentration(weights: Complexes, rows: int) -> float:
    """Return how concentrated the beams are on a panel of so many rows.

    A beam's measure is its mean squared gain over that of a steered beam. The beams' are summed.
    """
    columns = weights.shape[1] // rows
    gain = np.abs(np.fft.fft2(weights.reshape(-1, rows, columns), (2 * rows, 2 * columns))) ** 2
    steered = (2 * rows**2 + 1) * (2 * columns**2 + 1) / (9 * rows * columns)
    return float(((gain**2).mean(axis=(1, 2)) / gain.mean(axis=(1, 2)) ** 2).sum() / steered)
