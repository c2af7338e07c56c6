"""The scales and the quantities of an HFSS report's traces."""

import numpy as np
import pytest
from questions import ANGLES, GAINS, LEVELS, answered, table

from beamlink.formats import read_patterns

GAIN, LEVEL = GAINS[:, 0], LEVELS[:, 0]


@pytest.mark.parametrize(
    ("trace", "values", "unit"),
    [
        ("dB10(GainTotal)", LEVEL, "dbi"),
        ("dB20(GainTotal)", 2 * LEVEL, "dbi"),
        ("10*log10(GainTotal)", LEVEL, "dbi"),
        ("dB(rETotal)", LEVEL, "db"),
        ("dB10(rETotal)", LEVEL / 2, "db"),
        ("dB10normalize(rETotal)", LEVEL / 2, "db"),
        ("20*log10(rETotal)", LEVEL, "db"),
    ],
)
def test_decibels_of_either_factor(trace, values, unit):
    measured = read_patterns(table(f"Theta [deg],{trace} []", ANGLES, values))
    np.testing.assert_allclose(measured.values[:, 0], GAIN)
    assert measured.unit == unit


def test_volts_beside_millivolts():
    header = "Theta [deg],rETotal [V] - ps='0deg',rETotal [mV] - ps='30deg'"
    name = table(header, ANGLES, GAIN**0.5 / 1000, GAINS[:, 1] ** 0.5)
    np.testing.assert_allclose(read_patterns(name).values, GAINS[:, :2])


def test_a_ratio_beside_decibels():
    header = "Theta [deg],GainTotal [] - ps='0deg',dB(GainTotal) [] - ps='30deg'"
    name = table(header, ANGLES, GAIN, LEVELS[:, 1])
    np.testing.assert_allclose(read_patterns(name).values, GAINS[:, :2])


@pytest.mark.parametrize(
    ("wanted", "values", "other"),
    [
        ("dB(RealizedGainTotal) []", LEVEL, "dB(GainTotal) []"),
        ("GainTotal []", GAIN, "dB(GainTotal) []"),
        ("dB(GainTheta) []", LEVEL, "dB(GainPhi) []"),
    ],
)
def test_one_of_several_quantities_is_picked_and_keeps_its_unit(wanted, values, other):
    name = table(f"Theta [deg],{other},{wanted}", ANGLES, LEVELS[:, 1], values)
    measured = answered(read_patterns, name, f'want "{wanted}"')
    np.testing.assert_allclose(measured.values, GAINS[:, :1])
    assert measured.unit == "dbi"
