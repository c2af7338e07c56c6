"""One line for each input file of a run, which says what was understood of it."""

from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import blamed_on
from beamlink.experiments.assembly import beam_makers, inputs
from beamlink.experiments.records.designs import StoredDesign, read_design
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.scenario.paths import FILE_KEYS, input_files
from beamlink.formats import CodeFile, Measured, RaysFile, WeightsFile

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
        "code.file": lambda path: inputs.code_in(path, scenario),
        "channel.file": lambda path: inputs.rays_in(path, scenario),
        "design.file": read_design,
    }

    def weights(path: Path) -> WeightsFile:
        return inputs.weights_in(path, scenario, beam_makers.bs_maker(scenario).array.elements)

    found, keys = {}, changed_keys(scenario)
    for dotted in (each for each in FILE_KEYS if each in keys):
        patterns = dotted == "beams.file" and inputs.holds_patterns(scenario)
        with blamed_on(dotted):
            paths = input_files(keys[dotted])
            if patterns:
                name = paths[0].name + f" and {len(paths) - 1} more" * (len(paths) > 1)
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
    file: Measured | WeightsFile | RaysFile | CodeFile | StoredDesign, scenario: Scenario
) -> str:
    if isinstance(file, Measured):
        low, high = (
            f"{round(end, 1) + 0:g}°".replace("-", "−") for end in np.degrees(file.range_rad)
        )
        count = _count(len(file.names), "beam" if file.unit in LEVELS else "element")
        return f"{count}, {low} to {high}, {LEVELS.get(file.unit, file.unit)} ({file.source})"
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


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
