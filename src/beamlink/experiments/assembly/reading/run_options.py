"""Read what a point sends after alignment, what it counts, and when it stops."""

from dataclasses import dataclass

from beamlink._limits import MAX_FRAMES, MAX_USERS
from beamlink.experiments.assembly.parts import Parts, has_sectors
from beamlink.experiments.assembly.receiving.bursts import BurstOptions
from beamlink.experiments.assembly.setup import StoppingRules
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario import choices, derived
from beamlink.phy.data.burst import Burst
from beamlink.phy.data.transport import Transport


@dataclass(frozen=True, eq=False, kw_only=True)
class RunOptions:
    """The keys that no scheme depends on.

    Attributes:
        transport: The blocks of coded data, if any are sent.
        blocks: How many users' frames carry one.
        metrics: The entry of each metric, with the keys that it declares.
        has_cheap_frames: Whether frames take so little time that threads would queue for Python
            on blocks of the usual size.
    """

    seed: int
    frames: int
    feedback_loss: float
    feedback_error: float
    burst: BurstOptions
    transport: Transport | None
    blocks: int
    metrics: tuple[tuple[MetricKind, Settings], ...]
    has_cheap_frames: bool


def read_run_options(keys: Settings) -> RunOptions:
    """Return the options of one point."""
    in_every_frame = derived.sends_block_in_every_frame(keys)
    return RunOptions(
        seed=keys["run.seed"],
        frames=keys["run.frames"],
        feedback_loss=keys["link.feedback_loss"],
        feedback_error=keys["link.feedback_error"],
        burst=_burst(keys),
        transport=_transport(keys),
        blocks=MAX_FRAMES * MAX_USERS if in_every_frame else keys["data.blocks"],
        metrics=tuple((each, each.settings_from(keys)) for each in entries(MetricKind).values()),
        has_cheap_frames=_has_cheap_frames(keys),
    )


def read_stopping_rules(keys: Settings, parts: Parts) -> StoppingRules:
    """Return the rules of which the first that is met stops a point."""
    metric = keys["run.stop_metric"]
    if not keys.given("run.stop_metric") and not has_sectors(keys, parts):
        metric = "outage"  # No rule watches it then, but the progress line shows it.
    return StoppingRules(
        frames=keys["run.frames"],
        errors=keys["run.errors"],
        relative_width=keys["run.relative_width"],
        seconds=keys["run.seconds"],
        metric=metric,
        below=keys["run.stop_below"],
    )


def _burst(keys: Settings) -> BurstOptions:
    burst = Burst(
        symbols=keys["data.symbols"],
        ofdm=keys["data.waveform"] == "ofdm",
        pilots=keys["data.pilots"],
        cyclic_prefix=keys["data.cyclic_prefix"],
        known_channel=keys["data.estimation"] == "perfect",
    )
    is_sent, follows_channel = keys["data.mcs"] is not None, keys["data.waveform"] == "auto"
    return BurstOptions(burst, is_sent=is_sent, follows_channel=follows_channel)


def _transport(keys: Settings) -> Transport | None:
    if keys["data.mcs"] is None:
        return None
    transport = Transport(
        mcs=keys["data.mcs"],
        symbols=keys["data.symbols"],
        table=keys["data.mcs_table"],
        coded=keys["data.coded"],
        by_sionna=keys["data.decoder"] == "sionna",
    )
    transport.payload_bits  # noqa: B018  A code that does not exist is refused here.
    return transport


def _has_cheap_frames(keys: Settings) -> bool:
    is_simple = choices.scheme_kind(keys).has_codewords and not choices.weighs_evidence(keys)
    is_quick = keys["run.engine"] == "statistic" and choices.channel_kind(keys).has_cheap_frames
    return is_simple and is_quick
