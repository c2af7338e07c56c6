"""Perfect alignment, the bound on every scheme's mean gain."""

import numpy as np

from beamlink._types import Complexes
from beamlink.arrays import unit_norm
from beamlink.phy.receivers.search import Decision
from beamlink.phy.schemes.frame import Frame
from beamlink.phy.schemes.procedure import Procedure

_ROUNDS = 6


def strongest_mode(channel: Complexes) -> Complexes:
    """Return the weights that take the most power from each user's taps: (F, T, N) -> (F, N)."""
    if channel.shape[1] > 1:
        mode = np.linalg.eigh(channel @ channel.conj().swapaxes(1, 2))[1][:, :, -1]
        channel = mode.conj()[:, None] @ channel
    weights = channel[:, 0].conj()
    # Any beam will do where nothing arrives.
    return np.where(weights.any(axis=1, keepdims=True), weights, 1.0)


def _align(frame: Frame) -> Decision:
    """Set the best weights at both ends.

    On one tap they are the channel's first singular vectors. On many taps, the two ends take turns
    to improve on that start.
    """
    if frame.ue.array.elements == 1:
        return frame.choose(weights=strongest_mode(frame.truth.channel))
    matrix = frame.truth.channel_matrix
    at_user = np.einsum("ftmn,ftkn->fmk", matrix, matrix.conj())
    ue_weights = np.linalg.eigh(at_user)[1][:, :, -1].conj()
    for _ in range(_ROUNDS if matrix.shape[1] > 1 else 1):
        weights = frame.bs.nearest(strongest_mode(np.einsum("fm,ftmn->ftn", ue_weights, matrix)))
        ue_weights = unit_norm(strongest_mode(np.einsum("ftmn,fn->ftm", matrix, weights)))
    return frame.choose(weights=weights, ue_weights=ue_weights)


PERFECT = Procedure(
    name="perfect alignment",
    align=_align,
    stages=[],
    sets_user_beams=True,
    feedback_bits=0,
    genie=True,
)
