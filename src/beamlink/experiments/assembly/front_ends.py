"""From a scenario to its receiver's front end, and to the taps that reach it."""

import math

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays import Array
from beamlink.arrays.panels import Panel
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly import layouts
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import pilot_length
from beamlink.phy.samples.front_end import FrontEnd
from beamlink.phy.samples.taps import Band, squint_orders
from beamlink.phy.sounding import Sounding

_MAX_SQUINT_ORDERS = 40


def sounding(scenario: Scenario) -> Sounding:
    """Return how the scenario's pilots are sent and heard."""
    impairments, level_db = scenario.impairments, scenario.impairments.interference_db
    return Sounding(
        samples=scenario.run.engine == "samples",
        pilot=(scenario.alignment.pilot, pilot_length(scenario)),
        slot_samples=scenario.link.slot_us * scenario.link.bandwidth_mhz,
        band=band(scenario),
        front_end=front_end(scenario),
        timing_samples=impairments.timing_samples,
        interference=None if level_db is None else from_db(level_db),
        same_pilot=impairments.interference_pilot == "same",
    )


def front_end(scenario: Scenario) -> FrontEnd:
    impairments, rate_hz = scenario.impairments, scenario.link.bandwidth_mhz * 1e6
    window = scenario.receiver.window_samples or impairments.timing_samples + 1
    return FrontEnd(
        offset_turns=impairments.carrier_offset_hz / rate_hz,
        walk_turns=math.sqrt(impairments.linewidth_hz / rate_hz / (2 * np.pi)),
        adc_bits=impairments.adc_bits,
        window=window,
        segments=scenario.receiver.segments,
        energy=scenario.receiver.combining == "energy" and window > 1,
    )


def orders(scenario: Scenario) -> int:
    """How many shapes across the band describe a path: 1 without squint."""
    if not scenario.impairments.squint:
        return 1
    aperture = _extent(layouts.bs_array(scenario)) + _extent(
        layouts.uniform_array(scenario.ue_array)
    )
    needed = squint_orders(aperture, _relative_bandwidth(scenario))
    if needed > _MAX_SQUINT_ORDERS or _relative_bandwidth(scenario) > 1:
        raise InputError(
            "impairments.squint is modelled while aperture × bandwidth / carrier is under 19, and "
            "the band is narrower than the carrier. Lower link.bandwidth_mhz or array.elements."
        )
    return needed


def _extent(array: Array) -> float:
    """In wavelengths, from the first element to the farthest."""
    if isinstance(array, Panel):
        return 2 * float(
            np.linalg.norm(array.positions - array.positions.mean(axis=0), axis=1).max()
        )
    return array.aperture_wavelengths / array.elements * (array.elements - 1)


def band(scenario: Scenario) -> Band:
    return Band(
        sample_rate_hz=scenario.link.bandwidth_mhz * 1e6 * scenario.channel.wideband,
        relative_bandwidth=_relative_bandwidth(scenario),
        orders=orders(scenario),
    )


def _relative_bandwidth(scenario: Scenario) -> float:
    return scenario.link.bandwidth_mhz / scenario.link.carrier_ghz / 1e3
