"""Replay any one frame of a run, with its IQ samples."""

import itertools
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from beamlink._errors import InputError, warn
from beamlink._files import PathLike, plain
from beamlink._limits import MAX_FRAMES
from beamlink._memory import require_memory
from beamlink._threads import one_blas_thread
from beamlink._types import Complexes
from beamlink.arrays.beams import power
from beamlink.experiments.assembly.assembler import prepare, stopping_rules
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, SchemeSource, load_with_scheme
from beamlink.experiments.assembly.precheck import known_size, precheck
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.designs import complex_rows
from beamlink.experiments.records.results import RESULTS_NAME
from beamlink.experiments.scenario import Overrides, ScenarioSource
from beamlink.experiments.scenario.loading import grid
from beamlink.experiments.simulation.frames import Outcome, simulate
from beamlink.experiments.simulation.position_columns import position_columns
from beamlink.formats.sigmf import write_sigmf

REPLAY_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Replay:
    """One user's frame. Index it like the JSON document: `replay["decoded_sector"]`.

    `samples` is (slots, pilot length), with noise of power 1, or `None` if the run's engine formed
    no samples.

    >>> frame = replay({"alignment.pilot_length": 64}, frame=0)
    >>> frame.samples.shape, len(frame["bits"])
    ((7, 64), 7)
    """

    samples: Complexes | None
    _document: dict[str, Any]
    _setup: Setup = field(repr=False)

    def __getitem__(self, name: str) -> Any:
        return self._document[name]

    def to_dict(self) -> dict[str, Any]:
        """Return what `beamlink replay --json` prints."""
        return self._document

    def save(self, stem: PathLike) -> None:
        """Write the samples as STEM.sigmf-data and STEM.sigmf-meta."""
        if self.samples is None:
            raise InputError(
                'Only run.engine = "samples" forms IQ samples, of pilots. Replay such a run.'
            )
        setup = self._setup
        rate_hz = setup.cell.data.budget.bandwidth_hz
        write_sigmf(
            stem,
            self.samples,
            sample_rate_hz=rate_hz,
            carrier_hz=setup.cell.data.budget.carrier_hz,
            slot_starts=[round(time_s * rate_hz) for time_s in self["slot_times_s"]],
            comments=[
                f"beam {beam}, statistic {value:.6g}"
                for beam, value in zip(self["beams"], self["statistic"], strict=True)
            ],
            description=f"Frame {self['frame']}, user {self['user']}, seed {setup.seed}: "
            f"{setup.sounding.pilot[0]} pilots, with noise of power 1.",
        )


def replay(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    frame: int,
    point: int = 0,
    user: int = 0,
    parts: Parts = NO_PARTS,
    scheme: SchemeSource | str | None = None,
) -> Replay:
    """Simulate again one frame that a run counted, and return it as a `Replay`.

    Args:
        scenario: The run's output folder, or its scenario.
        overrides: Keys to change, as `--set` does.
        frame: The frame's number, counted from 0.
        point: The number of a sweep's point, counted from 0.
        user: The number of one of the frame's users, counted from 0.
        parts: Your own objects, in place of those that the scenario describes.
        scheme: A scheme's name, as in `scheme.name`, or your own `Scheme` or `Procedure`.

    >>> frame = replay({"run.engine": "statistic"}, frame=12, scheme="two-stage")
    >>> len(frame["statistic"])
    16
    """
    if isinstance(scenario, str | Path) and Path(scenario).is_dir():
        scenario = Path(scenario) / RESULTS_NAME
    whole, parts = load_with_scheme(scenario, overrides, parts, scheme)
    _require_below("--point", point, math.prod(map(len, whole.sweep.values())))
    parameters, one = next(itertools.islice(grid(whole), point, None))
    _require_below("--frame", frame, MAX_FRAMES)
    with one_blas_thread():
        environment = precheck(one, parts)
        _require_room(environment, known_size(environment)[1])
        setup = prepare(one, parts)
        _require_below("--user", user, setup.cell.data.users)
        if setup.exact:
            raise InputError("The exact engine sends no frames. Add --set run.engine=samples.")
        _require_room(environment, setup.scheme.slots)
        if frame >= stopping_rules(one).frames:
            warn(f"Frame {frame:,} is beyond run.frames: it is what a longer run would send.")
        block, within = divmod(frame, setup.frames_per_block)
        outcome, row = simulate(setup, block), within * setup.cell.data.users + user
        samples = (
            outcome.sounder.samples(row) if setup.sounding.samples and setup.scheme.slots else None
        )
    sector = None if outcome.sector is None else outcome.sector[[row]]
    users, bits, output = (
        outcome.arrival.draw.users,
        outcome.decision.bits,
        outcome.sounder.outputs[row],
    )
    link = setup.blueprint.link if setup.blueprint else None
    place = position_columns(setup, users, ue="ue_array.elements" in environment.changed)
    document = {
        "format": REPLAY_FORMAT,
        "parameters": parameters,
        "frame": frame,
        "user": user,
        "angle_deg": None,
        "ue_angle_deg": None,
        **{name: each[row] for name, each in place.items()},
        "sector": None if sector is None else sector[0],
        "decoded_sector": None if sector is None else outcome.decision.sector[row],
        "data_beam": outcome.data_beam[row],
        "data_gain": outcome.data_gain[row],
        "outage": outcome.failed[row],
        "slot_times_s": setup.times_s[:-1],
        "beams": outcome.sounder.beams[row],
        "output": {"re": output.real, "im": output.imag},
        "statistic": power(output),
        "thresholds": link.thresholds if link and bits is not None else None,
        "bits": None if bits is None else bits[row].astype(int),
        "true_bits": link.inside(sector)[0]
        if link and bits is not None and sector is not None
        else None,
    }
    return Replay(samples, plain(document | _weights_of(outcome, row)), setup)


def _weights_of(outcome: Outcome, row: int) -> dict[str, Any]:
    """Return the weights of one user's pilots and data beams, wherever the scheme made them up."""
    sounder, decision = outcome.sounder, outcome.decision
    found: dict[str, Any] = {}
    if sounder.weights:
        found["weights"] = complex_rows(sounder.weights_of_every_slot()[row])
    if sounder.ue_weights:
        found["ue_weights"] = complex_rows(sounder.weights_of_every_slot(ue=True)[row])
    if decision.weights is not None:
        found |= {"data_beam": None, "data_weights": complex_rows(decision.weights[row])}
    if decision.ue_weights is not None:
        found["ue_data_weights"] = complex_rows(decision.ue_weights[row])
    return found


def _require_room(environment: Environment, slots: int) -> None:
    """Writing the samples takes them three times."""
    sounding = environment.sounding
    count = slots * sounding.pilot[1] if sounding.samples else 0
    require_memory(24 * count, "The frame's samples", "Shorten alignment.pilot_length.")


def _require_below(flag: str, value: int, count: int) -> None:
    if not 0 <= value < count:
        raise InputError(f"{flag} must be from 0 to {count - 1:,}, not {value:,}.")
