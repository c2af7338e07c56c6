"""Which columns of a table of patterns are beams."""

from dataclasses import replace

import numpy as np

from beamlink._errors import InputError
from beamlink.formats import units
from beamlink.formats.by_angle import ByAngle
from beamlink.formats.names import LOSS, RELATIVE, level_role, parsed, shared_role
from beamlink.formats.sheet import IGNORE, Answer, Column

AS_WEIGHTS = 'If the file holds weights, with one row a beam, set beams.kind = "weights"'


def role_of(found: ByAngle, column: Column) -> str | None:
    if column.text:
        return None
    if not found.sheet.headed and not column.meaning:
        return "level"
    if not column.meaning.strip():
        return None
    return level_role(column.name) or ("level" if _can_only_be_level(found, column) else None)


def _can_only_be_level(found: ByAngle, column: Column) -> bool:
    """The one column beside the angles, in decibels that cannot be those of an attenuation."""
    name = column.name
    alone = len(found.columns) == 1 and not column.stated
    if not (alone and name.units and name.units <= units.DECIBELS) or name.words & LOSS:
        return False
    return name.units != {"db"} or bool(np.median(column.values.real) < 0)


def named_by_title(found: ByAngle) -> list[Column]:
    """The columns, of which those without a header are attenuations if the title says just that."""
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
    """The columns that are beams. Their spreads and phases are understood, and not needed."""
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
    readings += [("it is a beam's attenuation", "attenuation_db")] * (unit == "_db")
    if len(np.unique(found.angle.values)) <= len(found.angle.values) / 2 and not beams:
        alone = [(readings[0][0], _as_levels(unknown[:1], unit)), *readings[1:]]
        sheet.ask_unknown(unknown[:1], ("it says which beam a row belongs to", "beam"), *alone)
    steered = any(shared_role(each.name) == "steering angle" for each in unknown)
    sheet.ask_unknown(unknown, *readings, also=AS_WEIGHTS * steered)
    levels = levels or [each for each, role in roles.items() if role == "spread"]
    if not levels:
        raise InputError(f"it has angles and phases, but no levels.\n  {AS_WEIGHTS}")
    bare = [each for each in levels if not units.named_level_unit(each.meaning)]
    if 0 < len(bare) < len(levels):
        readings[0] = ("it is a beam's level", _as_levels(bare, unit))
        sheet.ask(
            bare, "has no unit, unlike the other levels", *readings, ("it is no beam", IGNORE)
        )
    return levels


def _as_levels(columns: list[Column], unit: str) -> str | dict[Column, str]:
    """What each column is as part of a pattern: in its own unit, or else in the others' `unit`."""

    def meaning(column: Column) -> str:
        if column.name.words & units.PHASE:
            return "phase"
        own = "dbd" if "dbd" in column.name.units else units.named_level_unit(column.meaning)
        marks = sorted(column.name.words & (RELATIVE | {"field"}))
        return "_".join([*marks, "level" if marks else "gain"]) + (f"_{own}" if own else unit)

    meanings = {each: meaning(each) for each in columns}
    return next(iter(meanings.values())) if len(set(meanings.values())) == 1 else meanings


def require_patterns(found: ByAngle) -> None:
    """A setting or a counter must not pass for a beam, whatever its name."""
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
            found.sheet.ask(
                odd, doubt, *readings, also=AS_WEIGHTS * (len(odd) == len(found.columns))
            )
