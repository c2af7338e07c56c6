"""Read beam weights from tables, and from .npy, .npz and .mat files."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._files import PathLike
from beamlink._types import Complexes, Floats
from beamlink.arrays import unit_norm
from beamlink.formats.patterns.variables import variable_sheet
from beamlink.formats.tables.binary import read_content
from beamlink.formats.tables.complex_columns import from_polar
from beamlink.formats.tables.names import shared_role
from beamlink.formats.tables.sheet import PLAIN_TABLE, ColumnMap
from beamlink.formats.tables.units import PHASE, AngleUnit, Layout, says, to_radians
from beamlink.formats.tools.patterns import pattern_sheet
from beamlink.formats.weights.element_order import ElementOrder, reordered
from beamlink.formats.weights.steering import Steering, steering_readings
from beamlink.formats.weights.weight_arrays import flattened, from_arrays
from beamlink.formats.weights.weight_table import Matrix, from_table

Values = Literal[
    "complex", "real-imaginary", "real-then-imaginary", "magnitude-phase", "phase", "phase-states"
]

_AS_PATTERNS = (
    'If they are a pattern\'s levels, set beams.kind = "patterns", and give their first and last '
    "angle, as in beams.angles_deg = [-90, 90]"
)
_ANGLE_KEY = "beams.angle_unit"


@dataclass(frozen=True, eq=False)
class WeightsFile:
    r"""The result of `read_weights`: the weights of B beams, and how the file held them.

    Attributes:
        weights: One beam a row, (B, N), with unit norm. A beam of zeros stays zero.
        form: What the file's numbers were, such as "magnitude and phase".
        layout: Whether the file's beams were its "rows" or its "columns".
        source: The name of the file's format.
        roles: The roles of the file's columns, and the units and marks found in their names.
        steering: Each way to read the angles at which the file says that its beams point.
        panel: The numbers of rows and columns, if the file places its elements by them.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "beams.csv")
    ...     _ = path.write_text("element,mag,phase_deg\n0,1,0\n1,1,90\n")
    ...     file = read_weights(path)
    >>> file.weights.shape, file.form, file.layout
    ((1, 2), 'magnitude and phase', 'columns')
    """

    weights: Complexes
    form: str
    layout: Layout
    source: str = PLAIN_TABLE
    roles: frozenset[str] = frozenset()
    steering: tuple[Steering, ...] = ()
    panel: tuple[int, int] | None = None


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
    columns: ColumnMap = None,
    kind: Literal["weights"] | None = None,
    panel: tuple[int, int] | None = None,
    element_order: ElementOrder | None = None,
) -> WeightsFile:
    """Read the complex weights of B beams, and scale each beam to unit norm.

    The options other than `elements` and `panel` are the scenario's `beams` keys of the same names.

    Args:
        path: A table, a workbook, or a .npy, .npz or .mat file.
        elements: The array's number of elements, N. If it is given, the file must fit it.
        layout: Whether the beams are the file's "rows" or its "columns", if that is not clear.
        values: What real numbers stand for, if no header says: "complex" for the weights
            themselves, "real-imaginary", "real-then-imaginary", "magnitude-phase", "phase" or
            "phase-states".
        conjugate: Whether the file's weights are meant for wᴴa, and so must be conjugated.
        variable: Which variable of a .mat or .npz file, or which sheet of a workbook, to read.
        angle_unit: "degrees" or "radians", for phases whose names do not say.
        phase_bits: The bits of the phase shifters, for phase states whose names do not say.
        columns: The meaning of columns by their headings, as in {"Temp": "ignore"}.
        kind: "weights" confirms that real numbers are not the levels of a pattern.
        panel: The array's (rows, columns). A beam may then also be a matrix of that shape.
        element_order: How the file runs through that panel: by "rows", which is the default, or by
            "columns", "rows-from-top" or "columns-from-top".

    Returns:
        The `weights`, (B, N), with a panel's elements row by row from the lowest.

    Raises:
        InputError: If the file is damaged or ambiguous. The message says what to correct or set.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "beams.npy")
    ...     np.save(path, np.array([[3, 4j]]))
    ...     file = read_weights(path, elements=2)
    >>> file.weights
    array([[0.6+0.j , 0. +0.8j]])
    """
    path = Path(path)
    content = read_content(path, variable, "beams.variable")
    with blamed_on(path):
        if isinstance(content, str):
            sheet = pattern_sheet(content, columns, "beams")
            matrix = from_table(sheet, angle_unit)
        else:
            by_columns = panel and (element_order or "").startswith("columns")
            stacked = (panel[1], panel[0]) if panel and by_columns else panel
            sheet = variable_sheet(flattened(content, stacked), columns, "beams")
            matrix = from_arrays(sheet, variable, angle_unit)
        if not np.isfinite(matrix.values).all():
            row, column = np.argwhere(~np.isfinite(matrix.values))[0] + 1
            raise InputError(
                f"the weight in row {row}, column {column} is missing or infinite. Fill it in."
            )
        if values is None and matrix.phases and not matrix.values.imag.any():
            values = "phase"
        if values is None and kind is None and not matrix.form:
            _require_not_levels(matrix, f"{matrix.name} {path.stem}", elements)
        names = f"{matrix.name} {path.stem}"
        stored, form = _decode(matrix, names, values, elements, angle_unit, phase_bits)
        settled = layout or matrix.layout
        layout = settled or _layout(stored.shape, elements, matrix.headerless_text)
        weights = stored if layout == "rows" else stored.T
        if matrix.panel:
            _require_panel(matrix.panel, panel, elements, element_order)
        if elements not in (None, weights.shape[1]):
            count, size = weights.shape
            advice = f" Set array.elements = {size}."
            if not settled and count > 1:
                advice = (
                    f"\n  If a beam is a row, set array.elements = {size}\n  If it is a column, "
                    f'set array.elements = {count} and beams.layout = "columns"'
                )
            elif count == elements and not matrix.layout:
                advice += " Or change beams.layout."
            raise InputError(
                f"it has {size} weights a beam, but the array has {elements} elements.{advice}"
            )
    if panel and element_order and weights.shape[1] == panel[0] * panel[1]:
        weights = reordered(weights, panel, element_order)
    peak = np.maximum(np.abs(weights.real), np.abs(weights.imag)).max(axis=1, keepdims=True)
    weights = unit_norm(np.where(peak > 1e-300, weights / peak, 0))
    roles = (
        frozenset(role for each in sheet.columns if (role := shared_role(each.name))) | sheet.traits
    )
    steering = steering_readings(list(matrix.labels), len(weights))
    weights = weights.conj() if conjugate else weights
    return WeightsFile(weights, form, layout, sheet.source, roles, steering, matrix.panel)


def _require_panel(
    placed: tuple[int, int],
    panel: tuple[int, int] | None,
    elements: int | None,
    element_order: ElementOrder | None,
) -> None:
    """Refuse a file whose rows and columns of elements do not fit the array or the order."""
    if placed != (panel or (1, elements)) and (panel or elements):
        raise InputError(
            f"it places its elements in {placed[0]} rows and {placed[1]} columns. "
            f"Set array.elements = {list(placed)}."
        )
    if element_order and element_order.startswith("columns"):
        raise InputError(
            "it names each element's row and column. Remove beams.element_order, or set it to "
            '"rows-from-top" if the first row is the highest.'
        )


def _require_not_levels(matrix: Matrix, names: str, elements: int | None) -> None:
    """Ask about real numbers that may be a pattern's levels. Weights almost always have phases."""
    real = matrix.values.real
    if (
        matrix.values.imag.any()
        or says(names, {"state", "states"})
        or len(np.unique(np.abs(real[real != 0]))) < 2
    ):
        return
    if (real >= 0).all() or (elements is not None and not {elements, 2 * elements} & {*real.shape}):
        raise InputError(
            f"its numbers are all real{' and positive' if (real >= 0).all() else ''}, "
            f"so they may not be weights.\n"
            f"  {_AS_PATTERNS}\n"
            '  If they are weights all the same, set beams.values = "complex"\n'
            '  If they are phases, set beams.values = "phase", or "phase-states" for whole steps\n'
            '  If they are pairs, set beams.values = "real-imaginary", '
            '"magnitude-phase" or "real-then-imaginary"'
        )


def _decode(
    matrix: Matrix,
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
    if values == "phase-states" or (values is None and says(names, {"state", "states"})):
        return _from_phase_states(real, names, phase_bits)
    if values == "phase":
        phase_rad = to_radians(real, matrix.phases or "phase", angle_unit, _ANGLE_KEY)
        return np.exp(1j * phase_rad), "phases"
    if values is None:
        _require_plain_weights(matrix, names, elements, phase_bits)
    if values is None or values == "complex":
        return stored, "real numbers"
    return _from_pairs(real, values, angle_unit)


def _could_be_states(real: Floats) -> bool:
    """Return whether all numbers are whole and not negative."""
    return bool(((real % 1 == 0) & (real >= 0)).all())


def _from_phase_states(real: Floats, names: str, phase_bits: int | None) -> tuple[Complexes, str]:
    """Return the phasors of a phase shifter's states, and their form. `names` may give the bits."""
    named_bits = re.search(r"(?<![0-9])([0-9]{1,2})[ _-]?bit", names.lower())
    bits = int(named_bits[1]) if named_bits else phase_bits
    if not bits or not _could_be_states(real) or real.max() >= 2**bits:
        raise InputError(
            "phase states must be whole numbers from 0 to 2^bits − 1. Set "
            "beams.phase_bits to match."
        )
    return np.exp(2j * np.pi * real / 2**bits), f"{bits}-bit phase states"


def _require_plain_weights(
    matrix: Matrix, names: str, elements: int | None, phase_bits: int | None
) -> None:
    """Ask what real numbers are if they look like pairs or phases, and warn if they could be."""
    real = matrix.values.real
    rows, columns = real.shape
    pairs_fit = elements is None or columns == 2 * elements or rows == elements != columns
    paired = columns % 2 == 0 and matrix.layout is None and pairs_fit
    degrees = 90 <= np.abs(real).max() <= 360 and np.ptp(np.abs(real)) > 0
    varied = len(np.unique(np.abs(real[real != 0]))) > 1
    phased = varied and says(names, PHASE)
    states = _could_be_states(real) and (real.max() > 1 or phase_bits == 1)
    if paired or degrees or phased or states:
        raise InputError(
            'its numbers are all real, and could be weights ("complex"), pairs of columns '
            '("real-imaginary", "magnitude-phase"), two halves ("real-then-imaginary"), '
            f'"phase" or "phase-states". Set beams.values to one.\n  {_AS_PATTERNS}'
        )
    if varied:
        warn(
            "A file's real numbers were read as weights. If they are "
            f'phases, set beams.values = "phase". {_AS_PATTERNS}.'
        )


def _from_pairs(
    real: Floats, values: Values, angle_unit: AngleUnit | None
) -> tuple[Complexes, str]:
    """Return the complex numbers that pairs of columns make, and their form."""
    if real.shape[1] % 2:
        raise InputError(
            f'beams.values = "{values}" needs an even number of columns, not {real.shape[1]}.'
        )
    first, second = (
        np.hsplit(real, 2) if values == "real-then-imaginary" else (real[:, 0::2], real[:, 1::2])
    )
    if values == "magnitude-phase":
        return from_polar(first, second, angle_unit, _ANGLE_KEY), "magnitude and phase"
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
