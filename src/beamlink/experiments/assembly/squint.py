"""How finely the band must be described when beams point elsewhere away from the carrier."""

from dataclasses import replace

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays import Array
from beamlink.arrays.panels import Panel
from beamlink.phy.samples.taps import squint_orders
from beamlink.phy.sounding import Sounding

_MAX_SQUINT_ORDERS = 40


def with_squint(sounding: Sounding, array: Array, ue_array: Array) -> Sounding:
    """Return the sounding with enough shapes across the band for the squint of these arrays."""
    relative_bandwidth = sounding.band.relative_bandwidth
    orders = squint_orders(_extent(array) + _extent(ue_array), relative_bandwidth)
    if orders > _MAX_SQUINT_ORDERS or relative_bandwidth > 1:
        raise InputError(
            "impairments.squint is modelled while aperture × bandwidth / carrier is under 19, and "
            "the band is narrower than the carrier. Lower link.bandwidth_mhz or array.elements."
        )
    return replace(sounding, band=replace(sounding.band, orders=orders))


def _extent(array: Array) -> float:
    """Return the distance between the two farthest elements, in wavelengths."""
    if isinstance(array, Panel):
        from_centre = array.positions - array.positions.mean(axis=0)
        return 2 * float(np.linalg.norm(from_centre, axis=1).max())
    return array.aperture_wavelengths / array.elements * (array.elements - 1)
