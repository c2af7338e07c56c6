"""The entries of the searches that work with weights, and name the sector of one path."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays import ArrayBeams
from beamlink.arrays.transmitter import settable
from beamlink.channels.fading import complex_normal
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Plan
from beamlink.experiments.assembly.procedures import planned_procedure
from beamlink.experiments.assembly.receiving.priors import expected_link
from beamlink.experiments.assembly.receiving.receivers import with_decoder
from beamlink.experiments.builtin.decoders import POSTERIOR_KEYS
from beamlink.experiments.builtin.schemes import searches
from beamlink.experiments.builtin.schemes.searches import PHASE_KEYS, SEARCH_KEYS
from beamlink.experiments.builtin.schemes.tree import plan_matching
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy import Procedure, Scheme
from beamlink.phy.receivers.bayesian import PosteriorDecoder
from beamlink.phy.receivers.fitting import PER_LOBE
from beamlink.phy.schemes.adapters import SchemeAdapter
from beamlink.phy.schemes.baselines import (
    Angles,
    KnownGainMatching,
    MatchingPursuit,
    PosteriorSampling,
)


def _plan_pursuit(keys: Settings, environment: Environment) -> Plan:
    slots = searches.levels_and_slots(keys, environment)[1]
    sectors, beams = searches.leaves(keys, environment), _random_beams(keys, environment, slots)
    return searches.search_plan(environment, sectors, beams, _whole_areas(slots), rounds=1)


def _build_pursuit(keys: Settings, environment: Environment) -> Procedure:
    beams = _array_beams(environment)
    pursuit = MatchingPursuit(Angles.of(expected_link(environment), beams, PER_LOBE))
    return _procedure(environment, beams.weights, pursuit.decide)


def _build_known_gain(keys: Settings, environment: Environment) -> Procedure:
    beams = _array_beams(environment)
    # A known phase makes it sensitive to small errors of angle.
    angles = Angles.of(expected_link(environment), beams, 2 * PER_LOBE)
    matching = KnownGainMatching(angles, beams.weights)
    return replace(_procedure(environment, matching.pilots, matching.decide), genie=True)


def _plan_sampling(keys: Settings, environment: Environment) -> Plan:
    if environment.parts.beams and not environment.parts.search:
        raise InputError('"posterior-sampling" makes up its own pilots. Leave out Parts.beams.')
    slots = searches.levels_and_slots(keys, environment)[1]
    sectors, typical = searches.leaves(keys, environment), _random_beams(keys, environment, slots)
    plan = searches.search_plan(environment, sectors, typical, _whole_areas(slots), rounds=slots)
    return replace(plan, feedback_bits=None, free_pilots=True)


def _build_sampling(keys: Settings, environment: Environment) -> Procedure:
    array, link = _array_beams(environment).array, environment.drafted.planned

    def around(decoder: PosteriorDecoder) -> Procedure:
        response = array.response(decoder.hypotheses.angle_rad).astype(np.complex64)
        sampling = PosteriorSampling(link, decoder, response)
        return _procedure(environment, sampling.pilots, sampling.decide)

    return with_decoder(environment, around, angles_per_lobe=PER_LOBE, holds_posterior=True)


def _whole_areas(slots: int) -> np.ndarray:
    """No random pilot has a sector, so each counts as covering all angles."""
    return np.full(slots, np.pi**2)


def _random_beams(keys: Settings, environment: Environment, slots: int) -> ArrayBeams:
    maker, rng = environment.bs, np.random.default_rng(keys.values.get("alignment.beam_seed", 0))
    weights = complex_normal((slots, maker.array.elements), rng)
    return ArrayBeams(maker.array, settable(weights, maker.hardware))


def _array_beams(environment: Environment) -> ArrayBeams:
    end = environment.drafted.planned.bs
    if not (isinstance(end.beams, ArrayBeams) and isinstance(end.data_beams, ArrayBeams)):
        raise InputError(f"{environment.scheme.words} needs Parts whose beams are ArrayBeams.")
    return end.beams


def _procedure(environment: Environment, pilots: Any, decide: Any) -> Procedure:
    """Return the planned procedure of a `Scheme` with these `pilots` and `decide`."""
    name, slots = environment.scheme.kind.name, environment.drafted.planned.slots
    scheme = Scheme(name=name, pilots=pilots, slots=slots, decide=decide)
    return replace(planned_procedure(environment, SchemeAdapter(scheme)), holds_weights=True)


def _check_known_gain(keys: Settings) -> None:
    searches.require_weights("hiepm-known-gain", keys)
    searches.require_phases("hiepm-known-gain", keys)


def _check_pursuit(keys: Settings) -> None:
    searches.require_weights("omp", keys)
    searches.require_phases("omp", keys)
    searches.warn_of_fast_fading("omp", keys)


ENTRIES = (
    SchemeKind(
        name="hiepm-known-gain",
        description="hiePM with a genie that knows the path's complex gain.",
        keys=(*SEARCH_KEYS, "receiver.prior"),
        reads=PHASE_KEYS,
        check=_check_known_gain,
        plan=plan_matching,
        build=_build_known_gain,
        size=searches.size,
        adaptive=True,
        picked_by="alignment.search",
    ),
    SchemeKind(
        name="omp",
        description="Random beams, and matching pursuit for one path.",
        keys=(*SEARCH_KEYS, "receiver.prior", "alignment.beam_seed"),
        reads=(*PHASE_KEYS, "channel."),
        check=_check_pursuit,
        plan=_plan_pursuit,
        build=_build_pursuit,
        size=searches.size,
        picked_by="alignment.search",
    ),
    SchemeKind(
        name="posterior-sampling",
        description="Random beams in the shape of the posterior.",
        keys=(*SEARCH_KEYS, *POSTERIOR_KEYS),
        check=partial(searches.require_weights, "posterior-sampling"),
        plan=_plan_sampling,
        build=_build_sampling,
        size=searches.size,
        adaptive=True,
        takes_posterior_decoder=True,
        keeps_posterior=True,
        picked_by="alignment.search",
    ),
)
