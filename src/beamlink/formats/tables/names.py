"""What a column's whole name means. A name with any word that is not known here means nothing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from beamlink.formats.tables.units import (
    ANGLE,
    DECIBELS,
    DEGREES,
    IMAGINARY,
    MAGNITUDE,
    PHASE,
    RADIANS,
    REAL,
    words,
)


def vocabulary(text: str) -> frozenset[str]:
    """Return the set of the words in a text, which spaces separate."""
    return frozenset(text.split())


SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
LEVEL_UNITS = vocabulary("lin linear mw") | DECIBELS
RELATIVE = vocabulary("normalized normalised norm relative rel")
FIELD = vocabulary("e h s v field")
NUMBERING = vocabulary("id idx index no nr num number")
BEAM = vocabulary("beam beams slot sector codeword")
ELEMENT = vocabulary("element elements elem antenna ant n")
LOSS = vocabulary("attenuation atten att loss pathloss")
UPWARDS = vocabulary("el elevation")
SPREAD = vocabulary("low high min max std stddev err error lower upper var")
PARTS = frozenset(REAL | IMAGINARY | MAGNITUDE | PHASE)

_UNITS = frozenset(DEGREES | RADIANS | LEVEL_UNITS | SECONDS.keys() | HERTZ.keys())
_ABOUT_ANGLE = vocabulary("scan sweep rotation turntable observation look horizontal of aod aoa")
_STEERING = vocabulary("steer steering steered pointing target direction center centre") | BEAM
_ROW = NUMBERING | vocabulary("row sample point step unnamed")
_NOTE = vocabulary("name names label labels note notes comment comments description remark remarks")
# Words that tell one beam from another. The other words of a level say what was measured.
BEAM_LABELS = vocabulary("left right middle center centre boresight broadside wide narrow a b c d")
_LEVEL = BEAM_LABELS | vocabulary(
    "gain gains directivity dir realized realised total level levels power pwr snr rssi rss rsrp "
    "eirp pattern patterns response value values signal measured simulated received relative rel "
    "normalized normalised norm mean avg average median steer scan tx rx port state codebook cb "
    "m minus plus neg pos of field pegel gewinn e f g h p v"
)
WEIGHT = vocabulary("w weight weights value values coefficient coeff coef")
PORT = vocabulary("ch channel port")
_NUMBER = re.compile(r"(?:((?<![^\W_])-|−|minus[ _]?|neg[ _]?)|(-|(?<![a-z])m))?(\d+)")


@dataclass(frozen=True)
class Name:
    """A name's words, without its numbers and units."""

    words: frozenset[str]
    numbers: tuple[str, ...]
    units: frozenset[str]

    def made_of(self, *known: frozenset[str] | set[str]) -> bool:
        """Return whether every word of the name is in one of these sets."""
        return self.words <= frozenset().union(*known)

    def names(self, thing: frozenset[str] | set[str]) -> bool:
        """Return whether the name is only a word for that thing, or for the thing's number."""
        plain = not self.numbers and not self.units
        return plain and bool(self.words & thing) and self.made_of(thing, NUMBERING)


@lru_cache(maxsize=2**14)
def parsed(name: str) -> Name:
    """Return the words, numbers and units of a name.

    >>> sorted(parsed("Path Gain_07 (dB)").words), parsed("S21").words
    (['gain', 'path'], frozenset({'s'}))
    """
    found = words(name)
    units = {word for word in found if word in _UNITS and not (word == "s" == found[0])}
    units |= {"mw"} if "power" in found and found[-1] == "w" else set()
    rest = {word for word in found if not word.isdigit() and word not in units}
    rest -= {"in"} | ({"w"} if "power" in found else set())
    return Name(frozenset(rest), tuple(filter(str.isdigit, found)), frozenset(units))


def signed_numbers(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Return each name's numbers, with their signs.

    An attached hyphen or "m" is a minus sign, unless every name has it.

    >>> signed_numbers(["gain_m30", "gain_p10"]), signed_numbers(["beam-1", "beam-02"])
    ([('-30',), ('10',)], [('1',), ('2',)])
    """
    found = [_NUMBER.findall(name.lower()) for name in names]
    same_marks = len({tuple(mark for _, mark, _ in each) for each in found if each}) == 1
    return [
        tuple(
            ("-" if sign or (mark and not same_marks) else "") + (digits.lstrip("0") or "0")
            for sign, mark, digits in each
        )
        for each in found
    ]


def shared_role(name: Name) -> str | None:
    """Return a role that any table of beams or elements can have, such as "angle", or `None`."""
    angular = not name.numbers and name.units <= DEGREES | RADIANS
    if angular and name.made_of(ANGLE, {"phi", "el", "elevation", "tilt", "zenith"}, _ABOUT_ANGLE):
        axes = {
            "elevation": name.words & {"el", "elevation", "tilt"},
            "theta": name.words & {"theta", "zenith"},
            "phi": name.words & {"phi"},
        }
        if sum(map(bool, axes.values())) == 1:
            return next(role for role, named in axes.items() if named)
        if not any(axes.values()) and (name.words & ANGLE or name.units):
            return "angle"
    if angular and name.words & _STEERING and (name.words & (ANGLE | UPWARDS) or name.units):
        return "steering angle" if name.made_of(ANGLE, _STEERING, {"phi"}, UPWARDS) else None
    if name.words and name.made_of({"freq", "frequency"}) and not name.numbers:
        return "frequency"
    if name.names(BEAM) or name.names(ELEMENT):
        return "beam" if name.words & BEAM else "element"
    if name.made_of(_ROW) and not name.units and (name.words or not name.numbers):
        return "row number" if name.numbers in ((), ("0",)) else None
    return "note" if name.words & _NOTE and name.made_of(_NOTE, BEAM, ELEMENT) else None


def names_a_note(heading: str) -> bool:
    """Return whether a heading is that of a column of notes, labels or comments."""
    return shared_role(parsed(heading)) == "note"


def grid_axes(corner: str) -> list[str] | None:
    r"""Return the names of the angles down a grid's side and along its top, from its corner.

    >>> grid_axes(r"el\az (deg)"), grid_axes("Theta / deg")
    (['el deg', 'az deg'], None)
    """
    halves = [parsed(each) for each in re.split(r"[\\/]", corner)]
    roles = {shared_role(each) for each in halves if each.words}
    if not (len(halves) == len(roles) == 2 and roles <= {"angle", "theta", "phi", "elevation"}):
        return None
    either = halves[0].units | halves[1].units
    return [" ".join([*sorted(each.words), *sorted(each.units or either)]) for each in halves]


def level_role(name: Name) -> str | None:
    """Return a column's role in a table of patterns, or `None` if it is not understood.

    The roles are "level", "attenuation", "phase", "complex" and "spread".
    """
    ports = name.numbers[0] if name.numbers else ""
    through = {"s"} if len(ports) == len(set(ports)) == 2 else set()  # S21, but not S11.
    known = name.made_of(_LEVEL, BEAM, ELEMENT - {"n"}, LOSS - {"pathloss"}, SPREAD, PARTS, through)
    if not known or name.units & (SECONDS.keys() | HERTZ.keys()):
        return None
    for role, marks in (("phase", PHASE), ("complex", REAL | IMAGINARY), ("spread", SPREAD)):
        if name.words & marks:
            return role
    if name.units & (DEGREES | RADIANS) and len(name.numbers) <= len(through & name.words):
        return "phase" if name.numbers else None
    return "attenuation" if name.words & LOSS else "level"


def is_complex_part(name: Name) -> bool:
    """Return whether the name is that of a complex weight or response, or of one of its parts."""
    if name.units & (SECONDS.keys() | HERTZ.keys()):
        return False
    vague = name.words & ({"gain"} | LOSS) or ("power" in name.words and not name.units)
    if vague and not name.words & PARTS and not name.units & DECIBELS:
        return False  # It could be a power or an amplitude, in dB or not.
    others = vocabulary("a b c z response gain power angle ang shift")
    others |= vocabulary("complex part state states bit")
    return name.made_of(WEIGHT, PARTS, BEAM, ELEMENT, LOSS, PORT, FIELD, RELATIVE, others)
