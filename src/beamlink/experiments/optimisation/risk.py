"""The expected outage of a least-outage receiver, and its gradient, from simulated frames.

With the best beam d(x) for outputs x, the risk is R = E[r(x)], r(x) = Σ_h p(h|x) loss(h, d(x)).
The choice d(x) is optimal, so its own change does not count to first order, and

    ∂R = E[Σ_h p(h|x) (loss(h, d(x)) − b(h)) ∂ log p(x|h)] + E[Σ_h p(h|x) ∂ loss(h, d(x))],

where the mean loss b(h) lowers the variance. A baseline that depended on x would bias it.
Each frame contributes its whole posterior, not just its true angle, so the estimate is quiet.
A hypothesis h is a level of SNR, a kind of frame and an angle, as in `Hypotheses`.
"""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.experiments.optimisation.grids import AngleGrid, SpreadGain


@dataclass(frozen=True, eq=False)
class Risk:
    """The risk; its gradients by the conjugates of both sets of weights; each data beam's part.

    `served`, (D, H), counts the users at each angle who asked for each data beam.
    """

    value: float
    slot_gradient: Complexes
    data_gradient: Complexes
    by_beam: Floats
    served: Floats


def risk(
    grid: AngleGrid,
    slot_weights: Complexes,
    data_weights: Complexes,
    data_snr: float,
    frames: int,
    rng: np.random.Generator,
) -> Risk:
    """`slot_weights`, (L, N), carry their slots' SNR in their norms. `data_weights` is (D, N)."""
    statistics = grid.statistics
    heard = SpreadGain(grid, slot_weights, statistics.heard, rooted=False)
    variance = np.float32(statistics.noise) + grid.levels[:, None, None, None] * heard.gain
    variance = variance.reshape(-1, len(slot_weights))
    prior = np.kron(np.kron(grid.level_prior, statistics.prior.astype(np.float32)), grid.prior)
    cumulative = np.cumsum(prior, dtype=float)
    truth = np.searchsorted(
        cumulative, (np.arange(frames) + rng.random()) / frames * cumulative[-1]
    )
    # A column of ones lets one matrix product add the terms that do not depend on the outputs.
    statistic = np.ones((frames, len(slot_weights) + 1), dtype=np.float32)
    wave = (
        _HeldWave(grid, heard.amplitude, variance, truth, rng) if statistics.uses_phases else None
    )
    if wave:
        statistic[:, 1:] = power(wave.output)
    else:
        statistic[:, 1:] = variance[truth] * rng.standard_exponential(
            variance[truth].shape, np.float32
        )
    posterior = statistic @ np.c_[np.log(prior) - np.log(variance).sum(axis=1), -1 / variance].T
    if wave:
        posterior += wave.evidence
    posterior -= posterior.max(axis=1, keepdims=True)
    np.exp(np.maximum(posterior, -30, out=posterior), out=posterior)
    posterior /= posterior.sum(axis=1, keepdims=True)
    by_level = posterior.reshape(frames, len(grid.levels), -1)
    by_case = posterior if len(grid.levels) == 1 else by_level.sum(axis=1)

    data = SpreadGain(grid, data_weights, statistics.served, rooted=True)
    received = np.maximum(
        np.float32(data_snr) * np.concatenate(data.gain), 30 ** (-1 / statistics.slope)
    )
    shortfall = (
        (1 / received) ** np.float32(statistics.slope) if statistics.slope != 1 else 1 / received
    )
    shortfall = np.maximum(shortfall, 1e-12)
    success = np.exp(-shortfall)
    loss = np.where(shortfall < 1e-3, shortfall, 1 - success)
    expected = by_case @ loss
    choice = expected.argmin(axis=1)
    least = expected[np.arange(frames), choice]

    lost = (by_level * np.ascontiguousarray(loss.T)[choice][:, None]).reshape(frames, -1)
    weight = lost - posterior * (lost.sum(axis=0) / posterior.sum(axis=0))
    by_variance = weight.T @ statistic[:, 1:] / variance**2
    by_amplitude: Complexes | float = 0.0
    if wave:
        more, by_amplitude = wave.gradients(weight)
        by_variance += more
    by_gain = np.tensordot(grid.levels, by_variance.reshape(-1, *heard.gain.shape), 1)
    served = _sum_by(choice, by_case, len(data_weights))
    by_data_gain = (
        served.T * success * shortfall / received * np.float32(-data_snr * statistics.slope)
    )
    return Risk(
        float(least.mean()),
        heard.gradient(by_gain, by_amplitude) / frames,
        data.gradient(by_data_gain.reshape(data.gain.shape)) / frames,
        np.bincount(choice, least, len(data_weights)) / frames,
        served.reshape(len(served), -1, len(grid.prior)).sum(axis=1),
    )


class _HeldWave:
    """Outputs with a leading wave that holds its gain; `gain_evidence` and its gradients."""

    def __init__(
        self,
        grid: AngleGrid,
        amplitude: Complexes,
        variance: Floats,
        truth: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        statistics, shape = (
            grid.statistics,
            (len(grid.levels), len(grid.statistics.prior), len(amplitude)),
        )
        steady, coherent = (
            np.broadcast_to(each[:, None], shape).astype(np.float32).ravel()
            for each in (statistics.steady, statistics.coherent)
        )
        self._roots = np.repeat(np.sqrt(grid.levels), shape[1])
        self._wave = wave = np.concatenate(self._roots[:, None, None] * amplitude)
        gain = np.sqrt(steady[truth]) + np.sqrt(coherent[truth]) * complex_normal(truth.shape, rng)
        rest = np.sqrt(variance[truth]) * complex_normal(variance[truth].shape, rng)
        self.output = (gain[:, None] * wave[truth] + rest).astype(np.complex64)
        self._variance, self._match = variance, self.output @ (wave.conj() / variance).T
        energy = (power(wave) / variance).sum(axis=1)
        shrink = 1 / (1 + coherent * energy)
        self._linear, self._curved = coherent * shrink, steady * shrink**2
        self._strength = power(self._match)
        self._root = np.sqrt(1 + self._strength * self._curved)
        self.evidence = (
            self._strength * self._linear
            + 2 * self._root
            + (np.log(shrink) - steady * energy * shrink)
        )

    def gradients(self, weight: Floats) -> tuple[Floats, Complexes]:
        """Of Σ weight · evidence, by the variances and the amplitudes' conjugates.

        Each hypothesis' weights sum to 0, so terms that are the same in all frames drop out.
        """
        wave, variance, linear = self._wave, self._variance, self._linear
        pull = self._curved / self._root
        by_strength = weight * (linear + pull)
        by_energy = -linear * ((by_strength + weight * pull) * self._strength).sum(axis=0)[None]
        heard = (by_strength * self._match.conj()).T @ self.output
        by_variance = -(2 * (wave.conj() * heard).real + by_energy.T * power(wave)) / variance**2
        by_wave = ((heard + by_energy.T * wave) / variance).reshape(
            len(self._roots), -1, wave.shape[1]
        )
        return by_variance, np.tensordot(self._roots, by_wave, 1)


def _sum_by(group: np.ndarray, rows: Floats, groups: int) -> Floats:
    from scipy import sparse

    count = len(group)
    ones = np.ones(count, dtype=rows.dtype)
    return sparse.csc_array((ones, group, np.arange(count + 1)), shape=(groups, count)) @ rows
