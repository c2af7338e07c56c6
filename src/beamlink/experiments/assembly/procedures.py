"""From a scheme's entry to its `Procedure`."""

from dataclasses import replace
from functools import partial

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays import ArrayBeams
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.receiving.receivers import with_decoder
from beamlink.phy import Decoder, Procedure, Scheme
from beamlink.phy.schemes.adapters import DecoderAdapter, SearchAdapter
from beamlink.phy.schemes.procedure import Align


def build_scheme(environment: Environment) -> Procedure | Scheme:
    """Return what the chosen entry builds, or else the paper's protocol on its plan."""
    scheme, parts = environment.scheme, environment.parts
    if parts.search:
        return replace(
            planned_procedure(environment, SearchAdapter(parts.search)), name="own search"
        )
    if scheme.kind.build is None:
        if parts.decoder:
            return _send_and_decode(environment, parts.decoder)
        return with_decoder(environment, partial(_send_and_decode, environment))
    built = scheme.kind.build(scheme.keys, environment)
    if isinstance(built, Procedure | Scheme):
        return built
    if parts.scheme is None:
        raise InputError(
            f"The entry for {scheme.words} must build a Procedure or a Scheme, not "
            f"{type(built).__name__}."
        )
    raise InputError(
        "scheme must be a beamlink.Scheme or Procedure, or a function that makes one from a "
        f"Scenario, not {type(built).__name__}. Pick a built-in scheme by its scenario keys."
    )


def planned_procedure(environment: Environment, align: Align) -> Procedure:
    """Return the procedure that runs `align` with the beams, stages and sectors of the plan.

    Args:
        environment: What the entry's `build` was given.
        align: A function of a `Frame`, as for any `Procedure`.

    This one borrows the tree of bisection, and goes straight to its four leaves:

    >>> import beamlink
    >>> from beamlink.kinds import SchemeKind, entries, register, temporary_kinds
    >>> def align(frame):
    ...     return frame.choose(scores=abs(np.hstack([frame.send([2, 3]), frame.send([4, 5])])))
    >>> def build(keys, environment):
    ...     return planned_procedure(environment, align)
    >>> tree = entries(SchemeKind)["bisection"]
    >>> mine = SchemeKind(name="mine", keys=tree.keys, plan=tree.plan, build=build)
    >>> keys = {"array.elements": 4, "run.engine": "statistic", "run.frames": 100}
    >>> with temporary_kinds():
    ...     register(mine)
    ...     beamlink.run(keys, scheme="mine").points[0].scheme["name"]
    'mine(4)'
    """
    blueprint = environment.drafted
    plan, link = blueprint.plan, blueprint.planned
    pilots = link.bs.beams
    if plan.free_pilots and isinstance(pilots, ArrayBeams) and not environment.parts.search:
        pilots = ArrayBeams(pilots.array, np.empty((0, pilots.array.elements), dtype=complex))
    return Procedure(
        name=_name(environment),
        align=align,
        stages=plan.stages,
        pilots=pilots,
        codebook=link.bs.data_beams,
        ue_pilots=link.ue.beams if plan.sets_user_beams else None,
        ue_codebook=link.ue.data_beams if plan.sets_user_beams else None,
        energies=link.slot_snr if link.slot_snr.any() else None,
        feedback_bits=plan.feedback_bits,
        sectors=blueprint.link,
        pilot_areas_rad2=plan.slot_areas_rad2,
        data_areas_rad2=link.data_areas_rad2,
        holds_weights=False,
        users_per_block=plan.users_per_block,
    )


def _send_and_decode(environment: Environment, decoder: Decoder) -> Procedure:
    thresholds = environment.drafted.planned.thresholds
    return planned_procedure(environment, DecoderAdapter(decoder, thresholds))


def _name(environment: Environment) -> str:
    parts, decoder = environment.parts, environment.decoder.kind
    words = [environment.drafted.plan.name]
    if parts.beams is not None:
        words.append("own beams")
    if parts.decoder:
        words.append("own decoder")
    elif environment.scheme.kind.has_codewords or decoder.keeps_posterior:
        words.append(decoder.name)
    return ", ".join(words)
