"""A Bayesian scheme for a few paths with block fading. It may end on any weights."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import Array, unit_norm
from beamlink.arrays.panels import aperture_of
from beamlink.channels import AnglePrior
from beamlink.channels.fading import complex_normal
from beamlink.phy.receivers.cells import line_cells, plane_cells
from beamlink.phy.schemes.gibbs import sweep
from beamlink.phy.schemes.scheme import Observation

_PER_LOBE = 3.5
_CHAINS, _BURN_IN, _SWEEPS = 4, 3, 8
_POWER_STEPS = 10
_OFF_GRID = 1e-3  # Of the array's gain: what a path between two angles adds to the noise.


@dataclass(frozen=True, eq=False)
class SparseBayes:
    """A scheme that samples the posterior of a few paths' angles, and probes what is uncertain.

    Attributes:
        response: The array's response at each of G angles, (G, N).
        prior: The probability that a path is at each angle, (G,).
        paths: The number of paths, P. Each has a gain of CN(0, 1 / P).
    """

    response: Complexes
    prior: Floats
    paths: int

    @classmethod
    def over(cls, array: Array, prior: AnglePrior, paths: int) -> "SparseBayes":
        """Return the scheme for this array, on a grid of angles that covers the `prior`."""
        (low, high), size = np.sin([prior.low_rad, prior.high_rad]), aperture_of(array)
        if size.height:
            cells = plane_cells(prior, size, _PER_LOBE)
        else:
            count = max(8, int((high - low) * size.width * _PER_LOBE))
            cells = line_cells(prior, np.arcsin(np.linspace(low, high, count + 1)[1:-1]))
        response = array.response(cells.angle_rad).astype(np.complex64)
        return cls(response, cells.mass.astype(np.float32), paths)

    def pilots(self, heard: Observation) -> Complexes:
        """Return each user's weights for the next slot: (F, N).

        They are a Gaussian vector, times the posterior covariance of each path given the others.
        """
        spectrum, mean, _ = self._sweep(heard, 1)
        mean = mean.reshape(len(mean), -1, len(self.prior))
        probe = complex_normal((len(mean), self.response.shape[1]), heard.rng)
        probe = (probe.astype(np.complex64) @ self.response.T).conj()
        known = ((mean @ probe.conj()[:, :, None]).conj().swapaxes(1, 2) @ mean)[:, 0] / _CHAINS
        # The factor keeps rounding from leaving the difference at 0.
        uncertain = spectrum * np.float32(1.001) * probe - known
        return (uncertain @ self.response).conj()

    def decide(self, heard: Observation) -> Complexes:
        """Return each user's data weights of most expected gain: (F, N).

        They are the first eigenvector of E[h hᴴ | outputs], which power iteration finds.
        """
        if "state" not in heard.memory:
            self._sweep(heard, _BURN_IN)
        spectrum, _, visited = self._sweep(heard, _SWEEPS)
        users, cells = spectrum.shape
        at, user = visited.reshape(users, -1, self.paths), np.arange(users)[:, None, None]
        parts = heard.memory["pilot_response"]
        row = user % len(parts)  # Users share one row if they share their pilots.
        waves = parts[row, :, 0, at] - 1j * parts[row, :, 1, at]
        one = np.eye(self.paths, dtype=np.float32)
        variance = np.linalg.inv(waves @ waves.conj().swapaxes(2, 3) + self.paths * one)
        gain = variance @ (waves @ self._output(heard)[:, None, :, None])
        # A path's own power is known at every angle. Pairs of paths are known where chains went.
        pairs = (variance + gain @ gain.conj().swapaxes(2, 3)) * (1 - one) / at.shape[1]
        weights = self.response[spectrum.argmax(axis=1)].conj()
        for _ in range(_POWER_STEPS):
            pattern = (weights @ self.response.T).conj()
            wanted = spectrum * pattern
            paired = np.einsum("fspq,fsq->fsp", pairs, pattern[user, at])
            np.add.at(wanted.ravel(), (user * cells + at).ravel(), paired.ravel())
            weights = unit_norm((wanted @ self.response).conj())
        return weights

    def _noise(self, heard: Observation) -> Floats:
        """Return each slot's noise power, with what a path between two angles adds: (L,)."""
        return 1 + _OFF_GRID * self.response.shape[1] * heard.slot_snr

    def _output(self, heard: Observation) -> Complexes:
        """Return the outputs so far, scaled to unit noise: (F, L)."""
        noise = self._noise(heard)[: heard.output.shape[1]]
        return (heard.output / np.sqrt(noise)).astype(np.complex64)

    def _sweep(self, heard: Observation, sweeps: int) -> tuple[Floats, Complexes, Ints]:
        """Take in any new slots, and return what `sweep` gives after so many more sweeps."""
        memory, cells = heard.memory, len(self.prior)
        users, done = heard.output.shape
        weights = heard.weights if heard.weights.ndim == 3 else heard.weights[None]
        if "state" not in memory:
            memory["state"] = heard.rng.integers(cells, size=(users, _CHAINS, self.paths))
            shape = (len(weights), len(heard.slot_snr), 2, cells)
            memory["pilot_response"], memory["slots_done"] = np.zeros(shape, np.float32), 0
        parts, level = memory["pilot_response"], np.sqrt(heard.slot_snr / self._noise(heard))
        for slot in range(memory["slots_done"], done):
            response = (weights[:, slot] * level[slot]).astype(np.complex64) @ self.response.T
            parts[:, slot, 0], parts[:, slot, 1] = response.real, response.imag
        memory["slots_done"] = done
        uniform = heard.rng.random((users, _CHAINS, sweeps, self.paths), np.float32)
        return sweep(parts, self._output(heard), self.prior, memory["state"], uniform)
