"""Real and complex numbers as people write them."""

import re
from collections.abc import Iterable

from beamlink._errors import InputError

GAPS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}
_UNSIGNED = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf(?:inity)?|nan)"
_NUMBER = re.compile(
    rf"(?P<real>[+-]?{_UNSIGNED})?"
    rf"(?:(?P<sign>(?(real)[+-]|[+-]?))(?:(?P<before>{_UNSIGNED})\*?[ij]|[ij]\*?(?P<after>{_UNSIGNED})?))?"
)
_DIGITS = re.compile(r"[0-9][0-9.,]*")
_GROUPED = {
    ",": re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ".": re.compile(r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}


def parse_number(cell: str, decimal: str = ".") -> complex | None:
    """Return a cell's value, NaN for a gap, or `None` if it is not a number.

    >>> [parse_number(cell) for cell in ("1 + 2i", "(-3e-1-J)", "N/A", "beam")]
    [(1+2j), (-0.3-1j), (nan+0j), None]
    """
    text = cell.lower()
    if text in GAPS:
        return complex("nan")
    text = text.replace(",", "") if decimal == "." else text.replace(".", "").replace(",", ".")
    if text.startswith("(") and text.endswith(")") and text[-2] in "ij":  # As Python prints it.
        text = text[1:-1]
    if " " in text:
        text = re.sub(r"(?<=[0-9]) (?=[0-9]{3}(?![0-9]))| ?([+-]) ?| (?=[ij])", r"\1", text)
    match = _NUMBER.fullmatch(text.replace("+-", "-")) if 0 < len(text) < 200 else None
    if match is None:
        return None
    imaginary = (
        0.0
        if match["sign"] is None
        else float(match["sign"] + (match["before"] or match["after"] or "1"))
    )
    return complex(float(match["real"] or 0), imaginary)


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the decimal mark, "." or ",". If both occur, the other must only group thousands."""
    runs = _DIGITS.findall(" ".join(cells))
    commas, points = ([run for run in runs if mark in run] for mark in ",.")
    if not commas:
        return "."
    if all(_GROUPED["."].fullmatch(run) for run in points) and all(
        run.count(",") == 1 for run in commas
    ):
        if not all(_GROUPED[","].fullmatch(run) for run in commas):
            return ","
        if not any("." in run for run in commas):
            raise InputError(
                f'"{commas[0]}" could have a decimal comma or group thousands. '
                "Save it with decimal points."
            )
        return ","
    if all(_GROUPED[","].fullmatch(run) for run in commas):
        return "."
    odd = next(run for run in commas if not _GROUPED[","].fullmatch(run))
    raise InputError(
        f'"{odd}" does not fit the decimal mark of the other numbers. Use one mark throughout.'
    )


def number_rows(text: str) -> list[tuple[int, list[str], list[float] | None]]:
    """Return each line that is not empty: its number, its cells, and their values if all have one.

    This is for formats whose lines differ in length. Commas separate cells unless they can only be
    decimal marks: where no number has a point, and another separator is in use.
    """
    lines = [
        (n, line.replace('"', " ").strip(" \t,;")) for n, line in enumerate(text.split("\n"), 1)
    ]
    numeric = [line for _, line in lines if re.match(r"[-+.0-9]", line)]
    pointless = not any("." in line for line in numeric)
    decimal = pointless and any(re.search(r"[^,\s][;\s]+[^,\s]", line) for line in numeric)
    rows: list[tuple[int, list[str], list[float] | None]] = []
    for number, line in lines:
        cells = re.split(r"[;\s]+" if decimal else r"[,;\s]+", line)
        values = [parse_number(cell, "," if decimal else ".") for cell in cells]
        real = [each.real for each in values if each is not None and not each.imag]
        if line:
            rows.append((number, cells, real if len(real) == len(cells) else None))
    return rows
