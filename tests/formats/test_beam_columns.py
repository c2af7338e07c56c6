"""Which columns of a table of patterns are beams."""

import numpy as np
import pytest
from questions import ANGLES, GAINS, LEVELS, answered, table

from beamlink import InputError
from beamlink.formats import read_patterns

LEVEL = LEVELS[:, 0]
PHASE = ANGLES * 37 % 360 - 180


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Angle (deg),S21 (dB)", [LEVEL]),
        ("Azimuth (deg),S21 Mag (dB),S21 Phase (deg)", [LEVEL, PHASE]),
        ("Azimuth (deg),S21 (dB),S21 (deg)", [LEVEL, PHASE]),
        ("Winkel [°],Pegel [dBm]", [LEVEL]),
        ("Angle,Puissance (dBm)", [LEVEL]),
        ("Angle,Trace A (dB)", [LEVEL]),
    ],
)
def test_one_beam_under_any_name(header, columns):
    np.testing.assert_allclose(read_patterns(table(header, ANGLES, *columns)).values, GAINS[:, :1])


@pytest.mark.parametrize(
    ("header", "columns"),
    [("Angle,Dämpfung (dB)", [-LEVEL]), ("Angle,S21 (dB),S11 (dB)", [LEVEL, LEVEL - 9])],
)
def test_an_unknown_name_that_could_be_something_else_is_asked_about(header, columns):
    with pytest.raises(InputError, match="not a column that beamlink understands"):
        read_patterns(table(header, ANGLES, *columns))


@pytest.mark.parametrize(
    "names",
    [
        '"V1","V2","V3"',
        "S21 (dB),S31 (dB),S41 (dB)",
        "beam1_db,beam2_db,beam3_db",
        "left_db,center_db,right_db",
        "boresight_db,steer20_db,steer40_db",
        "gain_db,gain_db.1,gain_db.2",
        "gain_db,gain_db,gain_db",
        "a,b,e",
    ],
)
def test_ordinary_beams_need_no_key(names):
    np.testing.assert_allclose(
        read_patterns(table(f"angle,{names}", ANGLES, *LEVELS.T)).values, GAINS
    )


@pytest.mark.parametrize(
    ("names", "order"),
    [
        ("Steer -30° (dBi),Steer 10° (dBi),Steer 40° (dBi)", [0, 1, 2]),
        ("gain_m30_db,gain_p10_db,gain_p30_db", [0, 1, 2]),
        ("steer-30_db,steer0_db,steer10_db", [0, 1, 2]),
        ("gain_-50_db,gain_-30_db,gain_-10_db", [0, 1, 2]),
        ("beam-10_db,beam-2_db,beam-1_db", [2, 1, 0]),
    ],
)
@pytest.mark.parametrize("columns", [None, {"*db*": "gain_db"}])
def test_beams_named_by_signed_numbers_keep_their_order(names, order, columns):
    measured = read_patterns(table(f"angle,{names}", ANGLES, *LEVELS.T), columns=columns)
    np.testing.assert_allclose(measured.values, GAINS[:, order])


@pytest.mark.parametrize(
    ("wanted", "other"),
    [
        ("rx_power_dbm", "tx_power_dbm"),
        ("rssi_dbm", "snr_db"),
        ("Gain (dBi)", "Directivity (dBi)"),
        ("gain_db", "normalized_gain_db"),
        ("gain_db", "gain_linear"),
        ("mean_dbm", "median_dbm"),
        ("Measured (dBi)", "Simulated (dBi)"),
        ("E (dB)", "H (dB)"),
        ("S21 (dB)", "S12 (dB)"),
    ],
)
def test_two_quantities_of_one_beam_are_not_two_beams(wanted, other):
    name = table(f"angle,{other},{wanted}", ANGLES, GAINS[:, 1], LEVEL)
    measured = answered(read_patterns, name, f'only "{wanted}"')
    np.testing.assert_allclose(measured.values, GAINS[:, :1])


@pytest.mark.parametrize(
    ("header", "answer", "kept"),
    [
        ("beam1_db,beam2_db,total_db", 'only "beam1_db"', [0, 1]),
        ("beam1_db,beam2_db,total_db", "of its own", [0, 1, 2]),
        ("rssi1_dbm,snr1_db,rssi2_dbm", 'only "rssi1_dbm"', [0, 2]),
        ("rssi1_dbm,snr1_db,rssi2_dbm", "of its own", [0, 1, 2]),
        ("tx_db,rx_db,total_db", "of its own", [0, 1, 2]),
    ],
)
def test_several_beams_among_other_quantities(header, answer, kept):
    measured = answered(read_patterns, table(f"angle,{header}", ANGLES, *LEVELS.T), answer)
    np.testing.assert_allclose(measured.values, GAINS[:, kept])


@pytest.mark.parametrize("phase", [PHASE, PHASE % 360, np.radians(PHASE)])
def test_a_phase_without_a_header_is_not_a_beam(phase):
    measured = answered(read_patterns, table("", ANGLES, LEVEL, phase), "is a phase")
    np.testing.assert_allclose(measured.values, GAINS[:, :1])


@pytest.mark.parametrize("name", ["Trace A (dB)", "attenuation_db"])
def test_a_gap_does_not_hide_the_sign_of_the_levels(name):
    levels = np.where(ANGLES == 85, np.nan, LEVEL - LEVEL.max())
    measured = read_patterns(table(f"angle,{name}", ANGLES, levels))
    np.testing.assert_allclose(measured.values[:, 0], 10 ** (levels / 10))
