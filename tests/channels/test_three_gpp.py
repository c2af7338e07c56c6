import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
from support import assert_rate, steering

import beamlink
from beamlink import BeamlinkWarning, InputError, _sionna
from beamlink.arrays import ArrayBeams, BeamPairs, LinearArray
from beamlink.channels import AnglePrior, Population, three_gpp
from beamlink.channels.three_gpp import ThreeGpp, draw_three_gpp

pytestmark = pytest.mark.sionna

SPEC = ThreeGpp(
    model="cdl-d",
    array=LinearArray(16),
    ue_array=LinearArray(4),
    population=Population(angle=AnglePrior(-1, 1), ue_angle=AnglePrior(-1, 1), near_m=20, far_m=20),
    carrier_hz=30e9,
    draws=100,
    seed=0,
)


def steered_share(channel, flip=1):
    """The leading path's gain when both ends steer at the user's angles, over the most possible."""
    users, count = channel.users, channel.draws
    bs = ArrayBeams(LinearArray(16), steering(flip * users.angle_rad, 16).conj() / 4)
    ue = ArrayBeams(LinearArray(4), steering(users.ue_angle_rad, 4).conj() / 2)
    gains = channel.draw(users, np.zeros(1), None).mean_gain(
        BeamPairs(bs, ue), (np.arange(count) * (count + 1))[:, None]
    )
    return gains[:, 0, 0] / (np.abs(channel.coefficients[:, 0, 0]) ** 2).sum(axis=(1, 2))


@pytest.mark.parametrize("model", ["cdl-d", "cdl-e", "umi", "uma"])
def test_the_line_of_sight_leaves_and_arrives_where_the_user_is(model):
    channel = draw_three_gpp(replace(SPEC, model=model, line_of_sight=True))
    assert np.median(steered_share(channel)) > 0.9
    assert np.median(steered_share(channel, flip=-1)) < 0.05
    assert np.ptp(channel.users.angle_rad) > 1  # Each draw has its own angle.


def test_the_angle_is_that_of_the_slant_path_and_not_the_azimuth():
    users = Population(angle=AnglePrior(0.8, 0.8), near_m=10, far_m=10)
    channel = draw_three_gpp(
        replace(SPEC, model="umi", line_of_sight=True, population=users, draws=20)
    )
    np.testing.assert_allclose(
        np.sin(channel.users.angle_rad), 10 * np.sin(0.8) / np.hypot(10, 8.5)
    )
    assert np.median(steered_share(channel)) > 0.9


@pytest.mark.parametrize("model", ["cdl-a", "cdl-b", "cdl-c", "umi"])
def test_without_a_line_of_sight_power_is_one_and_the_strongest_path_leads(model):
    channel = draw_three_gpp(replace(SPEC, model=model, line_of_sight=False))
    powers = (np.abs(channel.coefficients[:, 0]) ** 2).mean(axis=(2, 3))
    assert powers.sum(axis=1).mean() == pytest.approx(
        1, abs=float(4 * powers.sum(axis=1).std() / 10)
    )
    assert (powers.argmax(axis=1) == 0).all()
    assert np.median(steered_share(channel)) > 0.3


def test_a_cdl_has_its_delay_spread_and_keeps_its_fading():
    channel = draw_three_gpp(replace(SPEC, model="cdl-c", delay_spread_s=100e-9))
    powers = (np.abs(channel.coefficients[:, 0]) ** 2).mean(axis=(2, 3))
    delay = channel.delay_s - channel.delay_s.min(axis=1, keepdims=True)
    spread = np.average((delay - np.average(delay, weights=powers)) ** 2, weights=powers) ** 0.5
    assert spread == pytest.approx(100e-9, rel=0.08)
    assert powers.sum(axis=1).std() > 0.05


def test_slots_of_a_frame_are_one_moving_channel():
    spec = replace(SPEC, model="cdl-a", speed_m_per_s=10, step_s=1e-4, steps=(0, 1, 3))
    paths = draw_three_gpp(spec).coefficients.transpose(1, 0, 2, 3, 4).reshape(3, -1)
    correlation = (paths * paths[0].conj()).mean(axis=1).real / np.mean(np.abs(paths[0]) ** 2)
    # Directions of travel are nearly uniform in space, which gives sin(x) / x.
    np.testing.assert_allclose(
        correlation, np.sinc(2 * 1000 * 1e-4 * np.array([0, 1, 3])), atol=0.12
    )


def test_a_seed_repeats_and_draws_are_cached(monkeypatch):
    spec = replace(SPEC, draws=4)
    assert draw_three_gpp(spec) is draw_three_gpp(spec)
    monkeypatch.setenv("BEAMLINK_CACHE", "none")
    np.testing.assert_array_equal(
        draw_three_gpp(spec).coefficients, draw_three_gpp.__wrapped__(spec).coefficients
    )


def test_the_chance_of_a_line_of_sight_is_that_of_the_standard():
    spec, rng = replace(SPEC, model="umi", draws=20_000), np.random.default_rng(0)
    users = Population(near_m=100, far_m=100).draw(spec.draws, rng)
    assert_rate(three_gpp._line_of_sight(spec, users, rng), 0.18 + 0.82 * np.exp(-100 / 36))


def test_the_old_line_warns_once_of_its_faults():
    three_gpp._warn_of_old_faults.cache_clear()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in (11, 12):
            draw_three_gpp(replace(SPEC, model="uma", draws=2, seed=seed))
    ours = [each for each in caught if each.category is BeamlinkWarning]
    assert len(ours) == _sionna.installed_version().startswith("1.")


@pytest.mark.parametrize("model", ["cdl-a", "cdl-b", "cdl-c"])
def test_the_three_parts_of_a_split_cluster_lead_together(model):
    channel = draw_three_gpp(replace(SPEC, model=model, line_of_sight=False))
    sizes = channel.leading.sum(axis=1)
    assert set(sizes) <= {1, 3} and (sizes == 3).mean() > 0.2
    # Parts of one cluster leave in one direction, so their spectra over the array are alike.
    spectra = (np.abs(np.fft.fft(channel.coefficients[:, 0])) ** 2).sum(axis=2)
    spectra /= np.linalg.norm(spectra, axis=2, keepdims=True) + 1e-30
    likeness = (spectra[:, 1:] * spectra[:, :1]).sum(axis=2)
    parts = channel.leading[:, 1:]
    assert likeness[parts].mean() > max(0.6, likeness[~parts].mean() + 0.15)


@pytest.mark.parametrize(("model", "spread_ns"), [("umi", 11), ("uma", 1.5276)])
def test_a_cells_subclusters_are_found_at_the_delays_of_table_7_5_5(model, spread_ns):
    channel = draw_three_gpp(replace(SPEC, model=model, line_of_sight=False))
    split = channel.leading.sum(axis=1) > 1
    delay_ns = np.sort(channel.delay_s[channel.leading & split[:, None]].reshape(-1, 3)) * 1e9
    assert split.mean() > 0.2
    np.testing.assert_allclose(np.diff(delay_ns), 1.28 * spread_ns, rtol=1e-3)


def test_the_edition_is_chosen_and_recorded_or_refused():
    keys = {"channel.model": "umi", "channel.draws": 4, "run.frames": 4, "array.elements": 4}
    assert beamlink.run(keys).to_dict()["versions"]["TR 38.901"] == "16.1"
    if _sionna.is_before(2, 1):
        with pytest.raises(InputError, match=r"needs Sionna 2\.1"):
            beamlink.run(keys | {"channel.edition": 19.2})
        return
    old, new = (
        draw_three_gpp(replace(SPEC, model="umi", draws=4, edition=each))
        for each in ("16.1", "19.2")
    )
    assert not np.allclose(old.delay_s, new.delay_s, atol=1e-10)


def test_a_sionna_that_mirrors_the_users_array_is_refused(monkeypatch):
    monkeypatch.setattr(_sionna, "installed_version", lambda: "2.0.1")
    with pytest.raises(InputError, match="Upgrade"):
        replace(SPEC, model="umi").check()


@pytest.mark.parametrize("carrier_hz", [0.4e9, 140e9])
def test_a_carrier_outside_the_standard_draws_a_warning(carrier_hz):
    with pytest.warns(BeamlinkWarning, match=r"0\.5 to 100 GHz"):
        replace(SPEC, carrier_hz=carrier_hz).check()


CALLER = """
import sys
import beamlink
keys = {"channel.model": "umi", "channel.draws": 4, "run.frames": 40, "data.mcs": 8}
keys |= {"array.elements": 4, "data.symbols": 128, "data.snr_db": 0}
torch = None
if sys.argv[1] == "2":
    import torch
    torch.manual_seed(3)
    state = torch.get_rng_state()
plain = beamlink.run(keys).points[0].counts
assert torch is None or torch.equal(state, torch.get_rng_state())

import sionna.phy as phy
def draws():
    own = [phy.config.py_rng.random(), phy.config.np_rng.random()]
    own += phy.mapping.BinarySource()([40]).numpy().tolist()
    return own + ([] if torch is None else torch.rand(3).tolist())

phy.config.precision, phy.config.seed = "double", 7
if torch:
    torch.set_default_dtype(torch.float64)
expected = draws(), draws()
phy.config.seed = 7
first = draws()
beamlink.channels.three_gpp.draw_three_gpp.cache_clear()
assert beamlink.run(keys).points[0].counts == plain
beamlink.run(keys | {"data.mcs": 9})
assert (first, draws()) == expected
assert (phy.config.precision, phy.config.seed) == ("double", 7)
"""


def test_a_run_leaves_the_callers_seeds_and_precision_alone(monkeypatch):
    monkeypatch.setenv("BEAMLINK_CACHE", "none")
    line = [sys.executable, "-c", CALLER, _sionna.installed_version()[0]]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("model", ["cdl-a", "umi"])
def test_more_draws_begin_with_the_earlier_ones(model, monkeypatch):
    monkeypatch.setenv("BEAMLINK_CACHE", "none")
    few, more = (draw_three_gpp(replace(SPEC, model=model, draws=n, seed=3)) for n in (30, 130))
    np.testing.assert_array_equal(more.coefficients[:30], few.coefficients)
    np.testing.assert_array_equal(more.users.angle_rad[:30], few.users.angle_rad)
    assert len(np.unique(more.coefficients[:, 0, 0, 0, 0])) == 130
