import numpy as np
import pytest
from scipy import special
from support import assert_rate, steering

from beamlink import InputError
from beamlink.arrays import ArrayBeams, BeamPairs, LinearArray
from beamlink.channels import Blockage, ClusteredChannel, FlatFading, Population, RayChannel, Rays

OMNI = ArrayBeams(LinearArray(1), np.ones((1, 1)))


def draw(channel, users=20_000, times_s=(0.0,)):
    rng = np.random.default_rng(0)
    return channel.draw(Population().draw(users, rng), np.array(times_s), rng)


def heard(drawn, slots=1):
    pair = np.zeros((len(drawn.delay_s), slots), dtype=int)
    return drawn.amplitude(BeamPairs(OMNI, OMNI), pair, np.arange(slots))


def test_rays_add_up_as_the_channel_matrix_does():
    rng = np.random.default_rng(1)
    angle, ue_angle, doppler = rng.uniform(-1, 1, (3, 5))
    gains, bs, ue = (rng.normal(size=shape).view(complex) for shape in (10, (2, 16), (3, 8)))
    drawn = draw(
        RayChannel(Rays.from_arrays(angle, gains, ue_angle_rad=ue_angle, doppler_hz=doppler)),
        1,
        (0, 0.3),
    )
    matrix = (
        steering(ue_angle, 4).T * gains * np.exp(2j * np.pi * doppler * 0.3) @ steering(angle, 8)
    )
    beams = BeamPairs(ArrayBeams(LinearArray(8), bs), ArrayBeams(LinearArray(4), ue))
    assert drawn.amplitude(beams, np.array([[5]]), np.array([1])).sum() == pytest.approx(
        ue[2] @ matrix @ bs[1]
    )


@pytest.mark.parametrize(("direct", "leading"), [(False, 0.5), ([True, False], 0.1)])
def test_the_line_of_sight_else_the_strongest_ray_sets_the_users_angle(direct, leading):
    rays = Rays.from_arrays([0.1, 0.5], [0.1, 1], line_of_sight=direct)
    assert draw(RayChannel(rays), 1).users.angle_rad[0] == leading


@pytest.mark.parametrize("arguments", [([30.0], [1]), ([0.1, 0.2], [1, 1, 1]), ([0.1], [np.nan])])
def test_bad_rays_are_refused(arguments):
    with pytest.raises(InputError):
        Rays.from_arrays(*arguments)


@pytest.mark.parametrize("k_factor", [0, 3])
def test_clusters_have_unit_power_and_their_k_factor(k_factor):
    powers = np.abs(heard(draw(ClusteredChannel(k_factor=k_factor)))[:, 0]) ** 2
    assert powers.sum(axis=1).mean() == pytest.approx(1, abs=0.01)
    if k_factor:
        np.testing.assert_allclose(powers[:, 0], 0.75)


def test_many_clusters_have_the_stated_delay_spread():
    drawn = draw(
        ClusteredChannel(clusters=64, rays_per_cluster=1, k_factor=1e-9, delay_spread_s=40e-9), 2000
    )
    weight = np.abs(heard(drawn)[:, 0]) ** 2
    mean = np.average(drawn.delay_s, weights=weight)
    assert np.average((drawn.delay_s - mean) ** 2, weights=weight) ** 0.5 == pytest.approx(
        40e-9, rel=0.03
    )


def test_moving_users_have_the_autocorrelation_of_clarke():
    times = np.linspace(0, 1e-3, 6)
    channel = heard(draw(ClusteredChannel(max_doppler_hz=700), times_s=times), 6).sum(axis=2)
    correlation = (channel * channel[:, :1].conj()).mean(axis=0)
    np.testing.assert_allclose(
        correlation, special.j0(2 * np.pi * 700 * times), atol=4 / 20_000**0.5
    )


def test_blockage_takes_its_loss_from_the_leading_path_in_its_share_of_frames():
    powers = np.abs(heard(draw(Blockage(FlatFading(k_factor=np.inf), 0.3, 20)))).ravel() ** 2
    assert set(powers.round(9)) == {0.01, 1}
    assert_rate(powers < 0.5, 0.3)
    two = Blockage(RayChannel(Rays.from_arrays([0, 0.5], [1, 0.5])), 1.0, 20)
    np.testing.assert_allclose(np.abs(heard(draw(two, 1))).ravel(), [0.1, 0.5])


def test_without_a_line_of_sight_the_whole_leading_cluster_is_blocked():
    for channel, count in [
        (ClusteredChannel(), 5),
        (ClusteredChannel(delay_spread_s=0), 5),
        (ClusteredChannel(k_factor=1), 1),
    ]:
        clear, blocked = (
            heard(draw(each, 200))[:, 0] for each in (channel, Blockage(channel, 1, 20))
        )
        lost = np.isclose(blocked / clear, 0.1)
        assert lost[:, 0].all() and (lost.sum(axis=1) == count).all()
        assert not draw(channel, 200).delay_s[lost].any()
