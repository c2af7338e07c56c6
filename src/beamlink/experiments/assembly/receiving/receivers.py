"""Give a scheme with sectors the decoder that the scenario has chosen."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from beamlink._errors import InputError
from beamlink._types import Ints
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.receiving.priors import expected_link
from beamlink.experiments.assembly.receiving.receiver_model import Belief, belief_of
from beamlink.phy import Decoder, Procedure
from beamlink.phy.link import Link
from beamlink.phy.receivers.bayesian import PosteriorDecoder
from beamlink.phy.receivers.estimating import ChannelEstimator, can_estimate
from beamlink.phy.receivers.hypotheses import Hypotheses

_ANGLES_PER_LOBE = 16
_USERS_PER_FITTED_BLOCK = 128


@dataclass(frozen=True, eq=False, kw_only=True)
class Receiver:
    """What the builder in a decoder's entry is told.

    Attributes:
        link: The link as it was planned, without hardware errors, and with the receiver's prior as
            its users. It has `slot_snr`, `thresholds`, `beams` and `data_beams`.
        belief: The model of the channel, if the entry `uses_likelihood`.
        environment: The rest of the point.
        around: A function that returns the scheme's procedure with a given decoder.
        own_decision: The decision that an adaptive search would reach by itself, if it has one.
        angles_per_lobe: How finely `hypotheses` divides the directions.
        record: What results say of the receiver. The builder may add to it.

    >>> import beamlink
    >>> from beamlink.kinds import DecoderKind, register, temporary_kinds
    >>> def build(keys, receiver):
    ...     receiver.record["sectors"] = len(receiver.codewords)
    ...     return beamlink.phy.HardDecoder(receiver.codewords)
    >>> keys = {"receiver.decoder": "mine", "run.engine": "statistic", "run.frames": 100}
    >>> with temporary_kinds():
    ...     register(DecoderKind(name="mine", build=build))
    ...     beamlink.run(keys).points[0].receiver
    {'sectors': 16}
    """

    link: Link
    belief: Belief | None
    environment: Environment
    around: Callable[[Any], Procedure]
    own_decision: Decoder | None
    angles_per_lobe: int
    record: dict[str, Any] = field(default_factory=dict)

    @property
    def codewords(self) -> Ints:
        """The error-free bits of each of K sectors in each of L slots: (K, L)."""
        return self.link.codewords

    def hypotheses(self) -> Hypotheses:
        """Return the directions and levels that a posterior is kept over."""
        if self.belief is None:
            raise InputError("A decoder that weighs hypotheses needs uses_likelihood=True.")
        statistics, levels = self.belief.statistics, self.belief.levels
        return Hypotheses.of(self.link, statistics, levels, self.angles_per_lobe)

    def map_decoder(self) -> PosteriorDecoder | ChannelEstimator:
        """Return the decoder that names the likeliest sector, given the real patterns."""
        model = self.hypotheses()
        if can_estimate(self.link, model):
            return ChannelEstimator(self.link, model, least_outage=False)
        return PosteriorDecoder(model, self.link.sector_count)


def with_decoder(
    environment: Environment,
    around: Callable[[Any], Procedure],
    *,
    own_decision: Decoder | None = None,
    angles_per_lobe: int = _ANGLES_PER_LOBE,
    holds_posterior: bool = False,
) -> Procedure:
    """Return a scheme's procedure with the scenario's decoder.

    Args:
        environment: What the entry's `build` was given. The entry must have a `plan`.
        around: A function that returns the procedure with a given decoder. A decoder that
            rehearses calls it many times.
        own_decision: The decision that an adaptive search would reach by itself. A decoder may
            fall back on it.
        angles_per_lobe: How finely a posterior divides the directions.
        holds_posterior: Whether the search keeps each user's posterior through the frame. Blocks
            are then kept small under a model of many paths.

    This one borrows the tree of bisection, sounds its four leaves, and lets the decoder decide:

    >>> import numpy as np
    >>> import beamlink
    >>> from beamlink.kinds import SchemeKind, entries, planned_procedure, register, temporary_kinds
    >>> def build(keys, environment):
    ...     def around(decoder):
    ...         def align(frame):
    ...             output = np.hstack([frame.send([2, 3]), frame.send([4, 5])])
    ...             beams = np.tile([2, 3, 4, 5], (frame.users, 1))
    ...             return decoder.decide(output, beams, frame.rng)
    ...         return planned_procedure(environment, align)
    ...     return with_decoder(environment, around)
    >>> tree = entries(SchemeKind)["bisection"]
    >>> mine = SchemeKind(
    ...     name="mine", keys=tree.keys, plan=tree.plan, build=build, keeps_posterior=True
    ... )
    >>> keys = {"array.elements": 4, "run.engine": "statistic", "run.frames": 100}
    >>> with temporary_kinds():
    ...     register(mine)
    ...     beamlink.run(keys, scheme="mine").points[0].scheme["name"]
    'mine(4)'
    """
    decoder, options = environment.decoder, environment.receiver
    belief = belief_of(environment) if options.weighs_evidence else None
    receiver = Receiver(
        link=expected_link(environment) if belief else environment.drafted.planned,
        belief=belief,
        environment=environment,
        around=around,
        own_decision=own_decision,
        angles_per_lobe=angles_per_lobe,
        record=dict(belief.record) if belief else {},
    )
    if options.has_posterior and not decoder.kind.keeps_posterior:  # The scheme keeps its own.
        built: Decoder = receiver.map_decoder()
    else:
        built = decoder.kind.build(decoder.keys, receiver)
    _check_decoder(environment, built)
    procedure = replace(around(built), record=receiver.record)
    if holds_posterior and belief and belief.is_fitted:
        return replace(procedure, users_per_block=lambda users: _USERS_PER_FITTED_BLOCK)
    return procedure


def _check_decoder(environment: Environment, built: object) -> None:
    if environment.scheme.kind.has_codewords:
        is_usable, wanted = callable(built), "a Decoder"
    else:
        is_usable, wanted = isinstance(built, PosteriorDecoder), "receiver.map_decoder()"
    if not is_usable:
        raise InputError(
            f"For {environment.scheme.words}, the entry for {environment.decoder.words} must build "
            f"{wanted}, not {type(built).__name__}."
        )
