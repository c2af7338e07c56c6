"""Scenario keys for impairments of the pilots' samples. All need the `samples` engine."""

from typing import Literal

from beamlink.experiments.kinds.keys import given
from beamlink.experiments.scenario.fields import Decibels, Section, Whole, key


class ImpairmentsSection(Section):
    """Impairments of the pilots. Each needs the samples engine."""

    squint: bool = key(False, "Beams point elsewhere away from the carrier.")
    timing_samples: Whole = key(
        0, "The pilot arrives 0 to this many samples late, unknown to the receiver.", ge=0, le=4095
    )
    carrier_offset_hz: float = key(0.0, "Between the two ends' oscillators.")
    linewidth_hz: float = key(0.0, "Wiener phase noise with this 3 dB linewidth.", ge=0)
    adc_bits: Whole | None = key(None, "Resolution of the ADC, for I and for Q.", ge=1, le=16)
    interference_db: Decibels | None = key(
        None, "A second base station's pilot, Rayleigh faded: its energy over the noise density."
    )
    interference_pilot: Literal["other", "same"] = key(
        "other",
        "Whether it sends another pilot of the same family, or the same one.",
        given("impairments.interference_db"),
    )
