"""The link budget: path loss, noise and decibels."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Floats
from beamlink.channels.cells import CELLS, SPEED_OF_LIGHT_M_PER_S, USER_HEIGHT_M
from beamlink.channels.users import Placement, Population

THERMAL_NOISE_W_PER_HZ = 1.380649e-23 * 290


def from_db(value_db: float) -> float:
    """Return the power ratio of a value in decibels."""
    return 10 ** (value_db / 10)


def to_db(ratio: float) -> float:
    """Return a power ratio in decibels. A ratio of 0 gives −∞."""
    return float(10 * np.log10(ratio)) if ratio != 0 else -np.inf


@dataclass(frozen=True, kw_only=True)
class LinkBudget:
    """The path loss and the noise of a link.

    By default the loss is ℓ(d) = (4π f / c)² dⁿ with d in metres, which is free space for n = 2.

    Attributes:
        carrier_hz: The carrier frequency f.
        bandwidth_hz: The signal's bandwidth.
        noise_w_per_hz: The power density of the receiver's noise.
        path_loss_exponent: The exponent n.
        cell: "umi" or "uma", to use that cell's path loss from 3GPP TR 38.901 instead.
        line_of_sight: Whether users have a line of sight. If it is `None`, those in a `cell` have
            one with the standard's probability.
        shadowing_db: The standard deviations of a normal term in dB, with a line of sight and
            without.
        rise_m: The array's height above the users. If it is given, d is along the ground.
        site_loss_db: The losses of a site's users, from the least to the most. If given, they
            replace the model, and the cell edge is their 95th percentile.

    >>> budget = LinkBudget(carrier_hz=30e9, bandwidth_hz=500e6, noise_w_per_hz=5e-21)
    >>> round(to_db(budget.path_loss(10)), 3)
    81.99
    """

    carrier_hz: float
    bandwidth_hz: float
    noise_w_per_hz: float
    path_loss_exponent: float = 2.0
    cell: str | None = None
    line_of_sight: bool | None = None
    shadowing_db: tuple[float, float] = (0.0, 0.0)
    rise_m: float | None = None
    site_loss_db: tuple[float, ...] = ()

    @property
    def states(self) -> tuple[bool, ...]:
        """The values that a user's line of sight can take. The one with the most loss is last."""
        if self.cell is None or self.line_of_sight is not None:
            return (False,) if self.line_of_sight is False else (True,)
        return True, False

    @property
    def random(self) -> bool:
        """Whether users at one distance differ in their loss."""
        return len(self.states) > 1 or any(self.shadowing_db) or bool(self.site_loss_db)

    @property
    def steepest_exponent(self) -> float:
        """The highest power of the distance that the path loss follows anywhere."""
        return 4.0 if self.cell else self.path_loss_exponent

    def path_loss(self, distance_m: ArrayLike, line_of_sight: bool | None = None) -> Floats:
        """Return the loss ℓ(d) as a power ratio, without shadowing, in the shape of the distances.

        Args:
            distance_m: The distances d.
            line_of_sight: Whether users in a `cell` have one. By default, the last of `states`.
        """
        if self.site_loss_db:
            return np.full(
                np.shape(distance_m), from_db(float(np.quantile(self.site_loss_db, 0.95)))
            )
        if self.cell:
            has_los = self.states[-1] if line_of_sight is None else line_of_sight
            ground_m = np.asarray(distance_m, dtype=float)
            cell = CELLS[self.cell]
            if self.rise_m:
                cell = replace(cell, height_m=USER_HEIGHT_M + self.rise_m)
            return 10 ** (cell.loss_db(ground_m, self.carrier_hz, line_of_sight=has_los) / 10)
        at_one_metre = (4 * np.pi * self.carrier_hz / SPEED_OF_LIGHT_M_PER_S) ** 2
        return at_one_metre * np.hypot(distance_m, self.rise_m or 0.0) ** self.path_loss_exponent

    def draw_loss(self, users: Placement, rng: np.random.Generator) -> Floats:
        """Return each user's loss in one frame as a power ratio, with its shadowing: (F,)."""
        distance_m = users.distance_m
        if users.path_loss is not None:
            return users.path_loss
        if not self.random:
            return self.path_loss(distance_m)
        has_los = rng.random(len(distance_m)) < self._state_probability(distance_m, has_los=True)
        if len(self.states) > 1 and users.line_of_sight is not None:
            has_los = users.line_of_sight
        shadow_db = np.where(has_los, *self.shadowing_db) * rng.standard_normal(len(distance_m))
        median = np.where(
            has_los, self.path_loss(distance_m, True), self.path_loss(distance_m, False)
        )
        return median * 10 ** (shadow_db / 10)

    def loss_rule(self, users: Population, order: int, span_db: float) -> tuple[Floats, Floats]:
        """Return losses and their probabilities, each (D,), that average a smooth function of loss.

        Args:
            users: The distribution of the users' distances.
            order: About how many losses there are to each `span_db`. An order of 1 leaves out the
                far tails of the shadowing.
            span_db: The range of loss over which the function is smooth.
        """
        if self.site_loss_db:
            loss_db = np.array(self.site_loss_db)
            group = np.unique((loss_db - loss_db[0]) * order // span_db, return_inverse=True)[1]
            count = np.bincount(group)
            return 10 ** (np.bincount(group, loss_db) / count / 10), count / len(loss_db)
        ratio = 10 ** (span_db / 10 / self.steepest_exponent)
        distance_m, share = users.distance_rule(order, ratio)
        loss = np.array([self.path_loss(distance_m, has_los) for has_los in self.states]).ravel()
        share = np.array(
            [
                share * self._state_probability(distance_m, has_los=has_los)
                for has_los in self.states
            ]
        ).ravel()
        los_db, nlos_db = self.shadowing_db
        by_state = [los_db if has_los else nlos_db for has_los in self.states]
        deviation = np.repeat(by_state, len(distance_m))
        loss, share, deviation = (each[share > 0] for each in (loss, share, deviation))
        if not deviation.any():
            return loss, share
        if deviation.max() < 1:  # An even grid would have to be very fine.
            nodes, weights = np.polynomial.hermite_e.hermegauss(order)
            spread = loss[:, None] * 10 ** (deviation[:, None] * nodes / 10)
            return spread.ravel(), np.outer(share, weights / weights.sum()).ravel()
        # The trapezoid rule converges very fast on a normal density. The mean loss lies far up it.
        below, above = (2.5, 2.5) if order == 1 else (6.0, 6 + 0.23 * deviation.max())
        step_db = min(span_db / order**0.5, deviation.min() * (1.5 if order == 1 else 0.8))
        median_db = 10 * np.log10(loss)
        low, high = (median_db - below * deviation).min(), (median_db + above * deviation).max()
        grid_db = np.linspace(low, high, int((high - low) / step_db) + 2)
        density = np.exp(-(((grid_db - median_db[:, None]) / deviation[:, None]) ** 2) / 2)
        return 10 ** (grid_db / 10), share @ (density / density.sum(axis=1, keepdims=True))

    def loss_range(self, users: Population) -> tuple[float, float]:
        """Return the least and the most loss, with shadowing of up to four standard deviations."""
        if self.site_loss_db:
            return from_db(self.site_loss_db[0]), from_db(self.site_loss_db[-1])
        reach = from_db(4 * max(self.shadowing_db))
        least = float(self.path_loss(users.near_m, self.states[0]))
        return least / reach, float(self.path_loss(users.far_m)) * reach

    def _state_probability(self, distance_m: Floats, *, has_los: bool) -> Floats:
        if self.cell is None or len(self.states) == 1:
            return np.full(len(distance_m), float(has_los in self.states))
        clear = CELLS[self.cell].line_of_sight_probability(distance_m)
        return clear if has_los else 1 - clear
