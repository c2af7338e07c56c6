"""Perfect alignment, the bound on every scheme's mean gain."""

import numpy as np

from beamlink._types import Complexes
from beamlink.phy.schemes.scheme import Observation, Scheme


def strongest_mode(channel: Complexes) -> Complexes:
    """The weights that take the most power from each user's taps: (F, T, N) -> (F, N)."""
    if channel.shape[1] > 1:
        mode = np.linalg.eigh(channel @ channel.conj().swapaxes(1, 2))[1][:, :, -1]
        channel = mode.conj()[:, None] @ channel
    weights = channel[:, 0].conj()
    return weights + ~weights.any(axis=1, keepdims=True)  # Any beam will do where nothing arrives.


def _decide(heard: Observation) -> Complexes:
    return strongest_mode(heard.truth.channel)


PERFECT = Scheme(name="perfect alignment", pilots=None, decide=_decide, feedback_bits=0, genie=True)
