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
from beamlink.arrays import Array, PatternMaps
from beamlink.arrays.angles import Span, directions
from beamlink.arrays.maps import wide_steps
from beamlink.arrays.measured import MeasuredArray, PatternBeams
from beamlink.channels.cells import SPEED_OF_LIGHT_M_PER_S
from beamlink.experiments.assembly.steering import check_steering
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.fields import Section, bounds
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import digest, input_files
from beamlink.formats.kinds import FileKind, detect_kind
from beamlink.formats.rays import deepmimo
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
    path = Path(scenario.array.positions_file or "")
    with blamed_on("array.positions_file"):
        positions = positions_in(path, scenario)
        _require_size(scenario, len(positions))
    _warn_if_boresight_turns_neither_file(path, positions, scenario)
    return positions


def _warn_if_boresight_turns_neither_file(
    path: Path, positions: Floats, scenario: Scenario
) -> None:
    """Each of the two readers may leave `array.boresight` to the other. Warn if both have."""
    shared = _boresight_option(scenario, "position_").get("shared_boresight")
    if shared in (None, "+x") or read_element(scenario).boresight == shared:
        return
    facing_x = scenario.array.model_copy(update={"position_boresight": "+x"})
    as_in_file = positions_in(path, scenario.model_copy(update={"array": facing_x}))
    if np.array_equal(positions, as_in_file):
        warn(f"array.boresight has no effect: both files face +x, and neither fits {shared}.")


def positions_in(path: Path, scenario: Scenario) -> Floats:
    """Return a layout's positions in wavelengths, (N, 3), read with the scenario's options.

    The layout's own keys, such as `array.position_columns`, come first. `array.variable` and
    `array.columns` serve the layout only if there is no element's pattern, to which they belong.
    """
    section = scenario.array
    keys = _options(section, "position_variable", "position_columns")
    options = {"position_unit": section.position_unit} | _boresight_option(scenario, "position_")
    for name in ("variable", "columns"):
        own = keys[f"position_{name}"]
        general = None if section.element_file else keys[name]
        options[name] = own or general
        if own and general:
            warn(f"array.{name} has no effect beside array.position_{name}.")
    uses_own_keys = section.element_file or section.position_boresight or section.position_columns
    wavelength_m = SPEED_OF_LIGHT_M_PER_S / (scenario.link.carrier_ghz * 1e9)
    options |= {"wavelength_m": wavelength_m, "key_prefix": "position_" if uses_own_keys else ""}
    return _read(formats.read_positions, path, **options)


def _boresight_option(scenario: Scenario, prefix: str) -> dict[str, Any]:
    """Return the reader's option for the axis that the layout or the element's pattern faces.

    `prefix` is "position_" or "element_". If there are both files and neither has a key of its own,
    `array.boresight` may be meant for either, so the reader gets it as `shared_boresight`.
    """
    section = scenario.array
    own = getattr(section, f"{prefix}boresight")
    has_both_files = section.positions_file and section.element_file
    if has_both_files and not (section.position_boresight or section.element_boresight):
        return {"shared_boresight": section.boresight}
    return {"boresight": own or section.boresight}


def read_element(scenario: Scenario) -> PatternMaps:
    with blamed_on("array.element_file"):
        maps = maps_in([Path(scenario.array.element_file or "")], scenario, "array")[1]
        if len(maps) > 1:
            raise InputError(
                f"it has {len(maps)} patterns. Set all but one aside in array.columns."
            )
        if not maps.covers(_outline(Span(elevation_rad=(-math.pi / 2, math.pi / 2)))).all():
            raise InputError(
                f"it must cover every direction in front, and facing {maps.boresight} it "
                f"{_coverage(maps)}. Export the whole pattern, or check array.boresight."
            )
    return maps


def read_pattern_maps(scenario: Scenario) -> PatternMaps:
    with blamed_on("beams.file"):
        maps = maps_in(input_files(scenario.beams.file or []), scenario, "beams")[1]
    return replace(maps, downtilt_rad=math.radians(scenario.array.downtilt_deg or 0.0))


def require_measured(maps: PatternMaps, *spans: Span) -> None:
    """Nothing is made up beyond the measured directions."""
    if not all(maps.covers(_outline(span)).all() for span in spans):
        raise InputError(
            f"beams.file {_coverage(maps)}. Keep users.angle_deg, users.elevation_deg and the "
            "sectors' spans within what was measured."
        )


def _coverage(maps: PatternMaps) -> str:
    """Return the clause of a message that says which directions were measured."""
    axes = maps.azimuth_rad, maps.elevation_rad
    across, up = (f"[{math.degrees(each[0]):.4g}, {math.degrees(each[-1]):.4g}]" for each in axes)
    gaps = np.any(maps.unmeasured) or any(wide_steps(each).any() for each in axes)
    clause = f"covers only the azimuths {across} and the elevations {up}, in its own frame"
    return f"{clause}, with gaps too wide to fill" if gaps else clause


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
    if table == "array":
        options |= {"boresight": None} | _boresight_option(scenario, "element_")
        if scenario.array.positions_file or scenario.array.element_boresight:
            options["boresight_key"] = "element_boresight"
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


def read_weights(scenario: Scenario, name: str, array: Array) -> Complexes:
    """The weights in `beams.file` or `beams.data_file`."""
    for dotted in sorted(changed_keys(scenario).keys() & _OF_PATTERNS):
        warn(f"{dotted} has an effect only with patterns, and beams.{name} holds weights.")
    with blamed_on(f"beams.{name}"):
        paths = input_files(getattr(scenario.beams, name))
        files = [weights_in(path, scenario, array.elements) for path in paths]
    for path, file in zip(paths, files, strict=True):
        check_steering(path.name, file, array, scenario)
    return np.vstack([file.weights for file in files])


def weights_in(path: Path, scenario: Scenario, elements: int | None) -> formats.WeightsFile:
    """A file's weights, read with the scenario's options."""
    names = ("layout", "values", "conjugate", "angle_unit", "phase_bits", "kind", "element_order")
    options = _options(scenario.beams, *names)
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
