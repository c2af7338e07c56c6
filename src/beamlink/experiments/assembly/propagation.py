"""A point's channel: its model or a researcher's own, with blockage on top."""

from dataclasses import dataclass, replace
from typing import Any

from beamlink._errors import InputError
from beamlink._types import Floats
from beamlink.channels import Blockage, Channel, FlatFading
from beamlink.experiments.assembly.channel_trial import try_channel
from beamlink.experiments.assembly.sites import TracedSite
from beamlink.experiments.kinds.channel import ChannelContext, ChannelKind
from beamlink.experiments.kinds.registry import is_built_in
from beamlink.experiments.scenario.choices import Choice

UNUSED_SEED = 2**63
_LEARNING_DRAWS = 512


@dataclass(frozen=True, eq=False, kw_only=True)
class Propagation:
    """All that it takes to build the channel, once the times of the slots are known.

    Attributes:
        model: The channel's entry, with its keys.
        context: What the entry's builder is told.
        own: A researcher's channel, which takes the model's place.
        site: The traced site, if the model has one.
        holds_fade: Whether the model is one flat path whose gain lasts through a frame.
        has_direct_path: Whether a path may come straight from the user.
        blockage_probability: The chance that a frame's leading path is blocked.
        blockage_loss_db: What a blocked path loses.
    """

    model: Choice[ChannelKind]
    context: ChannelContext
    own: Channel | None
    site: TracedSite | None
    holds_fade: bool
    has_direct_path: bool
    blockage_probability: float
    blockage_loss_db: float

    @property
    def is_flat(self) -> bool:
        """Whether the channel is known to be one path with flat fading."""
        return self.own is None and self.model.kind.is_flat

    @property
    def fading(self) -> FlatFading:
        """The model's fading if it has one flat path, and otherwise the paper's."""
        make = self.model.kind.fading
        return make(self.model.keys) if make else FlatFading()

    @property
    def keeps_user_angles(self) -> bool:
        """Whether paths lie where the users' keys say. Among clusters, the leading one need not."""
        return self.own is None and self.model.kind.keeps_user_angles

    @property
    def has_wavefronts(self) -> bool:
        """Whether the direct path is known to come from the user's distance."""
        return self.own is None and self.model.kind.has_wavefronts

    def precheck(self) -> None:
        """Refuse a channel that cannot be drawn."""
        if self.own is None and self.model.kind.precheck:
            self.model.kind.precheck(self.model.keys, self.context)

    def channel(self, times_s: Floats, until_s: float = 0.0) -> Channel:
        """Return the channel between ideal elements. Stored draws last at least `until_s`."""
        return self._built(times_s=times_s, until_s=until_s)

    def channel_to_learn(self, times_s: Floats) -> Channel:
        """Return the same channel, but with other stored draws or users than a run measures."""
        seed = UNUSED_SEED + 1 if self.context.seed == UNUSED_SEED else UNUSED_SEED
        return self._built(times_s=times_s, seed=seed, learning_draws=_LEARNING_DRAWS)

    def _built(self, **changes: Any) -> Channel:
        build, channel = self.model.kind.build, self.own
        if channel is None:
            context = replace(self.context, **changes)
            channel = build(self.model.keys, context) if build else self.fading
            if "draw" not in dir(channel):
                raise InputError(
                    f"The entry for {self.model.words} must build a Channel, which has a method "
                    f"`draw`, not {type(channel).__name__}."
                )
            if not is_built_in(self.model.kind):
                try_channel(channel, context, self.model.words)
        if self.blockage_probability:
            return Blockage(channel, self.blockage_probability, self.blockage_loss_db)
        return channel
