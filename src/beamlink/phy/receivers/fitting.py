"""Fit a receiver's statistics to draws of a channel that has many paths."""

import warnings
from collections.abc import Iterable

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import Array, ArrayBeams, BeamPairs, unit_norm
from beamlink.arrays.angles import cell_centres
from beamlink.arrays.beams import power
from beamlink.arrays.direction import Direction
from beamlink.arrays.geometry import response_of
from beamlink.arrays.panels import aperture_of
from beamlink.phy.receivers.angular_spread import ring_of
from beamlink.phy.receivers.statistics import RINGS, Statistics
from beamlink.phy.samples.taps import Arrival, Taps, one_element

PER_LOBE = 8
_FAINT = 1e-3
_SLOPE = 2.0  # A wide band, and pilots that share the data slot's fade, make outage fall faster.


def by_element(arrival: Arrival, array: Array, ue: BeamPairs, slot: int) -> Complexes:
    """Return each tap's channel in one slot, from each element to one of the user's: (F, T, N).

    Paths on one tap are added up, in the place of the first of them.
    """
    elements = BeamPairs(
        ArrayBeams(array, np.eye(array.elements, dtype=complex)), one_element(ue.ue)
    )
    pair = np.tile(np.arange(array.elements), (len(arrival.delay), 1))
    paths = arrival.draw.amplitude(elements, pair, np.full(array.elements, slot))
    return Taps(paths[..., None], arrival.delay).merged()[..., 0].transpose(0, 2, 1).copy()


def fit(
    arrivals: Iterable[Arrival],
    array: Array,
    beams: BeamPairs,
    window: int,
    held: float,
    kinds: int,
) -> Statistics:
    """Sort frames into at most so many kinds by their powers, and take each kind's means.

    `held` is the share of the leading wave's power that keeps its phase through the slots.
    """
    grid = _SteeringGrid(array)
    rows = np.vstack([_powers(arrival, array, grid, beams, window) for arrival in arrivals])
    leading, heard, unheard = rows[:, 0], *np.hsplit(rows[:, 1:], 2)
    near, far = heard[:, :2].sum(axis=1), heard[:, 2:].sum(axis=1)
    kind = _kinds(np.log(np.c_[leading, near, far] + _FAINT) * [2, 1, 1], kinds)
    members = (kind == np.unique(kind)[:, None]).astype(float)
    mean = members / members.sum(axis=1, keepdims=True)
    total, steady, none = mean @ leading, (mean @ np.sqrt(leading)) ** 2, np.zeros(len(mean))
    # A complex gain's magnitude takes only half of its variance.
    coherent = np.minimum(2 * np.maximum(total - steady, 0) + 0.02 * total, total)
    return Statistics(
        prior=members.mean(axis=1),
        steady=held * (total - coherent),
        coherent=held * coherent,
        heard=np.c_[(1 - held) * total, mean @ heard, none],
        served=np.c_[total, mean @ (heard + unheard), none],
        slope=_SLOPE,
    )


class _SteeringGrid:
    """The unit `steering` vectors, (N, G), among which the leading wave is sought.

    `coarse` picks the subset on which the scattered power is measured.
    """

    def __init__(self, array: Array) -> None:
        self.size = size = aperture_of(array)
        cells = PER_LOBE * max(int(np.ceil(2 * size.width)), 8)
        self.direction = Direction.at(np.arcsin(cell_centres(cells)))
        self.coarse = slice(2, None, 4)
        self.precision: type = complex
        if size.height:
            per_lobe = float(np.clip(32 / (size.width * size.height) ** 0.5, 3, PER_LOBE))
            fine = size.grid(per_lobe, 16)
            self.direction = Direction.concatenate([fine, size.grid(1.5, 24)])
            self.coarse, self.precision = slice(len(fine), None), np.complex64
        count = len(self.direction)
        gains, rows = [], []
        for part in np.array_split(np.arange(count), 1 + count * array.elements // 2**20):
            response = response_of(array, self.direction[part])
            gains.append(power(response).sum(axis=1))
            rows.append(unit_norm(response).conj().astype(np.complex64))
        self.gain, self.steering = np.concatenate(gains), np.concatenate(rows).T


def _powers(
    arrival: Arrival, array: Array, grid: _SteeringGrid, beams: BeamPairs, window: int
) -> Floats:
    """Return the powers of each frame: (F, 9).

    The first is the leading wave's. Then comes the power that the pilots hear in each of four rings
    around it, and then the power in those rings that they do not hear.
    """
    taps = by_element(arrival, array, beams, 0)
    users = np.arange(len(taps))
    timed = (arrival.delay == 0).argmax(axis=1)
    steering = grid.steering
    match = taps[users, timed].astype(grid.precision) @ steering
    peak = power(match).argmax(axis=1)
    taps[users, timed] -= match[users, peak, None] * steering.T[peak].conj()
    scale = np.maximum(grid.gain[peak], 0.01 * grid.gain.max())
    ring = ring_of(grid.size, grid.direction[peak], grid.direction[grid.coarse])
    inside = (arrival.delay >= 0) & (arrival.delay < window)
    columns = [power(match[users, peak])]
    strength = power(taps).sum(axis=2)
    spectra = np.zeros((*strength.shape, ring.shape[1]), np.float32)
    spectra[strength > 0] = power(
        taps[strength > 0].astype(np.complex64) @ steering[:, grid.coarse]
    )
    for part in (inside, ~inside):
        spectrum = np.where(part[:, :, None], spectra, 0).sum(axis=1)
        total = np.where(part, strength, 0).sum(axis=1)
        spectrum *= (total / (spectrum.sum(axis=1) + 1e-30))[:, None]
        for each in range(len(RINGS) - 1):
            columns.append(np.where(ring == each, spectrum, 0).sum(axis=1))
    return np.array(columns).T / scale[:, None]


def _kinds(features: Floats, most: int) -> np.ndarray:
    from scipy.cluster.vq import kmeans2

    count = min(most, len(np.unique(features.round(0), axis=0)))
    with warnings.catch_warnings():  # A kind that ends up empty is simply left out.
        warnings.simplefilter("ignore", UserWarning)
        return kmeans2(features, count, iter=20, minit="++", seed=np.random.default_rng(0))[1]
