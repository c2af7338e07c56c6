"""Complex numbers that are stored as two real columns."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes
from beamlink.formats.names import LOSS, signed_numbers
from beamlink.formats.units import (
    IMAGINARY,
    MAGNITUDE,
    PHASE,
    REAL,
    AngleUnit,
    says,
    to_radians,
    words,
)

_Item = TypeVar("_Item")
_LEVELS = MAGNITUDE | {"gain"} | set(LOSS)


@dataclass(frozen=True, eq=False)
class Joined:
    """One array for each pair of names, and how it was stored."""

    values: list[Complexes]
    names: list[str]
    form: str


def in_numbered_order(named: list[tuple[str, _Item]]) -> list[tuple[str, _Item]]:
    """Columns by the numbers in their names, if each has its own: w10 comes after w9.

    Numbers with a sign are directions, which do not say what comes first.
    """
    found = signed_numbers([name for name, _ in named])
    if len(set(found)) < len(named) or any(n.startswith("-") for each in found for n in each):
        return named
    numbers = [[(len(number), number) for number in each] for each in found]
    return [named[index] for index in sorted(range(len(named)), key=numbers.__getitem__)]


def join_pairs(
    named: list[tuple[str, np.ndarray]], angle_unit: AngleUnit | None, key: str
) -> Joined | None:
    """Pair real with imaginary parts, or magnitudes with phases, if they are named so."""
    for first_words, second_words in ((REAL, IMAGINARY), (_LEVELS, PHASE | {"angle"})):
        second = [(name, values) for name, values in named if says(name, second_words)]
        first = [
            (name, values)
            for name, values in named
            if says(name, first_words) and not says(name, second_words)
        ]
        if not second or (
            not first and second_words != IMAGINARY and not any(says(n, PHASE) for n, _ in second)
        ):
            continue
        if not first and second_words != IMAGINARY and len(second) == len(named):  # Phases alone.
            first = [(name, np.ones(values.shape)) for name, values in second]
        if odd := [name for name, _ in named if not says(name, first_words | second_words)]:
            raise InputError(
                f'"{odd[0]}" is not part of a complex number, as the other columns are. '
                f'If it is not needed, map it to "ignore" in {key.partition(".")[0]}.columns.'
            )
        first = in_numbered_order(first)
        partners = {
            tuple(filter(str.isdigit, words(name))): (name, values) for name, values in second
        }
        numbers = [tuple(filter(str.isdigit, words(name))) for name, _ in first]
        if len(partners) == len(second) and sorted(partners) == sorted(numbers):
            second = [partners[number] for number in numbers]
        elif len(first) != len(second) or len(partners) > 1:
            raise InputError(
                "its columns do not come in pairs. Give each real part or magnitude its partner."
            )
        if len({values.shape for _, values in first + second}) > 1 or any(
            np.nan_to_num(v.imag).any() for _, v in first + second
        ):
            raise InputError("the two parts of its complex numbers must be real, and of one shape.")
        a, b = (np.array([values.real for _, values in part]) for part in (first, second))
        names = [name for name, _ in first]
        if first_words is REAL:
            return Joined(list(a + 1j * b), names, "real and imaginary parts")
        return Joined(
            list(from_polar(a, b, names[0], second[0][0], angle_unit, key)),
            names,
            "magnitude and phase",
        )
    return None


def from_polar(
    magnitude: np.ndarray,
    phase: np.ndarray,
    name: str,
    phase_name: str,
    angle_unit: AngleUnit | None,
    key: str,
) -> Complexes:
    if says(name, {"db"}):
        level_db = -magnitude if says(name, set(LOSS)) else magnitude
        magnitude = 10 ** (np.minimum(level_db, 2000) / 20)
    elif (magnitude < 0).any():
        raise InputError(
            f'"{name}" has negative magnitudes. If they are in dB, map it to "mag_db" in '
            f"{key.partition('.')[0]}.columns."
        )
    return magnitude * np.exp(1j * to_radians(phase, phase_name, angle_unit, key))
