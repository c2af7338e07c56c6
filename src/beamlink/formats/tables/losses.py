"""Attenuations, which some files write with the minus sign of a gain."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from beamlink.formats.tables.names import BEAM, ELEMENT, LOSS
from beamlink.formats.tables.sheet import Column, Sheet
from beamlink.formats.tables.units import words


def with_signs_settled(sheet: Sheet, columns: Sequence[Column]) -> list[Column]:
    """Return the columns, with attenuations that fall from 0 dB at the peak renamed as gains.

    Any other attenuation that is mostly negative could have either sign, so the user is asked.
    """
    lost = [each for each in columns if each.name.words & LOSS and not (each.stated or each.text)]
    negative = [each for each in lost if each.mostly_negative]
    if not negative:
        return list(columns)
    if abs(np.nanmax(np.concatenate([each.values.real.ravel() for each in lost]))) > 0.01:
        sheet.ask(
            negative,
            "is negative, as a gain would be",
            ("a higher value is stronger", {each: _named(each, "gain") for each in negative}),
            ("a higher value is weaker", {each: _named(each, "attenuation") for each in negative}),
        )
    return [
        replace(each, meaning=_named(each, "gain")) if each in lost else each for each in columns
    ]


def _named(column: Column, quantity: str) -> str:
    """Return the column's name with another quantity in it, in decibels."""
    kept = [word for word in words(column.meaning) if word.isdigit() or word in BEAM | ELEMENT]
    return "_".join([quantity, *kept, "db"])
