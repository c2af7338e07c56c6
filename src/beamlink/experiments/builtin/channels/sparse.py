"""The entry of the sparse channel."""

from beamlink.channels import SparseChannel
from beamlink.experiments.kinds.channel import ChannelContext, ChannelKind
from beamlink.experiments.kinds.keys import Key
from beamlink.experiments.kinds.settings import Settings


def _build(keys: Settings, link: ChannelContext) -> SparseChannel:
    return SparseChannel(
        population=link.population, paths=keys["paths"], max_doppler_hz=link.max_doppler_hz
    )


SPARSE = ChannelKind(
    name="sparse",
    description="A few paths of equal mean power on one tap, each at a user's angle.",
    keys=(
        Key(
            "paths",
            3,
            'Sparse: paths of equal mean power. "sparse-bayes" assumes them.',
            at_least=1,
            at_most=16,
        ),
    ),
    build=_build,
    has_many_paths=True,
    has_delays=False,
    has_doppler=True,
    keeps_user_angles=True,
)
