"""What is understood of a user's file, read with a scenario's options."""

from pathlib import Path
from typing import Any

import numpy as np

from beamlink import formats
from beamlink._errors import InputError, blamed_on, did_you_mean
from beamlink._files import PathLike
from beamlink._limits import MAX_CODEWORDS
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, Beams, LinearArray, PatternMaps, directions, gain
from beamlink.arrays.beams import power
from beamlink.arrays.folding import likely_rows
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.assembly.files.steering import check_steering
from beamlink.experiments.assembly.files.summaries import LEVELS
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import (
    element_count,
    has_two_angles,
    is_panel,
    uniform_array,
)
from beamlink.experiments.scenario.fields import bounds
from beamlink.experiments.scenario.paths import input_files
from beamlink.formats.touchstone import is_touchstone

_ANGLE_DEG = np.linspace(-90, 90, 721)
_MAX_CURVES, _MAX_MAPS, _MAX_ROWS, _MAX_RAYS = 64, 12, 256, 2000


def describe(path: PathLike, keys: Settings, kind: str | None) -> dict[str, Any]:
    """Return the facts and the curves of a file of this `kind`, or of the kind that it seems."""
    files = input_files(str(path))
    if kind is None and is_touchstone(files[0]):
        kind = "coupling"
    kind = kind or ("code" if keys["code.kind"] else inputs.kind_of(files[0], keys))
    if kind not in _READERS:
        raise InputError(f'There is no kind of file "{kind}". {did_you_mean(kind, _READERS)}')
    if len(files) > 1 and kind != "patterns":
        raise InputError(
            f"{path} matches {len(files)} files. Only patterns are inspected together: name one."
        )
    return {"file": str(path), "holds": kind} | _READERS[kind](files, keys)


def _curves(gains: Floats, label: str) -> dict[str, Any]:
    levels = 10 * np.log10(np.maximum(gains[:, :_MAX_CURVES].T, 1e-6))
    return {"angle_deg": _ANGLE_DEG, "curves_db": levels.round(2), "label": label}


def _beam_curves(beams: Beams) -> dict[str, Any]:
    some = np.tile(np.arange(min(len(beams), _MAX_CURVES)), (len(_ANGLE_DEG), 1))
    return _curves(gain(beams, np.radians(_ANGLE_DEG), some), "beam")


def _weights(files: list[Path], keys: Settings) -> dict[str, Any]:
    try:
        file = inputs.weights_in(files[0], keys, element_count(keys, "array"))
    except InputError as error:
        if keys.given("array.elements") or "array.elements" not in str(error):
            raise
        file = inputs.weights_in(files[0], keys, None)  # It is for another array.
    beams, elements = file.weights.shape
    facts = {
        "format": file.source,
        "beams": beams,
        "elements": elements,
        "layout": f"one beam a {file.layout[:-1]}",
        "values": file.form,
        "gaps": 0,
    }
    if is_panel(keys):
        planar = uniform_array(keys.replacing("array.downtilt_deg", None), "array")
        check_steering(files[0].name, file, planar, keys)
        panel = ArrayBeams(planar, file.weights)
        use = f"beams.file, with array.elements = {keys['array.elements']}"
        return {"facts": facts, "use": use, "plot": _beam_maps(panel)}
    if file.panel and file.panel[0] > 1:  # The file itself says that it is for a panel.
        return _weights(files, keys.replacing("array.elements", list(file.panel)))
    array = LinearArray(elements, bounds(keys["array.spacing_wavelengths"])[1])
    use = f"beams.file, with array.elements = {elements}"
    check_steering(files[0].name, file, array, keys)
    if rows := likely_rows(file.weights):
        use += f", or with [{rows}, {elements // rows}]: they look made for such a panel"
    return {"facts": facts, "use": use, "plot": _beam_curves(ArrayBeams(array, file.weights))}


def _measured_facts(measured: formats.Measured) -> dict[str, Any]:
    low, high = np.degrees(measured.range_rad)
    return {
        "format": measured.source,
        "angles": len(measured.angle_rad),
        "angle_unit": measured.angle_unit,
        "covered_deg": [round(low, 2), round(high, 2)],
        "gaps": measured.gaps,
        "widest_step_deg": round(float(np.degrees(measured.widest_gap_rad)), 2),
        "columns": measured.names,
    }


def _patterns(files: list[Path], keys: Settings) -> dict[str, Any]:
    if has_two_angles(keys):
        return _maps(files, keys, "beams") | {"use": "beams.file"}
    measured, beams = inputs.patterns_in(files, keys)
    facts = {"beams": len(beams), "level_unit": LEVELS[measured.unit]} | _measured_facts(measured)
    return {"facts": facts, "use": "beams.file", "plot": _beam_curves(beams)}


def _beam_maps(beams: Beams) -> dict[str, Any]:
    """Return the gains over the front, in cells of 2°, row by row from the lowest."""
    centres = np.radians(np.arange(-89.0, 90, 2))
    angle = directions(centres, centres[:, None]).ravel()
    gains = gain(beams, angle, np.tile(np.arange(min(len(beams), _MAX_MAPS)), (len(angle), 1)))
    if isinstance(beams, PatternMaps):
        gains[~beams.covers(angle)] = np.nan
    return {"maps_db": (10 * np.log10(np.maximum(gains.T, 1e-6))).round(1).reshape(-1, 90, 90)}


def _maps(files: list[Path], keys: Settings, table: str) -> dict[str, Any]:
    file, maps = inputs.maps_in(files, keys, table)
    facts: dict[str, Any] = {
        "format": file.source,
        "beams": len(maps),
        "level_unit": LEVELS[file.unit],
    }
    facts |= {"faces": file.boresight, "gaps": file.gaps, "columns": file.names}
    for name, angle in (("azimuth_deg", file.azimuth_rad), ("elevation_deg", file.elevation_rad)):
        facts[name] = np.degrees(angle[[0, -1]]).round(2).tolist()
    return {"facts": facts, "plot": _beam_maps(maps)}


def _element(files: list[Path], keys: Settings) -> dict[str, Any]:
    return _maps(files, keys, "array") | {"use": "array.element_file"}


def _positions(files: list[Path], keys: Settings) -> dict[str, Any]:
    positions = inputs.positions_in(files[0], keys)
    extents = zip(("depth", "width", "height"), np.ptp(positions, axis=0), strict=True)
    facts = {
        "elements": len(positions),
        **{f"{name}_wavelengths": round(each, 3) for name, each in extents},
    }
    return {"facts": facts, "use": "array.positions_file", "plot": {"positions": positions}}


def _array(files: list[Path], keys: Settings) -> dict[str, Any]:
    measured, array = inputs.array_in(files[0], keys)
    facts = {
        "elements": array.elements,
        "values": measured.unit,
        "aperture_wavelengths": round(array.aperture_wavelengths, 2),
    }
    plot = _curves(power(array.response(np.radians(_ANGLE_DEG))), "element")
    return {"facts": facts | _measured_facts(measured), "use": "array.file", "plot": plot}


def _coupling(files: list[Path], keys: Settings) -> dict[str, Any]:
    file, carrier_hz = inputs.touchstone_in(files[0]), keys["link.carrier_ghz"] * 1e9
    if not (keys.given("link.carrier_ghz") or file.covers(carrier_hz)):
        carrier_hz = float(file.frequencies_hz[len(file.frequencies_hz) // 2])
    with blamed_on(files[0]):
        levels_db = (20 * np.log10(np.maximum(np.abs(file.at(carrier_hz)), 1e-6))).round(2)
    between_ports = levels_db[~np.eye(file.ports, dtype=bool)]
    facts = {
        "format": file.source,
        "ports": file.ports,
        "reference": file.reference,
        "band": file.band,
        "frequencies": len(file.frequencies_hz),
        "shown_at_ghz": round(carrier_hz / 1e9, 6),
        "largest_reflection_db": float(levels_db.diagonal().max()),
        "largest_coupling_db": float(between_ports.max()) if file.ports > 1 else None,
    }
    plot = {"matrix_db": levels_db[:_MAX_ROWS, :_MAX_ROWS]}
    return {"facts": facts, "use": "array.coupling_file", "plot": plot}


def _rays(files: list[Path], keys: Settings) -> dict[str, Any]:
    file = inputs.rays_in(files[0], keys)
    sender = file.sender(keys["channel.transmitter"])
    used = np.flatnonzero((file.nodes[0] == sender) & (file.gain != 0))
    azimuth_deg = (np.degrees(file.departure_rad[0]) - keys["channel.facing_deg"] + 180) % 360 - 180
    facts = {
        "format": file.source,
        "links": [f"{tx} to {rx}" for tx, rx in np.unique(file.nodes, axis=1).T],
        "transmitter": sender,
        "snapshots": len(np.unique(file.snapshot[used])),
        "rays": len(used),
        "lines_of_sight": int(file.line_of_sight[used].sum()),
        "rays_behind_the_array": int((np.abs(azimuth_deg[used]) > 90).sum()),
        "has_positions": file.position_m is not None,
        "gaps": 0,
    }
    shown = used[np.argsort(-np.abs(file.gain[used]), kind="stable")[:_MAX_RAYS]]
    plot = {
        "azimuth_deg": azimuth_deg[shown],
        "delay_ns": file.delay_s[shown] * 1e9,
        "gain_db": 20 * np.log10(np.abs(file.gain[shown])),
    }
    return {"facts": facts, "use": 'channel.file, with channel.model = "rays"', "plot": plot}


def _code(files: list[Path], keys: Settings) -> dict[str, Any]:
    file = inputs.code_in(files[0], keys)
    facts = {
        "format": "alist" if "alist" in file.reason else "matrix of bits",
        "matrix": file.kind,
        "because": file.reason,
        "rows": len(file.matrix),
        "slots": file.matrix.shape[1],
    }
    facts |= {"words": file.words if file.words < 2**53 else f"2^{len(file.generator)}", "gaps": 0}
    if listable := file.words <= MAX_CODEWORDS:
        facts["minimum_distance"] = file.code().minimum_distance if file.words > 1 else None
    use = "code.file" if listable else "code.file, with a code.size"
    return {"facts": facts, "use": use, "plot": {"bits": file.matrix[:_MAX_ROWS]}}


_READERS = {
    "weights": _weights,
    "patterns": _patterns,
    "array": _array,
    "element": _element,
    "positions": _positions,
    "coupling": _coupling,
    "rays": _rays,
    "code": _code,
}
