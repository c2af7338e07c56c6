"""The unit and the direction of a pattern's levels."""

import numpy as np
import pytest
from questions import ANGLES, GAINS, LEVELS, answered, table, variables

from beamlink.formats import read_patterns

GAIN, LEVEL = GAINS[:, 0], LEVELS[:, 0]
BELOW_PEAK = LEVEL - LEVEL.max()


def assert_clean(measured, unit):
    ratio = measured.values[:, 0] / GAIN
    np.testing.assert_allclose(ratio, 1 if unit == "dbi" else ratio[0])
    assert measured.unit == unit


@pytest.mark.parametrize(
    ("name", "levels", "answers", "unit"),
    [
        ("Gain (dBic)", LEVEL, [], "dbi"),
        ("gain_dBd", LEVEL - 2.15, [], "dbi"),
        ("Level (dBµV)", LEVEL + 60, [], "db"),
        ("Log Mag", LEVEL + 40, [], "db"),
        ("Normalized Gain (dBi)", BELOW_PEAK, [], "db"),
        ("Normalized Gain (dBi)", LEVEL, [], "dbi"),
        ("beam1_linear", GAIN, [], "linear"),
        ("S21 (linear)", GAIN**0.5, ["is a field"], "amplitude"),
        ("E (linear)", GAIN**0.5, ["is a field"], "amplitude"),
        ("E (linear)", GAIN, ["is a power"], "linear"),
        ("Amplitude", 20 * GAIN**0.5, [], "amplitude"),
        ("Amplitude", LEVEL + 50, ["in dB"], "db"),
    ],
)
def test_a_unit_is_read_or_asked_for(name, levels, answers, unit):
    assert_clean(answered(read_patterns, table(f"Angle,{name}", ANGLES, levels), *answers), unit)


def test_variables_have_the_units_of_columns():
    assert_clean(read_patterns(variables(az=ANGLES, gain_dBd=LEVEL - 2.15)), "dbi")
    assert_clean(read_patterns(variables(az=ANGLES, norm_gain_dBi=BELOW_PEAK)), "db")


def test_advice_keeps_each_columns_unit_and_a_phase_is_no_level():
    name = table("Angle,Horn (dBd),Horn phase", ANGLES, LEVEL - 2.15, ANGLES % 7)
    assert_clean(answered(read_patterns, name, "beam's level"), "dbi")


@pytest.mark.parametrize(
    ("title", "levels", "answers", "unit"),
    [
        ("Tx power: 10 dBm", GAIN, ["no unit"], "db"),
        ("Tx power (dBm): 10", GAIN, ["no unit"], "db"),
        ("Uniform linear array", LEVEL + 40, ["no unit"], "db"),
        ("# Reference horn 20 dBi", BELOW_PEAK, [], "db"),
        ("# Run 3\n# Gain in dBi at 28 GHz", LEVEL, [], "dbi"),
        ("Linear gain of the array", GAIN, [], "linear"),
    ],
)
def test_a_title_gives_the_unit_only_if_it_is_the_levels(title, levels, answers, unit):
    name = table(f"{title}\nAngle,Level", ANGLES, levels)
    assert answered(read_patterns, name, *answers).unit == unit


@pytest.mark.parametrize(
    ("name", "levels", "answers"),
    [
        ("attenuation_db", -BELOW_PEAK, []),
        ("attenuation_db", BELOW_PEAK, []),
        ("attenuation", BELOW_PEAK, []),
        ("loss_db", LEVEL - 70, ["stronger"]),
        ("loss_db", -LEVEL - 70, ["weaker"]),
    ],
)
def test_an_attenuation_is_never_upside_down(name, levels, answers):
    for file in (table(f"Angle,{name}", ANGLES, levels), variables(az=ANGLES, **{name: levels})):
        assert_clean(answered(read_patterns, file, *answers), "db")


@pytest.mark.parametrize(
    ("title", "levels", "answers"),
    [
        ("Attenuation in dB", -BELOW_PEAK, []),
        ("Attenuation in dB", BELOW_PEAK, []),
        ("In dB with the cable loss removed", LEVEL + 40, ["stronger"]),
        ("Attenuation of the horn in dB", -BELOW_PEAK, ["weaker"]),
    ],
)
def test_a_loss_in_a_title_need_not_be_what_the_columns_hold(title, levels, answers):
    assert_clean(answered(read_patterns, table(title, ANGLES, levels), *answers), "db")
