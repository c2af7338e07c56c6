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
    """A direction's role is its end and its plane, as in "arrival zenith"."""
    words = {word for each in name.words for word in _SHORT.get(each, each).split()} - _FILLERS
    if name.numbers:
        return None
    if words <= NUMBERING and not name.units:
        return "number"
    if len(axes := words & set("xyz")) == 1 and not name.units:
        rest = words - axes - vocabulary("m pos position")
        if rest <= vocabulary("rx receiver user ue") or rest <= vocabulary("tx transmitter bs"):
            return f"{'mast' if rest & vocabulary('tx transmitter bs') else 'position'}_{min(axes)}"
    if words == {"carrier"} and len(name.units) == 1 and name.units <= HERTZ.keys():
        return "carrier"
    for role, needed, allowed, units in _ROLES:
        if (
            words & vocabulary(needed)
            and words <= vocabulary(f"{needed} {allowed}") | NUMBERING
            and name.units <= set(units)
        ):
            return role
    if "time" in words and name.units <= SECONDS.keys():
        rest = words - {"time"}
        if rest in ({"arrival"}, {"flight"}, {"delay"}):
            return "delay"
        return "time" if not rest else "snapshot" if rest <= NUMBERING else None
    for role, marks in (("real", REAL), ("imaginary", IMAGINARY), ("phase", PHASE)):
        if words & marks and words <= marks | _AMPLITUDE | {"shift"}:
            return role
    level = vocabulary("gain power a h alpha coefficient") | LOSS | MAGNITUDE
    if (
        words & level
        and words <= level | _AMPLITUDE | {"rx", "received"}
        and name.units <= LEVEL_UNITS
    ):
        return "gain"
    planes = [plane for plane, marks in _PLANES.items() if words & marks]
    end = words - {"angle", "angles"} - set().union(*_PLANES.values())
    if len(planes) > 1 or not words or not name.units <= DEGREES | RADIANS:
        return None
    side = "departure" if end <= _DEPARTURE else "arrival" if end <= _ARRIVAL else None
    certain = planes or words & vocabulary("aod dod departure aoa doa arrival angle angles")
    return f"{side} {planes[0] if planes else 'azimuth'}" if side and certain else None
