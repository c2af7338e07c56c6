"""One line for each input file of a run, which says what was understood of it."""

from typing import Any

import numpy as np

from beamlink._errors import blamed_on
from beamlink.arrays import Array
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.records.designs import StoredDesign, read_design
from beamlink.experiments.scenario.choices import channel_kind
from beamlink.experiments.scenario.derived import (
    has_two_angles,
)
from beamlink.experiments.scenario.paths import file_keys, input_files
from beamlink.formats import CodeFile, MapsFile, Measured, RaysFile, WeightsFile
from beamlink.formats.touchstone import Touchstone

_Content = (
    Measured | MapsFile | WeightsFile | RaysFile | CodeFile | StoredDesign | Touchstone | np.ndarray
)
LEVELS = {
    "db": "dB, scaled",
    "dbi": "dBi",
    "linear": "linear power, scaled",
    "amplitude": "amplitude, scaled",
}


def summaries(keys: Settings, array: Array) -> list[str]:
    """Return one line for each file that beamlink reads, for the base station's `array`."""
    lines = {}
    for dotted in filter(keys.given, file_keys()):
        for name, file in _read_files(dotted, keys, array):
            lines[dotted, name] = f"{dotted} {name}: {_summary(file, keys)}"
    return list(lines.values())


def _read_files(dotted: str, keys: Settings, array: Array) -> list[tuple[str, Any]]:
    """Return each name and content of a key's files. A plugin reads its own files."""
    readers: dict[str, Any] = {
        "array.file": lambda path: inputs.array_in(path, keys)[0],
        "array.element_file": lambda path: inputs.maps_in([path], keys, "array")[0],
        "array.coupling_file": inputs.touchstone_in,
        "array.positions_file": lambda path: inputs.positions_in(path, keys),
        "beams.file": lambda path: inputs.weights_in(path, keys, array.elements),
        "beams.data_file": lambda path: inputs.weights_in(path, keys, array.elements),
        "code.file": lambda path: inputs.code_in(path, keys),
        "design.file": read_design,
    }
    if channel_kind(keys).site:
        readers["channel.file"] = lambda path: inputs.rays_in(path, keys)
    holds_patterns = dotted == "beams.file" and inputs.holds_patterns(keys)
    with blamed_on(dotted):
        paths = input_files(keys[dotted])
        if not holds_patterns:
            return [(path.name, readers[dotted](path)) for path in paths if dotted in readers]
        name = paths[0].name if len(paths) == 1 else f"{paths[0].name} and {len(paths) - 1} more"
        if has_two_angles(keys):
            return [(name, inputs.maps_in(paths, keys, "beams")[0])]
        return [(name, inputs.patterns_in(paths, keys)[0])]


def _summary(file: _Content, keys: Settings) -> str:
    if isinstance(file, Touchstone):
        return f"{_count(file.ports, 'port')} of {file.reference}, {file.band} ({file.source})"
    if isinstance(file, np.ndarray):
        depth, width, height = np.ptp(file, axis=0)
        size = f"{width:.3g} wide, {height:.3g} high and {depth:.3g} deep, in wavelengths"
        return f"{_count(len(file), 'element')}, {size}"
    if isinstance(file, MapsFile):
        across, up = (_range(each[[0, -1]]) for each in (file.azimuth_rad, file.elevation_rad))
        return (
            f"{_count(len(file.names), 'pattern')} facing {file.boresight}, azimuth {across}, "
            f"elevation {up}, {LEVELS[file.unit]} ({file.source})"
        )
    if isinstance(file, Measured):
        count = _count(len(file.names), "beam" if file.unit in LEVELS else "element")
        return (
            f"{count}, {_range(file.range_rad)}, {LEVELS.get(file.unit, file.unit)} ({file.source})"
        )
    if isinstance(file, WeightsFile):
        beams, elements = file.weights.shape
        return (
            f"{_count(beams, 'beam')} of {_count(elements, 'element')}, {file.form}, "
            f"one beam a {file.layout[:-1]} ({file.source})"
        )
    if isinstance(file, RaysFile):
        sender, receiver = file.sender(keys["channel.transmitter"]), keys["channel.receiver"]
        used = (file.nodes[0] == sender) & (file.gain != 0)
        used &= (receiver is None) | (file.nodes[1] == receiver)
        added = ", with the carrier's phase over each delay added"
        return (
            f"{_count(used.sum(), 'ray')} in {_count(len(set(file.snapshot[used])), 'snapshot')}, "
            f"{file.line_of_sight[used].sum()} with a line of sight"
            f"{added if file.needs_carrier_phase else ''} ({file.source})"
        )
    if isinstance(file, CodeFile):
        return (
            f"{file.kind}, {_count(len(file.matrix), 'row')} of "
            f"{_count(file.matrix.shape[1], 'bit')}, as {file.reason}"
        )
    slots, elements = file.weights.shape
    return (
        f"{_count(slots, 'slot')} and {_count(len(file.data_weights), 'data beam')} of "
        f"{_count(elements, 'element')}"
    )


def _range(ends_rad: Any) -> str:
    return " to ".join(f"{round(end, 1) + 0:g}°".replace("-", "−") for end in np.degrees(ends_rad))


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
