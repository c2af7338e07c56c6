"""A ray-traced site beyond its rays: where its users stand, and what each of them loses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamlink._types import Bools, Floats, Ints

_MAP_CELLS = 64  # Each way.


@dataclass(frozen=True, eq=False)
class Site:
    """The positions and path losses of the users of D snapshots. Any of them may be unknown.

    Attributes:
        position_m: Each user's x, y and z, (D, 3).
        mast_m: The base station's x, y and z, (3,).
        path_loss: Each user's loss as a power ratio, (D,).
    """

    position_m: Floats | None = None
    mast_m: Floats | None = None
    path_loss: Floats | None = None

    def take(self, snapshots: Ints) -> "Site":
        """Return the site of only the snapshots that have these indices."""
        position_m, path_loss = (
            None if each is None else each[snapshots] for each in (self.position_m, self.path_loss)
        )
        return Site(position_m, self.mast_m, path_loss)

    @cached_property
    def spots(self) -> tuple[Ints, Floats]:
        """Each user's spot on the map, (D,), and each spot's x and y. Many users share a spot."""
        assert self.position_m is not None
        place = cell = self.position_m[:, :2]
        if len(np.unique(place, axis=0)) > _MAP_CELLS**2:
            scaled = (place - place.min(axis=0)) / (np.ptp(place, axis=0) * (1 + 1e-9) + 1e-9)
            cell = np.floor(scaled * _MAP_CELLS)
        spot = np.unique(cell, axis=0, return_inverse=True)[1].ravel()
        centres = np.column_stack([np.bincount(spot, each) for each in place.T])
        return spot, centres / np.bincount(spot)[:, None]

    def middle_third(self) -> tuple[float, float, float, float]:
        """Return the x and y ranges of the third of users midway along the site's longer side."""
        assert self.position_m is not None
        place = self.position_m[:, :2]
        box = np.column_stack([place.min(axis=0), place.max(axis=0)])
        axis = np.ptp(place, axis=0).argmax()
        ordered, third = np.sort(place[:, axis]), len(place) // 3
        box[axis] = ordered[third], ordered[-1 - third]
        x_low, x_high, y_low, y_high = box.ravel().tolist()
        return x_low, x_high, y_low, y_high

    def within(self, box_m: tuple[float, ...]) -> Bools:
        """Return whether each user is within these ranges of x and y, their ends included: (D,)."""
        assert self.position_m is not None
        place = self.position_m[:, :2]
        return np.asarray(((place >= box_m[0::2]) & (place <= box_m[1::2])).all(axis=1))
