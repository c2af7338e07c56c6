"""One line for each input file of a run, which says what was understood of it."""

from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import blamed_on
from beamlink.experiments.assembly import beam_makers, inputs
from beamlink.experiments.records.designs import StoredDesign, read_design
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import changed_keys, has_two_angles
from beamlink.experiments.scenario.paths import file_keys, input_files
from beamlink.formats import CodeFile, MapsFile, Measured, RaysFile, WeightsFile

LEVELS = {
    "db": "dB, scaled",
    "dbi": "dBi",
    "linear": "linear power, scaled",
    "amplitude": "amplitude, scaled",
}


def files_read(scenario: Scenario) -> dict[tuple[str, str], Any]:
    """What each file holds, by its key and its name."""
    readers: dict[str, Any] = {
        "array.file": lambda path: inputs.array_in(path, scenario)[0],
        "array.element_file": lambda path: inputs.maps_in([path], scenario, "array")[0],
        "array.positions_file": lambda path: inputs.positions_in(path, scenario),
        "code.file": lambda path: inputs.code_in(path, scenario),
        "channel.file": lambda path: inputs.rays_in(path, scenario),
        "design.file": read_design,
    }

    def weights(path: Path) -> WeightsFile:
        return inputs.weights_in(path, scenario, beam_makers.bs_maker(scenario).array.elements)

    found: dict[tuple[str, str], Any] = {}
    keys = changed_keys(scenario)
    for dotted in (each for each in file_keys() if each in keys):
        patterns = dotted == "beams.file" and inputs.holds_patterns(scenario)
        with blamed_on(dotted):
            paths = input_files(keys[dotted])
            if patterns:
                name = paths[0].name + f" and {len(paths) - 1} more" * (len(paths) > 1)
                if has_two_angles(scenario):
                    found[dotted, name] = inputs.maps_in(paths, scenario, "beams")[0]
                else:
                    found[dotted, name] = inputs.patterns_in(paths, scenario)[0]
            else:
                found |= {(dotted, path.name): readers.get(dotted, weights)(path) for path in paths}
    return found


def summaries(scenario: Scenario) -> list[str]:
    return [
        f"{dotted} {name}: {_summary(file, scenario)}"
        for (dotted, name), file in files_read(scenario).items()
    ]


def _summary(
    file: Measured | MapsFile | WeightsFile | RaysFile | CodeFile | StoredDesign | np.ndarray,
    scenario: Scenario,
) -> str:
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
        section = scenario.channel
        used = (file.nodes[0] == file.sender(section.transmitter)) & (file.gain != 0)
        used &= (section.receiver is None) | (file.nodes[1] == section.receiver)
        return (
            f"{_count(used.sum(), 'ray')} in {_count(len(set(file.snapshot[used])), 'snapshot')}, "
            f"{file.line_of_sight[used].sum()} with a line of sight"
            + ", with the carrier's phase over each delay added" * file.needs_carrier_phase
            + f" ({file.source})"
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
