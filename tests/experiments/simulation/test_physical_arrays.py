"""Links whose users are in the near field, or whose elements are coupled."""

import warnings

import numpy as np
import pytest

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.arrays import ArrayBeams, LinearArray, element_errors, gain
from beamlink.arrays.coupling import dipole_coupling
from beamlink.arrays.panels import centred_positions
from beamlink.channels import FlatFading
from beamlink.experiments.assembly.assembler import draft

SPHERICAL, DIPOLES = {"array.wavefront": "spherical"}, {"array.coupling": "dipoles"}
EXACT, SAMPLED = {"run.engine": "exact"}, {"run.engine": "statistic", "run.frames": 20_000}
# The near field of 16 elements ends at 0.56 m.
NEAR = SPHERICAL | {"array.elements": 16, "users.distance_m": 0.12, "code.name": "simplex(7,3)"}
WAVELENGTH_M = 299_792_458 / 30e9


def metric(name, *keys, **named):
    merged = {dotted: value for each in keys for dotted, value in each.items()}
    return beamlink.run(merged, **named).metrics[name].value


@pytest.mark.parametrize(
    ("elements", "by_distance", "with_dipoles"),
    [
        (64, {20: 0.1936, 10: 0.2037, 5: 0.2380, 2: 0.3571}, 0.2000),
        (256, {20: 0.1518, 10: 0.2189, 5: 0.3326, 2: 0.5974}, 0.0943),
    ],
)
def test_misalignment_is_that_of_an_independent_calculation(elements, by_distance, with_dipoles):
    keys = EXACT | {"array.elements": elements}
    assert metric("misalignment", keys, DIPOLES) == pytest.approx(with_dipoles, abs=1e-4)
    for distance_m, expected in by_distance.items():
        found = metric("misalignment", keys, SPHERICAL, {"users.distance_m": distance_m})
        assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        DIPOLES | {"users.distance_m": [0.1, 0.3], "array.phase_error_deg": 10},
        {"users.distance_m": [0.1, 0.3], "link.shadowing_db": 4, "alignment.threshold": "balanced"},
        {"users.distance_m": [0.1, 0.2], "link.tx_power_dbm": -50, "beams.calibrated": True},
        {"ue_array.elements": 2, "channel.model": "rician", "users.ue_angle_deg": 20},
        pytest.param(
            DIPOLES
            | {"array.elements": [4, 8], "array.downtilt_deg": 30, "array.height_m": 1.55}
            | {"users.distance_m": [0.03, 0.1]},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_three_engines_agree(keys):
    keys = NEAR | keys | {"link.slot_us": 0.2}
    exact = beamlink.run(keys | EXACT).metrics
    plane, spherical = (
        metric("detection_error", keys, EXACT, {"array.wavefront": each, "beams.calibrated": False})
        for each in ("plane", "spherical")
    )
    assert abs(plane / spherical - 1) > 0.02
    for engine in ("statistic", "samples"):
        sampled = beamlink.run(keys | SAMPLED | {"run.engine": engine}).metrics
        for name in ("detection_error", "misalignment", "outage"):
            width = sampled[name].high - sampled[name].low
            assert sampled[name].value == pytest.approx(exact[name].value, abs=width)


def test_a_range_of_distances_has_the_errors_of_a_plain_integral():
    keys = NEAR | {"users.distance_m": [0.08, 0.4], "users.angle_deg": 14}
    blueprint = draft(beamlink.load_scenario(keys))
    link, r = blueprint.planned, np.linspace(0.08, 0.4, 20_001)[:, None]
    y, angle = WAVELENGTH_M * (np.arange(16) - 7.5) / 2, np.radians(14)
    r_n = np.hypot(r * np.cos(angle), r * np.sin(angle) - y)
    response = r / r_n * np.exp(-2j * np.pi * r_n / WAVELENGTH_M)
    snr = link.slot_snr * (0.4 / r) ** 2 * np.abs(response @ link.bs.beams.weights.T) ** 2
    reads_one = np.exp(-link.thresholds / (1 + snr))
    inside = link.codewords[link.bs.sectors.locate(np.array([angle]))[0]]
    expected = np.where(inside, 1 - reads_one, reads_one).mean()
    assert metric("detection_error", keys, EXACT) == pytest.approx(expected, rel=2e-4)


def test_limits_come_first_then_errors_and_then_coupling():
    keys = {"array.elements": 16, "beams.phase_bits": 2, "array.dead_elements": [3]}
    faulty = keys | DIPOLES | {"array.phase_error_deg": 20, "array.gain_error_db": 2}
    set_weights = draft(beamlink.load_scenario(keys)).link.bs.beams.weights
    rng, line = np.random.default_rng(0), LinearArray(16)
    errors = element_errors(16, rng, gain_error_db=2, phase_error_rad=np.radians(20))
    currents = (set_weights * errors) @ dipole_coupling(centred_positions(line)).matrix.T
    angle, radiated = np.linspace(-1.5, 1.5, 99), draft(beamlink.load_scenario(faulty)).link.bs
    np.testing.assert_allclose(gain(radiated.beams, angle), gain(ArrayBeams(line, currents), angle))


def test_errors_of_each_frame_come_before_the_coupling():
    keys = SAMPLED | DIPOLES | {"array.elements": 16, "array.spacing_wavelengths": 0.25}
    keys |= {"channel.model": "awgn", "users.angle_deg": 0, "code.name": "exhaustive(1)"}
    keys |= {"alignment.snr_db": 40}
    response = np.ones(16) @ dipole_coupling(centred_positions(LinearArray(16, 0.25))).matrix
    weights = draft(beamlink.load_scenario(keys)).planned.bs.data_beams.weights[0]
    expected = np.abs(response * weights) @ np.abs(response * weights)  # Phases are random.
    random_phases = {"array.phase_error_deg": 360, "array.errors": "per-frame"}
    found = metric("mean_gain_db", keys, random_phases)
    assert found == pytest.approx(10 * np.log10(expected), abs=0.12)


def test_only_the_direct_path_of_a_clustered_channel_is_spherical():
    keys = NEAR | SAMPLED | {"channel.model": "clustered", "run.frames": 4000}
    plane = {"array.wavefront": "plane"}
    scattered = {"channel.k_factor_db": -100}
    assert metric("mean_gain_db", keys, scattered) == pytest.approx(
        metric("mean_gain_db", keys, scattered, plane), abs=1e-3
    )
    direct = metric("misalignment", keys, {"channel.k_factor_db": 100})
    steady = metric("misalignment", NEAR, EXACT, {"channel.model": "awgn"})
    assert direct == pytest.approx(steady, abs=0.03)
    assert direct > metric("misalignment", keys, {"channel.k_factor_db": 100}, plane) + 0.06


def test_a_genie_focuses_and_a_calibrated_sweep_does_too():
    keys = SAMPLED | SPHERICAL | {"users.distance_m": 1, "run.frames": 500}
    keys |= {"alignment.snr_db": 50, "channel.model": "awgn"}
    assert metric("mean_gain_db", keys, scheme="perfect") == pytest.approx(18.06, abs=0.05)
    plane = metric("mean_gain_db", keys, {"array.wavefront": "plane"}, scheme="sweep")
    assert metric("mean_gain_db", keys, scheme="sweep") < plane - 2
    calibrated = metric("mean_gain_db", keys, {"beams.calibrated": True}, scheme="sweep")
    assert calibrated == pytest.approx(plane, abs=0.2)


@pytest.mark.parametrize(
    "keys",
    [
        SPHERICAL | {"users.distance_m": 2},
        SPHERICAL | {"users.distance_m": 2, "beams.constant_modulus": True},
        DIPOLES | {"array.spacing_wavelengths": 0.4, "array.elements": 128},
        SPHERICAL | DIPOLES | {"array.elements": [16, 16], "users.distance_m": 0.15},
    ],
)
def test_calibration_wins_back_most_of_what_was_lost(keys):
    departures = {"array.wavefront": "plane", "array.coupling": "none"}
    ideal, blind = (metric("detection_error", keys, EXACT, each) for each in (departures, {}))
    calibrated = metric("detection_error", keys, EXACT, {"beams.calibrated": True})
    assert blind > ideal
    assert calibrated - ideal < 0.5 * (blind - ideal)


def test_a_receiver_knows_the_near_field_only_if_it_is_calibrated():
    """The stored design's beams are the same in both runs."""
    keys = SAMPLED | SPHERICAL | {"users.distance_m": 1, "run.frames": 3000}
    keys |= {"scheme.name": "robust-16", "alignment.total_snr_db": 35}
    blind, calibrated = (
        metric("outage", keys, {"beams.calibrated": each}) for each in (False, True)
    )
    assert calibrated < 0.7 * blind


@pytest.mark.slow
@pytest.mark.parametrize("calibrated", [False, True])
@pytest.mark.parametrize(
    "keys",
    [
        *(
            {"scheme.name": name, "channel.fading": "frame"}
            for name in ("two-stage", "bisection", "hiepm", "hiepm-known-gain", "omp", "perfect")
        ),
        {"scheme.name": "posterior-sampling"},
        {"scheme.name": "sparse-bayes", "run.frames": 20},
        {"scheme.name": "bisection", "ue_array.elements": 2},
        {"scheme.name": "sweep", "array.elements": [2, 4], "beams.taper": "hann"},
        {"receiver.decoder": "least-outage", "channel.model": "clustered"},
        {"impairments.squint": True, "array.errors": "per-frame", "array.gain_error_db": 1},
        {"beams.rf_chains": 2, "beams.phase_bits": 3, "beams.method": "song"},
        {"beams.method": "dft", "array.element_pattern": "3gpp", "users.count": 2},
    ],
)
def test_a_far_user_gets_what_plane_waves_give_with_every_scheme(keys, calibrated):
    base = {"array.elements": 8, "run.frames": 1500, "link.slot_us": 0.2} | keys
    base |= {"users.distance_m": 1e6}
    far = metric("mean_gain_db", base, SPHERICAL, {"beams.calibrated": calibrated})
    assert far == pytest.approx(metric("mean_gain_db", base), abs=0.3 if calibrated else 1e-3)
    coupled = metric("mean_gain_db", base, DIPOLES, {"beams.calibrated": calibrated})
    assert 1e-3 < abs(coupled - far) < 3


def test_optimize_keeps_the_calibration_that_it_trained_with(tmp_path):
    keys = NEAR | DIPOLES | {"beams.calibrated": True, "run.frames": 200}
    beamlink.optimize(keys, out=tmp_path, slots=4, feedback_bits=3, effort=0.01)
    assert beamlink.load_scenario(tmp_path / "scenario.toml").beams.calibrated


@pytest.mark.parametrize(
    ("keys", "warns"),
    [
        ({}, False),
        ({"users.distance_m": [9.9, 20]}, True),
        ({"array.elements": 256}, True),
        ({"array.elements": 256, "scheme.name": "perfect"}, True),
        ({"array.elements": 256, "channel.model": "sparse"}, True),
        ({"array.elements": 256} | SPHERICAL, False),
        ({"users.distance_m": 2, "beams.method": "sectored"}, False),
        ({"users.distance_m": 2, "array.height_m": 12}, False),
        ({"users.distance_m": 2, "channel.model": "clustered", "channel.line_of_sight": False}, 0),
    ],
)
def test_plane_waves_for_near_users_draw_a_warning(keys, warns):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BeamlinkWarning)
        beamlink.run(SAMPLED | {"run.frames": 10}, keys)
    assert any("nearer than D²/λ" in str(each.message) for each in caught) == warns


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (SPHERICAL | {"channel.model": "sparse"}, "whose paths are plane waves"),
        (SPHERICAL | {"channel.model": "umi"}, "whose paths are plane waves"),
        (SPHERICAL | {"beams.method": "sectored"}, "ideal beams"),
        (DIPOLES | {"beams.method": "sectored"}, "ideal beams"),
        (DIPOLES | {"array.file": "any.csv"}, "as they were measured"),
        (SPHERICAL | {"users.distance_m": 0.1}, "among the array's elements"),
        (DIPOLES | {"array.elements": 2048}, "at most 1,024 elements"),
        (DIPOLES | {"array.elements": [2, 2], "array.spacing_wavelengths": 0.4}, "would overlap"),
    ],
)
def test_what_cannot_be_modelled_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        beamlink.run(SAMPLED | keys)


def test_own_parts_that_cannot_follow_are_refused():
    with pytest.raises(InputError, match="may have no distance"):
        beamlink.run(SAMPLED | SPHERICAL, parts=beamlink.Parts(channel=FlatFading()))
    other = ArrayBeams(LinearArray(64, 0.6), np.ones((7, 64)) / 8)
    with pytest.raises(InputError, match=r"that \[array\] describes"):
        beamlink.run(SAMPLED | DIPOLES, parts=beamlink.Parts(beams=other))


@pytest.mark.sionna
def test_coupling_reaches_a_channel_that_is_known_element_by_element():
    """A genie loses what elements at a tenth of a wavelength reflect."""
    keys = SAMPLED | {"channel.model": "cdl-d", "channel.draws": 20, "run.frames": 20}
    keys |= {"array.elements": 8, "array.spacing_wavelengths": 0.1, "scheme.name": "perfect"}
    assert metric("mean_gain_db", keys, DIPOLES) < metric("mean_gain_db", keys) - 3


@pytest.mark.filterwarnings("error:Plane waves")
def test_measured_patterns_have_no_near_field_to_warn_of_or_to_model(tmp_path):
    rows = (f"{angle},{-abs(angle + 40) / 4},{-abs(angle - 40) / 4}" for angle in range(-90, 91))
    (tmp_path / "cut.csv").write_text("\n".join(["angle_deg,beam1_db,beam2_db", *rows]))
    keys = {"beams.file": str(tmp_path / "cut.csv"), "users.distance_m": 2}
    assert metric("misalignment", keys, EXACT) < 1
    with pytest.raises(InputError, match="cannot be used with measured patterns"):
        beamlink.run(keys | SPHERICAL | EXACT)


def test_a_layout_of_a_panels_positions_gives_what_the_panel_does(tmp_path):
    rows = (f"0,{column / 2},{row / 2}" for row in range(4) for column in range(8))
    (tmp_path / "layout.csv").write_text("\n".join(["x,y,z", *rows]))
    layout = {"array.positions_file": str(tmp_path / "layout.csv")}
    layout["array.position_unit"] = "wavelengths"
    keys = SPHERICAL | DIPOLES | EXACT | {"users.distance_m": 0.06, "array.downtilt_deg": 10}
    keys |= {"code.name": "simplex(7,3)", "users.elevation_deg": [-30, 0]}
    expected = metric("detection_error", keys, {"array.elements": [4, 8]})
    assert metric("detection_error", keys, layout) == pytest.approx(expected, rel=0.01)
