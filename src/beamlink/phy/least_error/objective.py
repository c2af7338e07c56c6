"""Each beam's probability of a detection error, as a smooth function of its weights."""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._memory import require_memory
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import Array, Tiles, gain
from beamlink.arrays.beams import power
from beamlink.arrays.geometry import response_of
from beamlink.channels import FlatFading, Population
from beamlink.phy.exact.detector import reading_probability
from beamlink.phy.link import Link
from beamlink.phy.receivers.cells import Cells, angle_cells

_STEP_DB, _LOWEST_DB = 0.1, -90.0
_GAINS_DB = np.arange(_LOWEST_DB, 70, _STEP_DB)
_SNRS_DB = np.arange(-50, 130, _STEP_DB)
_POOLED_DB = 0.25
_CELLS_A_LOBE, _LEAST_CELLS_A_LOBE, _USER_CELLS_A_LOBE = 16, 6, 8
_ENOUGH_CELLS = 2048


@dataclass(frozen=True, eq=False)
class SlotErrors:
    """The errors of B beams of the base station, summed over H cells of users' places.

    Attributes:
        response: The array's response in each cell, (H, N), with any path loss of the cell's own.
        mass: Each cell's probability, (H,).
        scattered: A typical amplitude that random element errors spread into each cell, (H,).
        table: Where each beam's errors start in `errors`, in each cell, (H, B).
        errors: The probability of an error at each gain in `_GAINS_DB`, for each beam both outside
            its region and inside, end to end.
        slopes: The change of `errors` from one gain to the next.
    """

    response: Complexes
    mass: Floats
    scattered: Complexes
    table: Ints
    errors: Floats
    slopes: Floats

    @classmethod
    def of(
        cls, link: Link, array: Array, fading: FlatFading, scattered_share: float
    ) -> "SlotErrors":
        """Return the errors of a link's beams, at its energies and thresholds.

        `scattered_share` is the share of the power that the elements' random errors scatter.
        """
        cells, nearness, other_users = _places(link)
        remedy = "Lower array.elements, or use another beams.method."
        size = len(cells.mass) * (40 * array.elements + 80 * len(link.bs.beams))
        require_memory(size, "Fitting the beams", remedy)
        response = response_of(array, cells.direction) * np.sqrt(nearness)[:, None]
        errors = _errors_by_gain(link, fading, other_users)
        inside = link.bs.slot_regions.contains(cells.direction)
        return cls(
            response=(response * np.sqrt(1 - scattered_share)).astype(np.complex64),
            mass=cells.mass,
            scattered=_typical_scatter(scattered_share * power(response).mean(axis=1)),
            table=(2 * np.arange(len(errors)) + inside) * len(_GAINS_DB),
            errors=errors.ravel(),
            slopes=np.diff(errors, append=errors[..., -1:]).ravel(),
        )

    def only(self, beams: Ints) -> "SlotErrors":
        """Return the errors of some of the beams."""
        return replace(self, table=self.table[:, beams])

    def evaluate(self, weights: Complexes) -> tuple[Floats, Complexes]:
        """Return the logarithm of each beam's error probability, (B,), and its gradient, (B, N).

        The gradient is by the conjugate weights.
        """
        amplitude = self.response @ weights.T.astype(np.complex64) + self.scattered[:, None]
        gains = power(amplitude) + 10 ** (_LOWEST_DB / 10)
        place = np.minimum((10 * np.log10(gains) - _LOWEST_DB) / _STEP_DB, len(_GAINS_DB) - 1)
        below = place.astype(np.int64)
        slope = self.slopes[self.table + below]
        errors = self.mass @ (self.errors[self.table + below] + slope * (place - below)) + 1e-300
        by_gain = self.mass[:, None] * slope * (10 / np.log(10) / _STEP_DB) / gains
        pull = (by_gain / errors * amplitude.conj()).astype(np.complex64)
        return np.log(errors), (pull.T @ self.response).conj().astype(complex)


def _typical_scatter(mean_gain: Floats) -> Complexes:
    """Return one amplitude a cell, which together are spread as complex normal draws would be.

    They step by irrational shares from cell to cell. No array can follow that, and so cancel them.
    """
    level, turns = (np.outer([2**0.5, 5**0.5 / 2 + 0.5], np.arange(len(mean_gain))) + 0.5) % 1
    return np.sqrt(-mean_gain * np.log(level)) * np.exp(2j * np.pi * turns)


def _places(link: Link) -> tuple[Cells, Floats, Population]:
    """Return cells of users' places, and how much nearer than the cell edge each is.

    Where a cell has no distance of its own, its nearness is 1. The last item holds the distances
    that are then left to average over.
    """
    users, budget = link.population, link.data.budget
    lobes = 2 * link.bs.aperture.width
    per_lobe = int(np.clip(_ENOUGH_CELLS / lobes, _LEAST_CELLS_A_LOBE, _CELLS_A_LOBE))
    cells = angle_cells(link.bs, users.angle, per_lobe)
    if users.ground and isinstance(link.bs.sectors, Tiles):
        distance_m = users.ground.distance_m(cells.direction.elevation_rad)
    elif link.near_field_m:
        distances_m, shares = users.distance_rule(order=2)
        cell, node = np.divmod(np.arange(len(cells.mass) * len(shares)), len(shares))
        cells = Cells(cells.direction[cell], cells.mass[cell] * shares[node])
        distance_m = distances_m[node]
    else:
        return cells, np.ones(len(cells.mass)), users
    placed = Cells(cells.direction.with_distance(np.hypot(distance_m, users.rise_m)), cells.mass)
    return placed, link.nearness(budget.path_loss(distance_m)), replace(users, near_m=users.far_m)


def _errors_by_gain(link: Link, fading: FlatFading, users: Population) -> Floats:
    """Return each beam's error probability outside its region and inside, by gain: (B, 2, G).

    It is a mean over the path losses of the `users`, and over the user's own beams and angles.
    """
    loss, share = link.data.budget.loss_rule(users, 4, 4.0)
    at_user = angle_cells(link.ue, users.ue_angle, _USER_CELLS_A_LOBE)
    ue_gain = gain(link.ue.beams, at_user.direction)
    ue_inside = link.ue.slot_regions.contains(at_user.direction)
    beams, ue_beams = len(link.bs.beams), len(link.ue.beams)
    errors, curves = np.zeros((beams, 2, len(_GAINS_DB))), {}
    for slot, (snr, threshold) in enumerate(zip(link.slot_snr, link.thresholds, strict=True)):
        beam, ue_beam = divmod(slot, ue_beams)
        if threshold not in curves:
            curves[threshold] = [
                reading_probability(10 ** (_SNRS_DB / 10), threshold, fading, one=one)
                for one in (True, False)
            ]
        false_alarm, missed = curves[threshold]
        scale = snr * np.outer(ue_gain[:, ue_beam], link.nearness(loss))
        mass, covered = np.outer(at_user.mass, share) / ue_beams, ue_inside[:, ue_beam]
        errors[beam, 0] += _averaged(false_alarm, scale, mass)
        errors[beam, 1] += _averaged(false_alarm, scale[~covered], mass[~covered])
        errors[beam, 1] += _averaged(missed, scale[covered], mass[covered])
    return errors


def _averaged(curve: Floats, scale: Floats, mass: Floats) -> Floats:
    """Return the sum of `mass` times a curve over `_SNRS_DB`, at each gain times each `scale`."""
    scale_db = 10 * np.log10(np.maximum(scale.ravel(), 1e-20))
    pool = np.unique(np.round(scale_db / _POOLED_DB), return_inverse=True)[1]
    pooled_db = np.bincount(pool, scale_db) / np.bincount(pool)
    values = np.interp(_GAINS_DB + pooled_db[:, None], _SNRS_DB, curve)
    return np.bincount(pool, mass.ravel()) @ values
