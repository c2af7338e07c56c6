"""The entries of the searches that descend a binary tree of beams."""

from dataclasses import replace

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays.regions.codebooks import binary_tree
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Plan, bits_for
from beamlink.experiments.assembly.procedures import planned_procedure
from beamlink.experiments.assembly.receiving.receivers import with_decoder
from beamlink.experiments.builtin.decoders import POSTERIOR_KEYS
from beamlink.experiments.builtin.schemes import searches
from beamlink.experiments.builtin.schemes.searches import SEARCH_KEYS, levels_and_slots
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy import Procedure
from beamlink.phy.receivers.bayesian import PosteriorDecoder
from beamlink.phy.schemes.tree_searches import Bisection, PosteriorMatching


def _bisection_size(keys: Settings, environment: Environment) -> tuple[int, int]:
    levels, slots = levels_and_slots(keys, environment)
    if slots % (2 * levels):
        raise InputError(
            f"alignment.slots must be a multiple of {2 * levels}: bisection sounds both halves at "
            f"each of its {levels} levels. Change it, or alignment.levels."
        )
    return 1, slots


def _plan_bisection(keys: Settings, environment: Environment) -> Plan:
    levels, slots = levels_and_slots(keys, environment)[0], _bisection_size(keys, environment)[1]
    sectors = searches.leaves(keys, environment)
    span_rad2 = np.pi * sectors.regions.widths_rad.sum()
    areas_rad2 = span_rad2 / 2.0 ** np.repeat(np.arange(1, levels + 1), slots // levels)
    beams = environment.bs(binary_tree(sectors))
    plan = searches.search_plan(environment, sectors, beams, areas_rad2, rounds=levels)
    # Each level takes a bit. A decoder names any data beam in place of the last one.
    last_bits = bits_for(len(plan.bs.data_beams)) if environment.decoder.kind.keeps_posterior else 1
    shares = areas_rad2 if keys["alignment.energy"] == "by-area" else np.ones(slots)
    return replace(plan, energy_shares=shares, feedback_bits=levels - 1 + last_bits)


def _build_bisection(keys: Settings, environment: Environment) -> Procedure:
    levels, slots = levels_and_slots(keys, environment)
    bisection = Bisection(levels, repeats=slots // (2 * levels))
    if not environment.decoder.kind.keeps_posterior:
        return planned_procedure(environment, bisection)

    def around(decoder: PosteriorDecoder) -> Procedure:
        return planned_procedure(environment, replace(bisection, decoder=decoder))

    return with_decoder(environment, around, own_decision=bisection.last_half)


def plan_matching(keys: Settings, environment: Environment) -> Plan:
    """Return the plan of a search that sounds one node of the tree in each slot."""
    slots, sectors = levels_and_slots(keys, environment)[1], searches.leaves(keys, environment)
    # The user holds the posterior, and names each next beam. That aims at half of the users.
    areas_rad2 = np.full(slots, np.pi * sectors.regions.widths_rad.sum() / 2)
    beams = environment.bs(binary_tree(sectors))
    plan = searches.search_plan(environment, sectors, beams, areas_rad2, rounds=slots)
    bits = (slots - 1) * bits_for(len(beams)) + bits_for(len(plan.bs.data_beams))
    return replace(plan, feedback_bits=bits)


def _plan_hiepm(keys: Settings, environment: Environment) -> Plan:
    return replace(plan_matching(keys, environment), users_per_block=_room_for_posteriors)


def _room_for_posteriors(users: int) -> int:
    return users // 32


def _build_hiepm(keys: Settings, environment: Environment) -> Procedure:
    levels, slots = levels_and_slots(keys, environment)

    def around(decoder: PosteriorDecoder) -> Procedure:
        return planned_procedure(environment, PosteriorMatching(levels, slots, decoder))

    return with_decoder(environment, around, holds_posterior=True)


ENTRIES = (
    SchemeKind(
        name="bisection",
        description="Sound both halves of what is left, and keep the stronger.",
        keys=(*SEARCH_KEYS, "alignment.energy"),
        plan=_plan_bisection,
        build=_build_bisection,
        size=_bisection_size,
        adaptive=True,
        takes_posterior_decoder=True,
        picked_by="alignment.search",
    ),
    SchemeKind(
        name="hiepm",
        description="Sound the node of the tree whose posterior is nearest to a half.",
        keys=(*SEARCH_KEYS, *POSTERIOR_KEYS),
        plan=_plan_hiepm,
        build=_build_hiepm,
        size=searches.size,
        adaptive=True,
        takes_posterior_decoder=True,
        keeps_posterior=True,
        picked_by="alignment.search",
    ),
)
