"""Files that describe a panel: its elements' positions, and patterns over two angles."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from beamlink import InputError
from beamlink.arrays import directions, gain
from beamlink.formats import read_pattern_maps, read_positions

LAYOUT = np.array([[0, 0, 0], [0, 0.5, 0], [0, 0, 0.75], [0, 0.5, 0.75], [0, 1.25, 1.5]])
AZIMUTH, ELEVATION = np.meshgrid(np.arange(-90.0, 91, 10), np.arange(-40.0, 21, 10))


def table(header, *columns, name="file.csv"):
    rows = np.column_stack([np.ravel(each) for each in columns])
    np.savetxt(name, rows, "%.8g", ",", header=header, comments="")
    return name


def positions(name, **options):
    return read_positions(name, wavelength_m=0.01, **options)


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("y_mm,z_mm", 10 * LAYOUT.T[1:], {}),
        ("Z (cm),Y (cm)", LAYOUT.T[:0:-1], {}),
        ("x [m],y [m],z [m]", LAYOUT.T / 100, {}),
        ("y/lambda,z/lambda", LAYOUT.T[1:], {}),
        ("y,z", LAYOUT.T[1:], {"position_unit": "wavelengths"}),
        ("", LAYOUT.T, {"position_unit": "cm"}),
        ("x_mm,y_mm", 10 * LAYOUT.T[1:], {"boresight": "+z"}),
        ("element,y_cm,z_cm", np.c_[1:6, LAYOUT[:, 1:]][::-1].T, {}),
        ("a,b", LAYOUT.T[1:], {"columns": {"a": "y", "b": "z"}, "position_unit": "cm"}),
    ],
)
def test_positions_in_any_unit_and_order(header, columns, options):
    np.testing.assert_allclose(positions(table(header, *columns), **options), LAYOUT, atol=1e-9)


def test_positions_in_binary_files():
    np.save("rows.npy", LAYOUT)
    savemat("columns.mat", {"pos": LAYOUT.T})
    savemat("named.mat", {"y": LAYOUT[:, 1], "z": LAYOUT[:, 2]})
    for name in ("rows.npy", "columns.mat", "named.mat"):
        np.testing.assert_allclose(positions(name, position_unit="cm"), LAYOUT)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y,z\n0,0\n1,0", "position_unit"),
        ("x_mm,y_mm\n0,0\n5,0\n0,5", "boresight"),
        ("y_m,z_m\n0,0\n5,0", "wavelengths apart"),
        ("y_mm,z_mm\n0,0\n0,0\n5,0", "one position"),
        ("y_mm,z_mm\n0,0\n5,\n9,1", "missing|empty"),
        ("y_mm,z_mm,weight\n0,0,1\n5,0,3", "weight"),
    ],
)
def test_doubtful_positions_are_asked_about(text, message):
    Path("file.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        positions("file.csv")


def level_db(azimuth_deg, elevation_deg):
    return np.stack([3 + azimuth_deg / 30 - elevation_deg / 10, elevation_deg / 8], axis=-1)


def assert_holds_the_levels(file):
    found = gain(file.maps(), directions(np.radians(AZIMUTH), np.radians(ELEVATION)).ravel())
    expected = level_db(AZIMUTH, ELEVATION).reshape(-1, 2)
    np.testing.assert_allclose(10 * np.log10(found), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("header", "angles", "options"),
    [
        ("azimuth_deg,elevation_deg", (AZIMUTH, ELEVATION), {}),
        ("elevation_deg,azimuth_deg", (ELEVATION, AZIMUTH % 360), {}),
        ("az_rad,el_rad", np.radians([AZIMUTH, ELEVATION]), {}),
        ("az_deg,el_deg", (-AZIMUTH, ELEVATION), {"angle_direction": "reversed"}),
        ("theta_deg,phi_deg", (90 - ELEVATION, AZIMUTH), {"boresight": "+x"}),
        ("phi_deg,theta_deg", (AZIMUTH + 90, 90 - ELEVATION), {"boresight": "+y"}),
    ],
)
def test_patterns_over_two_angles_in_a_table(header, angles, options):
    levels = level_db(AZIMUTH, ELEVATION).transpose(2, 0, 1)
    name = table(f"{header},beam1_dbi,beam2_dbi", *angles, *levels)
    assert_holds_the_levels(read_pattern_maps(name, **options))


@pytest.mark.parametrize("grids", [True, False])
def test_patterns_over_two_angles_in_a_cube(grids):
    axes = {"az": AZIMUTH, "el": ELEVATION} if grids else {"az": AZIMUTH[0], "el": ELEVATION[:, 0]}
    savemat("cube.mat", axes | {"gain_dbi": level_db(AZIMUTH, ELEVATION)})
    assert_holds_the_levels(read_pattern_maps("cube.mat"))


def test_theta_and_phi_do_not_say_where_an_antenna_faces():
    theta, phi = np.meshgrid(np.arange(0.0, 181, 15), np.arange(0.0, 360, 15))
    name = table("theta_deg,phi_deg,gain_dbi", theta, phi, 6 * np.cos(np.radians(theta)))
    with pytest.raises(InputError, match=r'beams.boresight = "\+z"'):
        read_pattern_maps(name)
    maps = read_pattern_maps(name, boresight="+z").maps()
    found = gain(maps, directions(np.radians([0, 60, 0]), np.radians([0, 0, -60])))
    np.testing.assert_allclose(10 * np.log10(found[:, 0]), [6, 3, 3], atol=1e-6)


def test_two_cuts_are_no_map():
    angle = np.arange(-80.0, 81, 10)
    name = table(
        "az_deg,el_deg,gain_dbi",
        [*angle, *0 * angle],
        [*0 * angle, *angle],
        [*angle, *angle] / np.array(20),
    )
    with pytest.raises(InputError, match="fill a grid"):
        read_pattern_maps(name)
