"""An MSI Planet pattern: the peak gain, then the attenuation from it in two planes."""

import re

import numpy as np

from beamlink._errors import InputError
from beamlink.formats.tables.numbers import number_rows
from beamlink.formats.tables.sheet import Sheet, stated
from beamlink.formats.tables.units import DIPOLE_DBI

PLANES = ("horizontal", "vertical")
_GAIN = re.compile(r'(?im)^[ \t"]*gain[ \t,;"]+([-+]?\d+(?:[.,]\d+)?)[ \t,;"]*(db[id]?)?[ \t,;"]*$')


def read(text: str, plane: str) -> Sheet | None:
    """Return the angles and levels in one of `PLANES`, or `None` for a text of another format."""
    if not re.search(r'(?im)^[ \t"]*horizontal[ \t,;"]+\d+[ \t,;"]*$', text):
        return None
    cuts: dict[str, list[list[float]]] = {}
    sizes, current, has_gain = {}, None, False
    for number, cells, values in number_rows(text):
        word = cells[0].lower()
        if word in PLANES and len(cells) == 2 and cells[1].isdecimal():
            current, sizes[word] = cuts.setdefault(word, []), int(cells[1][:9])
        elif current is not None and values is not None and len(values) == 2:
            current.append(values)
        elif current is not None and not word[:1].isalpha():
            raise InputError(f"line {number} must have an angle and an attenuation. Correct it.")
        has_gain = has_gain or word == "gain"
    if len(cuts.get(plane, ())) != sizes.get(plane) or not cuts[plane]:
        raise InputError(
            f"its {plane} pattern does not have the rows that it announces. Save it again."
        )
    angle, attenuation = np.array(cuts[plane]).T
    if (attenuation <= 0).all():  # Some makers write the minus sign that the format leaves out.
        attenuation = -attenuation
    peak_dbi, gain = 0.0, _GAIN.search(text)
    if gain:
        peak_dbi = _peak_dbi(gain)
    elif has_gain:
        raise InputError('its GAIN is not clear. Write it like "GAIN 15 dBi" or "GAIN 12.85 dBd".')
    level = stated(plane, peak_dbi - attenuation, "gain dbi" if gain else "level db")
    return Sheet("MSI Planet", [stated("angle", angle, "angle deg"), level])


def _peak_dbi(gain: re.Match[str]) -> float:
    """Return the value of the GAIN line in dBi. Without a unit, the format has dBd."""
    value = float(gain[1].replace(",", "."))
    return value if (gain[2] or "").lower() == "dbi" else value + DIPOLE_DBI
