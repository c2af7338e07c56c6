"""Spherical waves and coupled elements, against geometry and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import sici

from beamlink import InputError
from beamlink.arrays import ArrayBeams, LinearArray, PlanarArray, PositionedArray, unit_norm
from beamlink.arrays.coupling import Coupling, dipole_coupling, dipole_impedances
from beamlink.arrays.direction import Direction
from beamlink.arrays.panels import centred_positions
from beamlink.arrays.physical import PhysicalArray, Sphere
from beamlink.arrays.squint import detuned
from beamlink.channels.fading import complex_normal

WAVELENGTH_M = 0.01
SCATTERED = tuple(map(tuple, np.random.default_rng(3).uniform(-3, 3, (9, 3)).tolist()))
ARRAYS = [
    LinearArray(33, 0.7),
    LinearArray(8, 0.5, "3gpp", 0.3),
    PlanarArray(3, 5, (0.8, 0.5), "3gpp", 0.2),
    PositionedArray(SCATTERED, "isotropic", -0.4),
]


def by_geometry(ideal, direction, wavelength_m=WAVELENGTH_M):
    """Return the response from the elements' and the users' places in the world, in metres."""
    cosine, sine = np.cos(ideal.downtilt_rad), np.sin(ideal.downtilt_rad)
    tilt = np.array([[cosine, 0, sine], [0, 1, 0], [-sine, 0, cosine]])
    elements = WAVELENGTH_M * centred_positions(ideal) @ tilt.T
    azimuth, elevation, r = direction.azimuth_rad, direction.elevation_rad, direction.distance_m
    level = np.cos(elevation)
    users = (r * [level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)]).T
    r_n = np.linalg.norm(users[:, None] - elements, axis=2)
    common = np.abs(ideal.response(direction)[:, 0]) * ideal.centre_phase(direction)
    return (
        common[:, None] * r[:, None] / r_n * np.exp(-2j * np.pi * (r_n - r[:, None]) / wavelength_m)
    )


def somewhere(rng, count):
    return Direction.at(*rng.uniform(-1.5, 1.5, (2, count)), rng.uniform(0.2, 5, count))


@pytest.mark.parametrize("ideal", ARRAYS)
@settings(max_examples=10, deadline=None, derandomize=True)
@given(seed=st.integers(0, 2**30), beams=st.sampled_from([1, 7, 60, 300]), coupled=st.booleans())
def test_every_way_to_a_pattern_agrees_with_the_geometry(ideal, seed, beams, coupled):
    rng, count = np.random.default_rng(seed), ideal.elements
    scattering = 0.1 * complex_normal((count, count), rng) * coupled
    coupling = Coupling.from_scattering(scattering) if coupled else None
    array = PhysicalArray(ideal, coupling, Sphere(WAVELENGTH_M, 1.0))
    direction, weights = somewhere(rng, 100), complex_normal((beams, count), rng)
    response = by_geometry(ideal, direction)
    far = rng.random(100) < rng.choice([0, 0.5, 1])
    response[far] = ideal.response(direction[far])
    direction = direction.with_distance(np.where(far, np.inf, direction.distance_m))
    expected = response @ (np.eye(count) - scattering) @ weights.T
    chosen, made = rng.integers(beams, size=(100, 2)), ArrayBeams(array, weights)
    np.testing.assert_allclose(array.response(direction) @ weights.T, expected, atol=1e-9)
    np.testing.assert_allclose(made.amplitude(direction), expected, atol=1e-9)
    np.testing.assert_allclose(
        made.amplitude(direction, chosen), np.take_along_axis(expected, chosen, 1), atol=1e-9
    )


def test_a_direction_without_a_distance_is_at_the_focus():
    array, angle = PhysicalArray(LinearArray(64), None, Sphere(WAVELENGTH_M, 2.0)), np.zeros(1)
    expected = by_geometry(array.ideal, Direction.at(angle, distance_m=2.0))
    np.testing.assert_allclose(array.response(angle), expected, atol=1e-9)


def test_squint_shortens_the_wavelength_and_leaves_the_distances():
    rng, ideal = np.random.default_rng(0), LinearArray(32)
    direction, weights = somewhere(rng, 20), complex_normal((3, 32), rng)
    beams = ArrayBeams(PhysicalArray(ideal, None, Sphere(WAVELENGTH_M, 1.0)), weights)
    expected = by_geometry(ideal, direction, WAVELENGTH_M / 1.1) @ weights.T
    np.testing.assert_allclose(detuned(beams, 1.1).amplitude(direction), expected, atol=1e-9)


@pytest.mark.parametrize("apart", [0.05, 0.25, 0.5, 1.3, 20.0])
def test_dipoles_side_by_side_have_carters_impedances(apart):
    diagonal = np.hypot(apart, 0.5)
    si, ci = sici(2 * np.pi * np.array([apart, diagonal + 0.5, diagonal - 0.5]))
    expected = 30 * ((ci - 1j * si) @ [2, -1, -1])
    impedance = dipole_impedances(np.array([[0, 0, 0], [0, apart, 0]]))
    assert impedance[0, 1] == pytest.approx(expected, abs=1e-6)
    assert impedance[0, 0] == pytest.approx(73.1 + 42.5j, abs=0.06)


def test_dipoles_end_to_end_have_the_tabulated_impedance():
    impedance = dipole_impedances(np.array([[0, 0, 0], [0, 0, 0.5]]))
    assert impedance[0, 1] == pytest.approx(26.4 + 20.2j, abs=0.07)


@pytest.mark.parametrize(
    "ideal", [LinearArray(8, 0.3), PlanarArray(3, 4, (0.5, 0.4)), PositionedArray(SCATTERED)]
)
def test_dipoles_radiate_all_the_power_that_they_do_not_reflect(ideal):
    coupling = dipole_coupling(centred_positions(ideal))
    weights = unit_norm(complex_normal((5, ideal.elements), np.random.default_rng(1)))
    up, share = np.polynomial.legendre.leggauss(100)
    sphere = Direction.at(np.arange(200) * np.pi / 100, np.arcsin(up)[:, None]).ravel()
    factor = np.abs(ArrayBeams(PhysicalArray(ideal, coupling), weights).amplitude(sphere)) ** 2
    dipole_gain = 1.64092 * np.cos(np.pi * up / 2) ** 2 / (1 - up**2)
    radiated = (share / 2 * dipole_gain) @ factor.reshape(100, 200, -1).mean(axis=1)
    reflected = np.linalg.norm(weights - weights @ coupling.matrix.T, axis=1) ** 2
    assert reflected.min() > 1e-3
    np.testing.assert_allclose(radiated + reflected, 1, atol=1e-5)


def test_dipoles_that_would_overlap_are_refused():
    with pytest.raises(InputError, match="would overlap"):
        dipole_coupling(centred_positions(PlanarArray(2, 2, (0.4, 0.5))))
