"""The values of a sweep: lists, or ranges written as tables."""

import math
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._limits import MAX_SWEEP_POINTS
from beamlink.experiments.scenario.fields import is_number
from beamlink.experiments.scenario.messages import all_keys, shown, unknown_key
from beamlink.experiments.scenario.searches import ENERGY_KEYS

_RANGE_FORMS = '{start, stop, step}, or {start, stop, count} with scale = "log" if you wish'


def expand(sweep: dict[str, Any]) -> dict[str, list[Any]]:
    """Return each swept key with its list of values, after checking the grid's size."""
    known = all_keys()
    for dotted in sweep:
        if dotted not in known:
            raise InputError(f"In [sweep]: {unknown_key(dotted)}")
    sizes = {dotted: _size(dotted, values) for dotted, values in sweep.items()}
    if math.prod(sizes.values()) > MAX_SWEEP_POINTS:
        raise InputError(
            f"[sweep] has {' × '.join(f'{size:,}' for size in sizes.values())} points, and the "
            f"limit is {MAX_SWEEP_POINTS:,}. Use fewer values of "
            f"{max(sizes, key=sizes.__getitem__)}."
        )
    grid = {dotted: _values(values, sizes[dotted]) for dotted, values in sweep.items()}
    for dotted, values in grid.items():
        spelled = [repr(float(value)) if is_number(value) else repr(value) for value in values]
        if len(set(spelled)) < len(values):
            raise InputError(f"sweep.{dotted} has a value twice. List each value once.")
    return grid


def _size(dotted: str, values: Any) -> int:
    if isinstance(values, list) and values:
        return len(values)
    if isinstance(values, dict):
        numbers = {name: value for name, value in values.items() if name != "scale"}
        scale = values.get("scale", "linear")
        if all(is_number(value) and abs(value) < 1e100 for value in numbers.values()):
            if set(values) == {"start", "stop", "step"} and abs(values["step"]) > 1e-100:
                steps = (values["stop"] - values["start"]) / values["step"]
                if steps >= 0:
                    return math.floor(steps + 1e-9) + 1
            if set(numbers) == {"start", "stop", "count"} and values["count"] % 1 == 0:
                positive = min(values["start"], values["stop"]) > 0
                if values["count"] >= 1 and (scale == "linear" or (scale == "log" and positive)):
                    return int(values["count"])
    raise InputError(
        f"sweep.{dotted} must be a list of values, or a range that has some: {_RANGE_FORMS}. "
        f"It is {shown(values)}."
    )


def _values(values: list[Any] | dict[str, Any], size: int) -> list[Any]:
    if isinstance(values, list):
        return values
    if "step" in values:
        points = values["start"] + values["step"] * np.arange(size, dtype=float)
        points[np.abs(points) < 1e-9 * abs(values["step"])] = 0
    else:
        space = np.geomspace if values.get("scale") == "log" else np.linspace
        points = space(float(values["start"]), float(values["stop"]), size)
    rounded = [float(f"{point:.13g}") for point in points]  # 0.1 + 0.2 is 0.3 to a user.
    return [int(point) for point in rounded] if all(p.is_integer() for p in rounded) else rounded


def curve_key(sweep: dict[str, list[Any]]) -> str | None:
    """Return the key that curves run along: an SNR or a power, or else the last of numbers."""
    numeric = [
        key for key, values in sweep.items() if len(values) > 1 and all(map(is_number, values))
    ]
    levels = [key for key in numeric if key in (*ENERGY_KEYS, "data.snr_db")]
    return next(reversed(levels or numeric), None)
