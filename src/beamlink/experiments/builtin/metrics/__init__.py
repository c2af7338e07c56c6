"""The built-in metrics, in the order in which results list them."""

from beamlink.experiments.builtin.metrics import beam_choice, coded_data, decoding, gain, link

ENTRIES = (
    *decoding.ENTRIES,
    *link.COSTS,
    *gain.ENTRIES,
    *link.RATES,
    *beam_choice.ENTRIES,
    *link.DELAYS,
    *coded_data.ENTRIES,
)
