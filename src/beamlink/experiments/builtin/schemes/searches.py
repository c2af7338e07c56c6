"""What the searches without a code share: their keys, their size, and their 2^n sectors."""

import math

import numpy as np

from beamlink._errors import warn
from beamlink._types import Floats
from beamlink.arrays import Beams
from beamlink.arrays.regions.tiles import AnySectors
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Plan, bits_for
from beamlink.experiments.builtin.schemes.plan_steps import (
    divide,
    lobe_rows,
    resolution_notes,
    single_element_end,
    with_data_codebook,
)
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.choices import chosen_channel
from beamlink.experiments.scenario.derived import has_real_beams
from beamlink.phy.link import End

SEARCH_KEYS = (
    *("alignment.levels", "alignment.slots", "beams.method", "sectors.widths", "sectors.wrap"),
    *("sectors.span_deg", "sectors.elevation_span_deg", "sectors.rows"),
)
PHASE_KEYS = ("receiver.segments", "receiver.combining")


def default_levels(environment: Environment) -> int:
    """Return the levels of a binary tree that has about one leaf a lobe."""
    lobes, tiling = environment.stated_elements, environment.tiling()
    if tiling.aperture.height:
        lobes = min(lobes, round(2 * tiling.aperture.width) * lobe_rows(tiling))
    return max(1, bits_for(max(lobes, 1)))


def levels_and_slots(keys: Settings, environment: Environment) -> tuple[int, int]:
    """Return the levels of a search, and its slots."""
    levels = keys["alignment.levels"] or default_levels(environment)
    return levels, keys["alignment.slots"] or 2 * levels


def size(keys: Settings, environment: Environment) -> tuple[int, int]:
    """Return the `size` of a search's entry. Its sectors take no room beside its slots."""
    return 1, levels_and_slots(keys, environment)[1]


def leaves(keys: Settings, environment: Environment) -> AnySectors:
    """Return the 2^levels sectors among which a search decides."""
    return divide(keys, environment, np.ones(2 ** levels_and_slots(keys, environment)[0]))


def search_plan(
    environment: Environment, sectors: AnySectors, beams: Beams, areas_rad2: Floats, rounds: int
) -> Plan:
    """Return the plan of a search that has these beams to choose from.

    Its slots cover `areas_rad2`, (L,), and have energies in that proportion. They fall into so many
    `rounds` of equal length. Its feedback is the number of the data beam.
    """
    maker, slots, ue = environment.bs, len(areas_rad2), single_element_end(environment)
    no_words = np.zeros((len(sectors), 0), dtype=np.uint8)
    bs = End(sectors, no_words, beams, sectors.regions, maker(sectors.regions), maker.aperture)
    bs = with_data_codebook(environment, bs, ue)
    return Plan(
        name=f"{environment.scheme.kind.name}({slots})",
        bs=bs,
        ue=ue,
        stages=(slots // rounds,) * rounds,
        slot_areas_rad2=areas_rad2,
        energy_shares=areas_rad2,
        feedback_bits=bits_for(len(bs.data_beams)),
        sets_user_beams=False,
        notes=() if environment.parts.beams else resolution_notes(maker, sectors),
    )


def require_weights(name: str, keys: Settings) -> None:
    """Refuse the ideal beams for the scheme of this `name`."""
    if not has_real_beams(keys):
        keys.refuse(["beams.method"], f'the scheme "{name}", which needs weights')


def require_phases(name: str, keys: Settings) -> None:
    """Refuse a front end that sums energies, for the scheme of this `name`."""
    keys.refuse(PHASE_KEYS, f'the scheme "{name}", which needs phases')


def warn_of_fast_fading(name: str, keys: Settings) -> None:
    """Warn if the gain is new in each slot, which the scheme of this `name` does not expect."""
    channel = chosen_channel(keys)
    fading = channel.kind.fading and channel.kind.fading(channel.keys)
    if fading and fading.k_factor < math.inf and not fading.held:
        warn(
            f'The scheme "{name}" takes each path\'s gain to hold through the frame, but it fades '
            'anew in each slot. Set channel.fading = "frame" for the channel that it was made for.'
        )
