"""Formats that beamlink knows and does not read, each with the export to bring instead."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from beamlink._errors import InputError
from beamlink.formats.tables.numbers import number_rows

_HEAD = 2**14  # Characters that are enough to know a format by.
_DEEPMIMO_3_NAME = re.compile(r"BS\d+_(UE_\d+-\d+|BS)\.mat|.*\.(CIR|DoD|DoA|Loc)\.mat")
_OTHER_INSITE_NAME = re.compile(r"(?i)\.(?!paths\.)[a-z]+(\.t\d+_\d+\.r\d+)?\.p2m$")
_INSITE_ROUTE = re.compile(r"(?i)tx-([a-z]+-)*rx")


@dataclass(frozen=True)
class _UnreadFormat:
    """A format's name, and the sentence that says which export to bring instead."""

    name: str
    remedy: str

    def refusal(self, path: Path) -> InputError:
        return InputError(f"{path} is {self.name}, which beamlink does not read. {self.remedy}")


_CST_SOURCE = _UnreadFormat(
    "a CST far-field source (.ffs)",
    "In CST, export the far field's gain as plot data (ASCII), and give that file.",
)
_HFSS_FAR_FIELD = _UnreadFormat(
    "an HFSS far-field data file (.ffd)",
    "In HFSS, export a far-field report of dB(GainTotal) over Theta and Phi as CSV.",
)
_MMWAVE_CODEBOOK = _UnreadFormat(
    "an ns3-mmwave codebook",
    "Export its weights as a table with one beam a row, in cells such as 0.5-0.5j.",
)
_MMWAVE_TRACE = _UnreadFormat(
    "an ns3-mmwave ray trace, with delays in ns",
    "Export a table with one row a ray, and the columns snapshot, delay_ns, gain_db, "
    "phase_rad, aod_deg and aoa_deg.",
)
_OTHER_INSITE_OUTPUT = _UnreadFormat(
    "an output of Wireless InSite without the whole paths",
    "Request its propagation paths, and give the .paths.p2m file.",
)
_DEEPMIMO_3 = _UnreadFormat(
    "data of DeepMIMO 3 or earlier",
    "Download the scenario with DeepMIMO 4 and give its folder, or export its paths as a "
    "table with one row a ray.",
)


def refuse_unread_text(path: Path, text: str) -> None:
    """Raise an error that names the text's format, if it is one that beamlink has no reader for."""
    head = text[:_HEAD]
    rows = [values for _, cells, values in number_rows(head) if not _is_frequency(cells)]
    if re.search(r"(?i)cst far-?\s?field source", head):
        raise _CST_SOURCE.refusal(path)
    if _is_hfss_far_field(rows):
        raise _HFSS_FAR_FIELD.refusal(path)
    if re.match(r"(?i)\W*ns3::", head):
        raise _MMWAVE_CODEBOOK.refusal(path)
    if _is_mmwave_trace(rows):
        raise _MMWAVE_TRACE.refusal(path)
    if _OTHER_INSITE_NAME.search(path.name) and not _INSITE_ROUTE.search(head):
        raise _OTHER_INSITE_OUTPUT.refusal(path)


def refuse_unread_files(path: Path) -> None:
    """Raise an error if the file's name, or a name in the folder, is that of DeepMIMO 3's data."""
    files = path.glob("*.mat") if os.path.isdir(path) else [path]
    if any(_DEEPMIMO_3_NAME.fullmatch(each.name) for each in files):
        raise _DEEPMIMO_3.refusal(path)


def _is_frequency(cells: list[str]) -> bool:
    return cells[0].lower().startswith("frequenc")


def _is_hfss_far_field(rows: list[list[float] | None]) -> bool:
    """Return whether the rows are those of an HFSS .ffd file.

    Two lines give the start, stop and count of θ and φ. Then each row has two complex fields.
    """
    ranges, fields = rows[:2], rows[2:6]
    return (
        len(fields) == 4
        and all(row and len(row) == 3 and row[2] >= 1 and row[2] % 1 == 0 for row in ranges)
        and all(row and len(row) == 4 for row in fields)
    )


def _is_mmwave_trace(rows: list[list[float] | None]) -> bool:
    """Return whether the rows are those of an ns3-mmwave trace.

    A count of rays is followed by seven rows of that length. So is Q-D's, but its delays are in
    seconds.
    """
    if len(rows) < 8 or not rows[0] or len(rows[0]) != 1 or rows[0][0] < 2:
        return False
    count, delays, gains_db = rows[0][0], rows[1] or [0], rows[2] or [0]
    has_shape = all(row and len(row) == count for row in rows[1:8])
    return has_shape and min(delays) >= 1e-2 and max(gains_db) < 0
