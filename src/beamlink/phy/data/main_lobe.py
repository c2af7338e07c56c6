"""Whether the data beam's main lobe reaches the user.

A frame misses the main lobe if the beam gathers at least 13 dB less than its main lobe would from
the strongest path alone. That is no more than the first sidelobe of a uniform array gives.
"""

import numpy as np

from beamlink._types import Bools, Floats
from beamlink.arrays import ArrayBeams, BeamPairs, Beams, SectoredBeams, gain
from beamlink.arrays.angles import Aperture
from beamlink.arrays.panels import aperture_of

_SIDELOBE_LEVEL = 10**-1.3


def misses_main_lobe(beam_gain: Floats, main_lobe_gain: Floats, path_gain: Floats) -> Bools:
    """Return which frames miss. The three arguments broadcast, and leave out fast fading.

    `path_gain` is that of the strongest path, through one element at each end.
    """
    return beam_gain <= _SIDELOBE_LEVEL * main_lobe_gain * path_gain


def main_lobe_gains(beams: BeamPairs, areas_rad2: Floats, *, two_angles: bool) -> Floats:
    """Return the gain over one element in the main lobe of beams that cover these areas.

    That is an ideal sector's gain, as far as the arrays can give it. Measured patterns were not
    made to cover an area, so they count by their peaks.
    """
    if not isinstance(beams.bs, ArrayBeams | SectoredBeams):
        bs_peaks, ue_peaks = _peaks(beams.bs, two_angles), _peaks(beams.ue, two_angles=False)
        return np.kron(bs_peaks, ue_peaks)
    ideal = np.pi**2 / areas_rad2
    if isinstance(beams.bs, SectoredBeams):
        return ideal
    arrays = [each.array for each in (beams.bs, beams.ue) if isinstance(each, ArrayBeams)]
    for array in arrays:  # Beyond half a wavelength, grating lobes take a share of the power.
        size = aperture_of(array)
        ideal = ideal * min(1, array.elements / (2 * size.width * max(2 * size.height, 1)))
    return np.minimum(ideal, np.prod([array.elements for array in arrays]))


def _peaks(beams: Beams, two_angles: bool) -> Floats:
    grid = Aperture(16, 16).grid(2, 16) if two_angles else np.radians(np.arange(-90, 90.1, 0.25))
    return gain(beams, grid).max(axis=0)
