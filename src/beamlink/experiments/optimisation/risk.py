"""The expected outage of a least-outage receiver, and its gradient, from simulated frames.

With the best beam d(x) for outputs x, the risk is R = E[r(x)], r(x) = Σ_h p(h|x) loss(h, d(x)).
The choice d(x) is optimal, so its own change does not count to first order, and

    ∂R = E[Σ_h p(h|x) (loss(h, d(x)) − b(h)) ∂ log p(x|h)] + E[Σ_h p(h|x) ∂ loss(h, d(x))],

where the mean loss b(h) lowers the variance. A baseline that depended on x would bias it.
Each frame contributes its whole posterior, not just its true angle, so the estimate is quiet.
"""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import Array
from beamlink.arrays.beams import power
from beamlink.channels import AnglePrior

_SHIFTS = 4


@dataclass(frozen=True, eq=False)
class AngleGrid:
    """The response, (H, N), at H angles with probabilities `prior`, and V `levels` of SNR."""

    response: Complexes
    prior: Floats
    levels: Floats
    level_prior: Floats


def shifted_grids(
    array: Array, prior: AnglePrior, levels: tuple[Floats, Floats], per_lobe: float
) -> list[AngleGrid]:
    """Grids even in sin θ, each offset from the last, so that no beam is fitted to one of them."""
    low, high = np.sin([prior.low_rad, prior.high_rad])
    cells = max(32, int((high - low) * array.aperture_wavelengths * per_lobe))
    grids = []
    for shift in np.arange(_SHIFTS) / _SHIFTS:
        sine = np.unique(
            np.clip(low + (high - low) * (np.arange(-1, cells + 1) + shift) / cells, low, high)
        )
        edges = np.arcsin(sine)
        mass = np.diff(prior.cdf(edges))
        response = array.response(((edges[1:] + edges[:-1]) / 2)[mass > 0]).astype(np.complex64)
        single = (each.astype(np.float32) for each in (mass[mass > 0], *levels))
        grids.append(AngleGrid(np.ascontiguousarray(response), *single))
    return grids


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
    slot_amplitude = grid.response @ slot_weights.T.astype(np.complex64)
    variance = (1 + grid.levels[:, None, None] * power(slot_amplitude)).reshape(
        -1, len(slot_weights)
    )
    prior = np.outer(grid.level_prior, grid.prior).ravel()
    cumulative = np.cumsum(prior, dtype=float)
    truth = np.searchsorted(
        cumulative, (np.arange(frames) + rng.random()) / frames * cumulative[-1]
    )
    # A column of ones lets one matrix product add the terms that do not depend on the outputs.
    statistic = np.ones((frames, len(slot_weights) + 1), dtype=np.float32)
    statistic[:, 1:] = variance[truth] * rng.standard_exponential(variance[truth].shape, np.float32)
    posterior = statistic @ np.c_[np.log(prior) - np.log(variance).sum(axis=1), -1 / variance].T
    posterior -= posterior.max(axis=1, keepdims=True)
    np.exp(np.maximum(posterior, -30, out=posterior), out=posterior)
    posterior /= posterior.sum(axis=1, keepdims=True)
    posterior = posterior.reshape(frames, len(grid.levels), -1)
    by_angle = posterior[:, 0] if len(grid.levels) == 1 else posterior.sum(axis=1)

    data_amplitude = data_weights.astype(np.complex64) @ grid.response.T
    shortfall = 1 / np.maximum(np.float32(data_snr) * power(data_amplitude), 1 / 30)
    success = np.exp(-shortfall)
    loss = 1 - success
    expected = by_angle @ loss.T
    choice = expected.argmin(axis=1)
    least = expected[np.arange(frames), choice]

    lost = (posterior * loss[choice][:, None]).reshape(frames, -1).T @ statistic
    seen = posterior.reshape(frames, -1).T @ statistic
    by_variance = (lost[:, 1:] - lost[:, :1] / seen[:, :1] * seen[:, 1:]) / variance**2
    by_gain = np.tensordot(
        grid.levels, by_variance.reshape(len(grid.levels), -1, len(slot_weights)), 1
    )
    served = _sum_by(choice, by_angle, len(data_weights))
    by_data_gain = served * success * shortfall**2 * np.float32(-data_snr)
    return Risk(
        float(least.mean()),
        (by_gain * slot_amplitude).T @ grid.response.conj() / frames,
        (by_data_gain * data_amplitude) @ grid.response.conj() / frames,
        np.bincount(choice, least, len(data_weights)) / frames,
        served,
    )


def _sum_by(group: np.ndarray, rows: Floats, groups: int) -> Floats:
    from scipy import sparse

    count = len(group)
    ones = np.ones(count, dtype=rows.dtype)
    return sparse.csc_array((ones, group, np.arange(count + 1)), shape=(groups, count)) @ rows
