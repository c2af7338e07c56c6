"""A FEKO .ffe far field: blocks of # keyword lines, quoted column names and rows of numbers."""

import re
from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes
from beamlink.formats.tables.names import shared_role
from beamlink.formats.tables.numbers import number_rows, parse_number
from beamlink.formats.tables.sheet import IGNORE, Column, ColumnMap, Sheet, numbered, stated

_ANGLES = {"theta": "theta deg", "phi": "phi deg", "azimuth": "az deg", "elevation": "el deg"}
_PLACES = ("angle", "theta", "phi", "elevation", "frequency")
_ALIKE = 0.01  # Of the peak's amplitude.
_TOTAL = re.compile(r"(gain|directivity|realizedgain|realisedgain)\(total\)")


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows of all blocks. Each has its block's frequency, and its configuration and request."""

    headings: list[str]
    values: list[list[float]]
    frequencies_ghz: list[complex]
    requests: list[tuple[str | None, str | None]]


def read(text: str, mapping: ColumnMap, section: str) -> Sheet | None:
    """Return a far field's columns with the user's meanings, or `None` if it is another format."""
    if not re.search(r"(?im)^\W{0,3}##\s*file\s+type\s*:\s*far\s*field", text[:4000]):
        return None
    rows = _rows(text)
    names = [each.lower().replace(" ", "") for each in rows.headings]
    if not rows.values or not any(map(_TOTAL.fullmatch, names)):
        raise InputError("it has no total gain or directivity. Export the far field with one.")
    columns = [stated("Frequency", np.array(rows.frequencies_ghz), "frequency ghz")]
    columns.append(Column("Request", numbered(rows.requests), "request"))
    for heading, name, column in zip(rows.headings, names, np.array(rows.values).T, strict=True):
        meaning = "gain dbi" if _TOTAL.fullmatch(name) else IGNORE if "(" in name else name
        columns.append(stated(heading, column, _ANGLES.get(name, meaning)))
    sheet = Sheet("FEKO far field", columns).mapped(mapping, section)
    request = next((each for each in sheet.columns if not each.stated), None)
    if request is None:  # The user has said what a request is.
        return sheet
    return _one_beam_a_configuration(sheet, request, numbered([name for name, _ in rows.requests]))


def _rows(text: str) -> _Rows:
    """Return the rows of numbers of all blocks, which must have the same columns."""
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
    return _Rows(headings, rows, frequencies, requests)


def _one_beam_a_configuration(sheet: Sheet, request: Column, configuration: Complexes) -> Sheet:
    """Return the sheet with one beam for each configuration, and no direction twice.

    A configuration's requests are views of one antenna, so they must agree where they meet.
    """
    places = [c.real for c in sheet.columns if shared_role(c.name) in _PLACES]
    _, first, place = np.unique(
        np.array([configuration.real, *places]).T.round(6),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    twin = first[place.ravel()]
    repeated = request.values != request.values[twin]
    for level in (each.real for each in sheet.columns if "dbi" in each.name.units):
        amplitude = 10 ** ((level - level.max()) / 20)
        if (np.abs(amplitude - amplitude[twin])[repeated] > _ALIKE).any():
            sheet.ask(
                [request],
                "gives other gains in the same directions",
                ("each request is a beam of its own", "beam"),
                also="If they are not, export one request alone.",
            )
    beam = stated(request.heading, configuration, "beam")
    columns = [beam if each is request else each for each in sheet.columns]
    return replace(sheet, columns=[replace(c, values=c.values[~repeated]) for c in columns])
