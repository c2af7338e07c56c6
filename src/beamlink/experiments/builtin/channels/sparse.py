"""The entry of the sparse channel."""

from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.kinds.keys import Key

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
    has_many_paths=True,
    has_delays=False,
    has_doppler=True,
    keeps_user_angles=True,
)
