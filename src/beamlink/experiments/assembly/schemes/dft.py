"""The base station's end for an exhaustive search over the DFT grid."""

import numpy as np

from beamlink._errors import InputError
from beamlink._limits import MAX_SLOTS
from beamlink.arrays import ArrayBeams, LinearArray, PlanarArray
from beamlink.arrays.synthesis.dft_grid import DftGrid
from beamlink.arrays.transmitter import settable
from beamlink.experiments.assembly import layouts
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.schemes.coded import ue_code
from beamlink.experiments.scenario import Scenario
from beamlink.phy.link import End


def dft_grid(scenario: Scenario) -> DftGrid:
    array = layouts.bs_array(scenario)
    assert isinstance(array, LinearArray | PlanarArray)
    grid = DftGrid(array, layouts.bs_tiling(scenario).span, scenario.beams.dft_grid or 1)
    if (slots := len(grid) * ue_code(scenario).length) > MAX_SLOTS:
        raise InputError(
            f"beams.dft_grid would take {slots:,} slots, and the limit is {MAX_SLOTS:,}. Lower it, "
            "or narrow the sectors' spans."
        )
    return grid


def dft_end(scenario: Scenario, maker: BeamMaker) -> End:
    """Each beam is one slot's pilot, and its own sector's data beam."""
    grid, hardware = dft_grid(scenario), maker.hardware
    weights = settable(grid.weights() * hardware.window(maker.array.elements), hardware)
    sectors, beams = grid.sectors(), ArrayBeams(maker.array, weights)
    words = np.eye(len(grid), dtype=np.uint8)
    return End(sectors, words, beams, sectors.regions, beams, maker.aperture)
