"""A ray-traced site as a scenario sees it: all of its users, or a part."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from beamlink._errors import InputError
from beamlink._types import AngleArray, Bools
from beamlink.channels import Rays
from beamlink.channels.sites import Site

_LISTED_LOSSES = 1000


@dataclass(frozen=True, eq=False)
class TracedSite:
    """The rays and places of all a site's users, the `part` to serve, and the box to hold out."""

    rays: Rays
    site: Site
    part: Literal["all", "training", "held-out"]
    held_out_m: list[float] | None

    @property
    def has_positions(self) -> bool:
        """Whether its file says where each user stands."""
        return self.site.position_m is not None

    def users(self, *, to_learn: bool = False) -> tuple[Rays, Site]:
        """Return the users who are served. Those `to_learn` from are never the held-out ones."""
        if self.part == "all":
            return self.rays, self.site
        held = self.held_out()[1]
        kept = np.flatnonzero(held if self.part == "held-out" and not to_learn else ~held)
        return self.rays.take(kept), self.site.take(kept)

    def held_out(self) -> tuple[tuple[float, ...], Bools]:
        """Return the box around the held-out users, and which of all the users are in it."""
        position_m = self.site.position_m
        if position_m is None:
            raise InputError(
                'channel.part needs each user\'s position. Add the columns "x_m" and "y_m" to '
                "channel.file."
            )
        box = tuple(self.held_out_m or self.site.middle_third())
        held = self.site.within(box)
        if held.all() or not held.any():
            (west, south), (east, north) = position_m[:, :2].min(0), position_m[:, :2].max(0)
            raise InputError(
                f"{'All' if held.all() else 'None'} of the site's users would be held out. They "
                f"stand within [{west:g}, {east:g}, {south:g}, {north:g}]: set channel.held_out_m "
                "to a part of that."
            )
        return box, held

    def leading_directions(self) -> tuple[AngleArray, AngleArray]:
        """Return the leading ray's direction at each end, for the users to learn from."""
        rays = self.users(to_learn=True)[0]
        return rays.angle_rad[:, 0], rays.ue_angle_rad[:, 0]

    def losses_db(self) -> tuple[float, ...]:
        """Return the site's least path loss, quantiles for the users to learn from, and its most.

        There are none unless the rays keep their true gains.
        """
        if self.site.path_loss is None:
            return ()
        whole, known = (
            10 * np.log10(np.asarray(site.path_loss))
            for site in (self.site, self.users(to_learn=True)[1])
        )
        levels = (np.arange(_LISTED_LOSSES) + 0.5) / _LISTED_LOSSES
        listed = np.quantile(known, levels, method="inverted_cdf")
        return float(whole.min()), *listed.tolist(), float(whole.max())
