"""Finding a file's angles, and their unit."""

import numpy as np
import pytest
from questions import ANGLES, GAINS, LEVELS, RESPONSE, answered, table, variables

from beamlink.formats import read_array_response, read_patterns, read_rays


def assert_clean(measured, gains=GAINS):
    np.testing.assert_allclose(np.degrees(measured.angle_rad), ANGLES, atol=1e-5)
    np.testing.assert_allclose(measured.values, gains)


def test_angles_may_be_repeated_beside_each_beam():
    header = "Angle (deg),Gain (dBi),Angle (deg),Gain (dBi)"
    name = table(header, ANGLES, LEVELS[:, 0], ANGLES, LEVELS[:, 1])
    assert_clean(read_patterns(name), GAINS[:, :2])
    assert_clean(read_patterns(name, columns={"Gain (dBi) #1": "ignore"}), GAINS[:, 1:2])


def test_one_of_two_columns_with_the_same_heading_can_be_set_aside():
    name = table("Angle,Gain (dBi),Angle", ANGLES, LEVELS[:, 0], ANGLES + 1)
    assert_clean(answered(read_patterns, name, "no level"), GAINS[:, :1])


@pytest.mark.parametrize(("name", "answers"), [("sin_theta", []), ("u", ["sines"])])
def test_sines_of_the_angles(name, answers):
    sines = np.sin(np.radians(ANGLES))
    for file in (
        table(f"{name},gain_db", sines, LEVELS[:, 0]),
        variables(**{name: sines}, gain_db=LEVELS[:, 0]),
    ):
        assert_clean(answered(read_patterns, file, *answers), GAINS[:, :1])


AZIMUTH, PHASE = np.array([10, -35, 50.0]), np.array([0.2, -1.7, 3.0])


@pytest.mark.parametrize(
    ("names", "azimuth", "phase", "keys", "answers"),
    [
        ("aod_deg,phase", AZIMUTH, PHASE, {}, ["in radians"]),
        ("aod_deg,PhaseShift", AZIMUTH, PHASE, {}, ["in radians"]),
        ("aod_deg,phase", AZIMUTH, PHASE, {"angle_unit": "radians"}, []),
        ("aod_deg,phase", AZIMUTH / 10, PHASE, {"angle_unit": "radians"}, []),
        ("aod_deg,phase_rad", AZIMUTH, PHASE, {"angle_unit": "radians"}, []),
        ("aod,phase", AZIMUTH, PHASE, {}, ["in radians"]),
        ("aod,phase", AZIMUTH, PHASE, {"angle_unit": "degrees"}, ["in radians"]),
        ("aod,phase", AZIMUTH, PHASE, {"angle_unit": "radians"}, ["in degrees"]),
    ],
)
def test_rays_with_degrees_beside_radians(names, azimuth, phase, keys, answers):
    rays = answered(read_rays, table(f"{names},gain_db", azimuth, phase, [0] * 3), *answers, **keys)
    np.testing.assert_allclose(np.degrees(rays.departure_rad[0]), azimuth)
    np.testing.assert_allclose(np.angle(rays.gain), phase)


@pytest.mark.parametrize(
    ("name", "degrees", "keys", "answers"),
    [
        ("angle_deg", True, {"angle_unit": "radians"}, []),
        ("angle", True, {}, ["in radians"]),
        ("angle", False, {}, ["in radians"]),
        ("angle", False, {"angle_unit": "radians"}, ["in degrees"]),
    ],
)
def test_a_response_with_degrees_beside_radians(name, degrees, keys, answers):
    angles, phases = ANGLES if degrees else np.radians(ANGLES), np.angle(RESPONSE, not degrees)
    file = table(",".join([name, *(f"phase{n}" for n in range(8))]), angles, *phases.T)
    assert_clean(answered(read_array_response, file, *answers, **keys), RESPONSE)


def test_the_key_corrects_a_name_that_the_values_contradict():
    file = table("angle_deg,gain_db", np.radians(ANGLES), LEVELS[:, 0])
    assert_clean(read_patterns(file, angle_unit="radians"), GAINS[:, :1])


@pytest.mark.parametrize("turns", [2, 5000])
def test_unwrapped_phases_are_in_the_unit_of_the_key(turns):
    file = table("aod,phase,gain_db", np.radians(AZIMUTH), PHASE + 2 * np.pi * turns, [0] * 3)
    np.testing.assert_allclose(np.angle(read_rays(file, angle_unit="radians").gain), PHASE)
