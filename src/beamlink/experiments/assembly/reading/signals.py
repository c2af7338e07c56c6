"""Read how the pilots are sent and heard."""

import math

from beamlink.channels.budget import from_db
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import pilot_length
from beamlink.phy.samples.front_end import FrontEnd
from beamlink.phy.samples.taps import Band
from beamlink.phy.sounding import Sounding


def sounding_at_carrier(keys: Settings) -> Sounding:
    """Return the engine, the pilot and its impairments, without beam squint."""
    interference_db, bandwidth_mhz = keys["impairments.interference_db"], keys["link.bandwidth_mhz"]
    return Sounding(
        samples=keys["run.engine"] == "samples",
        pilot=(keys["alignment.pilot"], pilot_length(keys)),
        slot_samples=keys["link.slot_us"] * bandwidth_mhz,
        band=Band(
            sample_rate_hz=bandwidth_mhz * 1e6 if keys["channel.wideband"] else 0.0,
            relative_bandwidth=bandwidth_mhz / keys["link.carrier_ghz"] / 1e3,
            orders=1,
        ),
        front_end=_front_end(keys),
        timing_samples=keys["impairments.timing_samples"],
        interference=None if interference_db is None else from_db(interference_db),
        same_pilot=keys["impairments.interference_pilot"] == "same",
    )


def _front_end(keys: Settings) -> FrontEnd:
    rate_hz = keys["link.bandwidth_mhz"] * 1e6
    window = keys["receiver.window_samples"] or keys["impairments.timing_samples"] + 1
    return FrontEnd(
        offset_turns=keys["impairments.carrier_offset_hz"] / rate_hz,
        walk_turns=math.sqrt(keys["impairments.linewidth_hz"] / rate_hz / (2 * math.pi)),
        adc_bits=keys["impairments.adc_bits"],
        window=window,
        segments=keys["receiver.segments"],
        energy=keys["receiver.combining"] == "energy" and window > 1,
    )
