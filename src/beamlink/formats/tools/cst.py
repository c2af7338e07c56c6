"""A far field exported by CST Studio: one beam, under a header of names that end in [unit]."""

import re

from beamlink._errors import InputError
from beamlink.formats.tables.sheet import IGNORE, Sheet, stated
from beamlink.formats.tables.table import parse_table

_HEADING = re.compile(r"([^\[\]]{1,40})\[([^\[\]]{0,20})\]")
_ANGLES = {"theta": "theta", "phi": "phi", "elev.": "elevation", "azim.": "azimuth"}
_MARK = re.compile(r"ax\.ratio|\[\s*deg\.\s*\].*abs\(")
_PART = re.compile(r"(abs|phase)\(.*\)|ax\.ratio")
_POWER = re.compile(r"abs\((dir\.?|gain|grlz|realizedgain|rlzdgain|ieeegain)\)")


def read(text: str) -> Sheet | None:
    """Return the columns of a far field's text, or `None` if it is in another format."""
    lines = text.split("\n")
    at = next((i for i, line in enumerate(lines[:30]) if _MARK.search(line.lower())), None)
    found = [] if at is None else _HEADING.findall(lines[at].replace('"', ""))
    names = [re.sub(r"[\s,;]", "", name).lower() for name, _ in found]
    if at is None or len(names) < 3 or not names[2].startswith("abs("):
        return None
    if "ax.ratio" not in names and any(map(_POWER.match, names[3:])):  # A table of several beams.
        return None
    blank = [""] * (at + 1)  # Messages count the file's own lines.
    table = parse_table(
        "\n".join(blank + [re.sub(r"^\W*-{4}\W*$", "", line) for line in lines[at + 1 :]])
    )
    if table.header or table.values.shape[1] != len(names):
        raise InputError(
            f"its rows must have the {len(names)} numbers of its header. Export it again."
        )
    columns = []
    for index, (name, (_, unit)) in enumerate(zip(names, found, strict=True)):
        unit = unit.strip().lower()
        if index < 2:
            meaning = f"{_ANGLES.get(name, name)} {unit}"
        elif index > 2:  # The polarisations that make up the total.
            meaning = IGNORE if _PART.fullmatch(name) else name
        elif _POWER.fullmatch(name):
            meaning = "gain dbi" if unit.startswith("db") else "gain dbi linear"
        else:
            meaning = (
                "level db"
                if unit.startswith("db")
                else "level linear"
                if "w" in unit
                else "amplitude"
            )
        heading = found[index][0].strip(" \t,;").replace(" ", "")
        columns.append(stated(heading, table.values[:, index], meaning))
    return Sheet("CST far field", columns)
