"""What a column's name says of its meaning and its unit."""

import re
from typing import Literal

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Floats

AngleUnit = Literal["degrees", "radians"]
LevelUnit = Literal["db", "dbi", "linear", "amplitude"]
AngleFrom = Literal["broadside", "axis"]
AngleDirection = Literal["normal", "reversed"]
Layout = Literal["rows", "columns"]

ANGLE = {"angle", "angles", "az", "azimuth", "pan", "theta", "bearing", "winkel"}
DEGREES = {"deg", "degs", "degree", "degrees", "grad"}
RADIANS = {"rad", "rads", "radian", "radians"}
ISOTROPIC = {"dbi", "dbic", "dbd"}
DECIBELS = ISOTROPIC | {"db", "dbm", "dbw", "dbv", "dbmv", "dbuv", "dbfs", "dbc"}
DIPOLE_DBI = 2.15
REAL, IMAGINARY = {"re", "real", "i"}, {"im", "imag", "imaginary", "q"}
MAGNITUDE = {"mag", "mags", "magnitude", "magnitudes", "amp", "amps", "amplitude", "amplitudes"}
MAGNITUDE |= {"abs", "modulus"}
PHASE = {"phase", "phases", "ph", "arg"}
_LOG_MAGNITUDE = re.compile(r"(?<![a-z])log[ _]?(?=mag)", re.IGNORECASE)  # An analyser's dB.
_NUMBERED_THING = re.compile(
    r"(?<![a-z])(element|elem|antenna|ant|beam)(idx?|index|no|nr|num|number)(?![a-z])",
    re.IGNORECASE,
)
_UNIT = r"(?:db[a-z]{0,2}|mw)(?![a-z])"
_ASIDE = re.compile(
    rf"\d ?{_UNIT}|(?:{_UNIT}|snr)[)\]]? ?[:=] ?[-+]?\d"
    r"|(?:linear|amplitude)[ _-](?:\w+ )?(?:array|antenna|pol|taper)",
    re.IGNORECASE,
)


def words(name: str) -> list[str]:
    """Return a name's words and numbers, in lower case.

    >>> words("azDeg"), words("Gain_07 (dBi)"), words("θ [°]")
    (['az', 'deg'], ['gain', '7', 'dbi'], ['theta', 'deg'])
    """
    name = (
        re.sub(r"d[Bb]|DB", " db", _LOG_MAGNITUDE.sub("db ", name))
        .replace("°", " deg ")
        .replace("θ", " theta ")
        .replace("µ", "u")
        .replace("μ", "u")
    )
    name = _NUMBERED_THING.sub(r"\1 \2", name)
    found = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).lower())
    return [word.lstrip("0") or "0" if word.isdigit() else word for word in found]


def says(name: str, choices: set[str]) -> bool:
    """Return whether a name has one of these words."""
    return not choices.isdisjoint(words(name))


def to_radians(values: Floats, name: str, unit: AngleUnit | None, key: str) -> Floats:
    """Return angles in radians, from the unit that `angle_unit_of` finds for them."""
    return values if angle_unit_of(values, name, unit, key) == "radians" else np.radians(values)


def angle_unit_of(values: Floats, name: str, unit: AngleUnit | None, key: str) -> AngleUnit:
    """Return the angles' unit: from the name, else from the key, else from their size.

    The key corrects a name only if the values fit the key better.
    """
    if np.isinf(values).any():
        raise InputError(f'"{name}" has an infinite angle. Remove that row.')
    named = named_angle_unit(name)
    if named and unit == ("degrees" if beyond_radians(values) else "radians"):
        return unit
    if unit is None and named is None and could_be_either(values):
        raise InputError(
            f'"{name}" reaches {np.nanmax(np.abs(values)):.3g}, which could be degrees or radians. '
            f'Set {key} = "degrees" or "radians".'
        )
    return named or unit or "degrees"


def named_angle_unit(name: str) -> AngleUnit | None:
    """Return "degrees" or "radians" if the name gives that unit, and otherwise `None`."""
    return "degrees" if says(name, DEGREES) else "radians" if says(name, RADIANS) else None


def beyond_radians(values: Floats) -> bool:
    """Return whether some angle exceeds a full turn in radians, and so must be in degrees."""
    return bool((np.abs(values) > 2 * np.pi + 0.01).any())


def could_be_either(values: Floats) -> bool:
    """Return whether angles could be in degrees or in radians, and are not all 0."""
    return bool(np.nan_to_num(values).any()) and not beyond_radians(values)


def named_level_unit(name: str) -> LevelUnit | None:
    """Return the unit of level in a name, or `None`. An SNR is in dB unless it says otherwise."""
    bare_power = says(name, {"gain", "directivity", "power"}) and not says(name, {"amplitude"})
    meanings: list[tuple[LevelUnit, set[str]]] = [
        ("dbi", ISOTROPIC),
        ("db", DECIBELS),
        ("amplitude", set() if bare_power else MAGNITUDE),  # The magnitude of a gain may be either.
        ("linear", {"lin", "linear", "mw"}),
        ("db", {"snr"}),
    ]
    return next((unit for unit, choices in meanings if says(name, choices)), None)


def title_unit(title: str) -> LevelUnit | None:
    """Return the levels' unit in a title, which may also give other quantities and their units.

    >>> title_unit("Linear array, fed with 10 dBm"), title_unit("Horn: 20 dBi. Levels in dB")
    (None, 'db')
    """
    return named_level_unit(_ASIDE.sub(" ", title))


def wrapped(angle_rad: Floats) -> Floats:
    """Return the angles moved into [−π, π]. Angles that are there already do not change at all."""
    return np.where(
        np.abs(angle_rad) <= np.pi, angle_rad, (angle_rad + np.pi) % (2 * np.pi) - np.pi
    )
