"""The plan of a search without a code: 2^n sectors, and a tree of beams or random ones."""

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays import ArrayBeams
from beamlink.arrays.regions.codebooks import binary_tree
from beamlink.arrays.transmitter import settable
from beamlink.channels.fading import complex_normal
from beamlink.experiments.assembly import beam_makers, layouts
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.schemes import coded
from beamlink.experiments.assembly.schemes.plan import (
    Plan,
    bits_for,
    resolution_notes,
    with_data_codebook,
)
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.searches import TREES
from beamlink.phy.link import End


def tree_size(scenario: Scenario) -> tuple[int, int]:
    """The levels and slots of an adaptive search."""
    alignment = scenario.alignment
    lobes, tiling = layouts.element_count(scenario), layouts.bs_tiling(scenario)
    if tiling.aperture.height:
        lobes = min(lobes, round(2 * tiling.aperture.width) * layouts.lobe_rows(tiling))
    levels = alignment.levels or max(1, bits_for(max(lobes, 1)))
    slots = alignment.slots or 2 * levels
    if alignment.search == "bisection" and slots % (2 * levels):
        raise InputError(
            f"alignment.slots must be a multiple of {2 * levels}: bisection sounds both halves at "
            f"each of its {levels} levels. Change it, or alignment.levels."
        )
    return levels, slots


def tree_plan(scenario: Scenario, maker: BeamMaker, ue: End, parts: Parts) -> Plan:
    levels, slots = tree_size(scenario)
    sectors = coded.divide(scenario, np.ones(2**levels))
    no_words = np.zeros((len(sectors), 0), dtype=np.uint8)
    search, data_beams = scenario.alignment.search, maker(sectors.regions)
    if search == "posterior-sampling" and parts.beams and not parts.search:
        raise InputError('"posterior-sampling" makes up its own pilots. Leave out Parts.beams.')
    beams = maker(binary_tree(sectors)) if search in TREES else _random(scenario, maker, slots)
    bs = End(sectors, no_words, beams, sectors.regions, data_beams, maker.aperture)
    bs = beam_makers.with_own_beams(with_data_codebook(scenario, maker, bs, parts), parts)
    notes = () if parts.beams else resolution_notes(maker, sectors)
    span_area = np.pi * sectors.regions.widths_rad.sum()
    final_bits = bits_for(len(bs.data_beams))
    if search not in TREES:  # No pilot has a sector, so each counts as covering all angles.
        areas = np.full(slots, np.pi**2)
        if search == "omp":
            return Plan(bs, ue, areas, areas, final_bits, notes=notes)
        return Plan(bs, ue, areas, areas, None, slots, free_pilots=True, notes=notes)
    if search == "bisection":
        areas = span_area / 2.0 ** np.repeat(np.arange(1, levels + 1), slots // levels)
        rounds = levels
        bits = levels if scenario.receiver.decoder == "hard" else levels - 1 + final_bits
    else:  # The user holds the posterior, and names each next beam. It aims at half the users.
        areas = np.full(slots, span_area / 2)
        rounds, bits = slots, (slots - 1) * bits_for(len(beams)) + final_bits
    shares = areas if scenario.alignment.energy == "by-area" else np.ones(slots)
    return Plan(bs, ue, areas, shares, bits, rounds, notes=notes)


def _random(scenario: Scenario, maker: BeamMaker, slots: int) -> ArrayBeams:
    rng = np.random.default_rng(scenario.alignment.beam_seed)
    weights = complex_normal((slots, maker.array.elements), rng)
    return ArrayBeams(maker.array, settable(weights, maker.hardware))
