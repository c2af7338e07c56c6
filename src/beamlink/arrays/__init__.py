"""Array geometry, sectors, beam synthesis and hardware limits. Angles are in radians."""

from beamlink.arrays.angles import directions
from beamlink.arrays.beams import ArrayBeams, BeamPairs, Beams, SectoredBeams, gain, unit_norm
from beamlink.arrays.elements import element_gain
from beamlink.arrays.geometry import Array
from beamlink.arrays.hardware import Hardware, element_errors
from beamlink.arrays.maps import PatternMaps
from beamlink.arrays.measured import MeasuredArray, PatternBeams
from beamlink.arrays.panels import LinearArray, PlanarArray
from beamlink.arrays.positioned import PositionedArray
from beamlink.arrays.regions.intervals import Regions
from beamlink.arrays.regions.sectors import Sectors
from beamlink.arrays.regions.tiles import PlaneRegions, Tiles
from beamlink.arrays.synthesis.methods import synthesise

__all__ = [
    "Array",
    "ArrayBeams",
    "BeamPairs",
    "Beams",
    "Hardware",
    "LinearArray",
    "MeasuredArray",
    "PatternBeams",
    "PatternMaps",
    "PlanarArray",
    "PlaneRegions",
    "PositionedArray",
    "Regions",
    "SectoredBeams",
    "Sectors",
    "Tiles",
    "directions",
    "element_errors",
    "element_gain",
    "gain",
    "synthesise",
    "unit_norm",
]
