"""Read codes: lists of words, generator and parity-check matrices, and alist files."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._files import PathLike
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink._types import Ints
from beamlink.formats.tables.binary import choose, read_content
from beamlink.formats.tables.sheet import IGNORE, PLAIN_TABLE, ColumnMap, Sheet, columns_of
from beamlink.formats.tables.table import parse_table
from beamlink.formats.tables.text import plain_typography
from beamlink.formats.tables.units import says
from beamlink.phy.codes.code import Code, linear_code, null_space, require_listable, row_reduce

CodeKind = Literal["codewords", "generator", "parity-check"]

_HINTS: dict[CodeKind, set[str]] = {
    "codewords": {"codeword", "codewords", "words", "codebook"},
    "generator": {"generator", "gen", "g"},
    "parity-check": {"parity", "check", "pcm", "h"},
}


@dataclass(frozen=True, eq=False)
class CodeFile:
    """The result of `read_code`: a matrix of bits, and what it stands for.

    Attributes:
        matrix: The bits as the file holds them, (rows, L).
        kind: Whether the rows are "codewords", a "generator" or a "parity-check" matrix.
        reason: How the kind was settled, in words for the user.

    >>> file = CodeFile(np.array([[1, 1, 1]]), "parity-check", "its name says so")
    >>> file.words, file.code().minimum_distance
    (4, 2)
    """

    matrix: Ints
    kind: CodeKind
    reason: str

    @property
    def generator(self) -> Ints:
        """The independent rows that span the code, if it is linear: (k, L)."""
        if self.kind == "parity-check":
            return null_space(self.matrix)
        reduced = row_reduce(self.matrix)[0]
        return self.matrix if len(reduced) == len(self.matrix) else reduced

    @property
    def words(self) -> int:
        """The number of words in the whole code."""
        return len(self.matrix) if self.kind == "codewords" else 2 ** len(self.generator)

    def code(self, size: int | None = None) -> Code:
        """Return the code, or a subcode of `size` words."""
        if self.kind != "codewords":
            return linear_code(self.generator, size)
        if size is None:
            require_listable(self.words)
        return (
            Code(self.matrix)
            if size is None
            else Code(self.matrix[: 4 * MAX_CODEWORDS]).subcode(size)
        )


def read_code(
    path: PathLike,
    *,
    kind: CodeKind | None = None,
    variable: str | None = None,
    columns: ColumnMap = None,
) -> CodeFile:
    r"""Read a binary code, and return its matrix with what the rows stand for.

    The options are the scenario's `code` keys of the same names.

    Args:
        path: A table, a workbook, an alist file, or a .npy, .npz or .mat file.
        kind: "codewords", "generator" or "parity-check", if the file does not say.
        variable: Which variable of a .mat or .npz file, or which sheet of a workbook, to read.
        columns: The meaning of columns by their headings, as in {"Temp": "ignore"}.

    Raises:
        InputError: If the file is damaged or ambiguous. The message says what to correct or set.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "words.txt")
    ...     _ = path.write_text("000\n011\n101\n110\n")
    ...     file = read_code(path)
    >>> file.kind, file.matrix.shape
    ('codewords', (4, 3))
    """
    path = Path(path)
    content = read_content(path, variable, "code.variable")
    arrays, text = (None, content) if isinstance(content, str) else (content, "")
    with blamed_on(path):
        if arrays is not None:
            name = choose(
                arrays, [name for name in arrays if arrays[name].ndim], variable, "code.variable"
            )
            matrix, label = np.atleast_2d(arrays[name]), name
        elif path.suffix.lower() == ".alist" or is_alist(text):
            if kind not in (None, "parity-check"):
                raise InputError(
                    f'an alist file is a parity-check matrix, not "{kind}". Remove code.kind.'
                )
            return CodeFile(_alist(text), "parity-check", "it is an alist file")
        else:
            matrix, label = _dense(text, columns)
        if matrix.ndim != 2 or not np.isin(matrix, (0, 1)).all():
            raise InputError("a code must be a matrix of zeros and ones, with no gaps.")
        _require_length(matrix.shape[1])
        bits = matrix.real.astype(np.uint8)
        kind, reason = (kind, "code.kind says so") if kind else _kind(bits, label, path.stem)
        if kind == "codewords" and len(np.unique(bits, axis=0)) < len(bits):
            raise InputError(
                "it lists a word twice, so two sectors could not be told apart. Remove one."
            )
        return CodeFile(bits, kind, reason)


def _require_length(length: int) -> None:
    if length > MAX_SLOTS:
        raise InputError(f"its words have {length:,} bits, and the limit is {MAX_SLOTS:,} slots.")


def numbers_columns(matrix: np.ndarray) -> bool:
    """Return whether the first row only counts the columns, as a header from pandas does."""
    if matrix.ndim != 2 or len(matrix) < 2 or matrix.shape[1] < 3:
        return False
    return any((matrix[0] == np.arange(matrix.shape[1]) + start).all() for start in (0, 1))


def _dense(text: str, columns: ColumnMap) -> tuple[np.ndarray, str]:
    lines = [line.strip(' \t,;"') for line in plain_typography(text).split("\n")]
    packed = [line for line in lines if re.fullmatch(r"[01]{2,}", line)]
    if packed and not columns:  # Words written as 0110100.
        first = lines.index(packed[0])
        odd = next(
            (
                line
                for line in lines[first:]
                if line and (len(line) != len(packed[0]) or line.strip("01"))
            ),
            None,
        )
        if odd:
            raise InputError(
                f'"{odd[:40]}" is not a word of {len(packed[0])} bits like the first. Correct it.'
            )
        return np.frombuffer("".join(packed).encode(), np.uint8).reshape(
            len(packed), -1
        ) - 48, " ".join(lines[:first])
    table = parse_table(text)
    if table.header is None and numbers_columns(table.values):
        table = replace(table, header=table.cells[0], values=table.values[1:])
    sheet = Sheet(PLAIN_TABLE, columns_of(table), headed=bool(table.header)).mapped(columns, "code")
    bits = [each for each in sheet.columns if not each.text]
    odd_ones = [each for each in bits if not np.isin(each.values, (0, 1)).all()]
    if 0 < len(odd_ones) < len(bits) and not np.isnan(table.values).any():
        sheet.ask(odd_ones, "holds more than zeros and ones", ("it is no part of the code", IGNORE))
    return np.array([each.values for each in bits]).T, table.title


def _kind(bits: Ints, label: str, stem: str) -> tuple[CodeKind, str]:
    rows, length = bits.shape
    for source, name in (("title", label), ("name", stem)):
        if len(hinted := [kind for kind, hints in _HINTS.items() if says(name, hints)]) == 1:
            return hinted[0], f"its {source} says so"
    if rows > length or not bits.any(axis=1).all():
        return "codewords", "it has more rows than columns, or an all-zero row"
    named = re.search(
        r"n[_=-]?([0-9]{1,5})[^0-9]{0,2}k[_=-]?([0-9]{1,5})", f"{stem} {label}".lower()
    )
    if named and int(named[1]) == length != 2 * int(named[2]):
        rank = len(row_reduce(bits)[0])
        if rank in (int(named[2]), length - int(named[2])):
            reason = f"its name gives n = {length} and k = {int(named[2])}, and its rank is {rank}"
            return "generator" if rank == int(named[2]) else "parity-check", reason
    raise InputError(
        f"its {rows} rows of {length} bits could be the words, a generator or parity checks. "
        'Set code.kind = "codewords", "generator" or "parity-check".'
    )


def _integer_rows(text: str) -> list[list[int]]:
    """Return the rows of whole numbers after any title, or none if other rows follow them."""
    rows = [
        re.split(r"[\s,;]+", line.strip(' \t,;"')) for line in plain_typography(text).split("\n")
    ]
    rows = [row for row in rows if row != [""] and not row[0].startswith(("#", "%"))]
    whole = [all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in row) for row in rows]
    first = whole.index(True) if True in whole else 0
    return [list(map(int, row)) for row in rows[first:]] if all(whole[first:]) else []


def is_alist(text: str) -> bool:
    """Return whether the text starts as an alist file does: with sizes, and then degrees."""
    rows = _integer_rows(text)
    return (
        len(rows) > 4
        and len(rows[0]) == len(rows[1]) == 2
        and [len(rows[2]), len(rows[3])] == rows[0] != [2, 2]
    )


def _alist(text: str) -> Ints:
    """Return the parity-check matrix of a text in MacKay's alist format.

    It lists the sizes, the largest degrees, all degrees, and then the columns' and rows' indices.
    """
    if not is_alist(text):
        raise InputError(
            "it does not start like an alist file: two sizes, two degrees, then all degrees."
        )
    (length, checks), _, column_degrees, row_degrees, *lists = _integer_rows(text)
    _require_length(length)
    if checks > 4 * MAX_SLOTS or len(lists) not in (length, length + checks):
        raise InputError(
            f"it should have {length + checks} lists of indices, but has "
            f"{len(lists)}. Save it again."
        )
    halves = []
    for part, degrees, size in (
        (lists[:length], column_degrees, checks),
        (lists[length:], row_degrees, length),
    ):
        if max((max(indices) for indices in part), default=0) > size:
            raise InputError(f"it has an index above {size}. Save it again.")
        half = np.zeros((len(part), size + 1), dtype=np.uint8)
        for row, indices in zip(half, part, strict=True):
            row[indices] = 1
        halves.append(half[:, 1:])  # Index 0 is padding.
        if part and halves[-1].sum(axis=1).tolist() != degrees:
            raise InputError("its lists of indices do not match its degrees. Save it again.")
    if len(halves[1]) and not np.array_equal(halves[0].T, halves[1]):
        raise InputError("its lists by column and by row disagree. Save it again.")
    return halves[0].T
