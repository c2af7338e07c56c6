"""The matrix of weights among the variables of a .mat, .npy or .npz file."""

import numpy as np

from beamlink._errors import InputError
from beamlink.formats.binary import choose
from beamlink.formats.complex_columns import join_pairs
from beamlink.formats.names import PARTS, shared_role
from beamlink.formats.sheet import Sheet
from beamlink.formats.units import AngleUnit, Layout
from beamlink.formats.variables import axis_of
from beamlink.formats.weight_table import Matrix

NAMES = ({"weights"}, {"w"}, {"codebook"})


def from_arrays(sheet: Sheet, variable: str | None, angle_unit: AngleUnit | None) -> Matrix:
    arrays = {each.heading: each.values for each in sheet.columns}
    labels = {
        each.values.size
        for each in sheet.columns
        if axis_of(each) or shared_role(each.name) == "steering angle"
    }
    usable = [each for each in sheet.columns if each.values.ndim in (1, 2) and not axis_of(each)]
    parts = [each for each in usable if each.name.words & PARTS]
    if variable is None and len(parts) == 2 and (joined := join_pairs(sheet, parts, angle_unit)):
        name, matrix, form = "", joined.values[0], joined.form
    else:
        named = [each for each in usable if each.name.words in NAMES and not each.name.numbers]
        name = choose(
            arrays, [each.heading for each in named or usable], variable, "beams.variable"
        )
        matrix, form = arrays[name], ""
    if matrix.ndim not in (1, 2):
        raise InputError(
            f'"{name}" has the shape {matrix.shape}. Save a matrix of beams and elements.'
        )
    layout: Layout | None = "rows" if matrix.ndim == 1 or "one_beam_a_row" in arrays else None
    if layout is None and len(labels & {*matrix.shape}) == 1 and matrix.shape[0] != matrix.shape[1]:
        layout = "rows" if len(matrix) in labels else "columns"  # Each beam has its angle.
    return Matrix(np.atleast_2d(matrix).astype(complex), name, form, layout)
