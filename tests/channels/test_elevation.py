import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import assert_rate, panel_steering

from beamlink import _sionna
from beamlink.arrays import LinearArray, PlanarArray, directions
from beamlink.channels import AnglePrior, ClusteredChannel, Population
from beamlink.channels.orientations import element_order
from beamlink.channels.three_gpp import ThreeGpp, draw_three_gpp
from beamlink.channels.users import Ground

BELOW = AnglePrior(-1, 1, elevation=AnglePrior(-0.7, -0.3))
ABOVE = AnglePrior(-1, 1, elevation=AnglePrior(0.3, 0.7))


def clustered(population, **options):
    rng = np.random.default_rng(0)
    users = population.draw(4000, rng)
    return users, ClusteredChannel(**options).draw(users, np.zeros(1), rng).rays


def test_clusters_spread_in_elevation_about_their_own():
    others = AnglePrior(0.2, 0.2), AnglePrior(0, 0)
    options = {"k_factor": 1, "elevation_spread_rad": 0.05, "elevations": others}
    users, rays = clustered(Population(angle=BELOW), **options)
    elevation = rays.angle_rad["elevation"]
    direct = np.isclose(rays.mean_power, 0.5)
    np.testing.assert_allclose(elevation[direct], users.angle_rad["elevation"])
    offset = elevation[~direct] - 0.2
    assert offset.std() == pytest.approx(0.05, rel=0.02)
    assert_rate(np.abs(offset) > 0.05, np.exp(-np.sqrt(2)))


def test_elevations_leave_the_other_draws_as_they_are():
    flat, raised = (clustered(Population(angle=each))[1] for each in (AnglePrior(-1, 1), BELOW))
    np.testing.assert_array_equal(flat.gain, raised.gain)
    np.testing.assert_array_equal(flat.angle_rad, raised.angle_rad["azimuth"])


@pytest.fixture
def library():
    with _sionna.sionna("a test") as loaded:
        yield loaded


@pytest.mark.sionna
def test_elements_are_where_sionnas_panel_array_has_them(library):
    panel = PlanarArray(3, 4, (0.7, 0.5))
    theirs = library.phy.channel.tr38901.PanelArray(
        num_rows_per_panel=3,
        num_cols_per_panel=4,
        polarization="single",
        polarization_type="V",
        antenna_pattern="38.901",
        carrier_frequency=30e9,
        element_vertical_spacing=0.7,
        element_horizontal_spacing=0.5,
    )
    places = library.array(theirs.ant_pos)[element_order(panel)] * 30e9 / 299_792_458
    np.testing.assert_allclose(places - places[0], panel.positions, atol=1e-4)
    azimuth, elevation = np.random.default_rng(0).uniform(-1.5, 1.5, (2, 50)).astype(np.float32)
    field = theirs.ant_pol1.field(library.tensor(np.pi / 2 - elevation), library.tensor(azimuth))
    ours = PlanarArray(1, 1, element_pattern="3gpp").response(directions(azimuth, elevation))
    np.testing.assert_allclose(library.array(field[0]), ours[:, 0].real, rtol=1e-4)


def match(channel, flips=(1, 1), tilt=0.0):
    """The median share of the leading path's power that steering at the user collects."""

    def steered(angle, shape, flip, turn):
        level = np.cos(angle["elevation"])
        vector = np.c_[
            level * np.cos(angle["azimuth"]),
            level * np.sin(angle["azimuth"]),
            np.sin(angle["elevation"]),
        ]
        x, y, z = Rotation.from_euler("y", -turn).apply(vector).T
        return panel_steering(np.arctan2(y, x), flip * np.arcsin(z), *shape).conj()

    path, users = channel.coefficients[:, 0, 0], channel.users
    bs = steered(users.angle_rad, (8, 4), flips[0], tilt)
    ue = steered(users.ue_angle_rad, (3, 2), flips[1], 0.0)
    collected = np.abs(np.einsum("du,dub,db->d", ue, path, bs)) ** 2 / (32 * 6)
    return np.median(collected / (np.abs(path) ** 2).sum(axis=(1, 2)))


@pytest.mark.sionna
@pytest.mark.parametrize("tilt", [0.0, 0.2])
@pytest.mark.parametrize("model", ["cdl-d", "cdl-e", "umi", "uma"])
def test_sionnas_line_of_sight_has_the_users_two_angles_at_both_ends(model, tilt):
    seen = BELOW
    if "cdl" not in model:
        seen = AnglePrior(-1, 1, elevation=Ground(12.0, 15, 25).prior())
    spec = ThreeGpp(
        model=model,
        array=PlanarArray(8, 4, downtilt_rad=tilt),
        ue_array=PlanarArray(3, 2),
        population=Population(angle=seen, ue_angle=ABOVE, near_m=15, far_m=25),
        carrier_hz=30e9,
        draws=60,
        seed=0,
        line_of_sight=True,
    )
    channel = draw_three_gpp(spec)
    assert match(channel, tilt=tilt) > 0.9
    assert max(match(channel, flips, tilt) for flips in ((-1, 1), (1, -1))) < 0.2


@pytest.mark.sionna
@pytest.mark.parametrize("model", ["cdl-a", "cdl-b", "cdl-c"])
def test_a_cdls_strongest_cluster_leaves_at_the_users_elevation(model):
    users = Population(angle=AnglePrior(0, 0, elevation=AnglePrior(-0.5, -0.5)))
    channel = draw_three_gpp(
        ThreeGpp(
            model=model,
            array=PlanarArray(8, 4),
            ue_array=LinearArray(1),
            population=users,
            carrier_hz=30e9,
            draws=60,
            seed=0,
        )
    )
    assert np.median(channel.users.angle_rad["elevation"]) == pytest.approx(-0.5, abs=0.05)
