"""The entry of the search in two stages, over the DFT grid at one end or at both."""

from dataclasses import replace

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink.arrays import ArrayBeams
from beamlink.arrays.synthesis.dft_grid import DftGrid
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Plan, bits_for
from beamlink.experiments.assembly.procedures import planned_procedure
from beamlink.experiments.assembly.receiving.receivers import with_decoder
from beamlink.experiments.builtin.schemes.plan_steps import single_element_end, with_data_codebook
from beamlink.experiments.builtin.schemes.sweep import GRID_KEYS, GRID_READS, require_uniform_array
from beamlink.experiments.kinds.keys import Key, Need
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import element_count
from beamlink.phy import Procedure
from beamlink.phy.link import End
from beamlink.phy.receivers.bayesian import PosteriorDecoder
from beamlink.phy.schemes.two_stage import BeamGroups, TwoStage

_KEYS = (
    Key(
        "wide_beams",
        None,
        "Two-stage: the base station's wide beams. Default: those that take the fewest slots.",
        type=int,
        at_least=1,
        at_most=MAX_SLOTS,
    ),
    Key(
        "ue_wide_beams",
        None,
        "Two-stage: the same at the user. With 1, the user sweeps only in the second stage.",
        type=int,
        at_least=1,
        at_most=MAX_SLOTS,
        needs=(Need("an array at the user", lambda keys: element_count(keys, "ue_array") > 1),),
    ),
)


def _grids(keys: Settings, environment: Environment) -> tuple[DftGrid, DftGrid]:
    """Return the narrow beams of the base station, and those of the user."""
    bs = environment.bs.dft_grid(environment.tiling().span, keys["beams.dft_grid"] or 1)
    ue = environment.ue.dft_grid(environment.ue_tiling().span)
    if len(bs) * len(ue) > MAX_CODEWORDS:
        raise InputError(
            f"The two ends' DFT beams make {len(bs) * len(ue):,} pairs, and the limit is "
            f"{MAX_CODEWORDS:,}. Lower beams.dft_grid, or narrow the sectors' spans."
        )
    return bs, ue


def _search(keys: Settings, environment: Environment) -> TwoStage:
    bs, ue = _grids(keys, environment)
    ue_count = keys["ue_wide_beams"] if len(ue) > 1 else None
    search = TwoStage(
        _groups(bs, keys["wide_beams"], "scheme.wide_beams"),
        _groups(ue, ue_count, "scheme.ue_wide_beams"),
    )
    if (slots := sum(search.stages)) > MAX_SLOTS:
        raise InputError(
            f"The two stages would take {slots:,} slots, and the limit is {MAX_SLOTS:,}. Leave out "
            "scheme.wide_beams, or lower beams.dft_grid."
        )
    return search


def _groups(grid: DftGrid, count: int | None, dotted: str) -> BeamGroups:
    if count and count > len(grid):
        raise InputError(f"{dotted} must be at most the {len(grid)} narrow beams. Lower it.")
    groups = BeamGroups.of_grid(grid.places, count)
    if count and groups.wide_beams < count:
        warn(
            f"The panel's beams do not fall into {count} blocks of rows and columns, so {dotted} "
            f"gives {groups.wide_beams}."
        )
    return groups


def _end(maker: BeamMaker, grid: DftGrid, groups: BeamGroups) -> End:
    """Return an end whose pilots are the wide beams, and then the narrow ones."""
    narrow = maker.dft_end(grid)
    assert isinstance(narrow.beams, ArrayBeams)
    no_words = np.zeros((len(grid), 0), dtype=np.uint8)
    if len(grid) == 1:
        return replace(narrow, codewords=no_words)
    is_inside = np.eye(groups.wide_beams, dtype=np.uint8)[groups.owner]
    wide = maker.weights(narrow.sectors.unions(is_inside))
    beams = ArrayBeams(maker.array, np.vstack([wide, narrow.beams.weights]))
    return replace(narrow, codewords=no_words, beams=beams)


def _plan(keys: Settings, environment: Environment) -> Plan:
    search, (grid, ue_grid) = _search(keys, environment), _grids(keys, environment)
    ue = single_element_end(environment)
    if environment.ue.array.elements > 1:
        ue = _end(environment.ue, ue_grid, search.ue)
    bs = with_data_codebook(environment, _end(environment.bs, grid, search.bs), ue)
    wide_slots, narrow_slots = search.stages
    # Every beam of a stage gets the same energy, so that their outputs can be compared.
    whole_rad2 = bs.sectors.regions.widths_rad.sum() * ue.sectors.regions.widths_rad.sum()
    mean_areas_rad2 = whole_rad2 / np.array([wide_slots, len(bs.sectors) * len(ue.sectors)])
    areas_rad2 = np.repeat(mean_areas_rad2, search.stages)
    weighs_all = environment.decoder.kind.keeps_posterior
    last_choices = len(bs.data_beams) * len(ue.data_beams) if weighs_all else narrow_slots
    return Plan(
        name=f"two-stage({wide_slots} + {narrow_slots})",
        bs=bs,
        ue=ue,
        stages=search.stages,
        slot_areas_rad2=areas_rad2,
        energy_shares=areas_rad2
        if keys["alignment.energy"] == "by-area"
        else np.ones(len(areas_rad2)),
        feedback_bits=bits_for(wide_slots) + bits_for(last_choices),
    )


def _build(keys: Settings, environment: Environment) -> Procedure:
    search = _search(keys, environment)
    if not environment.decoder.kind.keeps_posterior:
        return planned_procedure(environment, search)

    def around(decoder: PosteriorDecoder) -> Procedure:
        return planned_procedure(environment, replace(search, decoder=decoder))

    return with_decoder(environment, around, own_decision=search.strongest_pair)


def _size(keys: Settings, environment: Environment) -> tuple[int, int]:
    search = _search(keys, environment)
    return len(search.bs.owner) * len(search.ue.owner), sum(search.stages)


TWO_STAGE = SchemeKind(
    name="two-stage",
    description="Wide beams, and then the DFT beams within the strongest, at one end or both.",
    keys=(*_KEYS, *GRID_KEYS, "alignment.energy"),
    reads=GRID_READS,
    check=require_uniform_array,
    plan=_plan,
    build=_build,
    size=_size,
    adaptive=True,
    decoder="strongest",
    takes_posterior_decoder=True,
)
