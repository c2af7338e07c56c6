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
from beamlink.experiments.assembly.files.steering import check_steering
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import (
    element_count,
    is_panel,
    shape_of,
)
from beamlink.experiments.scenario.fields import bounds
from beamlink.experiments.scenario.paths import digest, input_files
from beamlink.formats.kinds import FileKind, detect_kind
from beamlink.formats.rays import deepmimo
from beamlink.formats.touchstone import Touchstone, read_touchstone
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


def _options(keys: Settings, table: str, *names: str) -> dict[str, Any]:
    """Return some keys of a table, with `variable` and `columns`, as values that can be hashed."""

    def frozen(value: Any) -> Any:
        if isinstance(value, dict):
            return tuple(value.items())
        return tuple(value) if isinstance(value, list) else value

    return {name: frozen(keys[f"{table}.{name}"]) for name in ("variable", "columns", *names)}


def code_in(path: Path, keys: Settings) -> formats.CodeFile:
    """Return what a file of a code holds."""
    return _read(formats.read_code, path, **_options(keys, "code", "kind"))


def read_code(keys: Settings) -> Code:
    """Return the code in `code.file`."""
    with blamed_on("code.file"):
        return _read(_code, Path(keys["code.file"]), **_options(keys, "code", "kind", "size"))


def _code(path: Path, *, size: int | None, **options: Any) -> Code:
    return formats.read_code(path, **options).code(size)


def read_array(keys: Settings) -> MeasuredArray:
    """Return the measured array in `array.file`."""
    with blamed_on("array.file"):
        measured, array = array_in(Path(keys["array.file"]), keys)
        _require_size(keys, array.elements)
        _require_coverage(keys, measured)
    return array


def _require_size(keys: Settings, elements: int) -> None:
    is_other_size = keys.given("array.elements") and element_count(keys, "array") != elements
    if is_panel(keys) or is_other_size:
        raise InputError(
            f"it has {elements} elements, not {keys['array.elements']}. Remove array.elements."
        )


def read_positions(keys: Settings) -> Floats:
    """Return the positions in `array.positions_file`, in wavelengths: (N, 3)."""
    path = Path(keys["array.positions_file"] or "")
    with blamed_on("array.positions_file"):
        positions = positions_in(path, keys)
        _require_size(keys, len(positions))
    _warn_if_boresight_turns_neither_file(path, positions, keys)
    return positions


def _warn_if_boresight_turns_neither_file(path: Path, positions: Floats, keys: Settings) -> None:
    """Each of the two readers may leave `array.boresight` to the other. Warn if both have."""
    shared = _boresight_option(keys, "position_").get("shared_boresight")
    if shared in (None, "+x") or read_element(keys).boresight == shared:
        return
    as_in_file = positions_in(path, keys.replacing("array.position_boresight", "+x"))
    if np.array_equal(positions, as_in_file):
        warn(f"array.boresight has no effect: both files face +x, and neither fits {shared}.")


def positions_in(path: Path, keys: Settings) -> Floats:
    """Return a layout's positions in wavelengths, (N, 3), read with the scenario's options.

    The layout's own keys, such as `array.position_columns`, come first. `array.variable` and
    `array.columns` serve the layout only if there is no element's pattern, to which they belong.
    """
    named = _options(keys, "array", "position_variable", "position_columns")
    options = {"position_unit": keys["array.position_unit"]} | _boresight_option(keys, "position_")
    for name in ("variable", "columns"):
        own = named[f"position_{name}"]
        general = None if keys["array.element_file"] else named[name]
        options[name] = own or general
        if own and general:
            warn(f"array.{name} has no effect beside array.position_{name}.")
    uses_own_keys = keys.given(
        "array.element_file", "array.position_boresight", "array.position_columns"
    )
    wavelength_m = SPEED_OF_LIGHT_M_PER_S / (keys["link.carrier_ghz"] * 1e9)
    options |= {"wavelength_m": wavelength_m, "key_prefix": "position_" if uses_own_keys else ""}
    return _read(formats.read_positions, path, **options)


def _boresight_option(keys: Settings, prefix: str) -> dict[str, Any]:
    """Return the reader's option for the axis that the layout or the element's pattern faces.

    `prefix` is "position_" or "element_". If there are both files and neither has a key of its own,
    `array.boresight` may be meant for either, so the reader gets it as `shared_boresight`.
    """
    own = keys[f"array.{prefix}boresight"]
    has_both_files = keys["array.positions_file"] and keys["array.element_file"]
    if has_both_files and not (keys["array.position_boresight"] or keys["array.element_boresight"]):
        return {"shared_boresight": keys["array.boresight"]}
    return {"boresight": own or keys["array.boresight"]}


def touchstone_in(path: Path) -> Touchstone:
    """Return the S matrices in a Touchstone file."""
    return _read(read_touchstone, path)


def read_scattering(keys: Settings, elements: int) -> Complexes:
    """Return the S matrix in `array.coupling_file` at the carrier: (N, N)."""
    path = Path(keys["array.coupling_file"])
    with blamed_on("array.coupling_file"):
        file = touchstone_in(path)
        with blamed_on(path):
            if file.ports != elements:
                raise InputError(
                    f"it has {file.ports} ports, and the array has {elements} elements. Set "
                    "array.elements to match, or export one port for each element."
                )
            return file.at(keys["link.carrier_ghz"] * 1e9)


def read_element(keys: Settings) -> PatternMaps:
    """Return the element's pattern in `array.element_file`."""
    with blamed_on("array.element_file"):
        maps = maps_in([Path(keys["array.element_file"] or "")], keys, "array")[1]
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


def read_pattern_maps(keys: Settings) -> PatternMaps:
    """Return the patterns over two angles in `beams.file`, at the array's tilt."""
    with blamed_on("beams.file"):
        maps = maps_in(input_files(keys["beams.file"] or []), keys, "beams")[1]
    return replace(maps, downtilt_rad=math.radians(keys["array.downtilt_deg"] or 0.0))


def require_measured(maps: PatternMaps, *spans: Span) -> None:
    """Refuse spans that reach beyond the measured directions."""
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
    """Return directions all over a span, just inside its edges."""
    across, up = (
        np.linspace(low + 1e-9, high - 1e-9, 91)
        for low, high in (span.azimuth_rad, span.elevation_rad or (0.0, 0.0))
    )
    return directions(across, up[:, None]).ravel()


def maps_in(paths: list[Path], keys: Settings, table: str) -> tuple[formats.MapsFile, PatternMaps]:
    """Return some files' patterns over two angles, read with the options of one table."""
    names = ("boresight", "level_unit", "angle_unit", "cut", "angle_direction")
    options = _options(keys, table, *names, *(["layout"] if table == "beams" else []))
    if table == "array":
        options |= {"boresight": None} | _boresight_option(keys, "element_")
        if keys["array.positions_file"] or keys["array.element_boresight"]:
            options["boresight_key"] = "element_boresight"
    return _read(_maps, tuple(paths), section=table, **options)


def _maps(paths: tuple[Path, ...], **options: Any) -> tuple[formats.MapsFile, PatternMaps]:
    file = formats.read_pattern_maps(paths, **options)
    return file, file.maps()


def array_in(path: Path, keys: Settings) -> tuple[formats.Measured, MeasuredArray]:
    """Return a file's measurement and its array, read with the scenario's options."""
    return _read(_array, path, **_options(keys, "array", *_BY_ANGLE))


def _array(path: Path, **options: Any) -> tuple[formats.Measured, MeasuredArray]:
    measured = formats.read_array_response(path, **options)
    return measured, MeasuredArray.from_responses(measured.angle_rad, measured.values)


def kind_of(path: Path, keys: Settings) -> FileKind:
    """Return what a file holds: as the keys say or imply, or else by its content."""
    if keys["beams.kind"] or keys.given("beams.angles_deg", "beams.cut"):
        return keys["beams.kind"] or "patterns"
    tables = ("beams",) if keys["beams.file"] else ("beams", "channel", "array", "code")
    with_options = (each for each in tables if keys.given(f"{each}.variable", f"{each}.columns"))
    table = next(with_options, "beams")
    return _read(detect_kind, path, section=table, **_options(keys, table))


def holds_patterns(keys: Settings) -> bool:
    """Return whether `beams.file` holds measured patterns, and not weights."""
    if keys["beams.file"] is None:
        return False
    with blamed_on("beams.file"):
        kind = kind_of(input_files(keys["beams.file"])[0], keys)
        if kind == "rays":
            raise InputError(
                "it seems to hold rays.\n  If it does, give it as channel.file, "
                'with channel.model = "rays"\n'
                '  If it holds beams, set beams.kind = "patterns" or "weights"'
            )
    return kind in ("patterns", "array")


def read_patterns(keys: Settings) -> PatternBeams:
    """Return the patterns over one angle in `beams.file`."""
    with blamed_on("beams.file"):
        measured, beams = patterns_in(input_files(keys["beams.file"] or []), keys)
        _require_coverage(keys, measured)
    return beams


def patterns_in(paths: list[Path], keys: Settings) -> tuple[formats.Measured, PatternBeams]:
    """Return some files' measurement and its beams, read with the scenario's options."""
    options = _options(keys, "beams", "level_unit", "layout", *_BY_ANGLE)
    return _read(_patterns, tuple(paths), **options)


def _patterns(paths: tuple[Path, ...], **options: Any) -> tuple[formats.Measured, PatternBeams]:
    measured = formats.read_patterns(paths, **options)
    return measured, PatternBeams.from_gains(
        measured.angle_rad, measured.values, absolute=measured.unit == "dbi"
    )


def read_weights(keys: Settings, name: str, array: Array) -> Complexes:
    """Return the weights in `beams.file` or `beams.data_file`."""
    for dotted in sorted(filter(keys.given, _OF_PATTERNS)):
        warn(f"{dotted} has an effect only with patterns, and beams.{name} holds weights.")
    with blamed_on(f"beams.{name}"):
        paths = input_files(keys[f"beams.{name}"])
        files = [weights_in(path, keys, array.elements) for path in paths]
    for path, file in zip(paths, files, strict=True):
        check_steering(path.name, file, array, keys)
    return np.vstack([file.weights for file in files])


def weights_in(path: Path, keys: Settings, elements: int | None) -> formats.WeightsFile:
    """Return a file's weights, read with the scenario's options."""
    names = ("layout", "values", "conjugate", "angle_unit", "phase_bits", "kind", "element_order")
    options = _options(keys, "beams", *names)
    panel = shape_of(keys["array.elements"]) if is_panel(keys) else None
    return _read(formats.read_weights, path, elements=elements, panel=panel, **options)


def rays_in(path: Path, keys: Settings) -> formats.RaysFile:
    """Return a file's rays, read with the scenario's options."""
    options = _options(keys, "channel", "angle_unit", "phase_carrier_ghz", "angle_direction")
    if deepmimo.folder_of(path):
        options |= _options(keys, "channel", "transmitter", "receiver")
    return _read(formats.read_rays, path, **options)


def _require_coverage(keys: Settings, measured: formats.Measured) -> None:
    """Nothing is made up beyond the measured angles, give or take one step between them."""
    low, high = measured.range_rad
    slack = min(float(np.median(np.diff(np.unique(measured.angle_rad)))), math.radians(2)) + 1e-9
    needed = (
        *np.radians(keys["sectors.span_deg"]),
        *np.radians(bounds(keys["users.angle_deg"])),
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
