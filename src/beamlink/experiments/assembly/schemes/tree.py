"""The binary tree of beams that an adaptive search walks."""

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays.codebooks import binary_tree
from beamlink.experiments.assembly import beam_makers
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.schemes import coded
from beamlink.experiments.assembly.schemes.plan import (
    Plan,
    bits_for,
    warn_of_resolution,
    with_data_codebook,
)
from beamlink.experiments.scenario import Scenario
from beamlink.phy.link import End


def tree_size(scenario: Scenario) -> tuple[int, int]:
    """The levels and slots of an adaptive search."""
    alignment = scenario.alignment
    levels = alignment.levels or max(1, bits_for(scenario.array.elements))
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
    beams, data_beams = maker(binary_tree(sectors)), maker(sectors.regions)
    bs = End(sectors, no_words, beams, sectors.regions, data_beams, maker.aperture_wavelengths)
    bs = beam_makers.with_own_beams(with_data_codebook(scenario, maker, bs), parts)
    if not parts.beams:
        warn_of_resolution(maker, sectors)
    span_area = np.pi * sectors.regions.widths_rad.sum()
    final_bits = bits_for(len(bs.data_beams))
    if scenario.alignment.search == "bisection":
        areas = span_area / 2.0 ** np.repeat(np.arange(1, levels + 1), slots // levels)
        rounds = levels
        bits = levels if scenario.receiver.decoder == "hard" else levels - 1 + final_bits
    else:  # The user holds the posterior, and names each next beam. It aims at half the users.
        areas = np.full(slots, span_area / 2)
        rounds, bits = slots, (slots - 1) * bits_for(len(beams)) + final_bits
    shares = areas if scenario.alignment.energy == "by-area" else np.ones(slots)
    return Plan(bs, ue, areas, shares, bits, rounds)
