from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from beamlink import InputError
from beamlink.arrays import PatternBeams, gain
from beamlink.formats import read_array_response, read_patterns

DEGREES = np.arange(-100.0, 101, 10)
LEVELS = np.array([-np.abs(DEGREES - 30) / 5, -np.abs(DEGREES + 40) / 4]).T
GAINS = 10 ** (LEVELS / 10)


def save(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), delimiter=",", header=header, comments="")
    return name


FORMS = {
    "decibels": lambda: save("a.csv", "Angle [°],left (dB),right (dB)", DEGREES, LEVELS),
    "no header": lambda: save("a.csv", "", DEGREES, LEVELS),
    "radians and linear": lambda: save(
        "a.csv", "gain_linear_1,gain_linear_2,theta_rad", GAINS, np.radians(DEGREES)
    ),
    "amplitudes": lambda: save("a.csv", "azimuth,amplitude1,amplitude2", DEGREES, GAINS**0.5),
    "0 to 360, shuffled": lambda: save(
        "a.csv", "az,el,a,b", *(c[::-1] for c in (DEGREES % 360, 0 * DEGREES, LEVELS))
    ),
    "a file a beam": lambda: [
        save(
            f"{b}.csv",
            "pan_rad,snr_mean,snr_low",
            np.radians(DEGREES),
            LEVELS[:, b],
            LEVELS[:, b] - 9,
        )
        for b in (0, 1)
    ],
    "files on other angles": lambda: [
        save(f"{b}.csv", "deg,db", DEGREES[b:], LEVELS[b:, b]) for b in (0, 1)
    ],
    "matlab": lambda: (
        savemat(
            "a.mat", {"az": DEGREES, "el": 0 * DEGREES, "raw": LEVELS**2, "gain_db": LEVELS.T[None]}
        )
        or "a.mat"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_patterns(form):
    measured = read_patterns(FORMS[form]())
    beams = PatternBeams.from_gains(measured.angle_rad, measured.values, absolute=True)
    np.testing.assert_allclose(gain(beams, np.radians(DEGREES[1:-1])), GAINS[1:-1], rtol=1e-6)


def test_gaps_are_counted_and_interpolated():
    Path("a.csv").write_text("deg,amplitude\n-90,1\n-30,2\n0,\n30,4\n90,1\n")
    measured = read_patterns("a.csv")
    assert (measured.gaps, np.degrees(measured.widest_gap_rad)) == (1, pytest.approx(60))
    assert PatternBeams.from_gains(measured.angle_rad, measured.values, absolute=True).amplitude(
        np.zeros(1)
    ) == pytest.approx(3)


@pytest.mark.parametrize(
    ("columns", "key", "options"),
    [
        ((np.radians(DEGREES), LEVELS), "beams.angle_unit", {"angle_unit": "radians"}),
        ((DEGREES, GAINS), "beams.level_unit", {"level_unit": "linear"}),
    ],
)
def test_a_doubt_names_the_key_that_settles_it(columns, key, options):
    save("a.csv", "angle,a,b", *columns)
    with pytest.raises(InputError, match=key):
        read_patterns("a.csv")
    np.testing.assert_allclose(read_patterns("a.csv", **options).values, GAINS)


def test_a_sphere_of_measurements_is_not_taken_for_a_cut():
    save("a.csv", "az_deg,el_deg,gain_db", DEGREES, DEGREES % 20, LEVELS[:, 0])
    with pytest.raises(InputError, match="several elevations"):
        read_patterns("a.csv")


def test_an_arrays_response_in_parts_or_polar():
    response = GAINS * np.exp(1j * LEVELS)
    parts = save("a.csv", "pan,re00,im00,re01,im01", DEGREES, response.copy().view(float))
    polar = save("b.csv", "angle_deg,mag1,mag2,phase1_rad,phase2_rad", DEGREES, GAINS, LEVELS)
    for name in (parts, polar):
        np.testing.assert_allclose(read_array_response(name).values, response)
    with pytest.raises(InputError, match=r"array\.file"):
        read_patterns(parts)


def test_a_long_table_is_spread_by_its_beam_column_or_refused():
    angles, beams, levels = np.tile(DEGREES, 2), np.repeat([0, 1], len(DEGREES)), LEVELS.T.ravel()
    np.testing.assert_allclose(
        read_patterns(save("a.csv", "deg,beam,gain_dBi", angles, beams, levels)).values, GAINS
    )
    with pytest.raises(InputError, match="more than once"):
        read_patterns(save("a.csv", "deg,gain_dBi", angles, levels))


@pytest.mark.parametrize("header", ["deg,a_dBi,b_dBi,setting", "deg,a,b,freq_GHz"])
def test_a_column_that_is_no_level_is_not_taken_for_a_beam(header):
    with pytest.raises(InputError, match=header.rpartition(",")[2]):
        read_patterns(save("a.csv", header, DEGREES, LEVELS, 0 * DEGREES + 28))
