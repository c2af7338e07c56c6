"""Links in two angles, against closed forms and against a twin that is written out here."""

import re
import warnings

import numpy as np
import pytest
from scipy.io import savemat
from support import (
    EXACT,
    IDEAL,
    PANEL,
    QUICK,
    assert_agree,
    assert_rate,
    assert_within,
    panel_steering,
    values,
)

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.arrays import directions

SMALL = PANEL | {"array.elements": [4, 6], "code.name": "simplex(7,3)"}
GROUND = {"array.elements": [4, 4], "array.height_m": 10, "users.distance_m": [8, 40]}


def test_one_row_gives_the_counts_of_a_line():
    line, panel = (beamlink.run(QUICK, {"array.elements": each}) for each in (16, [1, 16]))
    assert line.points[0] == panel.points[0]


def test_ideal_tiles_have_the_sectored_models_error_and_gain():
    keys = PANEL | IDEAL | EXACT | {"users.angle_deg": [-60, 60], "sectors.span_deg": [-60, 60]}
    found, solid_angle = values(keys), np.radians(120) * np.sin(np.radians(40))
    p = found["detection_error"]
    assert np.log(p) / np.log1p(-p) - 1 == pytest.approx(100)
    assert found["misalignment"] == pytest.approx(1 - (1 - p) ** 7 - 7 * p * (1 - p) ** 6)
    expected = 2 * np.pi / (solid_angle / 16) * (1 - found["misalignment"])
    assert found["mean_gain_db"] == pytest.approx(10 * np.log10(expected), abs=1e-3)


def test_water_filling_shares_out_the_solid_angle_as_it_does_a_lines_width():
    keys = {"data.rate_bps_per_hz": 1e-3, "alignment.snr_db": 45}
    line, panel = (beamlink.design(keys | each).widths_rad2 for each in ({}, PANEL))
    assert panel.sum() == pytest.approx(np.pi**2 * np.sin(np.radians(40)) / 2)
    assert np.ptp(panel) > 0.01 * panel.mean()
    np.testing.assert_allclose(panel / panel.sum(), line / line.sum())


@pytest.mark.parametrize("ground", [False, True])
def test_the_exact_engine_agrees_with_brute_force(ground):
    keys = GROUND if ground else SMALL | {"array.spacing_wavelengths": [0.7, 0.5]}
    design, rng = beamlink.design(keys), np.random.default_rng(0)
    azimuth, distance = rng.uniform([-np.pi / 2, 8], [np.pi / 2, 40], (100_000, 2)).T
    elevation, nearness = np.radians(rng.uniform(-40, 0, len(azimuth))), np.ones(len(azimuth))
    if ground:
        elevation, nearness = -np.arctan(8.5 / distance), (40**2 + 8.5**2) / (distance**2 + 8.5**2)
    shape = (4, 4) if ground else (4, 6, (0.7, 0.5))
    gains = np.abs(panel_steering(azimuth, elevation, *shape) @ design.weights.T) ** 2
    mean = 1 + design.slot_snr * nearness[:, None] * gains
    bits = mean * rng.standard_exponential(mean.shape) > design.thresholds
    sector = design.sectors.locate(directions(azimuth, elevation))
    distances = (bits[:, None] != design.codewords).sum(axis=2) + rng.random(
        (len(bits), len(design.codewords))
    )
    found = values(keys | EXACT)
    assert_rate(distances.argmin(axis=1) != sector, found["misalignment"])
    wrong = bits != design.codewords[sector]
    assert_rate(
        wrong[np.arange(len(bits)), rng.integers(7, size=len(bits))], found["detection_error"]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        SMALL | {"beams.phase_bits": 2, "beams.constant_modulus": True, "array.downtilt_deg": 20},
        SMALL | {"alignment.threshold": "balanced", "beams.taper": "hann", "sectors.rows": 2},
        GROUND | {"array.downtilt_deg": 15, "array.element_pattern": "3gpp", "beams.dft_grid": 1},
        GROUND | {"link.path_loss": "umi", "users.distance_m": [10, 80], "link.shadowing_db": 4},
        {
            "array.elements": 16,
            "users.elevation_deg": [-60, -10],
            "array.element_pattern": "cosine",
        },
        {"array.elements": [2, 2], "code.name": "uncoded(2)", "users.elevation_deg": -20}
        | {"ue_array.elements": [2, 2], "users.ue_elevation_deg": [0, 40]},
    ],
)
def test_the_three_engines_agree(keys):
    keys = keys | {"receiver.decoder": "hard"}
    exact = values(keys | EXACT)
    for engine in (
        QUICK | {"run.frames": 100_000},
        {"run.frames": 5000, "alignment.pilot_length": 64},
    ):
        measured = beamlink.run(keys | engine).metrics
        for name in ("detection_error", "misalignment", "outage", "margin_db", "mean_gain_db"):
            assert_within(measured[name], exact[name])


def test_a_dft_sweep_without_noise_finds_the_best_beam():
    keys = {"beams.dft_grid": 1, "receiver.decoder": "strongest", "channel.model": "awgn"}
    found = values(PANEL | QUICK | keys | {"alignment.snr_db": 100, "array.downtilt_deg": 15})
    assert found["misalignment"] < 1e-3
    assert found["top1_accuracy"] > 0.999
    worst_db = 40 * np.log10(1 / (8 * np.sin(np.pi / 16)))  # Half a lobe off in both angles.
    assert -18.07 < found["required_snr_db"] < -18.06 - worst_db


@pytest.mark.slow
def test_decoders_that_know_more_do_better():
    keys = SMALL | QUICK
    hard, soft, best, least = (
        values(keys | {"receiver.decoder": name})
        for name in ("hard", "soft", "map", "least-outage")
    )
    assert best["misalignment"] < min(hard["misalignment"], soft["misalignment"])
    assert least["required_snr_db"] < best["required_snr_db"] < hard["required_snr_db"]


@pytest.mark.slow
@pytest.mark.parametrize("search", ["bisection", "hiepm", "posterior-sampling", "omp"])
def test_searches_find_a_user_in_both_angles(search):
    keys = {"array.elements": [4, 4], "users.elevation_deg": [-60, 60], "channel.model": "awgn"}
    keys |= {"alignment.search": search, "alignment.total_snr_db": 40, "run.frames": 1000}
    keys |= {} if search == "bisection" else {"alignment.slots": 12}
    assert 8 < values(QUICK | keys)["mean_gain_db"] < 10 * np.log10(16)


def test_perfect_alignment_has_the_gain_of_all_elements():
    keys = {"alignment.search": "perfect", "channel.model": "awgn", "run.frames": 500}
    assert values(PANEL | QUICK | keys)["mean_gain_db"] == pytest.approx(18.062, abs=0.001)


def test_a_file_of_a_panels_positions_is_that_panel():
    half_mm = 299.792458 / 30 / 2
    rows = [f"{column * half_mm},{row * half_mm}" for row in range(4) for column in range(6)]
    np.savetxt("layout.csv", ["y_mm,z_mm", *rows], "%s")
    keys = SMALL | EXACT | {"beams.method": "least-squares", "array.downtilt_deg": 10}
    placed = values(keys | {"array.elements": None, "array.positions_file": "layout.csv"})
    assert placed == pytest.approx(values(keys), rel=2e-3)


def maps_of(path, gains_at):
    azimuth, elevation = np.meshgrid(np.arange(-90, 90.5, 1.0), np.arange(-90, 90.5, 1.0))
    gains = gains_at(np.radians(azimuth), np.radians(elevation))
    savemat(path, {"az": azimuth, "el": elevation, "gain_dbi": 10 * np.log10(gains + 1e-6)})


@pytest.mark.slow
def test_a_measured_element_acts_as_the_pattern_that_it_holds():
    maps_of(
        "element.mat",
        lambda *at: 10 ** (0.8 - np.minimum(1.2 * ((np.degrees(at) / 65) ** 2).sum(0), 3)),
    )
    keys = SMALL | EXACT | {"array.downtilt_deg": 25, "beams.method": "least-squares"}
    measured = values(keys | {"array.element_file": "element.mat"})
    assert measured == pytest.approx(values(keys | {"array.element_pattern": "3gpp"}), rel=2e-3)


@pytest.mark.slow
def test_measured_maps_act_as_the_weights_that_made_them():
    weights = (
        panel_steering(np.array([-0.5, 0.5, 0]), np.array([-0.2, -0.2, -0.6]), 3, 3).conj() / 3
    )
    np.save("weights.npy", weights)
    maps_of("maps.mat", lambda *at: np.abs(panel_steering(*at, 3, 3) @ weights.T) ** 2)
    keys = QUICK | {"users.elevation_deg": [-45, 0], "receiver.decoder": "strongest"}
    keys |= {"alignment.total_snr_db": 15, "alignment.energy": "equal"}
    made = {"array.elements": [3, 3], "beams.file": "weights.npy", "beams.sectors": "patterns"}
    first, second = (beamlink.run(keys | each) for each in ({"beams.file": "maps.mat"}, made))
    assert_agree(first.metrics["misalignment"], second.metrics["misalignment"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys", [{}, {"code.name": "exhaustive(16)"}, {"beams.constant_modulus": True}]
)
@pytest.mark.parametrize("shape", [[1, 64], [4, 16], [8, 8]])
def test_a_panels_weights_on_a_line_are_noticed(shape, keys):
    np.save("weights.npy", beamlink.design(PANEL | keys, {"array.elements": shape}).weights)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BeamlinkWarning)
        beamlink.design({"beams.file": "weights.npy", "beams.sectors": "patterns"})
    named = re.findall(r"array.elements = (.*?])", " ".join(str(each.message) for each in caught))
    assert named == [str(shape)] * (shape[0] > 1)


def test_frames_for_learning_have_both_angles():
    frames, design = (
        beamlink.dataset(GROUND | QUICK | {"channel.model": "awgn"}),
        beamlink.design(GROUND),
    )
    azimuth, elevation = np.radians([frames["angle_deg"], frames["elevation_deg"]])
    np.testing.assert_allclose(np.tan(elevation), -8.5 / frames["distance_m"], rtol=1e-5)
    expected = np.abs(panel_steering(azimuth, elevation, 4, 4) @ design.data_weights.T) ** 2
    np.testing.assert_allclose(frames["data_gain"], expected, atol=1e-3)


@pytest.mark.slow
def test_causes_add_up_and_the_audit_passes_only_ideal_tiles():
    found = beamlink.attribute(SMALL)
    for name, value in values(SMALL | EXACT).items():
        if parts := dict(found["parts"].get(name, {})):
            assert parts.pop("total") == pytest.approx(value, rel=1e-3)
            assert sum(parts.values()) == pytest.approx(value, rel=1e-3)
    ideal = values(SMALL | EXACT | IDEAL)["detection_error"]
    assert found["parts"]["detection_error"]["noise_and_fading"] == pytest.approx(ideal)
    assert found.figure()
    real, tiles = (beamlink.audit(PANEL | each)["checks"] for each in ({}, IDEAL))
    assert [each["holds"] for each in tiles[:5]] == [True] * 5
    assert not any(each["holds"] for each in real[:5])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"array.elements": [65, 64]}, "at most 4,096 in all"),
        ({"array.elements": [8, 8, 2]}, r"\[rows, columns\]"),
        ({"array.elements": [64, 64], "array.spacing_wavelengths": 1}, "width times its height"),
        ({"array.height_m": 1}, "above users.height_m"),
        (PANEL | {"array.height_m": 10}, "array.height_m"),
        (PANEL | {"array.file": "array.csv"}, "measured in one plane"),
        (PANEL | {"design.name": "robust-7"}, "for a line of 64"),
        (PANEL | {"beams.dft_grid": 1, "code.name": "uncoded(3)"}, "beams.dft_grid"),
        (PANEL | {"array.elements": [64, 64], "beams.dft_grid": 2}, "limit is 1,024"),
        ({"array.positions_file": "a.csv", "channel.model": "cdl-a"}, "array.positions_file"),
    ],
)
def test_what_cannot_work_is_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        beamlink.run(keys)
