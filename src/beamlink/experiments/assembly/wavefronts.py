"""Where plane waves hold, and where spherical ones do."""

import numpy as np

from beamlink._errors import InputError, warn
from beamlink.arrays import Array, MeasuredArray
from beamlink.arrays.panels import extent_wavelengths
from beamlink.arrays.physical import Sphere, sphere_of
from beamlink.channels import Population
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.files import inputs


def near_field_m(array: Array, wavelength_m: float) -> float:
    """Return D² / λ. There, a plane wave errs by 45° at the array's edge."""
    return extent_wavelengths(array) ** 2 * wavelength_m


def sphere_for(array: Array, wavelength_m: float, users: Population) -> Sphere:
    """Return the model of spherical waves for these users, who must stand clear of the array."""
    least_m = (extent_wavelengths(array) / 2 + 1) * wavelength_m
    if users.nearest_range_m < least_m:
        raise InputError(
            f"Users nearer than {least_m:.3g} m would stand among the array's elements, where "
            "spherical waves do not hold either. Raise users.distance_m."
        )
    return Sphere(wavelength_m, users.focus_m)


def nearest_user_m(environment: Environment) -> float:
    """Return the least straight distance of a user. A site's positions count, if it has any."""
    traced = environment.propagation.site
    if traced and traced.site.position_m is not None and traced.site.mast_m is not None:
        return float(np.linalg.norm(traced.site.position_m - traced.site.mast_m, axis=1).min())
    return environment.population.nearest_range_m


def warn_of_near_users(environment: Environment) -> None:
    """Warn if plane waves are assumed for a direct path from nearer than D² / λ."""
    propagation, array = environment.propagation, environment.radiating
    if sphere_of(array) or not propagation.has_direct_path or not _has_elements(environment):
        return
    limit_m = near_field_m(array, propagation.context.wavelength_m)
    if nearest_user_m(environment) >= limit_m:
        return
    remedy = 'Set array.wavefront = "spherical".'
    if not propagation.has_wavefronts:
        remedy = "This channel has no spherical ones, so the results may be too good."
    warn(f"Plane waves are assumed for users nearer than D²/λ = {limit_m:.3g} m. {remedy}")


def _has_elements(environment: Environment) -> bool:
    """Ideal sectors have no elements, and those behind a measurement are at unknown places."""
    if environment.bs.method is None or isinstance(environment.bs.array, MeasuredArray):
        return False
    reads_file = "beams.file" in environment.changed and environment.scheme.kind.lists("beams.file")
    return not (reads_file and inputs.holds_patterns(environment.scheme.keys))
