"""What the whole name of a column in a table of paths means."""

from beamlink.formats.tables.names import (
    HERTZ,
    LEVEL_UNITS,
    LOSS,
    NUMBERING,
    SECONDS,
    Name,
    vocabulary,
)
from beamlink.formats.tables.units import ANGLE, DEGREES, IMAGINARY, MAGNITUDE, PHASE, RADIANS, REAL

_FILLERS = vocabulary("path ray of the")
_AMPLITUDE = vocabulary("a h alpha gain coefficient coeff complex part")
_SHORT = {"aodaz": "aod az", "aoaaz": "aoa az", "aodel": "aod zenith", "aoael": "aoa zenith"}
_SHORT |= {"zod": "aod zenith", "zoa": "aoa zenith", "eod": "aod el", "eoa": "aoa el"}
_DEPARTURE = vocabulary("aod dod departure t tx d bs")
_ARRIVAL = vocabulary("aoa doa arrival r rx a ue")
_PLANES = {
    "azimuth": (ANGLE - {"theta", "angle", "angles"}) | {"phi"},
    "zenith": {"zenith", "zen"},
    "theta": {"theta"},
    "elevation": {"el", "elevation", "elev"},
}
# Each role, the words of which its name needs one, the other words that it may have, and its units.
_ROLES = [
    ("delay", "delay tau toa", "excess propagation", SECONDS.keys()),
    ("doppler", "doppler", "shift freq frequency", HERTZ.keys()),
    ("los", "los sight", "is flag line", ()),
    (
        "snapshot",
        "snapshot draw drop realization realisation frame step timestep",
        "time channel",
        (),
    ),
    ("receiver", "rx receiver user ue", "node", ()),
    ("transmitter", "tx transmitter bs", "node", ()),
    ("unused", "bounces interactions reflections order cluster", "n reflection", ()),
    ("unused", "distance length", "m", ()),
]


def ray_role(name: Name) -> str | None:
    """Return the role of a column with this name, or `None` if the name is not understood.

    A direction's role is its end and its plane, as in "arrival zenith".
    """
    words = {word for each in name.words for word in _SHORT.get(each, each).split()} - _FILLERS
    if name.numbers:
        return None
    if words <= NUMBERING and not name.units:
        return "number"
    if words == {"carrier"} and len(name.units) == 1 and name.units <= HERTZ.keys():
        return "carrier"
    for role_of in (_position_role, _listed_role, _time_role, _gain_role, _direction_role):
        if role := role_of(words, name.units):
            return role
    return None


def _position_role(words: set[str], units: frozenset[str]) -> str | None:
    """Return a role such as "position_x" for a user's coordinate, or "mast_x" for the mast's."""
    axes = words & set("xyz")
    if len(axes) != 1 or units:
        return None
    rest = words - axes - vocabulary("m pos position")
    if rest <= vocabulary("rx receiver user ue"):
        return f"position_{min(axes)}"
    return f"mast_{min(axes)}" if rest <= vocabulary("tx transmitter bs") else None


def _listed_role(words: set[str], units: frozenset[str]) -> str | None:
    """Return the first role in `_ROLES` that the name fits."""
    for role, needed, allowed, allowed_units in _ROLES:
        if (
            words & vocabulary(needed)
            and words <= vocabulary(f"{needed} {allowed}") | NUMBERING
            and units <= set(allowed_units)
        ):
            return role
    return None


def _time_role(words: set[str], units: frozenset[str]) -> str | None:
    """Return "delay" or "snapshot" for the name of a time, or "time" if it could be either."""
    if "time" not in words or not units <= SECONDS.keys():
        return None
    rest = words - {"time"}
    if not rest:
        return "time"
    if rest in ({"arrival"}, {"flight"}, {"delay"}):
        return "delay"
    return "snapshot" if rest <= NUMBERING else None


def _gain_role(words: set[str], units: frozenset[str]) -> str | None:
    """Return "gain" for a ray's gain, or "real", "imaginary" or "phase" for a part of it."""
    for role, marks in (("real", REAL), ("imaginary", IMAGINARY), ("phase", PHASE)):
        if words & marks and words <= marks | _AMPLITUDE | {"shift"}:
            return role
    level = vocabulary("gain power a h alpha coefficient") | LOSS | MAGNITUDE
    if words & level and words <= level | _AMPLITUDE | {"rx", "received"} and units <= LEVEL_UNITS:
        return "gain"
    return None


def _direction_role(words: set[str], units: frozenset[str]) -> str | None:
    """Return the end and the plane of an angle. One that names no plane is an azimuth."""
    planes = [plane for plane, marks in _PLANES.items() if words & marks]
    end = words - {"angle", "angles"} - set().union(*_PLANES.values())
    if len(planes) > 1 or not words or not units <= DEGREES | RADIANS:
        return None
    side = "departure" if end <= _DEPARTURE else "arrival" if end <= _ARRIVAL else None
    certain = planes or words & vocabulary("aod dod departure aoa doa arrival angle angles")
    return f"{side} {planes[0] if planes else 'azimuth'}" if side and certain else None
