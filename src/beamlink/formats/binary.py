"""Arrays of numbers from NumPy and MATLAB files. Nothing is ever unpickled."""

import io
import math
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError, blamed_on, did_you_mean
from beamlink._limits import MAX_FILE_BYTES
from beamlink.formats.text import read_bytes

_NUMPY, _ZIP, _HDF5, _MATLAB = b"\x93NUMPY", b"PK\x03\x04", b"\x89HDF", b"MATLAB "
_TOO_LARGE = (
    f"it unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB. Save only what you need."
)


def read_arrays(path: Path) -> dict[str, np.ndarray] | None:
    """The numeric arrays of a .npy, .npz or .mat file by name, or `None` for any other content."""
    content = read_bytes(path)
    is_matlab = content.startswith(_MATLAB) and content[126:128] in (b"IM", b"MI")
    if not (is_matlab or content.startswith((_NUMPY, _ZIP, _HDF5))):
        if path.suffix.lower() in (".npy", ".npz", ".mat", ".pkl", ".pickle") and b"\0" in content:
            raise InputError(
                f"{path} is not a NumPy or MATLAB file that beamlink reads. Save "
                "it with numpy.save or save -v7."
            )
        return None
    with blamed_on(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if content.startswith(_NUMPY):
                found = {path.stem: _npy(content)}
            elif content.startswith(_ZIP):
                found = _npz(content)
            else:
                found = (
                    _hdf5(content) if _HDF5 in (content[:4], content[512:516]) else _matlab(content)
                )
        except InputError:
            raise
        except Exception as error:  # These libraries raise almost anything on a damaged file.
            raise InputError(
                f"it is damaged or cut short ({type(error).__name__}). Save it again."
            ) from None
        arrays = {
            name: np.squeeze(array).astype(complex if array.dtype.kind == "c" else float)
            for name, array in found.items()
            if array.dtype.kind in "biufc" and array.size
        }
        if not arrays:
            raise InputError(
                "it holds no array of numbers. Save plain arrays, not cells or objects."
            )
        return arrays


def choose(
    arrays: dict[str, np.ndarray], candidates: list[str], variable: str | None, key: str
) -> str:
    """The variable that the user named, or the only candidate."""
    if variable is not None:
        if variable not in arrays:
            raise InputError(
                f'it has no variable "{variable}" for {key}. {did_you_mean(variable, arrays)}'
            )
        return variable
    if len(candidates) != 1:
        raise InputError(
            f"it is not clear which variable to use. Set {key} to one of: "
            f"{', '.join(candidates or arrays)}."
        )
    return candidates[0]


def _npy(content: bytes) -> np.ndarray:
    stream = io.BytesIO(content)
    major, _ = np.lib.format.read_magic(stream)
    read_header = (
        np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled objects, which could run code. Save a plain array of numbers."
        )
    if math.prod(shape) * dtype.itemsize > len(content):
        raise EOFError
    return np.load(io.BytesIO(content), allow_pickle=False)


def _npz(content: bytes) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError("it is a workbook or an archive. Save the sheet as CSV.")
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise InputError(_TOO_LARGE)
        return {member.filename[:-4]: _npy(archive.read(member)) for member in members}


def _matlab(content: bytes) -> dict[str, np.ndarray]:
    from scipy.io import loadmat

    _check_elements(
        content[128:], "little" if content[126:128] == b"IM" else "big", [MAX_FILE_BYTES]
    )
    found: dict[str, np.ndarray] = {}

    def collect(fields: dict[str, Any], prefix: str) -> None:
        for name, value in fields.items():
            if isinstance(value, dict):
                collect(value, f"{prefix}{name}.")
            elif isinstance(value, np.ndarray | int | float | complex) and not name.startswith(
                "__"
            ):
                found[prefix + name] = np.asarray(value)

    collect(loadmat(io.BytesIO(content), simplify_cells=True), "")
    return found


def _check_elements(
    data: bytes, order: Any, allowance: list[int], *, in_matrix: bool = False
) -> None:
    """Walk a MAT-file's tagged elements. SciPy trusts them, and can crash on bad ones."""
    offset, parts = 0, []
    while offset + 8 <= len(data):
        tag, size = (int.from_bytes(data[at : at + 4], order) for at in (offset, offset + 4))
        kind, size, start = (
            (tag & 0xFFFF, tag >> 16, offset + 4) if tag >> 16 else (tag, size, offset + 8)
        )
        if kind not in (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 14, 15, 16, 17, 18) or start + size > len(
            data
        ):
            raise ValueError
        body = data[start : start + size]
        parts.append((kind, body))
        if kind == 15:
            body = zlib.decompressobj().decompress(body, allowance[0] + 1)
            allowance[0] -= len(body)
            if allowance[0] < 0:
                raise InputError(_TOO_LARGE)
        if kind in (14, 15):
            _check_elements(body, order, allowance, in_matrix=kind == 14)
        offset = (
            start + size if kind == 15 else offset + 8 if tag >> 16 else start + size + -size % 8
        )
    if in_matrix and parts:
        flags = int.from_bytes(parts[0][1][:4], order)
        sizes = [
            int.from_bytes(parts[1][1][at : at + 4], order) for at in range(0, len(parts[1][1]), 4)
        ]
        numeric = 6 <= flags & 0xFF <= 15 or flags & 0xFF == 4
        if (
            parts[0][0] != 6
            or len(parts[0][1]) != 8
            or (flags & 0xFF not in (5, 17) and math.prod(sizes) > len(data))
        ):
            raise ValueError
        if numeric and (
            len(parts) != 4 + bool(flags & 0x800) or any(kind in (14, 15) for kind, _ in parts)
        ):
            raise ValueError
        if flags & 0xFF == 5:
            raise InputError("it holds a sparse matrix. Save full(matrix) instead.")


def _hdf5(content: bytes) -> dict[str, np.ndarray]:
    import h5py

    datasets: dict[str, Any] = {}

    def visit(name: str, item: Any) -> None:
        plain = isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual)
        if plain and not name.startswith("#") and item.attrs.get("MATLAB_class") != b"char":
            datasets[name.replace("/", ".")] = item

    with h5py.File(io.BytesIO(content)) as file:
        file.visititems(visit)
        if sum(dataset.nbytes for dataset in datasets.values()) > MAX_FILE_BYTES:
            raise InputError(_TOO_LARGE)
        arrays = {
            name: np.asarray(dataset[()])
            for name, dataset in datasets.items()
            if not dataset.dtype.hasobject
        }
    arrays = {
        name: a["real"] + 1j * a["imag"] if a.dtype.names == ("real", "imag") else a
        for name, a in arrays.items()
    }
    # MATLAB stores columns first, so HDF5 shows its matrices transposed.
    return {
        name: array.T if content.startswith(_MATLAB) else array for name, array in arrays.items()
    }
