"""Readers and writers of users' files. Messages name the scenario key that settles a doubt."""

from beamlink.formats.codes import CodeFile, read_code
from beamlink.formats.patterns.array_response import read_array_response
from beamlink.formats.patterns.beam_patterns import read_patterns
from beamlink.formats.patterns.by_angle import Measured
from beamlink.formats.patterns.pattern_maps import MapsFile, read_pattern_maps
from beamlink.formats.positions import read_positions
from beamlink.formats.rays.array_orientation import place_arrays
from beamlink.formats.rays.rays_file import read_rays
from beamlink.formats.rays.sionna_rt import write_paths
from beamlink.formats.rays.traced import RaysFile
from beamlink.formats.weights.weights_file import WeightsFile, read_weights
from beamlink.formats.weights.writers import write_phase_states, write_weights

__all__ = [
    "CodeFile",
    "MapsFile",
    "Measured",
    "RaysFile",
    "WeightsFile",
    "place_arrays",
    "read_array_response",
    "read_code",
    "read_pattern_maps",
    "read_patterns",
    "read_positions",
    "read_rays",
    "read_weights",
    "write_paths",
    "write_phase_states",
    "write_weights",
]
