"""The direction type against closed forms, and the NumPy form that users' own classes get."""

from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from beamlink.arrays import (
    ArrayBeams,
    BeamPairs,
    LinearArray,
    PlanarArray,
    PositionedArray,
    directions,
    gain,
)
from beamlink.arrays.direction import Direction, takes_direction
from beamlink.channels import AnglePrior, FlatFading, Population

SEEDS = range(5)


def anywhere(rng, count=200):
    """Directions that are uniform on the sphere, at distances from 1 m to 100 m."""
    elevation = np.arcsin(rng.uniform(-1, 1, count))
    return Direction.at(rng.uniform(-np.pi, np.pi, count), elevation, rng.uniform(1, 100, count))


def unit_vectors(direction):
    """Turn +x up by the elevation, and then about z by the azimuth: (A, 3)."""
    angles = np.column_stack([-direction.elevation_rad, direction.azimuth_rad])
    return Rotation.from_euler("yz", angles).apply([1, 0, 0])


@pytest.mark.parametrize(
    ("azimuth_deg", "elevation_deg", "expected"),
    [
        (0, 0, (1, 0, 0)),
        (90, 0, (0, 1, 0)),
        (180, 0, (-1, 0, 0)),
        (20, 90, (0, 0, 1)),
        (-30, -60, (3**0.5 / 4, -1 / 4, -(3**0.5) / 2)),
    ],
)
def test_cosines_follow_the_axes(azimuth_deg, elevation_deg, expected):
    direction = Direction.at(np.radians(azimuth_deg), np.radians(elevation_deg))
    assert direction.cosines() == pytest.approx(expected, abs=1e-15)
    assert direction.u == pytest.approx(expected[1], abs=1e-15)


def test_a_tilted_array_sees_broadside_below_the_horizon():
    assert Direction.at(0.0, -0.3).cosines(0.3) == pytest.approx((1, 0, 0), abs=1e-15)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_downtilt_is_a_rotation_about_y_that_keeps_the_distance(seed):
    rng = np.random.default_rng(seed)
    direction, tilt = anywhere(rng), rng.uniform(-1, 1)
    expected = Rotation.from_euler("y", -tilt).apply(unit_vectors(direction))
    assert np.column_stack(direction.cosines(tilt)) == pytest.approx(expected, abs=1e-12)
    untilted = direction.untilted(tilt)
    assert unit_vectors(untilted) == pytest.approx(expected, abs=1e-12)
    assert np.array_equal(untilted.distance_m, direction.distance_m)


@pytest.mark.parametrize("seed", SEEDS)
def test_from_cosines_inverts_cosines(seed):
    rng = np.random.default_rng(seed)
    direction, tilt = anywhere(rng), rng.uniform(-1, 1)
    forward, u, v = direction.cosines(tilt)
    again = Direction.from_cosines(u, v, tilt, forward)
    assert again.azimuth_rad == pytest.approx(direction.azimuth_rad, abs=1e-12)
    assert again.elevation_rad == pytest.approx(direction.elevation_rad, abs=1e-12)
    in_front = Direction.from_cosines(u, v, tilt).cosines(tilt)
    assert in_front.forward == pytest.approx(np.abs(forward), abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_line_cannot_tell_the_directions_of_one_cone_apart(seed):
    rng = np.random.default_rng(seed)
    direction, line = anywhere(rng), LinearArray(7)
    elsewhere = Direction.on_cone(direction.cone_rad, rng.uniform(-1.5, 1.5, len(direction)))
    assert line.response(direction.cone_rad) == pytest.approx(line.response(direction), abs=1e-9)
    assert line.response(elsewhere) == pytest.approx(line.response(direction), abs=1e-9)


def test_plain_azimuths_are_plane_waves_on_the_horizon_and_come_back_plain():
    direction = Direction.of([0.1, -0.2])
    assert direction.elevation_rad.tolist() == [0, 0]
    assert direction.distance_m.tolist() == [np.inf, np.inf]
    assert direction.as_array().dtype == float
    assert direction.as_array().tolist() == [0.1, -0.2]


def test_records_come_back_as_records_even_on_the_horizon():
    records = directions([[0.1], [0.2]], [0.0, 0.0, 0.0])
    direction = Direction.of(records)
    assert direction.shape == (2, 3)
    assert direction.as_array().dtype.names == ("azimuth", "elevation")
    assert np.array_equal(np.asarray(direction), records)


def test_a_direction_refuses_arithmetic():
    with pytest.raises(TypeError):
        Direction.at([0.1]) + 1
    with pytest.raises(TypeError):
        np.sin(Direction.at([0.1], 0.2))


def test_rearranging_keeps_the_three_coordinates_together():
    grid = Direction.at([0.1, 0.2, 0.3], [[0.4], [0.5]], [[7.0], [np.inf]])
    picked = grid.ravel()[np.array([5, 0])]
    assert picked.equals(Direction.at([0.3, 0.1], [0.5, 0.4], [np.inf, 7.0]))
    assert not picked.equals(Direction.at([0.3, 0.1], [0.5, 0.4]))
    assert Direction.concatenate([grid[0], grid[1]]).equals(grid.ravel())
    assert picked.with_azimuth(np.zeros(1)).equals(Direction.at(0.0, [0.5, 0.4], [np.inf, 7.0]))


@pytest.mark.parametrize("count", [5, 300])  # Too few for the compiled kernels, and enough.
@pytest.mark.parametrize(("beams", "chosen"), [(3, None), (40, 1), (4, 3), (40, 8)])
@pytest.mark.parametrize("rows", [1, 3])
def test_every_kernel_gives_the_sum_over_elements(rows, beams, chosen, count):
    rng = np.random.default_rng(0)
    panel, direction = PlanarArray(rows, 6, (0.7, 0.4), downtilt_rad=0.2), anywhere(rng, count)
    weights = rng.normal(size=(beams, panel.elements, 2)) @ [1, 1j]
    positions = [(0, 0.4 * column, 0.7 * row) for row in range(rows) for column in range(6)]
    tilted = Rotation.from_euler("y", 0.2).apply(positions)
    expected = np.exp(2j * np.pi * unit_vectors(direction) @ tilted.T) @ weights.T
    beam = None
    if chosen:
        beam = rng.integers(beams, size=(count, chosen))
        expected = np.take_along_axis(expected, beam, axis=1)
    arrays = [panel, PositionedArray(tuple(positions), downtilt_rad=0.2)]
    if rows == 1:
        arrays.append(LinearArray(6, 0.4, downtilt_rad=0.2))
    for array in arrays:
        found = ArrayBeams(array, weights).amplitude(direction, beam)
        assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("pattern", ["isotropic", "cosine", "3gpp"])
def test_a_line_is_a_panel_of_one_row(pattern):
    direction = anywhere(np.random.default_rng(1))
    line, row = LinearArray(5, 0.6, pattern, 0.1), PlanarArray(1, 5, (0.9, 0.6), pattern, 0.1)
    assert np.array_equal(line.response(direction), row.response(direction))
    assert np.array_equal(line.centre_phase(direction), row.centre_phase(direction))


@dataclass
class Recorder:
    """One isotropic beam of a user's own, which keeps the arguments that it is given."""

    given: list = field(default_factory=list)

    def __len__(self):
        return 1

    def amplitude(self, angle_rad, beam=None):
        self.given.append(angle_rad)
        return np.ones((len(angle_rad), 1), complex)


@pytest.mark.parametrize("elevation", [None, AnglePrior(-0.5, 0)])
def test_a_users_own_beams_get_numpy_arrays(elevation):
    rng, bs, ue = np.random.default_rng(2), Recorder(), Recorder()
    users = Population(angle=AnglePrior(elevation=elevation)).draw(4, rng)
    draw = FlatFading().draw(users, np.zeros(1), rng)
    draw.mean_gain(BeamPairs(bs, ue), np.zeros((4, 1), int))
    assert type(bs.given[0]) is type(ue.given[0]) is np.ndarray
    assert np.array_equal(bs.given[0], users.angle_rad)
    assert (bs.given[0].dtype.names is None) == (elevation is None)


def test_a_subclass_of_an_array_keeps_its_own_response_and_gets_numpy_arrays():
    class Mirrored(LinearArray):
        def response(self, angle_rad):
            return super().response(-angle_rad)

    azimuth, weights = np.linspace(-1, 1, 100), np.array([[1, 1j, -1, 2]])
    found = gain(ArrayBeams(Mirrored(4), weights), Direction.at(azimuth))
    assert found == pytest.approx(gain(ArrayBeams(LinearArray(4), weights), -azimuth))


def test_a_subclass_of_beam_pairs_gets_numpy_arrays():
    class Turned(BeamPairs):
        def amplitude(self, angle_rad, ue_angle_rad, pair=None):
            return super().amplitude(angle_rad + 0.1, ue_angle_rad, pair)

    rng, bs = np.random.default_rng(3), Recorder()
    users = Population().draw(4, rng)
    draw = FlatFading().draw(users, np.zeros(1), rng)
    draw.mean_gain(Turned(bs, Recorder()), np.zeros((4, 1), int))
    assert np.array_equal(bs.given[0], users.angle_rad + 0.1)


def test_a_marked_class_gets_the_distance():
    @takes_direction
    class NearField(Recorder):
        pass

    beams = NearField()
    gain(beams, Direction.at([0.1, 0.2], distance_m=3.0))
    assert beams.given[0].distance_m.tolist() == [3, 3]
