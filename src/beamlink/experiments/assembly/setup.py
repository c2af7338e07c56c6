"""What assembly hands on: typed, frozen values that hold no scenario and need no files."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from beamlink._types import Floats
from beamlink.channels import Channel, FlatFading
from beamlink.channels.layered import innermost
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy.alignment import Alignment
from beamlink.phy.data.burst import Burst
from beamlink.phy.data.main_lobe import main_lobe_gains
from beamlink.phy.data.transport import Transport
from beamlink.phy.link import Cell
from beamlink.phy.sounding import Sounding


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup:
    """One point of a run. With a block's number, it settles that block's counts.

    Attributes:
        blueprint: The link behind a scheme that has a plan, for exact analysis and for figures.
        times_s: When each slot starts, and last the data phase. A comparison adds unused slots.
        receiver: The models that were chosen for the receivers, and why.
        transport: The blocks that the first `blocks` users' frames carry, if any do.
        metrics: The entry of each metric, with the keys that it declares.
    """

    scheme: Alignment
    blueprint: Blueprint | None
    cell: Cell
    channel: Channel
    many_paths: bool
    times_s: Floats
    sounding: Sounding
    receiver: dict[str, Any]
    feedback_loss: float
    feedback_error: float
    burst: Burst
    transport: Transport | None
    blocks: int
    metrics: tuple[tuple[MetricKind, Settings], ...]
    exact: bool
    seed: int
    frames_per_block: int

    @property
    def data_slot(self) -> int:
        """The data phase's place among the channel's slots."""
        return len(self.times_s) - 1

    @cached_property
    def main_lobe_gains(self) -> Floats:
        """The gain in the main lobe of each data beam of the codebook: (D,)."""
        scheme, two_angles = self.scheme, self.cell.population.angle.elevation is not None
        return main_lobe_gains(scheme.data_beams, scheme.data_areas_rad2, two_angles=two_angles)

    @property
    def fades_afresh(self) -> bool:
        """Whether the data slot has a Rayleigh fade of its own, as the margin assumes."""
        channel = innermost(self.channel)
        return isinstance(channel, FlatFading) and channel == FlatFading()


@dataclass(frozen=True)
class StoppingRules:
    """The rules of which the first that is met stops a point.

    `errors` and `relative_width` watch the `metric`.
    If it is `below` that rate at the end of a point, the rest of its curve is skipped.
    """

    frames: int
    errors: int | None
    relative_width: float | None
    seconds: float | None
    metric: str
    below: float | None = None
