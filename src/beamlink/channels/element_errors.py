"""Element errors that are drawn anew for each frame, so that one run averages over arrays."""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs, element_errors
from beamlink.arrays.squint import Detuned
from beamlink.channels.layered import Layer, LayerDraw
from beamlink.channels.users import Placement


@dataclass(frozen=True, eq=False)
class ElementErrors(Layer):
    """A channel in which the base station's elements have new errors in every frame.

    The errors are those of `arrays.element_errors`, with these standard deviations.
    """

    elements: int
    gain_error_db: float
    phase_error_rad: float

    def factors(self, frames: int, rng: np.random.Generator) -> Complexes:
        """Return each frame's complex factors on the elements' weights: (frames, N)."""
        sizes = {"gain_error_db": self.gain_error_db, "phase_error_rad": self.phase_error_rad}
        return element_errors(self.elements, rng, arrays=frames, **sizes)

    def draw(self, users: Placement, times_s: Floats, rng: np.random.Generator) -> "_Perturbed":
        """Return the inner channel's draw with each user's errors, as `Channel.draw` describes."""
        return _Perturbed(
            self.channel.draw(users, times_s, rng), self.factors(len(users.index), rng)
        )


@dataclass(frozen=True, eq=False)
class _Perturbed(LayerDraw):
    factors: Complexes

    def amplitude(self, beams: BeamPairs, pair: Ints, slots: Ints) -> Complexes:
        return self.inner.amplitude(*self._with_errors(beams, pair), slots)

    def mean_gain(self, beams: BeamPairs, pair: Ints) -> Floats:
        return self.inner.mean_gain(*self._with_errors(beams, pair))

    def _with_errors(self, beams: BeamPairs, pair: Ints) -> tuple[BeamPairs, Ints]:
        """Return a beam for each user and slot, with that user's errors, and their pair numbers."""
        designed = beams.bs.beams if isinstance(beams.bs, Detuned) else beams.bs
        assert isinstance(designed, ArrayBeams)
        bs, ue = np.divmod(pair, len(beams.ue))
        weights = (designed.weights[bs] * self.factors[:, None]).reshape(bs.size, -1)
        own = ArrayBeams(designed.array, weights)
        sent = replace(beams.bs, beams=own) if isinstance(beams.bs, Detuned) else own
        return BeamPairs(sent, beams.ue), np.arange(bs.size).reshape(bs.shape) * len(beams.ue) + ue
