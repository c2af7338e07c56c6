"""The entries of the schemes that end on any weights, and so have no sectors."""

from beamlink.experiments.builtin.schemes import searches
from beamlink.experiments.builtin.schemes.searches import PHASE_KEYS
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.searches import FEEDBACK_FAULTS


def _check_sparse_bayes(keys: Settings) -> None:
    searches.require_phases("sparse-bayes", keys)
    searches.warn_of_fast_fading("sparse-bayes", keys)


ENTRIES = (
    SchemeKind(
        name="sparse-bayes",
        description="Adaptive pilots for a few paths, ending on the weights of most expected gain.",
        keys=("alignment.slots", "receiver.prior", "channel.paths"),
        reads=(*PHASE_KEYS, "channel."),
        check=_check_sparse_bayes,
        adaptive=True,
        picked_by="alignment.search",
    ),
    SchemeKind(
        name="perfect",
        description="A genie that sends no pilots, and sets the best weights. It is the bound.",
        reads=FEEDBACK_FAULTS,
        check=lambda keys: keys.refuse(FEEDBACK_FAULTS, "perfect alignment, which has no feedback"),
        sends_pilots=False,
        picked_by="alignment.search",
    ),
)
