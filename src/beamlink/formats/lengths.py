"""The axis and the unit that the name of a column of positions gives."""

import re
from dataclasses import dataclass
from typing import Literal

from beamlink.formats.tables.names import ELEMENT, vocabulary

LengthUnit = Literal["wavelengths", "m", "cm", "mm"]
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_UNITS = dict.fromkeys(("wavelength", "wavelengths", "lambda", "λ", "wl"), "wavelengths")
_UNITS |= {each: each for each in METRES} | dict.fromkeys(("metres", "meters"), "m")
_FILLERS = vocabulary("pos position coordinate coord in") | ELEMENT
_UNIT = rf"(?:{'|'.join(_UNITS)})(?![^\W\d_])"
_NUMBER = r"\d+(?:[.,]\d+)?"
_FRACTION = re.compile(rf"({_UNIT}) ?/ ?({_NUMBER})")
_MULTIPLE = re.compile(rf"(?<=[ (\[_])({_NUMBER}) ?[*×]? ?({_UNIT})")


@dataclass(frozen=True)
class Coordinate:
    """A column's numbers times `multiple` are lengths along `axis`, in `unit` if that is named."""

    axis: str
    unit: str | None = None
    multiple: float = 1.0


def coordinate(name: str) -> Coordinate | None:
    """Return the axis and unit in a name, or `None` if any of its parts is not understood.

    >>> coordinate("y (λ/2)"), coordinate("2y/λ")
    (Coordinate(axis='y', unit='wavelengths', multiple=0.5), None)
    """
    text = re.sub(r"(?<![^\W\d_])([xyz])\d+", r"\1", name.lower())  # y1 is y.
    text = re.sub(r"(λ|lambda)_?[0₀]", r"\1", text)  # λ0 is λ.
    text, multiple = re.sub(r"half[ _-]?", " 0.5 ", text), 1.0
    if found := _FRACTION.search(text):
        text, multiple = text.replace(found[0], found[1]), 1 / (_value(found[2]) or float("nan"))
    elif found := _MULTIPLE.search(text):
        text, multiple = text.replace(found[0], found[2]), _value(found[1])
    words = set(re.findall(r"[^\W\d_]+|\d+", text)) - _FILLERS
    axes, units = words & set("xyz"), words & _UNITS.keys()
    if len(axes) != 1 or len(units) > 1 or words != axes | units or not multiple > 0:
        return None
    return Coordinate(min(axes), _UNITS[min(units)] if units else None, multiple)


def _value(number: str) -> float:
    return float(number.replace(",", "."))
