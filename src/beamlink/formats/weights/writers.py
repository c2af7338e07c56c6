"""Write weights and phase-shifter states, in forms that `read_weights` reads back."""

from pathlib import Path

import numpy as np

from beamlink._errors import InputError
from beamlink._files import PathLike, replacing
from beamlink._types import Complexes


def write_weights(path: PathLike, weights: Complexes) -> None:
    """Write beams' complex weights at full precision, in a form that `read_weights` reads.

    Args:
        path: The file to write. Its name must end in .csv, .npy or .mat.
        weights: One beam a row, (B, N).

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     write_weights(Path(folder, "beams.csv"), np.array([[0.5, 0.5j]]))
    ...     print(Path(folder, "beams.csv").read_text(), end="")
    element0_re,element0_im,element1_re,element1_im
    0.5,0,0,0.5
    """
    names = [f"element{n}_{part}" for n in range(weights.shape[1]) for part in ("re", "im")]
    pairs = np.ascontiguousarray(weights, dtype=complex).view(float)
    _write(Path(path), "weights", weights, names, pairs, "%.17g")


def write_phase_states(path: PathLike, weights: Complexes, phase_bits: int) -> None:
    """Write each weight's phase as the nearest whole number of steps of 2π / 2^bits.

    Args:
        path: The file to write. Its name must end in .csv, .npy or .mat.
        weights: One beam a row, (B, N). Their magnitudes are not written.
        phase_bits: The bits of the phase shifters. States run from 0 to 2^bits − 1.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     write_phase_states(Path(folder, "states.csv"), np.array([[1j, -1j]]), phase_bits=2)
    ...     print(Path(folder, "states.csv").read_text(), end="")
    element0_state_2bit,element1_state_2bit
    1,3
    """
    states = (
        np.round(np.angle(weights) / (2 * np.pi) * 2**phase_bits).astype(np.int64) % 2**phase_bits
    )
    name = f"phase_states_{phase_bits}bit"
    _write(
        Path(path),
        name,
        states,
        [f"element{n}_state_{phase_bits}bit" for n in range(states.shape[1])],
        states,
        "%d",
    )


def _write(
    path: Path, name: str, matrix: np.ndarray, header: list[str], cells: np.ndarray, spelling: str
) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".npy", ".mat"):
        raise InputError(f"Cannot write {path}: its name must end in .csv, .npy or .mat.")
    with replacing(path) as temporary, temporary.open("wb") as file:
        if suffix == ".csv":
            np.savetxt(file, cells, spelling, ",", header=",".join(header), comments="")
        elif suffix == ".npy":
            np.save(file, matrix)
        else:
            from scipy.io import savemat

            savemat(file, {name: matrix, "one_beam_a_row": 1})
