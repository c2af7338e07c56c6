"""Adaptive Gauss-Legendre rules for averaging over a user's direction."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from beamlink._types import Floats
from beamlink.arrays.direction import Direction
from beamlink.channels import AnglePrior

ORDER = 8
_TOLERANCE = 1e-6
_MAX_HALVINGS = 40
_MAX_PANELS = 200_000
_NEGLIGIBLE = 1e-40


@cache
def unit_rule(order: int) -> tuple[Floats, Floats]:
    """Return the Gauss-Legendre nodes in [0, 1], and their weights, which sum to 1."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


_NODES = 2 * unit_rule(ORDER)[0] - 1
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, ORDER - 1)).T
# Values at a panel's nodes, times HALVES, give the values at the nodes of its two halves.
HALVES = _TO_LEGENDRE @ legendre.legvander(np.r_[_NODES - 1, _NODES + 1] / 2, ORDER - 1).T


def roughness(values: Floats) -> Floats:
    """Return the size of the two highest Legendre coefficients: (..., ORDER) -> (...).

    It estimates the error of interpolation. The error of integration is far smaller.
    """
    highest = np.abs(values @ _TO_LEGENDRE[:, -2:])
    return highest[..., 0] + highest[..., 1]


@dataclass(frozen=True, eq=False)
class AngleRule:
    """A quadrature rule over directions, made of P panels. A panel is a stretch of azimuth.

    Attributes:
        bounds_rad: Each panel's lowest and highest azimuth, (P, 2).
        mass: Each panel's probability, (P,).
        order: The number of nodes in each panel.
        row: A direction at each panel's elevation, (P,).
    """

    bounds_rad: Floats
    mass: Floats
    order: int
    row: Direction

    @classmethod
    def stacked(
        cls,
        levels_rad: Floats,
        shares: Floats,
        prior: AnglePrior,
        breaks_at: Callable[[float], Floats],
        order: int,
    ) -> "AngleRule":
        """Return a rule over the prior's azimuths, at elevations with these `shares` of users.

        `breaks_at` gives the azimuths that no panel may straddle, at one elevation.
        """
        each = [cls.covering(prior, breaks_at(level), order) for level in levels_rad]
        counts = [len(rule.mass) for rule in each]
        mass = np.concatenate([rule.mass for rule in each]) * np.repeat(shares, counts)
        bounds = np.concatenate([rule.bounds_rad for rule in each])
        return cls(bounds, mass, each[0].order, Direction.at(0.0, np.repeat(levels_rad, counts)))

    @classmethod
    def covering(cls, prior: AnglePrior, breaks_rad: Floats, order: int) -> "AngleRule":
        """Return a rule over the prior, whose panels straddle no break or step of its density."""
        if prior.fixed:
            return cls._on_horizon(np.full((1, 2), prior.low_rad), np.ones(1), 1)
        if prior.points:
            angle, probability = prior.grid
            return cls._on_horizon(np.column_stack([angle, angle]), probability, 1)
        within = breaks_rad[(breaks_rad > prior.low_rad) & (breaks_rad < prior.high_rad)]
        edges = np.union1d(within, prior.edges_rad)
        mass = np.diff(prior.cdf(edges))
        return cls._on_horizon(
            np.column_stack([edges[:-1], edges[1:]])[mass > 0], mass[mass > 0], order
        )

    @classmethod
    def _on_horizon(cls, bounds_rad: Floats, mass: Floats, order: int) -> "AngleRule":
        return cls(bounds_rad, mass, order, Direction.at(np.zeros(len(mass))))

    @property
    def nodes_rad(self) -> Floats:
        """The angle of every node within its panel's bounds, panel by panel: (P · order,)."""
        low, high = self.bounds_rad.T[:, :, None]
        unit_nodes, _ = unit_rule(self.order)
        nodes = low + (high - low) * unit_nodes
        # Rounding must not carry a node of a very thin panel onto the next one's edge.
        return np.minimum(nodes, np.maximum(low, np.nextafter(high, -np.inf))).ravel()

    @cached_property
    def direction(self) -> Direction:
        """The direction of every node, panel by panel: (P · order,)."""
        return self.row[:, None].with_azimuth(self.nodes_rad.reshape(-1, self.order)).ravel()

    @property
    def probability(self) -> Floats:
        """Every node's weight. They sum to 1."""
        return (self.mass[:, None] * unit_rule(self.order)[1]).ravel()

    def take(self, panels: slice | np.ndarray) -> "AngleRule":
        """Return the rule of only these panels. Their probabilities are not rescaled."""
        return AngleRule(self.bounds_rad[panels], self.mass[panels], self.order, self.row[panels])

    def refined(
        self,
        integrand: Callable[[Direction], Floats],
        tolerance: float = _TOLERANCE,
        halvings: int = _MAX_HALVINGS,
    ) -> "AngleRule":
        """Halve panels until C non-negative functions, (A,) -> (A, C), are smooth on each."""
        if self.order != ORDER:
            return self
        done: list[AngleRule] = []
        rule, settled = self, np.zeros(1)
        for _ in range(halvings):
            means, errors = rule._means_and_errors(integrand)
            total = settled + means.sum(axis=0)
            rough = (errors > tolerance * np.maximum(total, _NEGLIGIBLE)).any(axis=1)
            if not 0 < rough.sum() < _MAX_PANELS:
                break
            settled = settled + means[~rough].sum(axis=0)
            done.append(rule.take(~rough))
            low, high = rule.bounds_rad[rough].T
            halves = np.column_stack([low, (low + high) / 2, (low + high) / 2, high])
            twice = rule.take(np.repeat(np.flatnonzero(rough), 2))
            rule = replace(twice, bounds_rad=halves.reshape(-1, 2), mass=twice.mass / 2)
        bounds = np.concatenate([part.bounds_rad for part in (*done, rule)])
        mass = np.concatenate([part.mass for part in (*done, rule)])
        row = Direction.concatenate([part.row for part in (*done, rule)])
        ascending = np.lexsort((bounds[:, 0], row.elevation_rad))
        return AngleRule(bounds, mass, ORDER, row).take(ascending)

    def _means_and_errors(self, integrand: Callable[[Direction], Floats]) -> tuple[Floats, Floats]:
        means, errors = [], []
        for start in range(0, len(self.mass), 256):
            part = self.take(slice(start, start + 256))
            found = integrand(part.direction).reshape(len(part.mass), ORDER, -1).transpose(0, 2, 1)
            values = (found * part.mass[:, None, None]).reshape(-1, ORDER)
            means.append((values @ unit_rule(ORDER)[1]).reshape(len(part.mass), -1))
            errors.append(roughness(values).reshape(len(part.mass), -1))
        return np.concatenate(means), np.concatenate(errors)
