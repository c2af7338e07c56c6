"""A FEKO .ffe far field: blocks of # keyword lines, quoted column names and rows of numbers."""

import re

import numpy as np

from beamlink._errors import InputError
from beamlink.formats.numbers import number_rows, parse_number
from beamlink.formats.sheet import IGNORE, Sheet, numbered, stated

_ANGLES = {"theta": "theta deg", "phi": "phi deg", "azimuth": "az deg", "elevation": "el deg"}
_TOTAL = re.compile(r"(gain|directivity|realizedgain|realisedgain)\(total\)")


def read(text: str) -> Sheet | None:
    if not re.search(r"(?im)^\W{0,3}##\s*file\s+type\s*:\s*far\s*field", text[:4000]):
        return None
    headings: list[str] = []
    keywords: dict[str, str] = {}
    rows, frequencies, requests = [], [], []
    lines = text.split("\n")
    for number, cells, values in number_rows(text):
        line = lines[number - 1].strip(' \t,;"')
        if line.startswith("#") and ":" in line:
            keyword, _, value = line.lstrip("#").lower().partition(":")
            keywords[keyword.strip()] = value.strip(' \t,;"')
        elif line.startswith("#"):
            names = re.findall(
                r'[^\s,;"#]+(?: ?\([^)]*\))?', re.sub(r"(?i)(reali[sz]ed) ", r"\1", line)
            )
            if headings and names != headings:
                raise InputError("its blocks have different columns. Export one kind of result.")
            headings = names
        elif values is not None and len(values) == len(headings):
            frequency = parse_number(keywords.get("frequency", "0").replace(",", "."))
            rows.append(values)
            frequencies.append((frequency or 0) / 1e9)
            requests.append((keywords.get("configuration name"), keywords.get("request name")))
        elif headings and not cells[0].startswith("**"):
            raise InputError(f"line {number} must have {len(headings)} numbers. Export it again.")
    if not rows or not any(_TOTAL.fullmatch(each.lower().replace(" ", "")) for each in headings):
        raise InputError("it has no total gain or directivity. Export the far field with one.")
    columns = [stated("Frequency", np.array(frequencies), "frequency ghz")]
    columns.append(stated("Request", numbered(requests), "beam"))
    for heading, column in zip(headings, np.array(rows).T, strict=True):
        name = heading.lower().replace(" ", "")
        meaning = "gain dbi" if _TOTAL.fullmatch(name) else IGNORE if "(" in name else name
        columns.append(stated(heading, column, _ANGLES.get(name, meaning)))
    return Sheet("FEKO far field", columns)
