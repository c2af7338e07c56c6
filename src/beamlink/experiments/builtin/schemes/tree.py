"""The entries of the searches that descend a binary tree of beams."""

from beamlink.experiments.builtin.decoders import POSTERIOR_KEYS
from beamlink.experiments.builtin.schemes.searches import SEARCH_KEYS
from beamlink.experiments.kinds.scheme import SchemeKind

ENTRIES = (
    SchemeKind(
        name="bisection",
        description="Sound both halves of what is left, and keep the stronger.",
        keys=(*SEARCH_KEYS, "alignment.energy"),
        has_sectors=True,
        adaptive=True,
        takes_posterior_decoder=True,
        picked_by="alignment.search",
    ),
    SchemeKind(
        name="hiepm",
        description="Sound the node of the tree whose posterior is nearest to a half.",
        keys=(*SEARCH_KEYS, *POSTERIOR_KEYS),
        has_sectors=True,
        adaptive=True,
        takes_posterior_decoder=True,
        keeps_posterior=True,
        picked_by="alignment.search",
    ),
)
