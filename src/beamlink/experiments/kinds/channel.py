"""The entry for a channel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from beamlink._errors import InputError
from beamlink._types import Floats
from beamlink.arrays import Array
from beamlink.channels import Channel, FlatFading, Population
from beamlink.channels.cells import SPEED_OF_LIGHT_M_PER_S
from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class ChannelContext:
    """What the builder of a channel is told of the link, besides its own keys.

    Attributes:
        population: Where the users are.
        array: The base station's array, without the errors or the coupling of its elements.
        ue_array: The user's array.
        carrier_hz: The carrier frequency.
        speed_m_per_s: The users' speed.
        slot_s: The length of a slot.
        seed: The seed for any draws that are made in advance.
        times_s: When each slot starts, and last the data phase.
        until_s: Draws that are made in advance must last at least this long.
        learning_draws: If a receiver is to learn from the channel, the number of draws that it
            needs. They must be other draws than those of the run, as `seed` sees to.

    >>> from beamlink.kinds import ChannelKind
    >>> from beamlink.channels import SparseChannel
    >>> def build(keys, link):
    ...     return SparseChannel(population=link.population, max_doppler_hz=link.max_doppler_hz)
    >>> ChannelKind(name="three-paths", build=build, has_doppler=True).is_flat
    False
    """

    population: Population
    array: Array
    ue_array: Array
    carrier_hz: float
    speed_m_per_s: float
    slot_s: float
    seed: int
    times_s: Floats
    until_s: float = 0.0
    learning_draws: int | None = None

    @property
    def wavelength_m(self) -> float:
        """The carrier's wavelength."""
        return SPEED_OF_LIGHT_M_PER_S / self.carrier_hz

    @property
    def max_doppler_hz(self) -> float:
        """The Doppler shift of a path along which the user moves."""
        return self.speed_m_per_s * self.carrier_hz / SPEED_OF_LIGHT_M_PER_S


@dataclass(frozen=True, eq=False, kw_only=True)
class ChannelKind(Kind):
    """A value of `channel.model`. Its keys are in `[channel]`.

    Most channels need only `build`. Besides the fields that all entries have:

    Attributes:
        build: A function of the entry's `Settings` and a `ChannelContext`. It returns a `Channel`.
        fading: Instead of `build`, for a channel of one flat path: a function of the entry's
            `Settings` that returns its `FlatFading`. Such a channel has an exact form.
        precheck: A function with the arguments of `build`, which refuses what it cannot draw. It
            is called for every point of a sweep before any is run.
        has_many_paths: Whether receivers should always fit their model to its draws. If not, they
            do so when a draw has more than one path.
        has_delays: Whether its paths can fall on different taps.
        has_doppler: Whether it follows `users.speed_m_per_s`. If not, that key is refused.
        has_wavefronts: Whether its direct path comes from the user's distance, as that of a
            `FlatDraw` does. If not, `array.wavefront = "spherical"` is refused.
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

    >>> steady = ChannelKind(name="steady", fading=lambda keys: FlatFading(k_factor=100.0))
    >>> steady.is_flat
    True
    """

    family, table, selector = "channel", "channel", "channel.model"

    build: Callable[[Settings, ChannelContext], Channel] | None = None
    fading: Callable[[Settings], FlatFading] | None = None
    precheck: Callable[[Settings, ChannelContext], None] | None = None
    has_many_paths: bool = False
    has_delays: bool = True
    has_doppler: bool = False
    has_wavefronts: bool = False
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
        if callable(self.build) == callable(self.fading):
            raise InputError(f'channel "{self.name}" needs one function: `build` or `fading`.')
        self._require_arguments("build", "keys", "link")
        self._require_arguments("precheck", "keys", "link")
        self._require_arguments("fading", "keys")
        if self.fading:
            object.__setattr__(self, "has_wavefronts", True)
        if self.line_of_sight not in ("always", "never", "by default", "by chance"):
            raise InputError(
                f'channel "{self.name}": line_of_sight must be "always", "never", "by default" or '
                '"by chance".'
            )

    @property
    def is_flat(self) -> bool:
        """Whether it is one path with flat fading."""
        return self.fading is not None
