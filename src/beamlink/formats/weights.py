"""Read beam weights from CSV, .npy, .npz and .mat files."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._files import PathLike
from beamlink._types import Complexes
from beamlink.arrays import unit_norm
from beamlink.formats.binary import choose, read_arrays
from beamlink.formats.complex_columns import from_polar, in_numbered_order, join_pairs
from beamlink.formats.table import Table, read_table
from beamlink.formats.units import IMAGINARY, MAGNITUDE, PHASE, REAL, AngleUnit, Layout, says, words

Values = Literal[
    "complex", "real-imaginary", "real-then-imaginary", "magnitude-phase", "phase", "phase-states"
]

_ELEMENT = {"element", "elements", "elem", "antenna", "ant", "n"}
_BEAM = {"beam", "beams", "slot", "sector", "codeword"}
_ANGLE_KEY = "beams.angle_unit"


@dataclass(frozen=True, eq=False)
class WeightsFile:
    """`weights` is (B, N), with rows of unit norm. The rest says how the file held them."""

    weights: Complexes
    form: str
    layout: Layout


@dataclass(frozen=True, eq=False)
class _Matrix:
    values: Complexes
    name: str
    form: str = ""
    layout: Layout | None = None
    headerless_text: bool = False


@np.errstate(all="ignore")
def read_weights(
    path: PathLike,
    elements: int | None = None,
    *,
    layout: Layout | None = None,
    values: Values | None = None,
    conjugate: bool = False,
    variable: str | None = None,
    angle_unit: AngleUnit | None = None,
    phase_bits: int | None = None,
) -> WeightsFile:
    """Read beams for an array of `elements`. The options are the `beams` keys of the same names."""
    path = Path(path)
    arrays = read_arrays(path)
    table = read_table(path) if arrays is None else None
    with blamed_on(path):
        matrix = (
            _from_table(table, angle_unit)
            if table
            else _from_arrays(arrays or {}, variable, angle_unit)
        )
        if not np.isfinite(matrix.values).all():
            row, column = np.argwhere(~np.isfinite(matrix.values))[0] + 1
            raise InputError(
                f"the weight in row {row}, column {column} is missing or infinite. Fill it in."
            )
        stored, form = _decode(
            matrix, f"{matrix.name} {path.stem}", values, elements, angle_unit, phase_bits
        )
        layout = layout or matrix.layout or _layout(stored.shape, elements, matrix.headerless_text)
        weights = stored if layout == "rows" else stored.T
        if elements not in (None, weights.shape[1]):
            raise InputError(
                f"with its beams in {layout}, it has {weights.shape[1]} weights "
                "a beam, but the array has "
                f"{elements} elements. Set array.elements = "
                f"{weights.shape[1]}, or change beams.layout."
            )
    peak = np.maximum(np.abs(weights.real), np.abs(weights.imag)).max(axis=1, keepdims=True)
    weights = unit_norm(np.where(peak > 1e-300, weights / peak, 0))
    return WeightsFile(weights.conj() if conjugate else weights, form, layout)


def _from_arrays(
    arrays: dict[str, np.ndarray], variable: str | None, angle_unit: AngleUnit | None
) -> _Matrix:
    usable = {name: array for name, array in arrays.items() if array.ndim in (1, 2)}
    parts = [
        (name, array)
        for name, array in usable.items()
        if says(name, REAL | IMAGINARY | MAGNITUDE | PHASE)
    ]
    if (
        variable is None
        and len(parts) == 2
        and (joined := join_pairs(parts, angle_unit, _ANGLE_KEY))
    ):
        return _Matrix(np.atleast_2d(joined.values[0]), "", joined.form)
    named = [name for name in usable if words(name) in (["weights"], ["w"], ["codebook"])]
    name = choose(arrays, named or list(usable), variable, "beams.variable")
    if name not in usable:
        raise InputError(
            f'"{name}" has the shape {arrays[name].shape}. Save a matrix of beams and elements.'
        )
    layout: Layout | None = "rows" if arrays[name].ndim == 1 or "one_beam_a_row" in arrays else None
    return _Matrix(np.atleast_2d(arrays[name]).astype(complex), name, layout=layout)


def _from_table(table: Table, angle_unit: AngleUnit | None) -> _Matrix:
    if table.header is None:
        return _Matrix(table.values, table.title, headerless_text=True)
    kinds = [set(words(name)) - {"index", "idx", "id", "no", "number"} for name in table.header]
    element = next(
        (i for i, kind in enumerate(kinds) if kind and kind <= _ELEMENT and _counts(table, i)), None
    )
    beam = next(
        (i for i, kind in enumerate(kinds) if kind and kind <= _BEAM and _counts(table, i)), None
    )
    plain = [i for i, name in enumerate(table.header) if words(name) and not kinds[i]]
    named = [
        (name, table.values[:, i])
        for i, name in enumerate(table.header)
        if i not in (element, beam, *plain)
    ]
    if not named:
        raise InputError("it has no column of weights. Check that it is the right file.")
    states = any(says(name, {"state", "states"}) for name, _ in named)
    joined = None if states else join_pairs(named, angle_unit, _ANGLE_KEY)
    matrix = np.array(
        joined.values if joined else [column for _, column in in_numbered_order(named)]
    ).T
    name, form = named[0][0], joined.form if joined else ""
    if element is not None and beam is not None:
        return _Matrix(_pivot(table.real(beam), table.real(element), matrix), name, form, "rows")
    if (index := beam if element is None else element) is not None:
        if len(set(table.real(index))) < len(matrix):
            raise InputError(
                f'"{table.name(index)}" repeats a number. Give both a beam and an element column.'
            )
        matrix = matrix[np.argsort(table.real(index))]
    layout: Layout | None = None
    if element is not None or (says(name, _BEAM) and not says(name, _ELEMENT)):
        layout = "columns"
    elif beam is not None or says(name, _ELEMENT):
        layout = "rows"
    return _Matrix(matrix, name, form, layout)


def _counts(table: Table, column: int) -> bool:
    values = table.values[:, column]
    return bool((values.imag == 0).all() and (values.real % 1 == 0).all())


def _pivot(beam: np.ndarray, element: np.ndarray, weights: Complexes) -> Complexes:
    """One row for each beam and element, as a matrix."""
    (beams, row), (elements, column) = (
        np.unique(index, return_inverse=True) for index in (beam, element)
    )
    size = len(beams) * len(elements)
    if weights.shape != (size, 1) or len(set(zip(row, column, strict=True))) != size:
        raise InputError("it must give one weight for each beam and element, each once.")
    matrix = np.empty((len(beams), len(elements)), dtype=complex)
    matrix[row, column] = weights[:, 0]
    return matrix


def _decode(
    matrix: _Matrix,
    names: str,
    values: Values | None,
    elements: int | None,
    angle_unit: AngleUnit | None,
    phase_bits: int | None,
) -> tuple[Complexes, str]:
    """Settle what real numbers stand for, where no name has said it."""
    stored, real = matrix.values, matrix.values.real
    if matrix.form or stored.imag.any():
        if not matrix.form and values not in (None, "complex"):
            raise InputError(
                f'it holds complex numbers, so beams.values cannot be "{values}". Remove that key.'
            )
        return stored, matrix.form or "complex numbers"
    whole = bool(((real % 1 == 0) & (real >= 0)).all())
    if values == "phase-states" or (values is None and says(names, {"state", "states"})):
        named_bits = re.search(r"(?<![0-9])([0-9]{1,2})[ _-]?bit", names.lower())
        bits = int(named_bits[1]) if named_bits else phase_bits
        if not bits or not whole or real.max() >= 2**bits:
            raise InputError(
                "phase states must be whole numbers from 0 to 2^bits − 1. Set "
                "beams.phase_bits to match."
            )
        return np.exp(2j * np.pi * real / 2**bits), f"{bits}-bit phase states"
    if values is None:
        paired = (
            real.shape[1] % 2 == 0
            and matrix.layout is None
            and (
                elements is None
                or real.shape[1] == 2 * elements
                or (len(real) == elements != real.shape[1])
            )
        )
        degrees = 90 <= np.abs(real).max() <= 360 and np.ptp(np.abs(real)) > 0
        if paired or degrees or (whole and (real.max() > 1 or phase_bits == 1)):
            raise InputError(
                'its numbers are all real, and could be weights ("complex"), pairs of columns '
                '("real-imaginary", "magnitude-phase"), two halves ("real-then-imaginary"), '
                '"phase" or "phase-states". Set beams.values to one.'
            )
        if len(np.unique(np.abs(real[real != 0]))) > 1:
            warn(
                "A file's real numbers were read as weights. If they are "
                'phases, set beams.values = "phase".'
            )
    if values == "phase":
        return from_polar(np.ones(real.shape), real, "", "phase", angle_unit, _ANGLE_KEY), "phases"
    if values in (None, "complex"):
        return stored, "real numbers"
    if real.shape[1] % 2:
        raise InputError(
            f'beams.values = "{values}" needs an even number of columns, not {real.shape[1]}.'
        )
    first, second = (
        np.hsplit(real, 2) if values == "real-then-imaginary" else (real[:, 0::2], real[:, 1::2])
    )
    if values == "magnitude-phase":
        return from_polar(
            first, second, "magnitude", "phase", angle_unit, _ANGLE_KEY
        ), "magnitude and phase"
    return first + 1j * second, "real and imaginary parts"


def _layout(shape: tuple[int, ...], elements: int | None, headerless_text: bool) -> Layout:
    rows, columns = shape
    if rows == columns > 1 and not headerless_text:
        raise InputError(
            f"it is {rows} by {rows}, so a beam could be a row or a column. Set "
            'beams.layout = "rows" or "columns".'
        )
    if rows == elements != columns:
        if headerless_text:
            warn(
                f"A file with no header has one beam a row, but only its columns fit {elements} "
                "elements, so they were taken as the beams. Confirm with beams.layout = "
                '"columns".'
            )
        return "columns"
    return "rows"
