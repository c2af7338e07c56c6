"""The files that a scenario names, read with its options. A sweep's points share each reading."""

import math
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from beamlink import formats
from beamlink._errors import InputError, blamed_on, warn
from beamlink._types import Complexes
from beamlink.arrays.measured import MeasuredArray, PatternBeams
from beamlink.channels import Rays
from beamlink.experiments import setting
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.paths import digest, input_files
from beamlink.formats.kinds import detect_kind
from beamlink.phy import Code

_WIDE_GAP_RAD = math.radians(10)


def _read(reader: Callable[..., Any], paths: Path | tuple[Path, ...], **options: Any) -> Any:
    contents = tuple(map(digest, paths if isinstance(paths, tuple) else (paths,)))
    return _remembered(reader, paths, contents, **options)


@lru_cache(maxsize=16)
def _remembered(
    reader: Callable[..., Any], paths: Any, contents: tuple[str, ...], **options: Any
) -> Any:
    return reader(paths, **options)


def read_code(scenario: Scenario) -> Code:
    section = scenario.code
    with blamed_on("code.file"):
        return _read(
            _code,
            Path(section.file or ""),
            kind=section.kind,
            variable=section.variable,
            size=section.size,
        )


def _code(path: Path, *, size: int | None, **options: Any) -> Code:
    return formats.read_code(path, **options).code(size)


def read_array(scenario: Scenario) -> MeasuredArray:
    section = scenario.array
    with blamed_on("array.file"):
        measured, array = _read(
            _array,
            Path(section.file or ""),
            angle_unit=section.angle_unit,
            variable=section.variable,
        )
        if section.elements not in (array.elements, type(section)().elements):
            raise InputError(
                f"it has {array.elements} elements, not {section.elements}. Remove array.elements."
            )
        _require_coverage(scenario, measured)
    return array


def _array(path: Path, **options: Any) -> tuple[formats.Measured, MeasuredArray]:
    measured = formats.read_array_response(path, **options)
    return measured, MeasuredArray.from_responses(measured.angle_rad, measured.values)


def holds_patterns(scenario: Scenario) -> bool:
    """Whether `beams.file` holds measured patterns, and not weights."""
    section = scenario.beams
    if section.file is None:
        return False
    with blamed_on("beams.file"):
        return (section.kind or _read(detect_kind, input_files(section.file)[0])) in (
            "patterns",
            "array",
        )


def read_patterns(scenario: Scenario) -> PatternBeams:
    section = scenario.beams
    options = {
        name: getattr(section, name) for name in ("angle_unit", "level_unit", "variable", "layout")
    }
    with blamed_on("beams.file"):
        measured, beams = _read(_patterns, tuple(input_files(section.file or [])), **options)
        _require_coverage(scenario, measured)
    return beams


def _patterns(paths: tuple[Path, ...], **options: Any) -> tuple[formats.Measured, PatternBeams]:
    measured = formats.read_patterns(paths, **options)
    return measured, PatternBeams.from_gains(
        measured.angle_rad, measured.values, absolute=measured.unit == "dbi"
    )


def read_weights(scenario: Scenario, name: str, elements: int) -> Complexes:
    """The weights in `beams.file` or `beams.data_file`."""
    section = scenario.beams
    names = ("layout", "values", "conjugate", "variable", "angle_unit", "phase_bits")
    options = {each: getattr(section, each) for each in names}
    with blamed_on(f"beams.{name}"):
        files = [
            _read(formats.read_weights, path, elements=elements, **options)
            for path in input_files(getattr(section, name))
        ]
    return np.vstack([file.weights for file in files])


def read_site(scenario: Scenario) -> Rays:
    section, ue = scenario.channel, scenario.ue_array
    directional = ue.elements > 1 or ue.element_pattern != "isotropic"
    with blamed_on("channel.file"):
        file = _read(formats.read_rays, Path(section.file or ""), angle_unit=section.angle_unit)
        if scenario.users.speed_m_per_s and file.arrival_rad is None:
            raise InputError('users.speed_m_per_s needs arrival angles. Add a column "aoa_deg".')
        return formats.place_arrays(
            file,
            carrier_hz=scenario.link.carrier_ghz * 1e9,
            facing_rad=math.radians(section.facing_deg),
            ue_facing_rad=math.radians(section.ue_facing_deg) if directional else None,
            behind=section.behind,
            transmitter=section.transmitter,
            receiver=section.receiver,
        )


def _require_coverage(scenario: Scenario, measured: formats.Measured) -> None:
    """Nothing is made up beyond the measured angles, give or take one step between them."""
    low, high = measured.range_rad
    slack = min(float(np.median(np.diff(np.unique(measured.angle_rad)))), math.radians(2)) + 1e-9
    needed = (
        *setting.radians(scenario.sectors.span_deg),
        *setting.radians(scenario.users.angle_deg),
    )
    if min(needed) < low - slack or max(needed) > high + slack:
        ends = (
            f"[{max(math.ceil(math.degrees(low) - 1e-9), -90)}, "
            f"{min(math.floor(math.degrees(high) + 1e-9), 90)}]"
        )
        raise InputError(
            f"it covers only {ends} degrees from broadside. Keep sectors.span_deg "
            "and users.angle_deg within that."
        )
    if measured.widest_gap_rad > _WIDE_GAP_RAD:
        warn(
            "A measurement has a gap of "
            f"{math.degrees(measured.widest_gap_rad):.0f}°, which was "
            "interpolated."
        )
