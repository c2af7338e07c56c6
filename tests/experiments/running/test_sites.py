"""Runs, maps and fitted designs on a site whose users have positions."""

from pathlib import Path

import numpy as np
import pytest
from support import QUICK, panel_steering, street

import beamlink
from beamlink import InputError
from beamlink.formats import read_rays

SWEEP = QUICK | {"beams.dft_grid": 1, "receiver.decoder": "strongest", "run.frames": 4200}
POWER = {"channel.path_gains": True, "link.tx_power_dbm": -20, "link.noise_figure_db": 7}


def direct_only():
    keys, users = street()
    lines = Path("street.csv").read_text().splitlines()
    Path("street.csv").write_text("\n".join(lines[:1] + lines[1::2]))
    return keys, users


def geometry(position_m):
    x, y, z = (position_m - [0, 0, 10]).T
    loss = (4 * np.pi * np.sqrt(x**2 + y**2 + z**2) * 30e9 / 299_792_458) ** 2
    return panel_steering(np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), 4, 4), loss


def test_transmit_power_sets_each_users_snr_by_friis():
    keys = direct_only()[0] | SWEEP | POWER | {"link.tx_power_dbm": 30}
    frames = beamlink.dataset(keys)
    steering, loss = geometry(frames["position_m"])
    noise_j, pilot_j = 1.380649e-23 * 290 * 10**0.7, 1.0 * 10e-6
    expected = pilot_j / noise_j / loss[:, None] * np.abs(steering @ frames["pilot_weights"].T) ** 2
    np.testing.assert_allclose(np.abs(frames["output"]), np.sqrt(expected), atol=4, rtol=1e-3)
    assert expected.max(axis=1).min() > 1e5


@pytest.mark.slow
def test_the_map_has_what_each_user_needs_where_it_stands():
    keys, users = direct_only()
    result = beamlink.run(keys | SWEEP | POWER | {"link.tx_power_dbm": 60}, out="out")
    site, (steering, loss) = beamlink.load_result("out").points[0].site, geometry(users)
    best = (np.abs(steering @ beamlink.design(keys | SWEEP).data_weights.T) ** 2).max(axis=1)
    np.testing.assert_array_equal(np.c_[site["x_m"], site["y_m"]], users[:, :2])
    assert sum(site["frames"]) == 4200
    np.testing.assert_allclose(site["required_snr_db"], -10 * np.log10(best), atol=0.02)
    np.testing.assert_allclose(site["loss_db"], 10 * np.log10(16 / best), atol=0.02)
    np.testing.assert_allclose(site["path_loss_db"], 10 * np.log10(loss), atol=0.01)
    assert Path("out/site.png").exists()
    assert [axes.get_title("left") for axes in result.site_figure().axes[:1]] == ["Required SNR"]


def test_a_site_turned_with_its_array_gives_the_same_link():
    keys = street()[0] | SWEEP | {"array.downtilt_deg": 15, "array.element_pattern": "3gpp"}
    plain = beamlink.run(keys).points[0]
    header, rows = (
        Path("street.csv").read_text().split("\n")[0],
        np.loadtxt("street.csv", delimiter=",", skiprows=1),
    )
    rows[:, 4] += 130
    np.savetxt("turned.csv", rows, "%.17g", ",", header=header, comments="")
    turned = beamlink.run(keys, {"channel.file": "turned.csv", "channel.facing_deg": 130}).points[0]
    for name in ("mean_gain_db", "misalignment"):
        assert turned.metrics[name].value == pytest.approx(plain.metrics[name].value, abs=0.01)


@pytest.mark.parametrize(
    ("box", "inside"), [(None, lambda x, y: 24 <= x <= 33), ([0, 99, 4, 99], lambda x, y: y > 4)]
)
def test_the_two_parts_split_the_users_by_place(box, inside):
    keys, users = street()
    for part in ("held-out", "training"):
        site = (
            beamlink.run(keys | SWEEP, {"channel.part": part, "channel.held_out_m": box})
            .points[0]
            .site
        )
        expected = [(x, y) for x, y, _ in users if inside(x, y) == (part == "held-out")]
        assert list(zip(site["x_m"], site["y_m"], strict=True)) == expected


@pytest.mark.slow
def test_a_fitted_design_never_sees_the_held_out_users_and_serves_them():
    keys = street()[0] | SWEEP | {"run.frames": 1000, "alignment.pilot_length": 256}
    options = {"slots": 4, "feedback_bits": 4, "effort": 0.1}
    found = beamlink.optimize(keys, out="fit", **options)
    assert (found["site"]["training_users"], found["site"]["held_out_users"]) == (56, 28)
    assert set(found["site"]["map"]["x_m"]) == {24, 27, 30, 33}
    after, before = (each["metrics"]["mean_gain_db"] for each in (found, found["before"]))
    assert after["low"] > before["high"]
    assert beamlink.run("fit/scenario.toml").points[0].to_dict()["metrics"] == found["metrics"]

    header, rows = (
        Path("street.csv").read_text().split("\n")[0],
        np.loadtxt("street.csv", delimiter=",", skiprows=1),
    )
    held = (rows[:, 1] >= 24) & (rows[:, 1] <= 33)
    rows[held, 4:6] += [-25, 30]
    np.savetxt("moved.csv", rows, "%.17g", ",", header=header, comments="")
    beamlink.optimize(keys, {"channel.file": "moved.csv"}, out="other", **options)
    first, second = (beamlink.design(f"{name}/scenario.toml") for name in ("fit", "other"))
    np.testing.assert_allclose(first.weights, second.weights, atol=1e-6)
    np.testing.assert_allclose(first.data_weights, second.data_weights, atol=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"channel.part": "training", "channel.held_out_m": [900, 901, 0, 1]}, "None of the site"),
        ({"channel.path_gains": True, "link.path_loss": "umi"}, "link.path_loss"),
        ({"channel.path_gains": True, "channel.source_dbm": 0}, "Remove channel.source_dbm"),
        ({"array.height_m": 20}, "places the mast"),
    ],
)
def test_what_contradicts_the_site_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        beamlink.run(street()[0] | SWEEP | keys)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area_m": [9, 0, 0, 9]}, "--area"),
        ({"step_m": 1e-3}, "over 100,000 users"),
        ({"mast_m": [0, 0, np.nan]}, "--mast"),
        ({"out": "paths.csv"}, ".npz"),
    ],
)
def test_a_mistake_is_refused_before_tracing(options, message):
    given = {"mast_m": [0, 0, 9], "area_m": [0, 9, 0, 9], "out": "paths.npz"}
    with pytest.raises(InputError, match=message):
        beamlink.trace("munich", **given | options)


@pytest.mark.rt
def test_a_traced_street_has_the_rays_that_geometry_gives(cli):
    line = "trace simple_street_canyon --mast -45 0 10 --area -20 20 -4 4 --step 8 --out street.npz"
    assert cli(*line.split())[0] == 0
    file = read_rays("street.npz")
    x, y, z = (file.position_m - file.mast_m)[:, file.line_of_sight]
    length = np.sqrt(x**2 + y**2 + z**2)
    assert len(length) == 12
    expected = [np.arctan2(y, x), np.arccos(z / length)]
    np.testing.assert_allclose(file.departure_rad[:, file.line_of_sight], expected, atol=1e-4)
    np.testing.assert_allclose(file.delay_s[file.line_of_sight], length / 299_792_458, rtol=1e-4)
    friis = 299_792_458 / 30e9 / (4 * np.pi * length)
    np.testing.assert_allclose(np.abs(file.gain[file.line_of_sight]), friis, rtol=1e-3)
    assert len(file.gain) > 3 * len(length)  # The ground and both walls reflect.
    keys = {"channel.model": "rays", "channel.file": "street.npz", "array.elements": [8, 8]}
    site = beamlink.run(keys | SWEEP | POWER).points[0].site
    assert np.abs(site["path_loss_db"] + 20 * np.log10(friis)).max() < 4
    code, _, errors = cli(*line.replace("canyon", "canyo").split())
    assert (code, "simple_street_canyon" in errors) == (2, True)
