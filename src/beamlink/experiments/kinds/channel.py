"""The entry for a channel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from beamlink._errors import InputError
from beamlink.channels import FlatFading
from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class ChannelKind(Kind):
    """A value of `channel.model`. Its keys are in `[channel]`.

    Attributes:
        fading: For a channel of one flat path, a function of the entry's `Settings` that returns
            its `FlatFading`. Such a channel has an exact form.
        has_many_paths: Whether receivers should always fit their model to its draws. If not, they
            do so when a draw has more than one path.
        has_delays: Whether its paths can fall on different taps.
        has_doppler: Whether it follows `users.speed_m_per_s`. If not, that key is refused.
        keeps_user_angles: Whether its paths lie only where `[users]` says, so that a receiver may
            take that range as its prior.
        line_of_sight: Which of a 3GPP cell's path losses applies. `channel.line_of_sight` can
            overrule "by default" and "by chance".
        cell: "umi" or "uma", if it has the geometry of that cell of TR 38.901.
        site: For a channel whose file places the users, a function of the entry's `Settings` that
            returns the traced site.
        elevation_keys: The dotted keys that give its paths an elevation once they are set.
        paths: A function of the entry's `Settings` that returns its number of paths, by which the
            memory of a frame is estimated.
        has_cheap_frames: Whether its draws are so quick that blocks should hold more users.
        needs_sionna: Whether Sionna draws it. Results then depend on Sionna's version.
        versions: A function of the entry's `Settings` that returns further versions for results to
            record, by name.
    """

    family, table, selector = "channel", "channel", "channel.model"

    fading: Callable[[Settings], FlatFading] | None = None
    has_many_paths: bool = False
    has_delays: bool = True
    has_doppler: bool = False
    keeps_user_angles: bool = False
    line_of_sight: Literal["always", "never", "by default", "by chance"] = "by chance"
    cell: Literal["umi", "uma"] | None = None
    site: Callable[[Settings], Any] | None = None
    elevation_keys: tuple[str, ...] = ()
    paths: Callable[[Settings], int] | None = None
    has_cheap_frames: bool = False
    needs_sionna: bool = False
    versions: Callable[[Settings], dict[str, str]] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.line_of_sight not in ("always", "never", "by default", "by chance"):
            raise InputError(
                f'channel "{self.name}": line_of_sight must be "always", "never", "by default" or '
                '"by chance".'
            )

    @property
    def is_flat(self) -> bool:
        """Whether it is one path with flat fading."""
        return self.fading is not None
