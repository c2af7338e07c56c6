"""Sets of beams as variables that gradient steps can move within the hardware's limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power, unit_norm
from beamlink.arrays.hardware import Hardware
from beamlink.arrays.synthesis.analog import pursue


class Momentum:
    """The running means of the Adam optimiser, with one scale for each row.

    A scale for each row keeps a beam that is seldom used from taking noisier steps.
    """

    def __init__(self) -> None:
        self._mean: np.ndarray | float = 0.0
        self._square: np.ndarray | float = 0.0
        self._steps = 0

    def state(self) -> list[Any]:
        """Return the running means and the number of steps, for `restore`."""
        return [self._mean, self._square, self._steps]

    def restore(self, state: list[Any]) -> None:
        """Go back to what `state` returned."""
        self._mean, self._square, self._steps = state

    def direction(self, gradient: np.ndarray) -> np.ndarray:
        """Take in a gradient, and return the direction to step against. Rows have norms near 1."""
        self._steps += 1
        self._mean = 0.9 * self._mean + 0.1 * gradient
        self._square = 0.99 * self._square + 0.01 * power(gradient).sum(axis=-1, keepdims=True)
        scale = np.sqrt(self._square / (1 - 0.99**self._steps)) + 1e-20
        return self._mean / (1 - 0.9**self._steps) / scale


class BeamVariables:
    """The weights of B beams, kept in the form that the hardware can set.

    Each beam is Σ_r digital[r] · analog[r] over R chains, and R is 1 unless the array is hybrid.
    Quantised phases are reached gradually: `freeze` fixes those nearest to a settable value, and
    the others then move to make up for it.
    """

    def __init__(self, weights: Complexes, hardware: Hardware) -> None:
        self._hardware = hardware
        self._window = hardware.window(weights.shape[1])
        self._window = self._window / np.linalg.norm(self._window)
        self._analog: np.ndarray
        if (hardware.rf_chains or 1) > 1:
            analog, digital = pursue(weights, replace(hardware, phase_bits=None))
            self._analog, self._digital = analog.transpose(0, 2, 1), unit_norm(digital[..., 0])
        else:
            self._analog = weights[:, None].astype(complex)
            self._digital = np.ones((len(weights), 1), complex)
        # The phasor of each frozen phase, and 0 where the phase is still free.
        self._phasor: np.ndarray = np.zeros(self._analog.shape, dtype=complex)
        self._momenta = Momentum(), Momentum()
        self._project()

    def state(self) -> list[Any]:
        """Return all that the steps so far have changed, for `restore`."""
        return [self._analog, self._digital, self._phasor, [m.state() for m in self._momenta]]

    def restore(self, state: list[Any]) -> None:
        """Go back to what `state` returned."""
        self._analog, self._digital, self._phasor, momenta = state
        for momentum, saved in zip(self._momenta, momenta, strict=True):
            momentum.restore(saved)

    @property
    def weights(self) -> Complexes:
        """The beams' weights, each of unit norm: (B, N)."""
        return unit_norm(self._sum)

    @property
    def _sum(self) -> Complexes:
        return (self._digital[:, :, None] * self._analog).sum(axis=1)

    def step(self, gradient: Complexes, size: float) -> None:
        """Take a step of this `size` against a `gradient` by the conjugate of `weights`, (B, N)."""
        weights = self.weights
        gradient = gradient - weights * (weights.conj() * gradient).real.sum(axis=1, keepdims=True)
        by_analog = self._digital[:, :, None].conj() * gradient[:, None]
        if self._hardware.fixed_magnitudes:  # A step can only turn the phases that are free.
            turn = np.where(self._phasor == 0, 1j * np.exp(1j * np.angle(self._analog)), 0)
            by_analog = turn * (turn.conj() * by_analog).real
        if self._digital.shape[1] > 1:
            by_digital = (self._analog.conj() * gradient[:, None]).sum(axis=2)
            self._digital = unit_norm(
                self._digital - size / 4 * self._momenta[1].direction(by_digital)
            )
        self._analog = self._analog - size * self._momenta[0].direction(by_analog)
        self._project()

    def freeze(self, share: float) -> None:
        """Fix more phases at settable values, until this share of each analog beam's is fixed."""
        bits = self._hardware.phase_bits
        if bits is None:
            return
        if not self._phasor.any():  # A common phase is free: take the one that rounds best.
            offset = np.angle(
                (np.abs(self._analog) * np.exp(2**bits * 1j * np.angle(self._analog))).sum(axis=2)
            )
            self._analog = self._analog * np.exp(-1j * offset / 2**bits)[:, :, None]
            if self._digital.shape[1] > 1:  # The chains must keep their phases to one another.
                self._digital = self._digital * np.exp(1j * offset / 2**bits)
        nearest = self._hardware.nearest_phasor(self._analog)
        error = np.where(self._phasor == 0, np.abs((self._analog * nearest.conj()).imag), -1)
        rank = error.argsort(axis=2).argsort(axis=2)
        newly = (rank < share * error.shape[2]) & (self._phasor == 0)
        self._phasor[newly] = nearest[newly]
        self._project()

    def fix(self, phasors: Complexes) -> None:
        """Freeze every phase of single-chain beams at these values: (B, N)."""
        self._phasor = phasors[:, None]
        self._project()

    def clone(self, source: Ints, target: Ints, rng: np.random.Generator) -> None:
        """Replace the `target` beams by near copies of the `source` ones."""
        jitter = np.exp(0.1j * rng.standard_normal(self._analog[source].shape))
        self._analog[target] = self._analog[source] * jitter
        self._digital[target] = self._digital[source]
        self._phasor[target] = self._phasor[source]
        self._project()

    def _project(self) -> None:
        """Move the analog weights to the nearest that keep the frozen phases and the magnitudes."""
        frozen = self._phasor != 0
        if self._hardware.fixed_magnitudes:
            self._analog = self._window * np.where(
                frozen, self._phasor, np.exp(1j * np.angle(self._analog))
            )
            return
        along: Floats = np.maximum((self._analog * self._phasor.conj()).real, 0)
        analog = np.where(frozen, along * self._phasor, self._analog)
        self._analog = unit_norm(np.where(self._window > 0, analog, 0))
