"""Replay any one frame of a run, with its IQ samples."""

import itertools
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._files import PathLike, plain
from beamlink._limits import MAX_FRAMES
from beamlink._types import Complexes
from beamlink.arrays.beams import power
from beamlink.experiments.assembly.blueprints import build_design
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.assembly.propagation import slot_times_s
from beamlink.experiments.records.results import RESULTS_NAME
from beamlink.experiments.running.threads import one_blas_thread
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource, load_scenario
from beamlink.experiments.scenario.loading import grid
from beamlink.experiments.simulation.frames import Simulation, simulate
from beamlink.experiments.views.tables import Table, number
from beamlink.formats.sigmf import write_sigmf

REPLAY_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Replay:
    """One user's frame. Index it like the JSON document: `replay["decoded_sector"]`.

    `samples` is (slots, pilot length), with noise of power 1, or `None` if the run's engine formed
    no samples.
    """

    samples: Complexes | None
    _document: dict[str, Any]
    _scenario: Scenario = field(repr=False)

    def __getitem__(self, name: str) -> Any:
        return self._document[name]

    def to_dict(self) -> dict[str, Any]:
        """What `beamlink replay --json` prints."""
        return self._document

    def save(self, stem: PathLike) -> None:
        """Write the samples as STEM.sigmf-data and STEM.sigmf-meta."""
        if self.samples is None:
            raise InputError(
                'Only run.engine = "samples" forms IQ samples. Replay a run of that engine.'
            )
        rate_hz = self._scenario.link.bandwidth_mhz * 1e6
        write_sigmf(
            stem,
            self.samples,
            sample_rate_hz=rate_hz,
            carrier_hz=self._scenario.link.carrier_ghz * 1e9,
            slot_starts=[round(time_s * rate_hz) for time_s in self["slot_times_s"]],
            comments=[
                f"beam {beam}, statistic {value:.6g}"
                for beam, value in zip(self["beams"], self["statistic"], strict=True)
            ],
            description=f"Frame {self['frame']}, user {self['user']}, seed "
            f"{self._scenario.run.seed}: "
            f"{self._scenario.alignment.pilot} pilots, with noise of power 1.",
        )

    def _tables(self) -> list[Table]:
        facts = {
            name: value
            for name, value in self._document.items()
            if not isinstance(value, list | dict) and value is not None
        }
        del facts["format"]
        facts = self["parameters"] | facts
        columns = [
            name
            for name in (
                "beams" if self["bits"] is None else "",
                "statistic",
                "thresholds",
                "bits",
                "true_bits",
            )
            if name and self[name] is not None
        ]

        def shown(value: Any) -> str:
            return number(value) if isinstance(value, float) else str(value)

        slots = [
            [str(slot), *map(shown, row)]
            for slot, row in enumerate(zip(*map(self.__getitem__, columns), strict=True), 1)
        ]
        return [
            Table(
                "The frame",
                ["property", "value"],
                [[name.replace("_", " "), shown(value)] for name, value in facts.items()],
            ),
            Table(
                "Its slots",
                ["slot", *(name.replace("_", " ").removesuffix("s") for name in columns)],
                slots,
            ),
        ]


def replay(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    frame: int,
    point: int = 0,
    user: int = 0,
    parts: Parts = NO_PARTS,
) -> Replay:
    """Simulate again the frame that a run counted. `scenario` may be the run's output folder.

    Frames, a sweep's points and a frame's users count from 0.
    """
    if isinstance(scenario, str | Path) and Path(scenario).is_dir():
        scenario = Path(scenario) / RESULTS_NAME
    whole = load_scenario(scenario, overrides)
    _require_below("--point", point, math.prod(map(len, whole.sweep.values())))
    parameters, one = next(itertools.islice(grid(whole), point, None))
    _require_below("--frame", frame, MAX_FRAMES)
    _require_below("--user", user, one.users.count)
    if one.run.engine == "exact":
        raise InputError("The exact engine sends no frames. Add --set run.engine=samples.")
    if frame >= one.run.frames:
        warn(f"Frame {frame:,} is beyond run.frames: it is what a longer run would send.")
    with one_blas_thread():
        design = build_design(one, parts)
        simulation = Simulation.of(design)
        block, within = divmod(frame, simulation.frames_per_block)
        outcome, row = simulate(simulation, block), within * one.users.count + user
        samples = outcome.sounder.samples(row) if one.run.engine == "samples" else None
    users, bits, output = (
        outcome.arrival.draw.users,
        outcome.decision.bits,
        outcome.sounder.outputs[row],
    )
    document = {
        "format": REPLAY_FORMAT,
        "parameters": parameters,
        "frame": frame,
        "user": user,
        "angle_deg": np.degrees(users.angle_rad[row]),
        "ue_angle_deg": np.degrees(users.ue_angle_rad[row]) if one.ue_array.elements > 1 else None,
        "distance_m": users.distance_m[row],
        "sector": outcome.sector[row],
        "decoded_sector": outcome.decision.sector[row],
        "data_beam": outcome.data_beam[row],
        "data_gain": outcome.data_gain[row],
        "outage": outcome.failed[row],
        "slot_times_s": slot_times_s(design)[:-1],
        "beams": outcome.sounder.beams[row],
        "output": {"re": output.real, "im": output.imag},
        "statistic": power(output),
        "thresholds": None if bits is None else design.thresholds,
        "bits": None if bits is None else bits[row].astype(int),
        "true_bits": None if bits is None else design._link.inside(outcome.sector[[row]])[0],
    }
    return Replay(samples, plain(document), one)


def _require_below(flag: str, value: int, count: int) -> None:
    if not 0 <= value < count:
        raise InputError(f"{flag} must be from 0 to {count - 1:,}, not {value:,}.")
