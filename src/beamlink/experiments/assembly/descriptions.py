"""What is understood of a user's file, read with a scenario's options."""

from pathlib import Path
from typing import Any

import numpy as np

from beamlink import formats
from beamlink._errors import InputError, did_you_mean
from beamlink._files import PathLike
from beamlink._limits import MAX_CODEWORDS
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, Beams, LinearArray, gain
from beamlink.arrays.beams import power
from beamlink.experiments.assembly import inputs
from beamlink.experiments.assembly.summaries import LEVELS
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import input_files

_ANGLE_DEG = np.linspace(-90, 90, 721)
_MAX_CURVES, _MAX_ROWS, _MAX_RAYS = 64, 256, 2000


def describe(path: PathLike, scenario: Scenario, kind: str | None) -> dict[str, Any]:
    files = input_files(str(path))
    kind = kind or ("code" if scenario.code.kind else inputs.kind_of(files[0], scenario))
    if kind not in _READERS:
        raise InputError(f'There is no kind of file "{kind}". {did_you_mean(kind, _READERS)}')
    if len(files) > 1 and kind != "patterns":
        raise InputError(
            f"{path} matches {len(files)} files. Only patterns are inspected together: name one."
        )
    return {"file": str(path), "holds": kind} | _READERS[kind](files, scenario)


def _curves(gains: Floats, label: str) -> dict[str, Any]:
    levels = 10 * np.log10(np.maximum(gains[:, :_MAX_CURVES].T, 1e-6))
    return {"angle_deg": _ANGLE_DEG, "curves_db": levels.round(2), "label": label}


def _beam_curves(beams: Beams) -> dict[str, Any]:
    some = np.tile(np.arange(min(len(beams), _MAX_CURVES)), (len(_ANGLE_DEG), 1))
    return _curves(gain(beams, np.radians(_ANGLE_DEG), some), "beam")


def _weights(files: list[Path], scenario: Scenario) -> dict[str, Any]:
    try:
        file = inputs.weights_in(files[0], scenario, scenario.array.elements)
    except InputError as error:
        if "array.elements" in changed_keys(scenario) or "array.elements" not in str(error):
            raise
        file = inputs.weights_in(files[0], scenario, None)  # It is for another array.
    beams, elements = file.weights.shape
    facts = {
        "format": file.source,
        "beams": beams,
        "elements": elements,
        "layout": f"one beam a {file.layout[:-1]}",
        "values": file.form,
        "gaps": 0,
    }
    array = LinearArray(elements, scenario.array.spacing_wavelengths)
    use = f"beams.file, with array.elements = {elements}"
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


def _patterns(files: list[Path], scenario: Scenario) -> dict[str, Any]:
    measured, beams = inputs.patterns_in(files, scenario)
    facts = {"beams": len(beams), "level_unit": LEVELS[measured.unit]} | _measured_facts(measured)
    return {"facts": facts, "use": "beams.file", "plot": _beam_curves(beams)}


def _array(files: list[Path], scenario: Scenario) -> dict[str, Any]:
    measured, array = inputs.array_in(files[0], scenario)
    facts = {
        "elements": array.elements,
        "values": measured.unit,
        "aperture_wavelengths": round(array.aperture_wavelengths, 2),
    }
    plot = _curves(power(array.response(np.radians(_ANGLE_DEG))), "element")
    return {"facts": facts | _measured_facts(measured), "use": "array.file", "plot": plot}


def _rays(files: list[Path], scenario: Scenario) -> dict[str, Any]:
    file = inputs.rays_in(files[0], scenario)
    sender = file.sender(scenario.channel.transmitter)
    used = np.flatnonzero((file.nodes[0] == sender) & (file.gain != 0))
    azimuth_deg = (
        np.degrees(file.departure_rad[0]) - scenario.channel.facing_deg + 180
    ) % 360 - 180
    facts = {
        "format": file.source,
        "links": [f"{tx} to {rx}" for tx, rx in np.unique(file.nodes, axis=1).T],
        "transmitter": sender,
        "snapshots": len(np.unique(file.snapshot[used])),
        "rays": len(used),
        "lines_of_sight": int(file.line_of_sight[used].sum()),
        "rays_behind_the_array": int((np.abs(azimuth_deg[used]) > 90).sum()),
        "gaps": 0,
    }
    shown = used[np.argsort(-np.abs(file.gain[used]), kind="stable")[:_MAX_RAYS]]
    plot = {
        "azimuth_deg": azimuth_deg[shown],
        "delay_ns": file.delay_s[shown] * 1e9,
        "gain_db": 20 * np.log10(np.abs(file.gain[shown])),
    }
    return {"facts": facts, "use": 'channel.file, with channel.model = "rays"', "plot": plot}


def _code(files: list[Path], scenario: Scenario) -> dict[str, Any]:
    file = inputs.code_in(files[0], scenario)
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
    "rays": _rays,
    "code": _code,
}
