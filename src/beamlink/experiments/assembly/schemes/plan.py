"""A plan: both ends' sectors and beams, and the steps that all ways of making one share."""

import math
from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, Regions
from beamlink.arrays.panels import aperture_of
from beamlink.arrays.regions.codebooks import multi_width, overlaps, with_sectors
from beamlink.arrays.regions.tiles import AnySectors
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.schemes.coded import ue_code
from beamlink.experiments.scenario import Scenario
from beamlink.phy import WaterFilling
from beamlink.phy.link import End


@dataclass(frozen=True, eq=False)
class Plan:
    """`slot_areas_rad2` and `energy_shares` are (L,). The shares are in proportion to energies.

    With `free_pilots`, the search makes up its own weights, and the beams are only typical of them.
    """

    bs: End
    ue: End
    slot_areas_rad2: Floats
    energy_shares: Floats
    feedback_bits: int | None
    feedback_rounds: int = 1
    free_pilots: bool = False
    notes: tuple[str, ...] = ()
    water_filling: WaterFilling | None = None
    design_error_probability: float | None = None


def bits_for(choices: int) -> int:
    return math.ceil(math.log2(choices))


def with_data_codebook(scenario: Scenario, maker: BeamMaker, end: End, parts: Parts) -> End:
    """A least-outage receiver picks from beams of many widths, not one a sector.

    The sectors' own beams are among them, so that it can do all that a simpler decoder does.
    """
    if scenario.receiver.decoder != "least-outage":
        return end
    count = 2**scenario.receiver.feedback_bits // len(ue_code(scenario))
    if count < 1:
        raise InputError(
            "receiver.feedback_bits are too few to name the user's own sector. Raise it."
        )
    span = end.sectors.span
    regions = multi_width(span, aperture_of(maker.array), count, wrap=maker.wraps(span))
    size, sectors = aperture_of(maker.array), len(end.sectors)
    gives_own_beams = scenario.beams.data_file or parts.data_beams
    resolved = sectors <= 2 * math.prod(size.lobes(span))  # Narrower ones gain nothing on a lobe.
    if resolved and sectors >= count and not gives_own_beams:
        warn(
            f"receiver.feedback_bits cannot name the {sectors} sectors' own beams and wider ones "
            'too, so "least-outage" can do worse than a simpler decoder. Raise it.'
        )
    if gives_own_beams or not resolved or sectors >= count:
        nearest = overlaps(end.sectors, regions, size).argmax(axis=1)
        return replace(end, data_regions=regions, data_beams=maker(regions), sector_beams=nearest)
    regions, places = with_sectors(regions, end.sectors, size, count)
    beams = maker(regions)
    if isinstance(beams, ArrayBeams) and isinstance(end.data_beams, ArrayBeams):
        weights = beams.weights.copy()
        weights[places] = end.data_beams.weights
        beams = ArrayBeams(beams.array, weights)
    return replace(end, data_regions=regions, data_beams=beams, sector_beams=places)


def resolution_notes(maker: BeamMaker, sectors: AnySectors) -> tuple[str, ...]:
    """Narrow sectors are a finding. If the array cannot resolve so many at all, also a warning."""
    if maker.method is None or len(sectors) == 1:
        return ()
    regions, size = sectors.regions, maker.aperture
    line = regions.line
    ends = line.bounds_rad if isinstance(regions, Regions) else regions.bands.boxes(line.bounds_rad)
    lobes = np.bincount(line.owner, np.diff(np.sin(ends[:, :2]))[:, 0], len(sectors)) * size.width
    if size.height:
        np.minimum.at(lobes, line.owner, np.diff(np.sin(ends[:, 2:]))[:, 0] * size.height)
    narrow = int((lobes < 0.886).sum())  # Half-power width.
    if not narrow:
        return ()
    uneven = lobes.mean() >= 0.886
    remedy = 'Set sectors.widths = "equal-sine"' if uneven else "Use fewer sectors or more elements"
    note = (
        f"{narrow:,} of {len(sectors):,} sectors are narrower than the array resolves, so their "
        f"beams overlap. {remedy} to avoid it."
    )
    if not uneven:
        warn(note)
    return (note,)
