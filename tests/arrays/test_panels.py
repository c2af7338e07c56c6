import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import panel_steering

from beamlink.arrays import (
    ArrayBeams,
    LinearArray,
    PatternMaps,
    PlanarArray,
    PositionedArray,
    directions,
    element_gain,
    gain,
    unit_norm,
)
from beamlink.arrays.folding import likely_rows

ANGLE = st.floats(-1.5, 1.5)
SIDE, SPACING = st.integers(1, 6), st.floats(0.2, 1.5)


def unit_vector(azimuth, elevation):
    level = np.cos(elevation)
    return np.array([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])


@given(SIDE, SIDE, SPACING, SPACING, ANGLE, ANGLE)
def test_a_panel_responds_as_the_manual_says(rows, columns, up, across, azimuth, elevation):
    found = PlanarArray(rows, columns, (up, across)).response(directions(azimuth, elevation))
    expected = panel_steering(azimuth, elevation, rows, columns, (up, across))
    np.testing.assert_allclose(found, expected, atol=1e-10)


@given(ANGLE, ANGLE, ANGLE)
def test_a_downtilt_turns_the_elements_and_their_pattern(tilt, azimuth, elevation):
    turn, towards = Rotation.from_euler("y", tilt), unit_vector(azimuth, elevation)
    places = [(0, 0.5 * column, 0.7 * row) for row in range(3) for column in range(2)]
    level = np.sqrt(np.pi / 2 * max(turn.apply([1, 0, 0]) @ towards, 0))
    expected = level * np.exp(2j * np.pi * turn.apply(places) @ towards)
    for array in (
        PlanarArray(3, 2, (0.7, 0.5), "cosine", tilt),
        PositionedArray(tuple(places), "cosine", tilt),
    ):
        found = array.response(directions(azimuth, elevation))
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_equal_weights_on_a_tilted_panel_point_below_the_horizon():
    beam = ArrayBeams(PlanarArray(8, 8, downtilt_rad=np.radians(12)), np.ones((1, 64)) / 8)
    null = np.degrees(np.arcsin(1 / 4))
    found = gain(beam, directions(0, np.radians([-12, -12 + null, -12 - null])))[:, 0]
    np.testing.assert_allclose(found, [64, 0, 0], atol=1e-9)


@given(ANGLE, ANGLE, ANGLE)
def test_a_line_is_the_panel_with_one_row(tilt, azimuth, elevation):
    angle = directions([azimuth], [elevation])
    line, panel = LinearArray(5, 0.6, "3gpp", tilt), PlanarArray(1, 5, (9, 0.6), "3gpp", tilt)
    np.testing.assert_allclose(line.response(angle), panel.response(angle), atol=1e-10)


def test_any_beam_has_a_mean_gain_of_one_over_the_square_of_u_and_v():
    """Parseval's theorem, on a grid that is as fine as the panel needs."""
    rng, array = np.random.default_rng(0), PlanarArray(3, 4, (2, 2))
    weights = unit_norm(rng.normal(size=(5, 12)) + 1j * rng.normal(size=(5, 12)))
    u, v = np.meshgrid(np.arange(8) / 16, np.arange(8) / 16)  # One period of each.
    angle = directions(np.arcsin(u / np.sqrt(1 - v**2)), np.arcsin(v)).ravel()
    np.testing.assert_allclose(gain(ArrayBeams(array, weights), angle).mean(axis=0), 1)


@pytest.mark.parametrize(
    ("azimuth", "elevation", "dbi"),
    [(0, 0, 8), (0, 32.5, 5), (32.5, -32.5, 2), (65, 65, -16), (90, 65, -22), (180, 0, -22)],
)
def test_the_element_of_table_7_3_1(azimuth, elevation, dbi):
    found = element_gain("3gpp", directions(*np.radians([azimuth, elevation])))
    assert 10 * np.log10(found) == pytest.approx(dbi)


def test_directions_refuse_a_formula_for_one_angle():
    with pytest.raises(TypeError):
        np.sin(directions(0.1, 0.2))


@pytest.mark.parametrize(
    ("boresight", "broadside", "up"),
    [("+x", [1, 0, 0], [0, 0, 1]), ("-y", [0, -1, 0], [0, 0, 1]), ("+z", [0, 0, 1], [0, 1, 0])],
)
def test_a_measured_map_is_turned_to_face_broadside(boresight, broadside, up):
    def level(forward, left, upward):
        return 2 + forward + 0.5 * left + 0.25 * upward

    across, rising = np.radians(np.arange(-180, 180, 2.0)), np.radians(np.arange(-90, 91, 2.0))
    axes = np.array([broadside, np.cross(up, broadside), up])
    gains = level(*np.tensordot(axes, unit_vector(*np.meshgrid(across, rising)), 1)) ** 2
    maps = PatternMaps.from_gains(
        across, rising, gains[..., None], absolute=True, boresight=boresight
    )
    angles = np.random.default_rng(0).uniform(-1.5, 1.5, (2, 200))
    found = element_gain(maps, directions(*angles))
    np.testing.assert_allclose(found, level(*unit_vector(*angles)) ** 2, rtol=1e-3)


@pytest.mark.parametrize("rows", [4, 8, 16])
def test_a_panels_weights_are_told_from_a_lines(rows):
    rng = np.random.default_rng(rows)
    angles = rng.uniform(-1, 1, (2, 12))
    assert likely_rows(panel_steering(*angles, rows, 64 // rows)) == rows
    assert likely_rows(panel_steering(*angles, 1, 64)) is None
    assert likely_rows(np.exp(2j * np.pi * rng.random((7, 64)))) is None


@given(SIDE, SIDE, st.integers(0, 7), ANGLE)
def test_a_beams_pattern_is_its_weights_times_the_response(rows, columns, beams, tilt):
    rng, array = np.random.default_rng(0), PlanarArray(rows, columns, (0.7, 0.5), "3gpp", tilt)
    weights = np.exp(2j * np.pi * rng.random((beams, rows * columns)))
    angle = directions(*rng.uniform(-1.5, 1.5, (2, 9)))
    found = ArrayBeams(array, weights).amplitude(angle)
    np.testing.assert_allclose(found, array.response(angle) @ weights.T, atol=1e-10)
