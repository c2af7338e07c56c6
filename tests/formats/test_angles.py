"""Finding a file's angles, and their unit."""

import numpy as np
import pytest
from questions import ANGLES, GAINS, LEVELS, answered, table, variables

from beamlink.formats import read_patterns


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
