"""Complex numbers that are stored as two real columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn, TypeVar

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats
from beamlink.formats.tables.angle_columns import units_of
from beamlink.formats.tables.losses import with_signs_settled
from beamlink.formats.tables.names import (
    HERTZ,
    LOSS,
    PARTS,
    SECONDS,
    WEIGHT,
    is_complex_part,
    signed_numbers,
)
from beamlink.formats.tables.sheet import IGNORE, Answer, Column, Sheet
from beamlink.formats.tables.units import (
    DECIBELS,
    DEGREES,
    IMAGINARY,
    MAGNITUDE,
    PHASE,
    RADIANS,
    REAL,
    AngleUnit,
    to_radians,
)

_Item = TypeVar("_Item")
_LEVELS = MAGNITUDE | {"gain", "power"} | LOSS
_ANGULAR = DEGREES | RADIANS
_WATTS = re.compile(r"(?<!abs)(?<!mag)[(\[](W|[Ww]atts?)[)\]]")


@dataclass(frozen=True, eq=False)
class Joined:
    """The complex `values` of each pair of columns, its name, and the `form` of the pairs."""

    values: list[Complexes]
    names: list[str]
    form: str


def in_numbered_order(named: list[tuple[str, _Item]]) -> list[tuple[str, _Item]]:
    """Return named items in the order of their numbers, if each has its own: w9 before w10.

    Numbers with a sign are directions, which do not say what comes first.
    """
    found = signed_numbers([name for name, _ in named])
    if len(set(found)) < len(named) or any(n.startswith("-") for each in found for n in each):
        return named
    numbers = [[(len(number), number) for number in each] for each in found]
    return [named[index] for index in sorted(range(len(named)), key=numbers.__getitem__)]


def require_parts(sheet: Sheet, columns: Sequence[Column], *indices: Answer) -> None:
    """Stop at columns that are no complex numbers, nor parts of them.

    Unknown words are harmless if every column has them, as in "el1_re" and "el1_im". `indices` are
    further readings of a single column of whole numbers.
    """
    names = [each.name for each in columns]
    family = len(columns) > 1 and len({name.words - PARTS for name in names}) == 1
    whole = any(np.iscomplex(each.values).any() for each in columns)
    family = family and all(
        (whole or name.words & PARTS) and not name.units & {*HERTZ, *SECONDS} for name in names
    )
    unknown = [c for c in columns if c.text or not (family or is_complex_part(c.name))]
    if unknown:
        _ask_part(sheet, unknown, "is not a column that beamlink understands", indices)


def _ask_part(
    sheet: Sheet, columns: Sequence[Column], doubt: str, indices: Sequence[Answer]
) -> NoReturn:
    """Ask about the first of the columns and those named like it, within what the name says."""
    first = columns[0]
    words, units = first.name.words, first.name.units
    alike = [each for each in columns if (each.name.words, each.name.units) == (words, units)]
    readings: list[Answer] = []
    if first.text:
        pass
    elif words & PHASE or units & _ANGULAR:
        readings = [("it holds phases", "_".join(["phase", *sorted(units & _ANGULAR)]))]
    elif units & DECIBELS:
        readings = [("it holds gains", "mag_db"), ("it holds attenuations", "attenuation_db")]
    elif np.nan_to_num(first.values.imag).any():
        readings = [("it holds whole complex values", "value")]
    else:
        readings = [
            ("it holds whole values", "value"),
            ("it holds real parts", "re"),
            ("it holds imaginary parts", "im"),
            ("it holds amplitudes", "mag"),
            ("it holds powers", "power_linear"),
            ("it holds gains in dB", "mag_db"),
            ("it holds phases", "phase"),
        ]
    if len(alike) == 1 and not units and not (first.values.real % 1).any():
        readings = [*indices, *readings]
    if first.stated:
        doubt += f' as "{first.meaning}"'
    sheet.ask(alike, doubt, *readings, ("it is not needed", IGNORE))


def join_pairs(
    sheet: Sheet,
    columns: Sequence[Column],
    angle_unit: AngleUnit | dict[Column, AngleUnit] | None,
    *indices: Answer,
) -> Joined | None:
    """Pair real with imaginary parts, or magnitudes with phases, if they are named so.

    `angle_unit` is the key, or each phase's unit if that is settled.
    """
    columns = with_signs_settled(sheet, columns)
    second = [each for each in columns if each.name.words & IMAGINARY]
    polar = not second
    second = second or [each for each in columns if is_phase(each)]
    first = [
        each
        for each in columns
        if each not in second and (is_magnitude(each) if polar else each.name.words & REAL)
    ]
    if not second or (polar and not first and not any(each.name.words & PHASE for each in second)):
        return None
    if odd := [each for each in columns if each not in first + second]:
        _ask_part(sheet, odd, "is not part of a complex number, as other columns are", indices)
    if len({each.values.shape for each in columns}) > 1 or any(
        np.nan_to_num(each.values.imag).any() for each in columns
    ):
        raise InputError("the two parts of its complex numbers must be real, and of one shape.")
    phases_alone = polar and not first
    pairs = _pairs(second if phases_alone else first, second)
    names = [each.meaning for each, _ in pairs]
    if not polar:
        return Joined([a.real + 1j * b.real for a, b in pairs], names, "real and imaginary parts")
    sizes = _amplitudes(sheet, pairs) if first else [np.ones(1)] * len(pairs)
    unit = (
        angle_unit
        if isinstance(angle_unit, dict)
        else units_of(sheet, {"phase": second}, angle_unit)
    )
    phases = [b.real if unit[b] == "radians" else np.radians(b.real) for _, b in pairs]
    values = [size * np.exp(1j * phase) for size, phase in zip(sizes, phases, strict=True)]
    return Joined(values, names, "magnitude and phase")


def pair_readings(first: Column, second: Column) -> list[Answer]:
    """Return the ways, of those that their names allow, to make two real variables one complex."""
    readings: list[Answer] = []
    for a, b in ((first, second), (second, first)):
        if is_phase(a) or b.name.units & DECIBELS or b.name.words & _LEVELS:
            continue
        if not (a.name.units or b.name.units or is_phase(b)):
            when = f'"{a.handle}" holds real parts and "{b.handle}" imaginary ones'
            readings.append((when, {a: "re", b: "im"}))
        in_db = a.name.units & DECIBELS or (a.real < 0).any()
        size = "mag_db" if in_db else "power_linear" if _is_power(a) else "mag"
        when = f'"{a.handle}" holds magnitudes{" in dB" if in_db else ""} and "{b.handle}" phases'
        phase = "_".join(["phase", *sorted(b.name.units & _ANGULAR)])
        readings.append((when, {a: "attenuation_db" if a.name.words & LOSS else size, b: phase}))
    return readings


def is_phase(column: Column) -> bool:
    """Return whether a column is named as a phase or an angle, or has only an angle's unit."""
    words = column.name.words
    in_angles = column.name.units & _ANGULAR and not words & (_LEVELS | REAL)
    return bool(words & {*PHASE, "angle", "ang"} or in_angles)


def is_magnitude(column: Column) -> bool:
    """Return whether a column is a magnitude, given that there are phases beside it."""
    words = column.name.words
    return bool(
        words & _LEVELS or column.name.units & DECIBELS or (words & WEIGHT and not words & PARTS)
    )


def _pairs(first: list[Column], second: list[Column]) -> list[tuple[Column, Column]]:
    """Return the columns in pairs, by the numbers in their names or else in order."""
    first = [each for _, each in in_numbered_order([(c.numbered_name, c) for c in first])]
    numbers, others = (signed_numbers([c.numbered_name for c in part]) for part in (first, second))
    partners = dict(zip(others, second, strict=True))
    if len(partners) == len(second) and sorted(partners) == sorted(numbers):
        second = [partners[number] for number in numbers]
    elif len(first) != len(second) or len(partners) > 1:
        raise InputError(
            "its columns do not come in pairs. Give each real part or magnitude its partner."
        )
    return list(zip(first, second, strict=True))


def _amplitudes(sheet: Sheet, pairs: list[tuple[Column, Column]]) -> list[Floats]:
    linear = [size for size, _ in pairs if not size.name.units & DECIBELS]
    if any((each.real < 0).any() for each in linear):
        sheet.ask(linear, "cannot be a magnitude, as some are negative", ("it is in dB", "mag_db"))
    watts = [
        size
        for size, phase in pairs
        if _WATTS.search(size.meaning) and not _is_power(size) and "w" not in phase.name.words
    ]
    if watts := [each for each in watts if each in linear]:
        readings = ("it is a power", "power_linear"), ("it is an amplitude", "mag")
        sheet.ask(watts, "may be in watts", *readings)
    return [amplitude(size) for size, _ in pairs]


def _is_power(column: Column) -> bool:
    return "mw" in column.name.units or "power" in column.name.words


def amplitude(column: Column) -> Floats:
    """Return a column of magnitudes, powers or attenuations, in any unit, as linear amplitudes."""
    sign = -1 if column.name.words & LOSS else 1
    if column.name.units & DECIBELS:
        return 10 ** (np.minimum(sign * column.real, 2000) / 20)
    return column.real ** (sign * (0.5 if _is_power(column) else 1))


def from_polar(
    magnitude: Floats, phase: Floats, angle_unit: AngleUnit | None, key: str
) -> Complexes:
    """Return the complex numbers of magnitudes and phases whose columns have no names."""
    if (magnitude < 0).any():
        raise InputError(
            'it has negative magnitudes. If they are in dB, map them to "mag_db", and the '
            f'phases to "phase", in {key.partition(".")[0]}.columns.'
        )
    return magnitude * np.exp(1j * to_radians(phase, "phase", angle_unit, key))
