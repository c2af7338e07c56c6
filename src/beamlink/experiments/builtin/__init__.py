"""beamlink's own kinds of channel, scheme, decoder and metric, with one entry for each."""

from beamlink.experiments.builtin import channels, decoders, metrics, schemes

ENTRIES = (*channels.ENTRIES, *schemes.ENTRIES, *decoders.ENTRIES, *metrics.ENTRIES)
