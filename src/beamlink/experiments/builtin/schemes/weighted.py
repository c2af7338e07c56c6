"""The entries of the searches that work with weights, and name the sector of one path."""

from functools import partial

from beamlink.experiments.builtin.decoders import POSTERIOR_KEYS
from beamlink.experiments.builtin.schemes import searches
from beamlink.experiments.builtin.schemes.searches import PHASE_KEYS, SEARCH_KEYS
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings


def _check_known_gain(keys: Settings) -> None:
    searches.require_weights("hiepm-known-gain", keys)
    searches.require_phases("hiepm-known-gain", keys)


def _check_pursuit(keys: Settings) -> None:
    searches.require_weights("omp", keys)
    searches.require_phases("omp", keys)
    searches.warn_of_fast_fading("omp", keys)


ENTRIES = (
    SchemeKind(
        name="hiepm-known-gain",
        description="hiePM with a genie that knows the path's complex gain.",
        keys=(*SEARCH_KEYS, "receiver.prior"),
        reads=PHASE_KEYS,
        check=_check_known_gain,
        has_sectors=True,
        adaptive=True,
        picked_by="alignment.search",
    ),
    SchemeKind(
        name="omp",
        description="Random beams, and matching pursuit for one path.",
        keys=(*SEARCH_KEYS, "receiver.prior", "alignment.beam_seed"),
        reads=(*PHASE_KEYS, "channel."),
        check=_check_pursuit,
        has_sectors=True,
        picked_by="alignment.search",
    ),
    SchemeKind(
        name="posterior-sampling",
        description="Random beams in the shape of the posterior.",
        keys=(*SEARCH_KEYS, *POSTERIOR_KEYS),
        check=partial(searches.require_weights, "posterior-sampling"),
        has_sectors=True,
        adaptive=True,
        takes_posterior_decoder=True,
        keeps_posterior=True,
        picked_by="alignment.search",
    ),
)
