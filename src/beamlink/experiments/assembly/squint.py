"""How finely the band must be described when beams point elsewhere away from the carrier."""

from dataclasses import replace

from beamlink._errors import InputError
from beamlink.arrays import Array
from beamlink.arrays.panels import extent_wavelengths
from beamlink.phy.samples.taps import squint_orders
from beamlink.phy.sounding import Sounding

_MAX_SQUINT_ORDERS = 40


def with_squint(sounding: Sounding, array: Array, ue_array: Array) -> Sounding:
    """Return the sounding with enough shapes across the band for the squint of these arrays."""
    relative_bandwidth = sounding.band.relative_bandwidth
    orders = squint_orders(
        extent_wavelengths(array) + extent_wavelengths(ue_array), relative_bandwidth
    )
    if orders > _MAX_SQUINT_ORDERS or relative_bandwidth > 1:
        raise InputError(
            "impairments.squint is modelled while aperture × bandwidth / carrier is under 19, and "
            "the band is narrower than the carrier. Lower link.bandwidth_mhz or array.elements."
        )
    return replace(sounding, band=replace(sounding.band, orders=orders))
