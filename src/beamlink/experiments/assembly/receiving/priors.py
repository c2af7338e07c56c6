"""Where a receiver expects users to be."""

from dataclasses import replace

import numpy as np

from beamlink._errors import warn
from beamlink.arrays.angles import Aperture, Span
from beamlink.channels import AnglePrior
from beamlink.channels.user_density import UserDensity
from beamlink.experiments.assembly.environment import Environment
from beamlink.phy.link import End, Link


def expected_link(environment: Environment) -> Link:
    """Return the planned link, with the receiver's prior at both ends as its users."""
    link = environment.drafted.planned
    users = link.population
    angle = expected_directions(environment, users.angle, link.bs.sectors.span, link.bs.aperture)
    ue_angle = expected_directions(environment, users.ue_angle, link.ue.sectors.span, None)
    _warn_if_narrow("users.angle_deg", angle, link.bs)
    _warn_if_narrow("users.ue_angle_deg", ue_angle, link.ue)
    return replace(link, population=replace(users, angle=angle, ue_angle=ue_angle))


def expected_directions(
    environment: Environment, users: AnglePrior, span: Span, aperture: Aperture | None
) -> AnglePrior:
    """Return the receiver's prior at one end.

    A user at one fixed angle must not know it, unless the sectors were laid out for it. An end with
    an `aperture` can learn where a site's users are.
    """
    anywhere, choice, site = (
        AnglePrior.over(span),
        environment.receiver.prior,
        environment.propagation.site,
    )
    if choice == "site" and site and aperture:
        size = aperture if aperture.width else Aperture(4, 4 if span.elevation_rad else 0)
        return replace(anywhere, crowd=UserDensity(site.leading_directions()[0], size))
    if users.fixed or not environment.propagation.keeps_user_angles or choice != "users":
        return anywhere
    laid_out = environment.spans.elevation_rad or environment.spans.rows
    if users.elevation and users.elevation.fixed and laid_out:
        return replace(users, elevation=anywhere.elevation or users.elevation)
    return users


def _warn_if_narrow(dotted: str, prior: AnglePrior, end: End) -> None:
    is_narrow = prior.high_rad - prior.low_rad < np.ptp(end.sectors.span.azimuth_rad) / 4
    if is_narrow and len(end.sectors) > 1:
        warn(
            f"The decoder knows that users are within {dotted}, a small part of the span. If it "
            'should not, set receiver.prior = "span".'
        )
