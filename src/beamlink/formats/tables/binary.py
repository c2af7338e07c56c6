"""Open a user's file as arrays of numbers or as text, by its content. Nothing is ever unpickled."""

import io
import math
import warnings
import zipfile
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on, did_you_mean, warn
from beamlink._limits import MAX_FILE_BYTES
from beamlink.formats.tables.matlab import TOO_LARGE, hdf5_arrays, matlab_arrays
from beamlink.formats.tables.text import plain_typography, read_bytes, read_text
from beamlink.formats.tables.unread import refuse_unread_files, refuse_unread_text
from beamlink.formats.tables.workbook import sheet_text

_NUMPY, _ZIP, _HDF5, _MATLAB = b"\x93NUMPY", b"PK\x03\x04", b"\x89HDF", b"MATLAB "
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_content(
    path: Path, sheet: str | None, key: str, *, squeezed: bool = True
) -> dict[str, np.ndarray] | str:
    """Return the numeric arrays of a .npy, .npz or .mat file by name, or else the file's text.

    A workbook's text is that of its `sheet`, which the user names by `key`.
    """
    refuse_unread_files(path)
    content = read_bytes(path)
    if content.startswith(_OLD_OFFICE):
        raise InputError(f"{path} is an old or encrypted workbook. Save it as .xlsx or as CSV.")
    is_matlab = content.startswith(_MATLAB) and content[126:128] in (b"IM", b"MI")
    if not (is_matlab or content.startswith((_NUMPY, _ZIP, _HDF5))):
        return _text(path, content, sheet, key)
    with blamed_on(path), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="(?!beamlink)")
        try:
            if content.startswith(_NUMPY):
                found = {path.stem: _npy(content)}
            elif content.startswith(_ZIP):
                members = _members(content)
                if "xl/workbook.xml" in members:
                    return plain_typography(sheet_text(content, sheet, key))
                found = {n[:-4]: _npy(each) for n, each in members.items() if n.endswith(".npy")}
            else:
                hdf5 = _HDF5 in (content[:4], content[512:516])
                found = hdf5_arrays(content, is_matlab) if hdf5 else matlab_arrays(content)
        except InputError:
            raise
        except Exception as error:  # These libraries raise almost anything on a damaged file.
            raise InputError(
                f"it is damaged or cut short ({type(error).__name__}). Save it again."
            ) from None
        arrays = {
            name: (np.squeeze(array) if squeezed else array).astype(
                complex if array.dtype.kind == "c" else float
            )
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
    """Return the name of the variable that the user chose, or else of the only candidate."""
    if variable is not None:
        if variable not in arrays:
            raise InputError(
                f'it has no variable "{variable}" for {key}. {did_you_mean(variable, arrays)}'
            )
        return variable
    if len(candidates) != 1:
        choices = " or ".join(f'"{name}"' for name in candidates or arrays)
        raise InputError(f"it is not clear which variable to use. Set {key} = {choices}.")
    return candidates[0]


def _text(path: Path, content: bytes, sheet: str | None, key: str) -> str:
    """Return the text of a file whose `content` is in none of the binary formats."""
    if path.suffix.lower() in (".npy", ".npz", ".mat", ".pkl", ".pickle") and b"\0" in content:
        raise InputError(
            f"{path} is not a NumPy or MATLAB file that beamlink reads. Save "
            "it with numpy.save or save -v7."
        )
    if sheet is not None:
        warn(f"{key} has no effect: {path.name} is text, with no variables or sheets.")
    text = plain_typography(read_text(path))
    refuse_unread_text(path, text)
    return text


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


def _members(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
        return {member.filename: archive.read(member) for member in archive.infolist()}
