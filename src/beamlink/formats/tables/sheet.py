"""A file as named columns, each of which is understood, mapped or set aside before it is used."""

import json
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Complexes, Floats
from beamlink.formats.tables.names import Name, names_a_note, parsed, shared_role
from beamlink.formats.tables.table import NotANumber, Table, parse_table
from beamlink.formats.tables.units import ANGLE

ColumnMap = Mapping[str, str] | Sequence[tuple[str, str]] | None
# When it applies, and a meaning for all the columns in doubt, or one for each.
Answer = tuple[str, "str | Mapping[Column, str]"]
IGNORE = "ignore"
PLAIN_TABLE = "plain table"
_LISTED = 6
_SINE = {"sin", "sine"}


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a file, or one of its variables.

    Attributes:
        heading: The name as it is in the file.
        values: The numbers. In a column of text, they number the words as they first appear.
        meaning: The name to interpret, which is the heading unless it is `stated`.
        stated: Whether the user or a named format gave the meaning.
        text: Whether the column holds words.
        alias: A name that picks out this column, where headings repeat.
        cells: The words of a column of text.
    """

    heading: str
    values: Complexes
    meaning: str
    stated: bool = False
    text: bool = False
    alias: str = ""
    cells: tuple[str, ...] = ()

    @property
    def handle(self) -> str:
        """The name by which the user picks this column: its alias, or else its heading."""
        return self.alias or self.heading

    @property
    def name(self) -> Name:
        """The words, numbers and units of the column's meaning."""
        return parsed(self.meaning)

    @property
    def numbered_name(self) -> str:
        """The meaning, or the heading if that gave the numbers, as it also has their signs."""
        return (
            self.heading
            if parsed(self.heading).numbers == self.name.numbers != ()
            else self.meaning
        )

    @property
    def real(self) -> Floats:
        """The values as real numbers. Asking for those of a complex column is an error."""
        if np.nan_to_num(self.values.imag).any():
            raise InputError(f'"{self.heading}" must hold real numbers. Correct it.')
        return self.values.real

    @property
    def constant(self) -> bool:
        """Whether the column has one value throughout, apart from gaps."""
        return len(np.unique(self.values[~np.isnan(self.values)])) == 1

    @property
    def mostly_negative(self) -> bool:
        """Whether more of the values are negative than positive."""
        return bool((self.values.real < 0).sum() > (self.values.real > 0).sum())

    @property
    def counts_rows(self) -> bool:
        """Whether it moves by one and the same step from each row to the next."""
        steps = np.diff(self.values)
        return len(steps) > 0 and steps[0] != 0 and bool(np.allclose(steps, steps[0], 1e-3, 0))

    @property
    def holds_angles(self) -> bool:
        """Whether it steps steadily, as a list of angles does."""
        if np.isnan(self.values).any() or self.values.imag.any() or len(self.values) < 4:
            return False
        steps, ordered = np.diff(self.real), np.diff(np.sort(self.real))
        steady = (
            (steps > 0).all()
            or (steps < 0).all()
            or 0 < np.quantile(ordered, 0.8) < 1.1 * np.quantile(ordered, 0.2)
        )
        return bool(steady and np.ptp(self.real) > 0.5)

    @property
    def as_angles(self) -> list[Answer]:
        """The readings of a column that holds angles under a name that does not say so."""
        sines = [("they are sines of the angle from broadside", "sin_angle")]
        angles = [("they are in degrees", "angle_deg"), ("they are in radians", "angle_rad")]
        return [*sines, *angles] if np.abs(self.values).max() < 1.001 else [*angles]


def stated(heading: str, values: np.ndarray, meaning: str) -> Column:
    """Return a column whose meaning is certain, because a format or the user states it."""
    return Column(heading, np.asarray(values, dtype=complex), meaning, stated=True)


def numbered(labels: Sequence[object]) -> Complexes:
    """Return each label's number, counted from 0 in the order of first appearance."""
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return np.array([numbers[label] for label in labels], dtype=complex)


def columns_of(table: Table) -> list[Column]:
    """Return the columns of numbers, and then of words. With no header, the first is "column 1"."""
    names = table.header or [""] * table.values.shape[1]
    numbers = (Column(table.name(i), table.values[:, i], name) for i, name in enumerate(names))
    words = (
        Column(name or "row names", numbered(cells), name, text=True, cells=cells)
        for name, cells in table.texts
    )
    columns = [*numbers, *words]
    total, seen = Counter(_folded(each.heading) for each in columns), Counter[str]()
    for index, column in enumerate(columns):
        if total[heading := _folded(column.heading)] > 1:
            seen[heading] += 1
            columns[index] = replace(column, alias=f"{column.heading} #{seen[heading]}")
    return columns


@dataclass(frozen=True, eq=False)
class Sheet:
    """The columns of one file, with what the messages about them need.

    Attributes:
        source: The name of the file's format.
        columns: The columns that have not been set aside.
        title: Any text above the table.
        headed: Whether the file names its columns.
        section: The scenario table whose keys read the file.
        mapping: The meanings that the user gave, as pairs of a heading and a meaning.
        columns_key: The key of that table which gives the `mapping`.
    """

    source: str
    columns: list[Column]
    title: str = ""
    headed: bool = True
    section: str = ""
    mapping: tuple[tuple[str, str], ...] = ()
    columns_key: str = "columns"

    @property
    def traits(self) -> frozenset[str]:
        """The marks that bear on levels and on the beams' order: units, a title, and signs."""
        headings = " ".join(each.heading for each in self.columns).lower()
        traits = {unit for each in self.columns for unit in each.name.units}
        traits |= {"title"} if self.title.strip() else set()
        traits |= (
            {"signed"}
            if re.search(r"(-|−|(?<![a-z])m|minus.?|neg.?)\d", headings) and self.headed
            else set()
        )
        traits |= {word for word in ("norm", "rel", "phase", "weight") if word in headings}
        return frozenset(traits)

    def mapped(self, mapping: ColumnMap, section: str) -> "Sheet":
        """Return the sheet with the meanings of the `columns` key. A * stands for any text."""
        pairs, key = tuple(dict(mapping or {}).items()), f"{section}.{self.columns_key}"
        columns, used = [], set()
        for column in self.columns:
            names = dict.fromkeys((column.handle, column.heading))
            matches = [pair for name in names for pair in pairs if _matches(pair[0], name)]
            if matches:
                pattern, meaning = min(matches, key=lambda pair: "*" in pair[0])
                used.add(pattern)
                # A beam or an element keeps its number.
                numbers = () if parsed(meaning).numbers or not self.headed else column.name.numbers
                several = "*" in pattern or sum(target == meaning for _, target in pairs) > 1
                if several and meaning != IGNORE:
                    meaning = " ".join([meaning, *numbers])
                column = replace(column, meaning=meaning, stated=True)
            if not (column.stated and column.meaning == IGNORE):
                columns.append(column)
        for pattern in (pattern for pattern, _ in pairs if pattern not in used):
            warn(f'{key} names "{pattern}", which is not a column of its file.')
        if not columns:
            raise InputError(f"{key} sets every column aside. Keep the ones you need.")
        return replace(
            self, columns=[*map(_sine_as_angle, columns)], section=section, mapping=pairs
        )

    def without_notes(self, columns: list[Column]) -> list[Column]:
        """Return the columns, without words that only name a row or are the same in all rows."""
        notes = [each for each in columns if each.text and (each.constant or not each.meaning)]
        for column in (each for each in notes if each.meaning):
            warn(f'The column "{column.heading}" holds text, and is not used.')
        return [each for each in columns if each not in notes]

    def key_for(self, columns: Sequence[Column], meaning: str | Mapping[Column, str]) -> str:
        """Return the setting to paste for this meaning, which keeps what is mapped already."""
        meanings = dict.fromkeys(columns, meaning) if isinstance(meaning, str) else meaning
        new = {column.handle: each for column, each in meanings.items()}
        kept = {a: b for a, b in self.mapping if _folded(a) not in map(_folded, new)}
        short = {re.sub(r"\d+", "*", handle): each for handle, each in new.items()}
        if len(new) > _LISTED and all(
            new.get(column.handle) == each and not column.stated
            for pattern, each in short.items()
            for column in self.columns
            if _matches(pattern, column.handle)
        ):
            new = short
        body = ", ".join(
            " = ".join(json.dumps(x, ensure_ascii=False) for x in pair)
            for pair in (kept | new).items()
        )
        return f"{self.section}.{self.columns_key} = {{{body}}}"

    def ask(
        self, columns: Sequence[Column], doubt: str, *readings: Answer, also: str = ""
    ) -> NoReturn:
        """Raise an `InputError` that states the doubt, and the setting for each reading."""
        names = ", ".join(f'"{column.handle}"' for column in columns[:_LISTED])
        if len(columns) > _LISTED:
            names += ", ..."
        lines = [f"{names} {doubt}." if len(columns) == 1 else f"each of {names} {doubt}."]
        lines += [f"If {when}, set {self.key_for(columns, meaning)}" for when, meaning in readings]
        lines += [also] if also else []
        if len(columns) > 1 and any(isinstance(meaning, str) for _, meaning in readings):
            lines.append("Columns may differ: give each its own meaning.")
        raise InputError("\n  ".join(lines))

    def ask_unknown(self, columns: Sequence[Column], *readings: Answer, also: str = "") -> None:
        """Stop if there is a column that nothing accounts for."""
        if columns:
            doubt = "is not a column that beamlink understands"
            if columns[0].stated:
                doubt += f' as "{columns[0].meaning}"'
            self.ask(columns, doubt, *readings, ("it is not needed", IGNORE), also=also)


def table_sheet(text: str, mapping: ColumnMap, section: str, columns_key: str = "columns") -> Sheet:
    """Return a plain table's columns, with the meanings that the user's `mapping` gives them.

    A column of notes, or one that the mapping ignores, may hold any text.
    """
    pairs = dict(mapping or {})

    def is_note(heading: str) -> bool:
        matches = [pattern for pattern in pairs if _matches(pattern, heading)]
        if not matches:
            return names_a_note(heading)
        meaning = pairs[min(matches, key=lambda pattern: "*" in pattern)]
        return meaning == IGNORE or shared_role(parsed(meaning)) == "note"

    try:
        table = _parse_with_mapped_notes(text, is_note) if pairs else parse_table(text)
    except NotANumber as error:
        if not error.heading:
            raise
        empty = Sheet(PLAIN_TABLE, [], "", True, section, tuple(pairs.items()), columns_key)
        key = empty.key_for([Column(error.heading, np.empty(0, complex), "")], IGNORE)
        raise InputError(f"{error}\n  If its column holds notes, set {key}") from None
    headed = table.header is not None
    sheet = Sheet(PLAIN_TABLE, columns_of(table), table.title, headed, columns_key=columns_key)
    return sheet.mapped(mapping, section)


def _parse_with_mapped_notes(text: str, is_note: Callable[[str], bool]) -> Table:
    """Parse a table, and treat the columns that the user ignores as notes only if that is needed.

    Notes are found by their heading, and an ignored column may share its heading with a wanted one.
    """
    try:
        return parse_table(text, lambda heading: names_a_note(heading) and is_note(heading))
    except InputError:
        return parse_table(text, is_note)


def _sine_as_angle(column: Column) -> Column:
    name = column.name
    sine = name.words & _SINE and name.made_of(_SINE, ANGLE, {"of"}) and not name.numbers
    if not sine or column.text or np.iscomplex(column.values).any():
        return column
    if (np.abs(column.real) > 1.001).any():
        raise InputError(f'"{column.heading}" goes beyond ±1, as no sine does. Remove those rows.')
    degrees = np.degrees(np.arcsin(column.real.clip(-1, 1))).astype(column.values.dtype)
    return replace(column, values=degrees, meaning="angle deg", stated=True)


def _folded(name: str) -> str:
    return " ".join(name.lower().split())


def _matches(pattern: str, heading: str) -> bool:
    first, *rest = _folded(pattern).split("*")
    text = _folded(heading)
    if not rest or not text.startswith(first):
        return text == first and not rest
    at = len(first)
    for piece in rest[:-1]:
        if (found := text.find(piece, at)) < 0:
            return False
        at = found + len(piece)
    return text[at:].endswith(rest[-1])
