"""The schemes that `study literature` runs on three paths that keep their gains for a frame.

All end with the data beam of `SparseBayes`. Their pilots are its own, or were trained for this one
setting by examples/train_three_paths.py: fixed weights, or the steps of `TrainedSampling`.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import LinearArray
from beamlink.arrays.beams import power
from beamlink.channels import AnglePrior
from beamlink.phy import Observation, Scheme
from beamlink.phy.schemes.sparse import SparseBayes

_PATHS = 3
_EDGES = np.linspace(-1, 1, 193) * np.sin(np.pi / 3)


@dataclass(frozen=True, eq=False)
class TrainedSampling:
    """Posterior sampling with trained vectors in place of Gaussian ones.

    Slot l sounds conj(A) Σ_k scale[l, k] · diag(p^exponent[l, k]) Aᵀ vectors[l, k]. The posterior p
    is that of one path, with its evidence times sharpness[l].
    """

    response: Complexes
    vectors: Complexes
    log_scale: Floats
    log_exponent: Floats
    log_sharpness: Floats

    def __call__(self, heard: Observation) -> Complexes:
        """Return each user's weights for the next slot, (F, N), given the outputs so far."""
        slot, memory = heard.output.shape[1], heard.memory
        match, energy = memory.get("one path", (np.zeros((1, 1)), np.full((1, 1), float(_PATHS))))
        if slot:
            seen = heard.weights[:, -1] @ self.response.T
            match, energy = match + seen.conj() * heard.output[:, -1:], energy + power(seen)
            memory["one path"] = match, energy
        score = power(match) / energy * np.exp(self.log_sharpness[slot]) - np.log(energy)
        score = score + np.log(np.diff(np.arcsin(_EDGES)))
        score -= score.max(axis=1, keepdims=True)
        level = np.maximum(score - np.log(np.exp(score).mean(axis=1, keepdims=True)), -12)
        level = level[:, None] * np.exp(self.log_exponent[slot, :, None])
        level += self.log_scale[slot, :, None]
        share = np.exp(np.maximum(level - level.max(axis=(1, 2), keepdims=True), -20))
        weights = (share * (self.vectors[slot] @ self.response.T)).sum(
            axis=1
        ) @ self.response.conj()
        return np.broadcast_to(weights, (len(heard.output), weights.shape[1]))


@cache
def _trained() -> dict[str, Any]:
    return json.loads((resources.files("beamlink") / "designs" / "three-paths.json").read_bytes())


def scheme_for(kind: str, slots: int) -> Scheme:
    """Return the best scheme with so many slots, of the `kind` "fixed" or "adaptive".

    It has trained pilots if any are shipped for that number, and else those of `SparseBayes`.
    """
    array = LinearArray(64)
    receiver = SparseBayes.over(array, AnglePrior(-np.pi / 3, np.pi / 3), _PATHS)
    name, pilots = "sparse-bayes", receiver.pilots
    if trained := _trained()[kind].get(str(slots)):
        stored = {part: np.array(each) for part, each in trained.items()}
        real, imaginary = stored.pop("weights")
        if kind == "fixed":
            return Scheme(
                name="trained beams", pilots=real + 1j * imaginary, decide=receiver.decide
            )
        response = array.response(np.arcsin((_EDGES[1:] + _EDGES[:-1]) / 2))
        name, pilots = (
            "trained sampling",
            TrainedSampling(response, real + 1j * imaginary, **stored),
        )
    return Scheme(name=name, pilots=pilots, slots=slots, decide=receiver.decide)
