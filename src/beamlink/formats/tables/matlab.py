"""The arrays of numbers in MATLAB files: v5 to v7 through SciPy, and v7.3 through h5py.

Libraries that read v7.3 whole follow its references and links, and unpack any size.
"""

import io
import math
import zlib
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_FILE_BYTES

TOO_LARGE = (
    f"it unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB. Save only what you need."
)
_NUMERIC = {"", "double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def matlab_arrays(content: bytes) -> dict[str, np.ndarray]:
    """Return the arrays of a v5 to v7 MATLAB file by name. A struct's fields have dotted names."""
    from scipy import sparse
    from scipy.io import loadmat

    _check_elements(
        content[128:], "little" if content[126:128] == b"IM" else "big", [MAX_FILE_BYTES]
    )
    found: dict[str, np.ndarray] = {}

    def collect(fields: dict[str, Any], prefix: str) -> None:
        for name, value in fields.items():
            if isinstance(value, dict):
                collect(value, f"{prefix}{name}.")
            elif sparse.issparse(value):
                _add_dense(found, prefix + name, value)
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
                raise InputError(TOO_LARGE)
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
        if flags & 0xFF == 5 and (
            len(parts) != 6 + bool(flags & 0x800) or any(kind in (14, 15) for kind, _ in parts)
        ):
            raise ValueError


def _add_dense(found: dict[str, np.ndarray], name: str, matrix: Any) -> None:
    room = MAX_FILE_BYTES - sum(array.nbytes for array in found.values())
    if 16 * math.prod(matrix.shape) > room:
        warn(f'The sparse matrix "{name}" is too large to fill in, and is skipped.')
        return
    if matrix.format == "csc":
        matrix.check_format(full_check=True)  # Filling it in trusts its indices.
        if matrix.nnz <= 0 and matrix.indptr.any():
            raise ValueError
    found[name] = matrix.toarray()


def hdf5_arrays(content: bytes, from_matlab: bool) -> dict[str, np.ndarray]:
    """Return the numeric arrays of an HDF5 file by name. A struct's fields have dotted names."""
    import h5py

    items: dict[str, Any] = {}

    def visit(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or not (item.external or item.is_virtual):
            items[name] = item

    found: dict[str, np.ndarray] = {}
    with h5py.File(io.BytesIO(content)) as file:
        file.visititems(visit)
        if (
            sum(each.nbytes for each in items.values() if isinstance(each, h5py.Dataset))
            > MAX_FILE_BYTES
        ):
            raise InputError(TOO_LARGE)
        structs = {""}  # Any other group holds the parts of one value, or MATLAB's bookkeeping.
        for name, item in items.items():
            kind, dotted = item.attrs.get("MATLAB_class", b""), name.replace("/", ".")
            kind = kind.decode() if isinstance(kind, bytes) else str(kind)
            if name.rpartition("/")[0] not in structs or name.startswith("#"):
                continue
            if "MATLAB_sparse" in item.attrs:
                _add_dense(found, dotted, _hdf5_sparse(items, name))
            elif isinstance(item, h5py.Group):
                structs |= {name} if kind in ("", "struct") else set()
            elif (
                kind in _NUMERIC and not item.attrs.get("MATLAB_empty") and not item.dtype.hasobject
            ):
                # MATLAB stores columns first, so HDF5 shows its matrices transposed.
                found[dotted] = _hdf5_numbers(item).T if from_matlab else _hdf5_numbers(item)
    return found


def _hdf5_numbers(dataset: Any) -> np.ndarray:
    """Return a dataset as an array. MATLAB's records of two parts become complex numbers."""
    array = np.asarray(dataset[()])
    return array["real"] + 1j * array["imag"] if array.dtype.names == ("real", "imag") else array


def _hdf5_sparse(items: dict[str, Any], name: str) -> Any:
    """Return the sparse matrix that MATLAB stored, column by column, in the group `name`."""
    from scipy import sparse

    starts = _hdf5_numbers(items[f"{name}/jc"]).astype(np.int64)
    shape = int(items[name].attrs["MATLAB_sparse"]), len(starts) - 1
    if f"{name}/data" not in items:  # A matrix of zeros has none.
        return sparse.csc_array(shape)
    rows = _hdf5_numbers(items[f"{name}/ir"]).astype(np.int64)
    return sparse.csc_array((_hdf5_numbers(items[f"{name}/data"]), rows, starts), shape)
