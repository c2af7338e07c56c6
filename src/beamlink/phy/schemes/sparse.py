"""Bayesian schemes for a few held paths, which may end on any weights."""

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
    """The posterior of so many CN(0, 1 / `paths`) paths, over G angles: `response` is (G, N)."""

    response: Complexes
    prior: Floats
    paths: int

    @classmethod
    def over(cls, array: Array, prior: AnglePrior, paths: int) -> "SparseBayes":
        (low, high), size = np.sin([prior.low_rad, prior.high_rad]), aperture_of(array)
        if size.height:
            cells = plane_cells(prior, size, _PER_LOBE)
        else:
            count = max(8, int((high - low) * size.width * _PER_LOBE))
            cells = line_cells(prior, np.arcsin(np.linspace(low, high, count + 1)[1:-1]))
        response = array.response(cells.angle_rad).astype(np.complex64)
        return cls(response, cells.mass.astype(np.float32), paths)

    def pilots(self, heard: Observation) -> Complexes:
        """A Gaussian vector, times the posterior covariance of each path given the others."""
        spectrum, mean, _ = self._sweep(heard, 1)
        mean = mean.reshape(len(mean), -1, len(self.prior))
        probe = complex_normal((len(mean), self.response.shape[1]), heard.rng)
        probe = (probe.astype(np.complex64) @ self.response.T).conj()
        known = ((mean @ probe.conj()[:, :, None]).conj().swapaxes(1, 2) @ mean)[:, 0] / _CHAINS
        doubt = spectrum * np.float32(1.001) * probe - known  # Rounding must not leave it at 0.
        return (doubt @ self.response).conj()

    def decide(self, heard: Observation) -> Complexes:
        """The weights of the most expected gain: the first eigenvector of E[h hᴴ | outputs]."""
        if "state" not in heard.memory:
            self._sweep(heard, _BURN_IN)
        spectrum, _, visited = self._sweep(heard, _SWEEPS)
        users, cells = spectrum.shape
        at, user = visited.reshape(users, -1, self.paths), np.arange(users)[:, None, None]
        seen = heard.memory["seen"]
        waves = seen[user % len(seen), :, 0, at] - 1j * seen[user % len(seen), :, 1, at]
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
        return 1 + _OFF_GRID * self.response.shape[1] * heard.slot_snr

    def _output(self, heard: Observation) -> Complexes:
        noise = self._noise(heard)[: heard.output.shape[1]]
        return (heard.output / np.sqrt(noise)).astype(np.complex64)

    def _sweep(self, heard: Observation, sweeps: int) -> tuple[Floats, Complexes, Ints]:
        memory, (users, done), cells = heard.memory, heard.output.shape, len(self.prior)
        weights = heard.weights if heard.weights.ndim == 3 else heard.weights[None]
        if "state" not in memory:
            memory["state"] = heard.rng.integers(cells, size=(users, _CHAINS, self.paths))
            memory["seen"] = np.zeros((len(weights), len(heard.slot_snr), 2, cells), np.float32)
        level = np.sqrt(heard.slot_snr / self._noise(heard))
        for slot in range(memory.get("slots seen", 0), done):
            seen = (weights[:, slot] * level[slot]).astype(np.complex64) @ self.response.T
            memory["seen"][:, slot, 0], memory["seen"][:, slot, 1] = seen.real, seen.imag
        memory["slots seen"] = done
        uniform = heard.rng.random((users, _CHAINS, sweeps, self.paths), np.float32)
        return sweep(memory["seen"], self._output(heard), self.prior, memory["state"], uniform)
