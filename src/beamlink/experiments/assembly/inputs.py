"""The files that a scenario names, read with its options. A sweep's points share each reading."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from beamlink import formats
from beamlink._errors import InputError, blamed_on, warn
from beamlink._types import Complexes, Floats
from beamlink.arrays import PatternMaps
from beamlink.arrays.angles import Span, directions
from beamlink.arrays.measured import MeasuredArray, PatternBeams
from beamlink.channels.cells import SPEED_OF_LIGHT_M_PER_S
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.fields import Section, bounds
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import digest, input_files
from beamlink.formats.kinds import FileKind, detect_kind
from beamlink.formats.tools import deepmimo
from beamlink.phy import Code

_WIDE_GAP_RAD = math.radians(10)
_BY_ANGLE = ("angle_unit", "cut", "angles_deg", "angle_from", "angle_direction")
_OF_PATTERNS = {f"beams.{name}" for name in ("level_unit", *_BY_ANGLE[1:])}


def _read(reader: Callable[..., Any], paths: Path | tuple[Path, ...], **options: Any) -> Any:
    contents = tuple(map(digest, paths if isinstance(paths, tuple) else (paths,)))
    return _remembered(reader, paths, contents, **options)


@lru_cache(maxsize=16)
def _remembered(
    reader: Callable[..., Any], paths: Any, contents: tuple[str, ...], **options: Any
) -> Any:
    return reader(paths, **options)


def _options(section: Section, *names: str) -> dict[str, Any]:
    """Some keys of a table, in forms that can be remembered."""

    def frozen(value: Any) -> Any:
        return (
            tuple(value.items() if isinstance(value, dict) else value)
            if isinstance(value, dict | list)
            else value
        )

    return {name: frozen(getattr(section, name)) for name in ("variable", "columns", *names)}


def code_in(path: Path, scenario: Scenario) -> formats.CodeFile:
    return _read(formats.read_code, path, **_options(scenario.code, "kind"))


def read_code(scenario: Scenario) -> Code:
    section = scenario.code
    with blamed_on("code.file"):
        return _read(_code, Path(section.file or ""), **_options(section, "kind", "size"))


def _code(path: Path, *, size: int | None, **options: Any) -> Code:
    return formats.read_code(path, **options).code(size)


def read_array(scenario: Scenario) -> MeasuredArray:
    section = scenario.array
    with blamed_on("array.file"):
        measured, array = array_in(Path(section.file or ""), scenario)
        _require_size(scenario, array.elements)
        _require_coverage(scenario, measured)
    return array


def _require_size(scenario: Scenario, elements: int) -> None:
    section = scenario.array
    if section.shape[0] > 1 or section.size not in (elements, type(section)().size):
        raise InputError(
            f"it has {elements} elements, not {section.elements}. Remove array.elements."
        )


def read_positions(scenario: Scenario) -> Floats:
    with blamed_on("array.positions_file"):
        positions = positions_in(Path(scenario.array.positions_file or ""), scenario)
        _require_size(scenario, len(positions))
    return positions


def positions_in(path: Path, scenario: Scenario) -> Floats:
    """Beside an element's pattern, `array.variable` and `array.columns` are that file's."""
    options = _options(scenario.array, "position_unit", "boresight")
    options |= dict.fromkeys(("variable", "columns") if scenario.array.element_file else ())
    wavelength_m = SPEED_OF_LIGHT_M_PER_S / (scenario.link.carrier_ghz * 1e9)
    return _read(formats.read_positions, path, wavelength_m=wavelength_m, **options)


def read_element(scenario: Scenario) -> PatternMaps:
    with blamed_on("array.element_file"):
        maps = maps_in([Path(scenario.array.element_file or "")], scenario, "array")[1]
        if len(maps) > 1:
            raise InputError(
                f"it has {len(maps)} patterns. Set all but one aside in array.columns."
            )
        if not maps.covers(_outline(Span(elevation_rad=(-math.pi / 2, math.pi / 2)))).all():
            raise InputError("it must cover every direction in front. Check array.boresight.")
    return maps


def read_pattern_maps(scenario: Scenario) -> PatternMaps:
    with blamed_on("beams.file"):
        maps = maps_in(input_files(scenario.beams.file or []), scenario, "beams")[1]
    return replace(maps, downtilt_rad=math.radians(scenario.array.downtilt_deg or 0.0))


def require_measured(maps: PatternMaps, *spans: Span) -> None:
    """Nothing is made up beyond the measured directions."""
    if not all(maps.covers(_outline(span)).all() for span in spans):
        across, up = (
            f"[{math.degrees(each[0]):.4g}, {math.degrees(each[-1]):.4g}]"
            for each in (maps.azimuth_rad, maps.elevation_rad)
        )
        raise InputError(
            f"beams.file covers only the azimuths {across} and the elevations {up}, in its own "
            "frame. Keep users.angle_deg, users.elevation_deg and the sectors' spans within that."
        )


def _outline(span: Span) -> np.ndarray:
    """Directions all over a span, just inside its edges."""
    across, up = (
        np.linspace(low + 1e-9, high - 1e-9, 91)
        for low, high in (span.azimuth_rad, span.elevation_rad or (0.0, 0.0))
    )
    return directions(across, up[:, None]).ravel()


def maps_in(
    paths: list[Path], scenario: Scenario, table: str
) -> tuple[formats.MapsFile, PatternMaps]:
    """Some files' patterns over two angles, read with the options of one table."""
    names = ("boresight", "level_unit", "angle_unit", "cut", "angle_direction")
    options = _options(getattr(scenario, table), *names, *("layout",) * (table == "beams"))
    return _read(_maps, tuple(paths), section=table, **options)


def _maps(paths: tuple[Path, ...], **options: Any) -> tuple[formats.MapsFile, PatternMaps]:
    file = formats.read_pattern_maps(paths, **options)
    return file, file.maps()


def array_in(path: Path, scenario: Scenario) -> tuple[formats.Measured, MeasuredArray]:
    """A file's measurement and its array, read with the scenario's options."""
    return _read(_array, path, **_options(scenario.array, *_BY_ANGLE))


def _array(path: Path, **options: Any) -> tuple[formats.Measured, MeasuredArray]:
    measured = formats.read_array_response(path, **options)
    return measured, MeasuredArray.from_responses(measured.angle_rad, measured.values)


def kind_of(path: Path, scenario: Scenario) -> FileKind:
    """What a file holds: as the keys say or imply, or else by its content."""
    beams, changed = scenario.beams, changed_keys(scenario)
    if beams.kind or changed.keys() & {"beams.angles_deg", "beams.cut"}:
        return beams.kind or "patterns"
    tables = ("beams",) if beams.file else ("beams", "channel", "array", "code")
    table = next((t for t in tables if changed.keys() & {f"{t}.variable", f"{t}.columns"}), "beams")
    return _read(detect_kind, path, section=table, **_options(getattr(scenario, table)))


def holds_patterns(scenario: Scenario) -> bool:
    """Whether `beams.file` holds measured patterns, and not weights."""
    if scenario.beams.file is None:
        return False
    with blamed_on("beams.file"):
        kind = kind_of(input_files(scenario.beams.file)[0], scenario)
        if kind == "rays":
            raise InputError(
                "it seems to hold rays.\n  If it does, give it as channel.file, "
                'with channel.model = "rays"\n'
                '  If it holds beams, set beams.kind = "patterns" or "weights"'
            )
    return kind in ("patterns", "array")


def read_patterns(scenario: Scenario) -> PatternBeams:
    with blamed_on("beams.file"):
        measured, beams = patterns_in(input_files(scenario.beams.file or []), scenario)
        _require_coverage(scenario, measured)
    return beams


def patterns_in(paths: list[Path], scenario: Scenario) -> tuple[formats.Measured, PatternBeams]:
    """Some files' measurement and its beams, read with the scenario's options."""
    options = _options(scenario.beams, "level_unit", "layout", *_BY_ANGLE)
    return _read(_patterns, tuple(paths), **options)


def _patterns(paths: tuple[Path, ...], **options: Any) -> tuple[formats.Measured, PatternBeams]:
    measured = formats.read_patterns(paths, **options)
    return measured, PatternBeams.from_gains(
        measured.angle_rad, measured.values, absolute=measured.unit == "dbi"
    )


def read_weights(scenario: Scenario, name: str, elements: int) -> Complexes:
    """The weights in `beams.file` or `beams.data_file`."""
    for dotted in sorted(changed_keys(scenario).keys() & _OF_PATTERNS):
        warn(f"{dotted} has an effect only with patterns, and beams.{name} holds weights.")
    with blamed_on(f"beams.{name}"):
        paths = input_files(getattr(scenario.beams, name))
        return np.vstack([weights_in(path, scenario, elements).weights for path in paths])


def weights_in(path: Path, scenario: Scenario, elements: int | None) -> formats.WeightsFile:
    """A file's weights, read with the scenario's options."""
    options = _options(
        scenario.beams, "layout", "values", "conjugate", "angle_unit", "phase_bits", "kind"
    )
    panel = scenario.array.shape if scenario.array.shape[0] > 1 else None
    return _read(formats.read_weights, path, elements=elements, panel=panel, **options)


def rays_in(path: Path, scenario: Scenario) -> formats.RaysFile:
    """A file's rays, read with the scenario's options."""
    options = _options(scenario.channel, "angle_unit", "phase_carrier_ghz", "angle_direction")
    if deepmimo.folder_of(path):
        options |= _options(scenario.channel, "transmitter", "receiver")
    return _read(formats.read_rays, path, **options)


def _require_coverage(scenario: Scenario, measured: formats.Measured) -> None:
    """Nothing is made up beyond the measured angles, give or take one step between them."""
    low, high = measured.range_rad
    slack = min(float(np.median(np.diff(np.unique(measured.angle_rad)))), math.radians(2)) + 1e-9
    needed = (
        *np.radians(scenario.sectors.span_deg),
        *np.radians(bounds(scenario.users.angle_deg)),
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
