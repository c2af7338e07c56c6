"""Layouts, patterns and codebooks in the shapes of real users', against the right result."""

import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from questions import ANGLES, LEVELS, answered, table
from scipy.io import savemat
from support import ROOT

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.arrays import directions, gain
from beamlink.experiments.assembly.reading.environment import read_environment
from beamlink.formats import (
    read_pattern_maps,
    read_patterns,
    read_positions,
    read_rays,
    read_weights,
)

STEERED_DB = 8 + 10 * np.log10(16)


@pytest.fixture(autouse=True)
def _cases(_in_an_empty_folder):
    shutil.copytree(ROOT / "tests" / "cases" / "panels", ".", dirs_exist_ok=True)


def said(function, *arguments, **named):
    """What a call returns, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BeamlinkWarning)
        value = function(*arguments, **named)
    return value, "\n".join(str(each.message) for each in caught)


def array(**keys):
    return {f"array.{name}": value for name, value in keys.items()}


def steered_db(keys):
    return beamlink.run("steer.toml", keys).metrics["mean_gain_db"].value


def misalignment(keys):
    return beamlink.run("sweep.toml", keys).metrics["misalignment"].value


def positions(name, **options):
    return read_positions(name, wavelength_m=0.01, **options)


def boresight_dbi(name, **options):
    maps = read_pattern_maps(name, **options).maps()
    return 10 * np.log10(gain(maps, directions(np.zeros(1), np.zeros(1))).item())


@pytest.mark.parametrize(
    ("layout", "element", "keys"),
    [
        ("yz", "azel", {}),
        ("xy", "azel", {"boresight": "+z"}),
        ("xy", "azel", {"position_boresight": "+z"}),
        ("yz", "thetaphi", {"boresight": "+z"}),
        ("yz", "thetaphi", {"element_boresight": "+z"}),
        ("xy", "thetaphi", {"boresight": "+z"}),
        ("xz_square", "thetaphi", {"boresight": "+z", "position_boresight": "+y"}),
        ("xz_square", "azel", {"boresight": "-y"}),
    ],
)
def test_a_layout_and_an_element_each_have_their_own_axes(layout, element, keys):
    files = array(positions_file=f"layout_{layout}.csv", element_file=f"element_{element}.csv")
    found, warned = said(steered_db, files | array(**keys))
    assert found == pytest.approx(STEERED_DB, abs=1e-3) and "face" not in warned
    loaded = beamlink.load_scenario(files | array(**keys))
    assert np.ptp(read_environment(loaded).bs.array.positions, axis=0) == pytest.approx(
        [0, 1.5, 1.5], abs=0.01
    )


def test_a_sweep_does_not_depend_on_the_axes_of_the_layouts_file():
    keys = array(element_file="element_thetaphi.csv", boresight="+z")
    flat, upright = (
        misalignment(keys | array(positions_file=f"layout_{p}.csv")) for p in ("xy", "yz")
    )
    assert flat == upright == pytest.approx(0.182, abs=0.03)


def test_an_axis_that_fits_neither_reading_is_asked_about():
    files = array(positions_file="layout_xz_square.csv", element_file="element_thetaphi.csv")
    with pytest.raises(InputError, match=r'array.position_boresight = "\+y"'):
        steered_db(files | array(boresight="+z"))
    with pytest.raises(InputError, match=r'array.element_boresight = "\+z"'):
        steered_db(files | array(boresight="+y"))


def test_an_axis_that_neither_file_needs_is_not_ignored_in_silence():
    keys = array(positions_file="layout_yz.csv", element_file="element_azel.csv", boresight="+z")
    found, warned = said(steered_db, keys)
    assert found == pytest.approx(STEERED_DB, abs=1e-3) and "boresight has no effect" in warned


def test_a_line_that_either_axis_fits_gets_a_warning():
    files = array(positions_file="layout_element_id.csv", element_file="element_thetaphi.csv")
    assert "array.position_boresight" in said(steered_db, files | array(boresight="+z"))[1]


def test_a_layout_beside_an_element_has_its_own_columns():
    table("u,v", [0, 5, 0, 5], [0, 0, 5, 5])
    keys = array(positions_file="a.csv", element_file="element_azel.csv")
    with pytest.raises(InputError, match=r"array\.position_columns = "):
        steered_db(keys)
    found = steered_db(keys | array(position_columns={"u": "y_mm", "v": "z_mm"}))
    assert found == pytest.approx(8 + 10 * np.log10(4), abs=1e-3)


def test_a_square_in_the_x_z_plane_is_asked_about():
    with pytest.raises(InputError, match=r'(?s)"\+y".*"-y"'):
        positions("layout_xz_square.csv")
    keys = array(positions_file="layout_xz_square.csv", boresight="+y")
    assert misalignment(keys) == pytest.approx(0.194, abs=0.03)


@pytest.mark.parametrize(
    ("unit", "wavelengths"),
    [("λ/2", 0.5), ("lambda_0/4", 0.25), ("0.7 λ", 0.7), ("half wavelengths", 0.5), ("5 mm", 0.5)],
)
def test_a_unit_may_be_a_fraction_or_a_multiple(unit, wavelengths):
    text = Path("layout_half_lambda.csv").read_text(encoding="utf-8")
    Path("a.csv").write_text(text.replace("λ/2", unit), encoding="utf-8")
    assert np.ptp(positions("a.csv"), axis=0) == pytest.approx([0, 3 * wavelengths, wavelengths])


def test_a_number_in_a_name_is_never_passed_over():
    with pytest.raises(InputError, match="not a column that beamlink understands"):
        positions(table("2y/λ", [0, 1, 2, 3]))


@pytest.mark.parametrize(
    "name", ["no_and_element", "label_1A", "label_newline", "gbk_label", "element_id"]
)
def test_four_elements_in_the_order_of_their_numbers(name):
    assert positions(f"layout_{name}.csv")[:, 1].tolist() == [0, 0.5, 1, 1.5]


def test_numbers_of_elements_are_checked():
    along = [0, 5, 10, 15]
    named = table("element,y_mm", ["E10", "E9", "E8", "E7"], along)
    assert positions(named)[:, 1].tolist() == [1.5, 1, 0.5, 0]
    assert "from 2 to 4" in said(positions, table("element,y_mm", [1, 2, 4, 5], along))[1]
    both = table("No,id,y_mm", [1, 2, 3, 4], [4, 3, 2, 1], along)
    assert answered(positions, both, '"id" numbers')[0, 1] == 1.5
    skipping = table("beam,phase0_deg,phase1_deg,phase3_deg", [0], [0], [10], [30])
    assert "from 1 to 3" in said(read_weights, skipping)[1]


def test_two_elements_in_an_array_of_numbers():
    assert positions("layout_two_elements.npy", position_unit="m")[:, 1].tolist() == [-0.25, 0.25]


def test_a_layout_for_another_carrier_gets_a_warning():
    assert re.search(r"3.49 GHz.*link.carrier_ghz", said(positions, "layout_sparse.csv")[1])
    assert not said(positions, "layout_yz.csv")[1]


def test_the_poles_do_not_pass_for_a_missing_half_sphere():
    keys = array(elements=[4, 4], boresight="+z") | {"users.elevation_deg": -30}
    whole = steered_db(keys | array(element_file="element_whole_sphere.csv"))
    assert whole == pytest.approx(STEERED_DB, abs=0.01)
    with pytest.raises(InputError, match="every direction in front"):
        steered_db(keys | array(element_file="element_half_sphere.csv"))


def sphere(keep=lambda theta, phi: True, blank=lambda theta, phi: False):
    rows = [
        (theta, phi, "" if blank(theta, phi) else 8 - theta / 10)
        for theta in range(0, 181, 10)
        for phi in range(0, 360, 10)
        if keep(theta, phi)
    ]
    return table("theta_deg,phi_deg,gain_dbi", *zip(*rows, strict=True))


@pytest.mark.parametrize(
    ("options", "whole"),
    [
        ({"keep": lambda theta, phi: theta % 180 or not phi}, True),  # Each pole is listed once.
        ({"keep": lambda theta, phi: theta <= 90}, True),
        ({"blank": lambda theta, phi: (theta, phi) == (40, 100)}, True),
        ({"keep": lambda theta, phi: phi % 180 <= 90}, False),
        ({"keep": lambda theta, phi: not 10 < theta < 90}, False),
        ({"keep": lambda theta, phi: theta <= 30 or phi <= 240}, False),
        ({"blank": lambda theta, phi: theta > 30 and 90 < phi < 200}, False),
    ],
)
def test_an_element_must_really_cover_the_front(options, whole):
    keys = array(elements=[4, 4], boresight="+z", element_file=sphere(**options))
    if whole:
        assert steered_db(keys) == pytest.approx(STEERED_DB, abs=1e-3)
    else:
        with pytest.raises(InputError, match="gaps too wide"):
            steered_db(keys)


def test_two_cuts_are_no_pattern_and_four_get_a_warning():
    with pytest.raises(InputError, match="cuts are not a pattern over two angles"):
        read_pattern_maps("two_cuts.csv", boresight="+z")
    four = sphere(keep=lambda theta, phi: phi % 40 == 0)
    assert "gap of 40°" in said(read_pattern_maps, four, boresight="+z")[1]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("element_theta_360.csv", {"boresight": "+z"}),
        ("cst_three_columns.txt", {"boresight": "+z"}),
        ("element_matrix.csv", {"level_unit": "dbi"}),
    ],
)
def test_ordinary_exports_of_an_element(name, options):
    assert boresight_dbi(name, **options) == pytest.approx(8)


def test_a_grid_has_no_room_for_its_unit_so_that_is_asked():
    assert answered(
        boresight_dbi, "element_matrix.csv", "in dBi", section="array"
    ) == pytest.approx(8)


def test_an_analysers_end_line():
    assert read_patterns("vna_end_line.csv").values.shape == (19, 1)


@pytest.mark.parametrize(
    ("name", "elements", "key"),
    [
        ("steer_contradicted.csv", 8, {"beams.conjugate": True}),
        ("weights_column_first.csv", [4, 4], {"beams.element_order": "columns-from-top"}),
    ],
)
def test_beams_that_miss_their_stated_angles_name_the_key_that_mends_them(name, elements, key):
    keys = array(elements=elements)
    ((dotted, value),) = key.items()
    assert re.search(f'(?i)set {dotted} = "?{value}"?$', said(beamlink.inspect, name, keys)[1])
    assert not said(beamlink.inspect, name, keys | key)[1]
    assert dotted in said(beamlink.design, keys | {"beams.file": name})[1]


@pytest.mark.parametrize("order", ["rows", "columns", "rows-from-top", "columns-from-top"])
def test_every_order_of_elements_is_found_from_the_stated_angles(order):
    azimuth, elevation = np.array([-40.0, 10, 35]), np.array([-25.0, -10, 20])
    across, up = (
        np.sin(np.radians(azimuth)) * np.cos(np.radians(elevation)),
        np.sin(np.radians(elevation)),
    )
    phases = np.arange(3)[:, None] * up[:, None, None] + np.arange(5) * across[:, None, None]
    right = np.exp(-1j * np.pi * phases) / np.sqrt(15)
    stored = right[:, ::-1] if "top" in order else right
    stored = stored.transpose(0, 2, 1) if "columns" in order else stored
    savemat("a.mat", {"weights": stored.reshape(3, 15), "az_deg": azimuth, "el_deg": elevation})
    warned = said(beamlink.inspect, "a.mat", array(elements=[3, 5]), kind="weights")[1]
    assert warned.endswith(f'"{order}"') if order != "rows" else not warned
    found = read_weights("a.mat", 15, panel=(3, 5), element_order=order).weights
    np.testing.assert_allclose(found, right.reshape(3, 15))


def test_weights_placed_by_row_and_column():
    found = read_weights("weights_row_col.csv", 8, panel=(2, 4)).weights
    assert np.degrees(np.angle(found[0, [1, 4]])) == pytest.approx([88.63, 31.26])
    header, *rows = Path("weights_row_col.csv").read_text().splitlines()
    Path("a.csv").write_text("\n".join([header, *sorted(rows, key=lambda row: row[::-1])]))
    np.testing.assert_array_equal(read_weights("a.csv", 8, panel=(2, 4)).weights, found)
    assert beamlink.inspect("a.csv")["use"].endswith("[2, 4]")
    with pytest.raises(InputError, match=r"array.elements = \[2, 4\]"):
        read_weights("a.csv", 8, panel=(4, 2))


def test_a_stack_of_transposed_matrices():
    found = answered(
        read_weights, "weights_cols_rows.npy", "columns × rows", elements=8, panel=(2, 4)
    )
    stored = np.load("weights_cols_rows.npy").transpose(0, 2, 1).reshape(3, 8)
    np.testing.assert_allclose(np.angle(found.weights), np.angle(stored))


@pytest.mark.parametrize(("answer", "zenith"), [("up from", [82, 78]), ("down from", [8, 12])])
def test_an_elevation_of_departure_is_offered_both_readings(answer, zenith):
    assert np.degrees(
        answered(read_rays, "rays_eod.csv", answer).departure_rad[1]
    ) == pytest.approx(zenith)


def test_steep_elevations_under_the_name_of_a_zenith_are_asked_about():
    name = table("AoDAz,AoDEl,gain_db", [20, -35], [65, 80], [-80, -90])
    assert np.degrees(answered(read_rays, name, "up from").departure_rad[1]) == pytest.approx(
        [25, 10]
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("element.ffd", "HFSS far-field.*CSV"),
        ("element.ffs", "CST far-field source.*ASCII"),
        ("codebook_ns3.txt", "ns3-mmwave codebook.*table"),
        ("rays_ns3_mmwave.txt", "ns3-mmwave ray.*table"),
        ("insite.dod.p2m", r"InSite.*\.paths\.p2m"),
        ("deepmimo3", "DeepMIMO 3.*DeepMIMO 4"),
        ("deepmimo3/BS1_UE_0-2.mat", "DeepMIMO 3.*DeepMIMO 4"),
    ],
)
@pytest.mark.parametrize("kind", [None, "element", "rays", "weights"])
def test_a_format_that_is_not_read_is_named_with_the_export_to_bring(name, words, kind):
    with pytest.raises(InputError, match=words):
        beamlink.inspect(name, kind=kind)


@pytest.mark.parametrize("header", ["26,28,30", "27.5,28,28.5", "2.6e10,2.8e10,3.0e10", "28,39,60"])
def test_bare_frequencies_as_headers_are_asked_about(header):
    name = table(f"angle_deg,{header}", ANGLES, *LEVELS.T)
    one = answered(read_patterns, name, f'want "{header.split(",")[1]}"')
    np.testing.assert_allclose(10 * np.log10(one.values[:, 0]), LEVELS[:, 1])
    assert len(answered(read_patterns, name, "beam of its own").names) == 3


def feko(*blocks):
    lines = ["##File Type: Far Field"]
    for configuration, request, phi, level in blocks:
        lines += [f"#Configuration Name: {configuration}", f"#Request Name: {request}"]
        lines += ["#Frequency: 2.8E+10", '# "Theta" "Phi" "Gain(Total)"']
        lines += [f"{theta} {phi} {each}" for theta, each in zip(ANGLES, level, strict=True)]
    Path("a.ffe").write_text("\n".join(lines))
    return "a.ffe"


def test_the_requests_of_one_feko_configuration_are_one_beam():
    first, second, _ = LEVELS.T
    cuts = feko(("A", "E", 0, first), ("A", "H", 90, second), ("A", "again", 0, first))
    found = read_patterns(cuts, cut="phi=90").values
    np.testing.assert_allclose(10 * np.log10(found), second[:, None])
    assert read_patterns(cuts, cut="phi=0").values.shape == (len(ANGLES), 1)
    assert len(read_patterns(feko(("A", "E", 0, first), ("B", "E", 0, second))).names) == 2
    clash = feko(("A", "E", 0, first), ("A", "H", 0, second))
    assert len(answered(read_patterns, clash, "beam of its own").names) == 2


@pytest.mark.parametrize("level_unit", [None, "linear", "dbi"])
def test_a_linear_gain_from_cst_keeps_its_scale(level_unit):
    rows = [
        f"{theta} 0 {10 ** (level / 10)}" for theta, level in zip(ANGLES, LEVELS[:, 0], strict=True)
    ]
    Path("a.txt").write_text("\n".join(["Theta [deg.] Phi [deg.] Abs(Gain)[ ]", "-" * 30, *rows]))
    found = read_patterns("a.txt", level_unit=level_unit)
    assert found.unit == "dbi"
    np.testing.assert_allclose(10 * np.log10(found.values[:, 0]), LEVELS[:, 0])
