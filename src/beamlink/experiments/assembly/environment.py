"""The environment: a point's keys as plain objects. Everything after reading works from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from beamlink._types import Floats
from beamlink.arrays import Array, ArrayBeams, BeamPairs
from beamlink.arrays.angles import HALF_PLANE_RAD, Aperture, Span
from beamlink.arrays.panels import aperture_of
from beamlink.arrays.regions.tiling import Tiling, at_least_a_lobe
from beamlink.channels import Channel, Population
from beamlink.experiments.assembly.array_errors import ArrayErrors
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.energies import PilotEnergy
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.assembly.propagation import Propagation
from beamlink.experiments.assembly.squint import with_squint
from beamlink.experiments.assembly.timing import Clock
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import refuse
from beamlink.experiments.scenario.choices import Choice
from beamlink.phy import DataPhase
from beamlink.phy.link import Cell
from beamlink.phy.samples.front_end import FrontEnd
from beamlink.phy.sounding import Sounding


@dataclass(frozen=True, kw_only=True)
class SectorSpans:
    """The directions that sectors are to cover. What is `None` follows from users and array."""

    azimuth_rad: tuple[float, float]
    elevation_rad: tuple[float, float] | None
    rows: int | None


@dataclass(frozen=True, eq=False, kw_only=True)
class ReceiverOptions:
    """What the users' receivers may know.

    Attributes:
        weighs_evidence: Whether they have a model of the channel, and a prior.
        has_posterior: Whether they weigh the real patterns.
        names_decoder: Whether the user chose the decoder, and did not leave that to the scheme.
        model: "aware" if they know the scenario's statistics, or else "one-path".
        prior: Where they expect users: "users", "span" or "site".
        fading: How they take one path to fade, or "auto".
        snr_uncertainty_db: The standard deviation of their doubt about the SNR.
        feedback_bits: The bits with which they may name a data beam of any width.
        assumed: The keys that they believe in place of the true ones.
        told: A function that returns the environment with those keys.
    """

    weighs_evidence: bool
    has_posterior: bool
    names_decoder: bool
    model: str
    prior: str
    fading: str
    snr_uncertainty_db: float
    feedback_bits: int
    assumed: dict[str, Any]
    told: Callable[[], "Environment"]

    @property
    def is_aware(self) -> bool:
        """Whether they know the statistics of the channel and of the hardware."""
        return self.model == "aware" and self.has_posterior


@dataclass(frozen=True, eq=False, kw_only=True)
class Environment:
    """All that a scheme is built for. The builder in a scheme's entry gets it.

    Attributes:
        bs: The base station's `array` and `hardware`. Call it with regions to synthesise beams.
        ue: The same for the user.
        population: Where the users are.
        spans: What sectors are to cover. `tiling` divides it.
        clock: The lengths of a frame, a slot and a round of feedback.
        energy: What the pilots may spend.
        threshold: The detector's threshold, or the name of a rule for it.
        data: The data phase, if it had the whole frame.
        errors: The faults of the base station's elements, with any coupling and near field.
        propagation: The channel.
        sounding_at_carrier: How pilots are sent and heard, without beam squint.
        squint: Whether beams point elsewhere away from the carrier.
        receiver: What the users' receivers may know.
        scheme: The scheme's entry, with its keys.
        decoder: The decoder's entry, with its keys.
        parts: A researcher's own parts.
        engine: The value of `run.engine`.
        stated_elements: The number of elements by which blocks and searches are sized. It is that
            of `array.elements`, or of `array.positions_file`.
        changed: The dotted keys that are not at their defaults, for messages that refuse them.
        blueprint: For a scheme with a plan, the link that was drafted from it.

    >>> import beamlink
    >>> from beamlink.kinds import SchemeKind, register, temporary_kinds
    >>> def build(keys, environment):
    ...     sectors = environment.tiling().equal_in_sine(8)
    ...     beams = environment.bs.weights(sectors.regions)
    ...     return beamlink.Scheme(
    ...         name="eight", pilots=beams, codebook=beams, decide=lambda heard: abs(heard.output)
    ...     )
    >>> with temporary_kinds():
    ...     register(SchemeKind(name="eight", build=build))
    ...     keys = {"run.engine": "statistic", "run.frames": 100}
    ...     beamlink.run(keys, scheme="eight").points[0].scheme["slots"]
    8
    """

    bs: BeamMaker
    ue: BeamMaker
    population: Population
    spans: SectorSpans
    clock: Clock
    energy: PilotEnergy
    threshold: str | float
    data: DataPhase
    errors: ArrayErrors
    propagation: Propagation
    sounding_at_carrier: Sounding
    squint: bool
    receiver: ReceiverOptions
    scheme: Choice[SchemeKind]
    decoder: Choice[DecoderKind]
    parts: Parts
    engine: str
    stated_elements: int
    changed: tuple[str, ...]
    blueprint: Blueprint | None = None

    @cached_property
    def sounding(self) -> Sounding:
        """How pilots are sent and heard."""
        if not self.squint:
            return self.sounding_at_carrier
        return with_squint(self.sounding_at_carrier, self.bs.array, self.ue.array)

    @property
    def radiating(self) -> Array:
        """The base station's array as it really is. `bs.array` is the one that designs assume."""
        return self.errors.physical or self.bs.array

    @property
    def front_end(self) -> FrontEnd:
        """What the receiver does with a slot's samples."""
        return self.sounding_at_carrier.front_end

    @property
    def drafted(self) -> Blueprint:
        """The blueprint, for code that runs only once there is one."""
        assert self.blueprint is not None
        return self.blueprint

    @property
    def as_told(self) -> "Environment":
        """The environment that the receivers believe in."""
        if not self.receiver.assumed:
            return self
        return replace(self.receiver.told(), blueprint=self.blueprint)

    def tiling(self, aperture: Aperture | None = None) -> Tiling:
        """Return the span to divide into sectors, for the array or for beams of this `aperture`."""
        aperture, elevation = aperture or aperture_of(self.bs.array), None
        users = self.population.angle.elevation
        if aperture.height and self.spans.elevation_rad:
            elevation = self.spans.elevation_rad
        elif aperture.height and users:
            elevation = at_least_a_lobe((users.low_rad, users.high_rad), aperture)
        return Tiling(Span(self.spans.azimuth_rad, elevation), aperture, self.spans.rows)

    def ue_tiling(self) -> Tiling:
        """Return the span to divide into the user's sectors."""
        aperture, elevation = aperture_of(self.ue.array), None
        if aperture.height and (users := self.population.ue_angle.elevation):
            elevation = at_least_a_lobe((users.low_rad, users.high_rad), aperture)
        return Tiling(Span(HALF_PLANE_RAD, elevation), aperture)

    def adds_user_sweep(self, sets_user_beams: bool) -> bool:
        """Return whether a sweep at the user follows a scheme, given if that sets its beams."""
        return not sets_user_beams and self.ue.array.elements > 1

    def energy_of_scheme(self, sets_user_beams: bool) -> PilotEnergy:
        """Return what such a scheme's own pilots may spend."""
        return (
            self.energy.before_user_sweep()
            if self.adds_user_sweep(sets_user_beams)
            else self.energy
        )

    def cell(self, slots: int, feedback_rounds: int = 1) -> Cell:
        """Return the users, with the data phase that so many slots and rounds leave them."""
        return Cell(self.population, self.clock.data_phase(self.data, slots, feedback_rounds))

    def channel(self, beams: BeamPairs, times_s: Floats, until_s: float = 0.0) -> Channel:
        """Return the channel for these beams, with each frame's element errors if it has any."""
        channel = self.propagation.channel(times_s, until_s)
        if self.errors.per_frame and isinstance(beams.bs, ArrayBeams):
            return self.errors.drawn_with(channel, beams.bs.array.elements)
        return channel

    def refuse(self, patterns: Iterable[str], setting: str) -> None:
        """Raise `InputError` if one of these keys was changed, as it cannot go with `setting`."""
        refuse(self.changed, patterns, setting)
