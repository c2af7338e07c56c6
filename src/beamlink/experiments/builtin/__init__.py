"""beamlink's own kinds of channel, scheme, decoder and metric, with one entry for each."""

from beamlink.experiments.builtin import metrics

ENTRIES = metrics.ENTRIES
