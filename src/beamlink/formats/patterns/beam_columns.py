"""Which columns of a table of patterns are beams."""

import re
from collections import defaultdict
from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from beamlink._errors import InputError
from beamlink.formats.patterns.by_angle import ByAngle
from beamlink.formats.tables import units
from beamlink.formats.tables.names import (
    BEAM,
    BEAM_LABELS,
    LOSS,
    RELATIVE,
    Name,
    level_role,
    parsed,
    shared_role,
    signed_numbers,
    vocabulary,
)
from beamlink.formats.tables.sheet import IGNORE, Answer, Column, Sheet

AS_WEIGHTS = 'If the file holds weights, with one row a beam, set beams.kind = "weights"'
_OFFERED = 6
_BARE_NUMBER = re.compile(r"(?i)f?_?(\d+(?:[.,]\d+)?(?:e\+?\d+)?) ?g?")


def role_of(found: ByAngle, column: Column) -> str | None:
    """Return a column's role, as `level_role` names it, or `None` if it is not understood."""
    if column.text:
        return None
    if not found.sheet.headed and not column.meaning:
        return "level"
    if not column.meaning.strip():
        return None
    return level_role(column.name) or ("level" if _can_only_be_level(found, column) else None)


def _can_only_be_level(found: ByAngle, column: Column) -> bool:
    """Return whether this is the only column beside the angles, in dB that cannot be a loss."""
    name = column.name
    alone = len(found.columns) == 1 and not column.stated
    if not (alone and name.units and name.units <= units.DECIBELS) or name.words & LOSS:
        return False
    return name.units != {"db"} or column.mostly_negative


def named_by_title(found: ByAngle) -> list[Column]:
    """Return the columns, with unnamed ones marked as attenuations if the title says so."""
    sheet = found.sheet
    lines = [line for line in sheet.title.split("\n") if units.says(line, set(LOSS))]
    bare = [each for each in found.columns if not (sheet.headed or each.meaning or each.text)]
    if not lines or not any((each.values.real > 0).mean() > 0.5 for each in bare):
        return found.columns
    if not any(level_role(parsed(line)) == "attenuation" for line in lines):
        sheet.ask(
            bare,
            "could be a level, or the loss that the title mentions",
            ("a higher value is stronger", "gain"),
            ("a higher value is weaker", "attenuation"),
        )
    return [replace(c, meaning="attenuation") if c in bare else c for c in found.columns]


def beam_levels(found: ByAngle, beams: list[Column]) -> list[Column]:
    """Return the columns that hold beams' levels. Their spreads and phases are left out."""
    sheet, roles = (
        found.sheet,
        {each: role_of(found, each) for each in found.columns if each not in beams[:1]},
    )
    if "complex" in roles.values() or any(np.nan_to_num(each.values.imag).any() for each in roles):
        raise InputError(
            f"it holds complex numbers by angle, not levels.\n  {AS_WEIGHTS}\n"
            "  If it holds each element's response, give it as array.file instead."
        )
    unknown = [each for each, role in roles.items() if role is None]
    levels = [each for each, role in roles.items() if role in ("level", "attenuation")]
    named = [units.named_level_unit(each.meaning) for each in unknown + levels]
    unit = next((f"_{each}" for each in named if each), "")
    readings: list[Answer] = [("it is a beam's level", _as_levels(unknown or levels, unit))]
    if unit == "_db":
        readings.append(("it is a beam's attenuation", "attenuation_db"))
    if len(np.unique(found.angle.values)) <= len(found.angle.values) / 2 and not beams:
        alone = [(readings[0][0], _as_levels(unknown[:1], unit)), *readings[1:]]
        sheet.ask_unknown(unknown[:1], ("it says which beam a row belongs to", "beam"), *alone)
    steered = any(shared_role(each.name) == "steering angle" for each in unknown)
    sheet.ask_unknown(unknown, *readings, also=AS_WEIGHTS if steered else "")
    levels = levels or [each for each, role in roles.items() if role == "spread"]
    if not levels:
        raise InputError(f"it has angles and phases, but no levels.\n  {AS_WEIGHTS}")
    bare = [each for each in levels if not units.named_level_unit(each.meaning)]
    if 0 < len(bare) < len(levels):
        readings[0] = ("it is a beam's level", _as_levels(bare, unit))
        sheet.ask(
            bare, "has no unit, unlike the other levels", *readings, ("it is no beam", IGNORE)
        )
    _require_no_frequencies(found, levels, unit)
    _require_one_quantity(sheet, levels, unit)
    _require_no_phases(sheet, levels)
    return levels


def _require_one_quantity(sheet: Sheet, levels: list[Column], unit: str) -> None:
    """Ask about columns that may be several quantities of one beam.

    The names of different beams must differ in a number or in a label.
    """
    unsure = [each for each in levels if not each.stated]
    marks = BEAM_LABELS | vocabulary("plus minus pos neg")
    if any("a" in each.name.words for each in unsure):
        marks |= set(ascii_lowercase)
    beams: dict[object, list[Column]] = defaultdict(list)
    for column, numbers in zip(unsure, signed_numbers([c.heading for c in unsure]), strict=True):
        if "s" in column.name.words:  # S12 and S21 are one path.
            numbers = ("".join(sorted(numbers[0])), *numbers[1:])
        label = (numbers, column.name.words & marks)
        beams[label if any(label) else None].append(column)

    def quantity(column: Column) -> Name:
        return replace(column.name, words=column.name.words - marks - BEAM)

    if any(len(set(map(quantity, each))) > 1 for each in beams.values()):
        kinds: dict[object, list[Column]] = defaultdict(list)
        for column in unsure:
            name = quantity(column)
            twice = len(beams) == 1 and "s" in name.words
            kinds[name if twice else (name.words, name.units)].append(column)
        groups = list(kinds.values())
    else:  # A column such as "total" stands beside beams that have numbers or labels.
        loose = beams.pop(None, [])
        others = [each for each in unsure if each not in loose]
        if not loose or not others:
            return
        if any(quantity(loose[0]).words == quantity(each).words for each in others):
            return
        groups = [others, loose]
    readings: list[Answer] = [
        (
            f'only "{group[0].handle}"{" and the like count" if group[1:] else " counts"}',
            {each: IGNORE for each in unsure if each not in group},
        )
        for group in groups[:_OFFERED]
    ]
    readings.append(_as_separate_beams(unsure, unit))
    sheet.ask(unsure, "could be a beam, or another quantity of the same beam", *readings)


def _require_no_frequencies(found: ByAngle, levels: list[Column], unit: str) -> None:
    """Ask whether headings such as 26, 28 and 30 are beams, or one beam at those frequencies.

    They are taken for beams without a question if one is at most 1, as a first beam's number or a
    negative angle is, or if each is the angle at which its column peaks.
    """
    matches = [_BARE_NUMBER.fullmatch(each.heading) for each in levels if not each.stated]
    numbers = [float(match[1].replace(",", ".")) for match in matches if match]
    if len(numbers) < max(len(levels), 2) or min(numbers) <= 1:
        return
    peaks = [found.angle.real[np.nan_to_num(c.values.real, nan=-np.inf).argmax()] for c in levels]
    if np.allclose(peaks, numbers, atol=np.diff(np.sort(numbers)).min() / 2):
        return
    readings: list[Answer] = [
        (
            f'they are frequencies, and you want "{kept.handle}"',
            {each: IGNORE for each in levels if each is not kept},
        )
        for kept in levels[:_OFFERED]
    ]
    readings.append(_as_separate_beams(levels, unit))
    found.sheet.ask(levels, "could be a beam, or one beam at that frequency", *readings)


def _as_separate_beams(columns: list[Column], unit: str) -> Answer:
    """Return the answer that makes each column a beam, numbered in the order of the file."""
    meanings = {
        column: f"beam{number}_{_as_level(column, unit, keep_loss=True)}"
        for number, column in enumerate(columns, 1)
    }
    return "each is a beam of its own", meanings


def _require_no_phases(sheet: Sheet, levels: list[Column]) -> None:
    """Ask about a column without a unit that fills a turn beside decibels, as a phase does."""

    def fills_a_turn(column: Column) -> bool:
        low, high = np.fmin.reduce(column.values.real), np.fmax.reduce(column.values.real)
        in_degrees = low >= -180 and 90 < high <= 360 and high - low > 180
        return bool(in_degrees or (-3.15 < low < -2.5 and 2.5 < high < 3.15))

    bare = [c for c in levels if not (c.stated or units.named_level_unit(c.meaning))]
    odd = [each for each in bare if fills_a_turn(each)]
    if odd and any((each.values.real < 0).any() for each in levels) and len(odd) < len(levels):
        readings = ("it is a phase", IGNORE), ("it is a beam all the same", "gain")
        sheet.ask(odd, "fills a turn, as a phase does", *readings)


def _as_level(column: Column, unit: str, keep_loss: bool = False) -> str:
    """Return a column's meaning as part of a pattern, in its own unit or else in `unit`."""
    own = "dbd" if "dbd" in column.name.units else units.named_level_unit(column.meaning)
    if column.name.words & units.PHASE or (
        unit and not own and units.named_angle_unit(column.meaning)
    ):
        return "phase"
    marks = sorted(column.name.words & (RELATIVE | {"field"}))
    lost = keep_loss and column.name.words & LOSS
    quantity = "attenuation" if lost else "level" if marks else "gain"
    return "_".join([*marks, quantity]) + (f"_{own}" if own else unit)


def _as_levels(columns: list[Column], unit: str) -> str | dict[Column, str]:
    meanings = {each: _as_level(each, unit) for each in columns}
    return next(iter(meanings.values())) if len(set(meanings.values())) == 1 else meanings


def require_patterns(found: ByAngle) -> None:
    """Ask about a column that is constant or counts the rows, whatever its name says."""
    unsure = [each for each in found.columns if not each.stated]
    for doubt, odd in (
        (
            "is the same at every angle",
            [c for c in unsure if c.constant and len(found.columns) > 1],
        ),
        ("rises or falls by one step a row, like a counter", [c for c in unsure if c.counts_rows]),
    ):
        if odd:
            unit = "dbd" if "dbd" in odd[0].name.units else units.named_level_unit(odd[0].meaning)
            level = ("attenuation" if role_of(found, odd[0]) == "attenuation" else "gain") + (
                f"_{unit}" if unit else ""
            )
            readings = [("it is no beam", IGNORE), ("it is a beam all the same", level)]
            if (
                not found.sheet.headed
                and found.angle.counts_rows
                and odd[0].counts_rows
                and not found.angle.stated
            ):
                also = (
                    f'If it holds the angles, and "{found.angle.heading}" only counts, '
                    f"set beams.columns = "
                )
                also += f'{{"{found.angle.heading}" = "ignore", "{odd[0].heading}" = "angle"}}'
                found.sheet.ask(odd[:1], doubt, *readings, also=also)
            all_odd = len(odd) == len(found.columns)
            found.sheet.ask(odd, doubt, *readings, also=AS_WEIGHTS if all_odd else "")
