"""The entries of the schemes that end on any weights, and so have no sectors."""

from dataclasses import replace

from beamlink.arrays.angles import HALF_PLANE_RAD
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.receiving.priors import expected_directions
from beamlink.experiments.builtin.schemes import searches
from beamlink.experiments.builtin.schemes.searches import PHASE_KEYS
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.searches import FEEDBACK_FAULTS
from beamlink.phy import Scheme
from beamlink.phy.schemes.perfect import PERFECT


def _check_sparse_bayes(keys: Settings) -> None:
    searches.require_phases("sparse-bayes", keys)
    searches.warn_of_fast_fading("sparse-bayes", keys)


def _build_sparse_bayes(keys: Settings, environment: Environment) -> Scheme:
    from beamlink.phy.schemes.sparse import SparseBayes  # Its kernels are slow to load.

    tiling = environment.tiling()
    span = replace(tiling.span, azimuth_rad=HALF_PLANE_RAD)
    prior = expected_directions(environment, environment.population.angle, span, tiling.aperture)
    model = SparseBayes.over(environment.bs.array, prior, keys["channel.paths"])
    slots = keys["alignment.slots"] or 2 * searches.default_levels(environment)
    return Scheme(
        name=f"sparse-bayes({slots})", pilots=model.pilots, slots=slots, decide=model.decide
    )


ENTRIES = (
    SchemeKind(
        name="sparse-bayes",
        description="Adaptive pilots for a few paths, ending on the weights of most expected gain.",
        keys=("alignment.slots", "receiver.prior", "channel.paths"),
        reads=(*PHASE_KEYS, "channel."),
        check=_check_sparse_bayes,
        build=_build_sparse_bayes,
        adaptive=True,
        picked_by="alignment.search",
    ),
    SchemeKind(
        name="perfect",
        description="A genie that sends no pilots, and sets the best weights. It is the bound.",
        build=lambda keys, environment: PERFECT,
        refuses=FEEDBACK_FAULTS,
        sends_pilots=False,
        picked_by="alignment.search",
    ),
)
