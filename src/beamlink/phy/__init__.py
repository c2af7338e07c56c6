"""Codes, water-filling, pilots, the sample kernel, detection, decoding and the data phase."""

from beamlink.phy.codes.code import Code, linear_code
from beamlink.phy.codes.families import named_code
from beamlink.phy.codes.ordering import few_edges_order
from beamlink.phy.codes.water_filling import (
    WaterFilling,
    correction_probability,
    exact_power,
    misalignment_bound,
    power_bound,
    water_filling,
)
from beamlink.phy.data.phase import DataPhase
from beamlink.phy.exact.detector import (
    reading_probability,
    sectored_error_probability,
    sectored_snr,
    sectored_threshold,
)
from beamlink.phy.receivers.decoders import HardDecoder, StrongestSlotDecoder
from beamlink.phy.receivers.search import Decision, Decoder, Reception, Search, Sounder
from beamlink.phy.samples.kernel import matched_filter
from beamlink.phy.samples.pilots import golay_pair, m_sequence, zadoff_chu
from beamlink.phy.schemes.frame import Frame
from beamlink.phy.schemes.procedure import Procedure
from beamlink.phy.schemes.radio import Radio
from beamlink.phy.schemes.scheme import Observation, Scheme
from beamlink.phy.schemes.truth import Truth

__all__ = [
    "Code",
    "DataPhase",
    "Decision",
    "Decoder",
    "Frame",
    "HardDecoder",
    "Observation",
    "Procedure",
    "Radio",
    "Reception",
    "Scheme",
    "Search",
    "Sounder",
    "StrongestSlotDecoder",
    "Truth",
    "WaterFilling",
    "correction_probability",
    "exact_power",
    "few_edges_order",
    "golay_pair",
    "linear_code",
    "m_sequence",
    "matched_filter",
    "misalignment_bound",
    "named_code",
    "power_bound",
    "reading_probability",
    "sectored_error_probability",
    "sectored_snr",
    "sectored_threshold",
    "water_filling",
    "zadoff_chu",
]
