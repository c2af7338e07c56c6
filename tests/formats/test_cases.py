"""Files in the shapes of real users', each against the clean file that holds the same."""

import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import EXACT, QUICK, ROOT, steering, values

import beamlink
from beamlink import InputError
from beamlink.formats import place_arrays, read_patterns, read_rays, read_weights

KEY = re.compile(r'((?:beams|array|channel|code)\.\w+) = (\{.*\}|\[.*?\]|"[^"]*"|\d+)')
RAYS = QUICK | {"channel.model": "rays", "channel.wideband": False, "run.frames": 2000}


@pytest.fixture(autouse=True)
def _cases(_in_an_empty_folder):
    shutil.copytree(ROOT / "tests" / "cases", ".", dirs_exist_ok=True)


def advice(keys, when):
    """The keys with those pasted in that the error suggests on the line that mentions `when`."""
    with pytest.raises(InputError) as error:
        beamlink.run(keys)
    (line,) = [line for line in str(error.value).splitlines() if when in line and KEY.search(line)]
    return keys | {name: tomllib.loads(f"x = {text}")["x"] for name, text in KEY.findall(line)}


def gains(keys):
    beams = beamlink.design({k: v for k, v in keys.items() if k != "run.engine"}).beams
    return np.abs(beams.amplitude(np.radians(np.arange(-90, 91, 2.5)))) ** 2


def table(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), delimiter=",", header=header, comments="")
    return {"beams.file": name} | EXACT


def clean(name="ref_patterns"):
    return np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1).T


@pytest.mark.parametrize(
    "name",
    ["phi_column", "sample_column", "r_rownames", "attenuation", "numeric_header", "beam_rows"],
)
def test_a_plain_table_of_patterns_is_the_clean_one(name):
    found, expected = ({"beams.file": f"{each}.csv"} for each in (name, "ref_patterns"))
    np.testing.assert_allclose(gains(found), gains(expected))
    assert values(found | EXACT)["misalignment"] == pytest.approx(0.4343, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "source", "beams"),
    [
        ("cst_cut.txt", "CST far field", "cst_cut_right"),
        ("feko_cut.ffe", "FEKO far field", "cst_cut_right"),
        ("hfss_cut.csv", "HFSS report", "cst_cut_right"),
        ("hfss_abs_gain.csv", "HFSS report", "ref_patterns"),
    ],
)
def test_a_tools_export_is_named_and_read_in_dbi(name, source, beams):
    assert beamlink.inspect(name)["facts"]["format"] == source
    measured = read_patterns(name)
    assert measured.unit == "dbi"
    np.testing.assert_allclose(10 * np.log10(measured.values), clean(beams)[1:].T, atol=1e-3)


@pytest.mark.parametrize(("gain", "peak_dbi"), [("12.0 dBi", 12), ("10 dBd", 12.15), ("10", 12.15)])
def test_an_msi_pattern_is_its_peak_less_its_attenuation(gain, peak_dbi):
    Path("a.msi").write_text(Path("planet.msi").read_text().replace("12.0 dBi", gain))
    for cut, angle, attenuation in ((None, 15, 3.0), ("vertical", 2, 0.12)):
        measured = read_patterns("a.msi", cut=cut)
        assert 10 * np.log10(measured.values[angle, 0]) == pytest.approx(peak_dbi - attenuation)


NAMED = {
    **dict.fromkeys(["cst_cut.txt", "feko_cut.ffe", "hfss_cut.csv", "planet.msi"], "beams"),
    **dict.fromkeys(["qd_ns3.txt", "insite.paths.p2m", "qd_paaTx.json"], "channel"),
}


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("end", "case"), [("\r\n", str.upper), ("\r", str.lower)])
def test_a_named_format_in_any_encoding_line_end_and_case(name, encoding, end, case):
    Path("other").write_bytes(case(Path(name).read_text()).replace("\n", end).encode(encoding))
    found, expected = beamlink.inspect("other"), beamlink.inspect(name)
    assert found["plot"] == expected["plot"]
    assert found["facts"]["format"] == expected["facts"]["format"]


def test_angles_from_the_arrays_axis_are_asked_about_and_each_answer_is_right():
    keys, expected = (
        {"beams.file": "theta_from_axis.csv"} | EXACT,
        gains({"beams.file": "ref_patterns.csv"}),
    )
    np.testing.assert_allclose(gains(advice(keys, "first element")), expected)
    np.testing.assert_allclose(gains(advice(keys, "last element")), expected[::-1])


def test_patterns_without_angles_are_not_taken_for_weights():
    keys = advice(advice({"beams.file": "noaxis_*.mat"} | EXACT, "pattern's levels"), "no unit")
    found = gains(keys | {"beams.level_unit": "linear"})
    np.testing.assert_allclose(found, gains({"beams.file": "ref_patterns.csv"}), rtol=1e-3)


@pytest.mark.parametrize(
    "name", ["beambook_angle.csv", "codebook_with_angles.mat", "beambook_gain.csv"]
)
def test_a_codebook_with_labels_has_its_own_elements(name):
    keys = advice({"beams.file": name, "beams.sectors": "patterns"} | EXACT, "array.elements")
    weights = beamlink.design(keys).weights
    assert weights.shape == (8, 16)
    assert beamlink.inspect(name)["holds"] == "weights"
    pointed = np.abs(weights @ steering(np.radians(np.arange(-90, 91)), 16).T).argmax(axis=1) - 90
    assert np.abs(pointed).tolist() == np.abs(np.arange(-50, 56, 15)).tolist()


def test_gains_in_db_are_amplitudes_of_the_weights():
    magnitude = np.abs(read_weights("beambook_gain.csv").weights[0])
    assert 20 * np.log10(magnitude[1] / magnitude[0]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("extra", "column", "when"),
    [
        ("temperature", lambda angle: 20 + np.sin(angle), "not needed"),
        ("noise_floor_db", lambda angle: -60 + np.sin(angle), "not needed"),
        ("b3_db", lambda angle: 0 * angle + 5, "no beam"),
        ("b3_db", lambda angle: np.arange(len(angle)), "no beam"),
        ("b3_db", lambda angle: 400 + np.sin(angle), "no beam"),
        ("gain", lambda angle: np.sin(angle), "no beam"),
    ],
)
def test_a_column_that_is_no_beam_is_asked_about_and_set_aside(extra, column, when):
    keys = table("a.csv", f"angle_deg,b0_db,b1_db,b2_db,{extra}", *clean(), column(clean()[0]))
    np.testing.assert_allclose(gains(advice(keys, when)), gains({"beams.file": "ref_patterns.csv"}))


@pytest.mark.parametrize(
    ("header", "sign", "answers"),
    [
        ("angle_deg,north_db,south_db,east_db", 1, ["level"]),
        ("angle_deg,Dämpfung 0 (dB),Dämpfung 1 (dB),Dämpfung 2 (dB)", -1, ["attenuation"]),
        ("Drehung,x0_db,x1_db,x2_db", 1, ["in degrees", "level"]),
    ],
)
def test_names_that_mean_nothing_are_mapped_one_answer_after_another(header, sign, answers):
    keys = table("a.csv", header, clean()[0], *sign * clean()[1:])
    for when in answers:
        keys = advice(keys, when)
    np.testing.assert_allclose(gains(keys), gains({"beams.file": "ref_patterns.csv"}))


def test_row_numbers_in_a_file_with_no_header_are_not_taken_for_angles():
    keys = advice(table("a.csv", "", np.arange(1, 38), *clean()), "only counts")
    np.testing.assert_allclose(gains(keys), gains({"beams.file": "ref_patterns.csv"}))


def sphere(theta, phi):
    """A pattern in dB that tells every direction from its mirror images."""
    theta, phi = np.radians(theta), np.radians(phi)
    return 5 * np.sin(theta) * np.cos(phi) + 3 * np.sin(theta) * np.sin(phi) + 2 * np.cos(theta)


@pytest.mark.parametrize(
    ("when", "direction"),
    [
        ("along x", lambda a: (a, 0)),
        ("y and faces +z", lambda a: (a, 90)),
        ("+x", lambda a: (90, a)),
    ],
)
@pytest.mark.parametrize("wide", [False, True])
def test_a_sphere_needs_a_cut_and_each_suggested_one_is_right(when, direction, wide):
    theta, phi = np.meshgrid(np.arange(0, 181, 5), np.arange(0, 360, 5), indexing="ij")
    if wide:
        traces = (f"dB(GainTotal) [] - Freq='28GHz' Phi='{each}deg'" for each in phi[0])
        keys = table("a.csv", ",".join(["Theta [deg]", *traces]), theta[:, 0], sphere(theta, phi))
    else:
        keys = table(
            "a.csv",
            "theta_deg,phi_deg,gain_dbi",
            *(x.ravel() for x in (theta, phi, sphere(theta, phi))),
        )
    found = 10 * np.log10(gains(advice(keys, when))[::2, 0])
    np.testing.assert_allclose(found, sphere(*direction(np.arange(-90, 91, 5))), atol=1e-6)


def test_frequencies_are_not_taken_for_beams():
    traces = (f"dB(GainTotal) [] - Freq='{each}GHz' Phi='0deg'" for each in (27, 28, 29))
    keys = advice(table("a.csv", ",".join(["Theta [deg]", *traces]), *clean()), "frequencies")
    np.testing.assert_allclose(10 * np.log10(gains(keys)[::2, 0]), clean()[1], atol=1e-6)


def test_an_hfss_field_is_squared_and_a_scan_angle_is_asked_about():
    angle, *levels = clean()
    field = table("a.csv", "Theta [deg],mag(rETotal) [mV]", angle, 10 ** (levels[0] / 20))
    np.testing.assert_allclose(
        read_patterns(field["beams.file"]).values[:, 0], 10 ** (levels[0] / 10)
    )
    columns = np.repeat([-40, 0, 40], len(angle)), np.tile(angle, 3), np.ravel(levels)
    keys = advice(
        table("b.csv", "shift [deg],Theta [deg],dB(GainTotal) []", *columns), "which beam"
    )
    np.testing.assert_allclose(10 * np.log10(gains(keys)[::2].T), levels, atol=1e-6)


def rays(name, **options):
    return vars(place_arrays(read_rays(name, **options), carrier_hz=30e9))


@pytest.mark.parametrize(
    ("name", "same"),
    [
        ("rays_rx_id.csv", "rays_snapshot.csv"),
        ("rays_arrival_time.csv", "rays_snapshot.csv"),
        ("qd_paaTx.json", "qd_PAA_TX.json"),
    ],
)
def test_rays_are_those_of_the_clean_file(name, same):
    np.testing.assert_equal(rays(name), rays(same))


def test_users_named_by_words_are_kept_apart():
    Path("a.csv").write_text(re.sub(r"(?m)^(\d)", r"ue\1", Path("rays_rx_id.csv").read_text()))
    np.testing.assert_equal(rays("a.csv"), rays("rays_snapshot.csv"))


@pytest.mark.parametrize(
    ("old", "new", "answers"),
    [
        ("snapshot", "Messpunkt", ["which user"]),
        ("snapshot", "id", ["which user"]),
        ("delay_ns", "time_ns", ["delay"]),
        ("delay_ns", "delay", ["in ns"]),
        ("gain_db", "gain", ["in dB"]),
    ],
)
def test_a_doubt_in_rays_is_settled_by_its_advice(old, new, answers):
    Path("a.csv").write_text(Path("rays_snapshot.csv").read_text().replace(old, new))
    keys = RAYS | {"channel.file": "a.csv", "channel.wideband": True}
    for when in answers:
        keys = advice(keys, when)
    assert values(keys) == values(
        keys | {"channel.file": "rays_snapshot.csv", "channel.columns": None}
    )


def test_zeniths_and_elevations():
    assert np.degrees(rays("rays_theta_phi.csv")["angle_rad"]) == pytest.approx(29.9, abs=0.05)
    keys = advice(RAYS | {"channel.file": "rays_elevation_as_zenith.csv"}, "horizon")
    found = rays("rays_elevation_as_zenith.csv", columns=keys["channel.columns"])
    assert np.degrees(found["angle_rad"]) == pytest.approx(29.9, abs=0.05)
    assert rays("rays_theta_phi.csv", angle_direction="reversed")["angle_rad"] < 0
    with pytest.raises(InputError, match="delay or a moment"):
        read_rays("rays_time_ns.csv")


def test_the_line_of_sight_of_a_turned_node_is_found():
    assert read_rays("qd_rotated.json").line_of_sight.tolist() == [True, False]


def test_each_ray_tracers_own_layout():
    ns3, insite, sionna = map(read_rays, ["qd_ns3.txt", "insite.paths.p2m", "sionna_paths.csv"])
    np.testing.assert_allclose(np.degrees(ns3.departure_rad), [[10.5, 40.5], [95.5, 100.5]])
    np.testing.assert_allclose(20 * np.log10(np.abs(ns3.gain)), [-78.5, -90.25])
    assert (ns3.line_of_sight.tolist(), ns3.empty_snapshots) == ([True, False], 70)
    np.testing.assert_allclose(
        np.degrees([insite.departure_rad, insite.arrival_rad]).ravel(), [20, 95, 200, 85]
    )
    assert (insite.delay_s[0], abs(insite.gain[0]), insite.line_of_sight[0]) == pytest.approx(
        (5e-8, 1e-4, 1)
    )
    np.testing.assert_allclose(
        sionna.departure_rad[0], read_rays("rays_snapshot.csv").departure_rad[0], atol=1e-5
    )
    assert sionna.needs_carrier_phase and insite.needs_carrier_phase
    Path("new.p2m").write_text(
        Path("insite.paths.p2m").read_text().replace("0 -80.0 0.5", "0 -80.0 90.0 0.5")
    )
    phased = read_rays("new.p2m")
    assert (phased.gain[0], phased.needs_carrier_phase) == (pytest.approx(1e-4j), False)


@pytest.mark.slow
def test_a_run_says_what_it_understood_of_each_file(cli):
    files = ["beams.file=hfss_abs_gain.csv", "channel.file=rays_rx_id.csv", "channel.model=rays"]
    _, _, said = cli("run", *(f"--set={each}" for each in [*files, "run.frames=10"]), "--json")
    assert "beams.file hfss_abs_gain.csv: 3 beams, −90° to 90°, dBi (HFSS report)" in said
    assert "channel.file rays_rx_id.csv: 16 rays in 8 snapshots" in said


@pytest.mark.parametrize("content", ["", " \n", "{}", '{"scenario": {}}'])
def test_an_empty_record_does_not_run_the_defaults(content, cli):
    Path("results.json").write_text(content)
    code, _, said = cli("run", "results.json")
    assert (code, "records no scenario" in said) == (2, True)
