"""Tell what a file holds: by its format if a tool wrote it, and otherwise by its columns."""

import re
from pathlib import Path
from typing import Literal

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink.formats.codes import is_alist, numbers_columns
from beamlink.formats.patterns.by_angle import headed_angles
from beamlink.formats.patterns.cuts import AXES
from beamlink.formats.patterns.variables import axis_of, variable_sheet
from beamlink.formats.rays import deepmimo, insite, qd, sionna_rt
from beamlink.formats.rays.ray_names import ray_role
from beamlink.formats.tables import units
from beamlink.formats.tables.binary import read_content
from beamlink.formats.tables.complex_columns import is_phase
from beamlink.formats.tables.names import grid_axes, shared_role
from beamlink.formats.tables.sheet import PLAIN_TABLE, Column, ColumnMap, Sheet
from beamlink.formats.tools.patterns import pattern_sheet
from beamlink.formats.weights.element_order import place_columns
from beamlink.formats.weights.weight_arrays import NAMES

FileKind = Literal["weights", "patterns", "array", "rays", "code"]

_ONLY_OF_RAYS = {"delay", "doppler", "los", "snapshot"}


@np.errstate(all="ignore")
def detect_kind(
    path: Path, *, variable: str | None = None, columns: ColumnMap = None, section: str = "beams"
) -> FileKind:
    """Return what a file holds. The options are keys of the scenario table `section`."""
    if deepmimo.folder_of(path):
        return "rays"
    content = read_content(path, variable, f"{section}.variable")
    with blamed_on(path):
        if not isinstance(content, str):
            if sionna_rt.is_paths(content):
                return "rays"
            return _of_variables(variable_sheet(content, columns, section), variable)
        if qd.is_json(content) or insite.is_paths(content) or qd.is_text(content):
            return "rays"
        if path.suffix.lower() == ".alist" or is_alist(content):
            return "code"
        sheet = pattern_sheet(content, columns, section)
        return _of_table(sheet, content) if sheet.source == PLAIN_TABLE else "patterns"


def _marks_rays(column: Column) -> bool:
    role, words = ray_role(column.name), column.name.words
    named_end = " " in (role or "") and not shared_role(column.name)
    return role in _ONLY_OF_RAYS or named_end or bool(role and words & {"aod", "path", "ray"})


def _of_variables(sheet: Sheet, variable: str | None) -> FileKind:
    columns = sheet.columns
    if any(_marks_rays(each) and each.values.ndim == 1 for each in columns):
        return "rays"
    angles = [each.values.size for each in columns if axis_of(each)]
    rest = [
        c for c in columns if c.values.ndim and not axis_of(c) and variable in (None, c.heading)
    ]
    phased = [
        each for each in rest if np.iscomplexobj(each.values) and {*angles} & {*each.values.shape}
    ]
    if not angles and variable is None and _are_levels(rest):
        return "patterns"
    if not angles:
        states = any("states" in each.name.words for each in columns)
        return (
            "code"
            if not states and all(np.isin(c.values, (0, 1)).all() for c in rest)
            else "weights"
        )
    if any(each.name.words in NAMES and np.iscomplexobj(each.values) for each in rest):
        return "weights"
    if phased and max(angles) <= 2 * phased[0].values.size / max(angles):
        raise InputError(
            f'"{phased[0].heading}" has a complex vector for each of {max(angles)} angles.\n'
            '  If they are beams that point there, set beams.kind = "weights"\n'
            "  If they are the elements' responses, give the file as array.file, or inspect it "
            "with --kind array."
        )
    return "array" if phased else "patterns"


def _are_levels(variables: list[Column]) -> bool:
    """Return whether the variables are real decibels, with a vector that could be their angles."""
    real = not any(np.iscomplexobj(c.values) or c.name.words & units.PHASE for c in variables)
    sizes = {size for c in variables if c.name.units & units.DECIBELS for size in c.values.shape}
    vectors = [each for each in variables if each.values.ndim == 1 and each.values.size in sizes]
    return real and any(each.holds_angles for each in vectors)


def _of_table(sheet: Sheet, text: str) -> FileKind:
    if any(map(_marks_rays, sheet.columns)):
        return "rays"
    if grid_axes(sheet.columns[0].meaning):
        return "patterns"
    columns = [each for each in sheet.columns if not each.text]
    roles = {each: shared_role(each.name) if each.meaning else None for each in columns}
    imaginary = any(
        c.name.words & units.IMAGINARY or np.nan_to_num(c.values.imag).any() for c in columns
    )
    phases = _count_phases(columns)
    phased, named = imaginary or phases > 1, set(roles.values())
    if _lists_elements(roles) or ((phases or imaginary) and place_columns(sheet)):
        return "weights"
    if _has_angles(sheet, columns, imaginary):  # A row of complex numbers with a number is a beam.
        return "patterns" if not phased else "weights" if "beam" in named else "array"
    across = headed_angles([each for each in columns if roles[each] != "beam"])
    counted = across is None or (across[0] in (0, 1) and (np.diff(across) == 1).all())
    in_db = any(units.named_level_unit(each.meaning) in ("db", "dbi") for each in columns)
    if (in_db or not counted) and not (
        imaginary or phases or named & {"element", "steering angle"}
    ):
        return "patterns"
    packed = len(columns) == 1 and re.search(r"(?m)^\W*[01]{2,}\W*\Z", text)  # Such as 0110.
    start = int(not sheet.headed and numbers_columns(np.array([c.values for c in columns]).T))
    bits = packed or all(np.isin(each.values[start:], (0, 1)).all() for each in columns)
    states = imaginary or any("state" in each.name.words for each in columns)
    return "code" if bits and not states else "weights"


def _count_phases(columns: list[Column]) -> int:
    """Return how many columns hold phases.

    A column counts if it is named as one, or is an angle with the same number as a column in dB.
    """
    in_db = {each.name.numbers for each in columns if each.name.units & units.DECIBELS} - {()}
    return sum(
        bool(each.name.words & units.PHASE)
        or (is_phase(each) and each.name.numbers in in_db and not each.name.units & units.DECIBELS)
        for each in columns
    )


def _lists_elements(roles: dict[Column, str | None]) -> bool:
    """Return whether each row is one element of one beam. A column "n" may only count rows."""
    indices = {role: each for each, role in roles.items() if role in ("beam", "element")}
    if "element" not in indices or indices["element"].name.words == {"n"}:
        return False
    rows = list(zip(*(each.values for each in indices.values()), strict=True))
    return len(set(rows)) == len(rows)


def _has_angles(sheet: Sheet, columns: list[Column], imaginary: bool) -> bool:
    for index, column in enumerate(columns):
        role, name = shared_role(column.name), column.name
        if role in AXES or (role is None and name.words & units.ANGLE and not name.numbers):
            return not (index and columns[index - 1].name.words & units.MAGNITUDE)  # Or a phase.
    if len(columns) < 2 or len(columns[0].values) < 9:
        return False
    if sheet.headed and (columns[0].meaning or imaginary):  # pandas leaves its index unnamed.
        return False
    first = columns[0].values.real
    numbers_rows = (imaginary or sheet.headed) and first[0] in (0, 1) and first[1] - first[0] == 1
    return columns[0].holds_angles and float(np.ptp(first)) > 1.5 and not numbers_rows
