"""Codes, water-filling, pilots, the sample kernel, detection, decoding and the data phase."""

from beamlink.phy.code_families import named_code
from beamlink.phy.codes import Code, linear_code
from beamlink.phy.data_phase import DataPhase
from beamlink.phy.decoders import HardDecoder, StrongestSlotDecoder
from beamlink.phy.detector import (
    reading_probability,
    sectored_error_probability,
    sectored_snr,
    sectored_threshold,
)
from beamlink.phy.kernel import matched_filter
from beamlink.phy.ordering import few_edges_order
from beamlink.phy.pilots import golay_pair, m_sequence, zadoff_chu
from beamlink.phy.search import Decision, Decoder, Reception, Search, Sounder
from beamlink.phy.water_filling import (
    WaterFilling,
    correction_probability,
    exact_power,
    misalignment_bound,
    power_bound,
    water_filling,
)

__all__ = [
    "Code",
    "DataPhase",
    "Decision",
    "Decoder",
    "HardDecoder",
    "Reception",
    "Search",
    "Sounder",
    "StrongestSlotDecoder",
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
