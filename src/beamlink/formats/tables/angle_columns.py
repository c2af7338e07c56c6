"""The units of several columns of angles, which one `angle_unit` key cannot always settle."""

from collections.abc import Mapping

import numpy as np

from beamlink._errors import warn
from beamlink.formats.tables.sheet import Column, Sheet
from beamlink.formats.tables.units import (
    AngleUnit,
    angle_unit_of,
    beyond_radians,
    could_be_either,
    named_angle_unit,
)


def units_of(
    sheet: Sheet, kinds: Mapping[str, list[Column]], unit: AngleUnit | None
) -> dict[Column, AngleUnit]:
    """Return each column's unit. `kinds` groups the columns by meaning, such as "phase".

    The key is for the columns that name no unit. If they may differ, the user maps them instead.
    """
    bare = {
        kind: found
        for kind, columns in kinds.items()
        if (found := [each for each in columns if not named_angle_unit(each.meaning)])
    }
    values = {kind: np.array([each.real for each in found]) for kind, found in bare.items()}
    small = [kind for kind in bare if could_be_either(values[kind])]
    large = [kind for kind in bare if beyond_radians(values[kind])]
    if unit == "radians":  # Unwrapped phases may have any size, but degrees spread over a turn.
        turn = "phase" in large and 90 < np.nanmax(np.abs(values["phase"])) <= 360
        doubtful = [kind for kind in large if small and (kind != "phase" or turn)]
    elif unit == "degrees":  # A direction may be small, but phases spread over a turn.
        doubtful = [kind for kind in small if kind == "phase" and large]
    else:
        doubtful = small if len(small) < sum(map(bool, kinds.values())) else []
    for kind in doubtful:
        sheet.ask(
            bare[kind],
            f"reaches {np.nanmax(np.abs(values[kind])):.3g}, in a unit that may be its own",
            ("it is in degrees", f"{kind}_deg"),
            ("it is in radians", f"{kind}_rad"),
        )
    settled: dict[Column, AngleUnit] = {}
    for columns in kinds.values():
        for named in dict.fromkeys(named_angle_unit(each.meaning) for each in columns):
            alike = [each for each in columns if named_angle_unit(each.meaning) == named]
            stacked, name = np.array([each.real for each in alike]), alike[0].meaning
            given = None if named and (bare or alike[0].stated) else unit
            key = f"{sheet.section}.angle_unit"
            settled |= dict.fromkeys(
                alike, angle_unit_of(stacked, name or alike[0].heading, given, key)
            )
    if unit and settled and unit not in settled.values():
        warn(f"{sheet.section}.angle_unit has no effect: the file's columns name their own units.")
    return settled
