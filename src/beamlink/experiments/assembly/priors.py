"""Where a receiver expects users to be."""

from dataclasses import replace

from beamlink.arrays.angles import Aperture, Span
from beamlink.channels import AnglePrior
from beamlink.channels.user_density import UserDensity
from beamlink.experiments.assembly import cell, sites
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.scenario import Scenario


def expected_directions(
    scenario: Scenario, parts: Parts, users: AnglePrior, span: Span, aperture: Aperture | None
) -> AnglePrior:
    """A user at one fixed angle must not know it, unless the sectors were laid out for it.

    An end with an `aperture` can learn where a site's users are.
    """
    anywhere, choice = AnglePrior.over(span), scenario.receiver.prior
    if choice == "site" and aperture:
        size = aperture if aperture.width else Aperture(4, 4 * bool(span.elevation_rad))
        return replace(anywhere, crowd=UserDensity(sites.leading_directions(scenario)[0], size))
    if users.fixed or not cell.places_paths(scenario, parts) or choice != "users":
        return anywhere
    laid_out = scenario.sectors.elevation_span_deg or scenario.sectors.rows
    if users.elevation and users.elevation.fixed and laid_out:
        return replace(users, elevation=anywhere.elevation or users.elevation)
    return users
