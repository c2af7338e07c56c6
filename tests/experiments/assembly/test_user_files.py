import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from support import EXACT, IDEAL, PANEL, QUICK, ROOT, SINE, steering, values

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.arrays import directions, gain

pytestmark = pytest.mark.slow

ANGLE_DEG = np.arange(-90, 90.01, 0.1)


def save(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), delimiter=",", header=header, comments="")


@pytest.mark.parametrize("suffix", ["csv", "npy", "mat"])
@pytest.mark.parametrize("name", ["weights", "phase_states_3bit"])
def test_exported_beams_read_back_to_the_same_results(name, suffix, recwarn):
    keys = EXACT | SINE | {"beams.constant_modulus": True, "beams.phase_bits": 3}
    beamlink.design(keys).save("made")
    files = {"beams.file": f"made/{name}.{suffix}", "beams.data_file": f"made/data_{name}.{suffix}"}
    assert values(EXACT | SINE | files) == pytest.approx(values(keys), rel=1e-9)
    assert not recwarn.list


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"receiver.decoder": "least-outage"},
        {"ue_array.elements": 2},
        {"beams.rf_chains": 2, "beams.phase_bits": 2},
    ],
)
def test_a_stored_design_gives_the_same_counts(keys):
    keys = QUICK | keys | {"array.elements": 16, "run.frames": 2000}
    beamlink.design(keys | SINE).save("made")
    expected = beamlink.run(keys | SINE).points[0].counts
    assert beamlink.run(keys | {"design.file": "made/design.json"}).points[0].counts == expected
    assert beamlink.run("made/design.json").points[0].counts == expected


def test_weights_in_the_other_convention_draw_a_warning_until_conjugated():
    np.save("w.npy", 5 * beamlink.design({"code.name": "exhaustive(7)"}).weights.conj())
    keys = EXACT | {"code.name": "exhaustive(7)"}
    with pytest.warns(BeamlinkWarning, match=r"beams\.conjugate"):
        beamlink.design(keys | {"beams.file": "w.npy"})
    assert values(keys | {"beams.file": "w.npy", "beams.conjugate": True}) == pytest.approx(
        values(keys)
    )


def test_beams_that_put_their_power_where_no_user_is_draw_no_warning():
    """At a high SNR, wasted power lowers the sidelobes that users hear, and so the errors."""
    keys = EXACT | {"users.angle_deg": [-45, 45], "sectors.span_deg": [-45, 45]}
    keys |= {"alignment.snr_db": 35}
    waste = steering(np.radians(70)).conj() * np.blackman(64)
    np.save("w.npy", beamlink.design(keys).weights + 5 * waste / np.linalg.norm(waste))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*hardly favour", BeamlinkWarning)
        found = values(keys | {"beams.file": "w.npy"})
    assert found["detection_error"] < 0.6 * values(keys)["detection_error"]


@pytest.mark.parametrize("keys", [{}, {"users.angle_deg": 20}, PANEL])
def test_random_weights_draw_the_warning(keys):
    np.save("w.npy", np.exp(2j * np.pi * np.random.default_rng(0).random((7, 64))))
    with pytest.warns(BeamlinkWarning, match="hardly favour"):
        beamlink.design(keys | {"beams.file": "w.npy"})


def test_weights_with_no_code_bring_their_own_sectors():
    np.save("dft.npy", steering(np.arcsin(np.arange(-7, 8, 2) / 8), 8).conj())
    keys = {
        "beams.file": "dft.npy",
        "array.elements": 8,
        "beams.layout": "rows",
        "beams.inside_db": "strongest",
    }
    with pytest.warns(BeamlinkWarning, match="derived"):
        design = beamlink.design(keys)
    np.testing.assert_array_equal(design.codewords, np.eye(8))
    np.testing.assert_allclose(np.sin(design.sectors.edges_rad), np.linspace(-1, 1, 9), atol=1e-3)
    with pytest.raises(InputError, match="8 beams, but the code has 3 slots"):
        beamlink.design(keys | {"code.name": "uncoded(3)"})


def test_the_patterns_of_a_design_give_its_error_rate():
    keys = SINE | {"beams.method": "least-squares"}
    gains_db = 10 * np.log10(
        np.abs(beamlink.design(keys).beams.amplitude(np.radians(ANGLE_DEG))) ** 2 + 1e-12
    )
    save(
        "patterns.csv",
        "angle_deg," + ",".join(f"snr{k}" for k in range(7)),
        ANGLE_DEG,
        gains_db + 17,
    )
    found, expected = values(EXACT | {"beams.file": "patterns.csv"}), values(EXACT | keys)
    for name in ("missed_detection", "false_alarm"):
        assert found[name] == pytest.approx(expected[name], rel=0.08)


def test_levels_in_dbi_are_not_scaled_and_others_are():
    for unit, level in (("dbi", 10.0), ("db", 1.0)):
        save("flat.csv", f"angle_deg,gain_{unit}", ANGLE_DEG, 0 * ANGLE_DEG + 10)
        assert abs(
            beamlink.design({"beams.file": "flat.csv"}).beams.amplitude(np.zeros(1))[0, 0]
        ) ** 2 == pytest.approx(level)


def test_nothing_is_made_up_beyond_the_measured_angles():
    save("part.csv", "angle_deg,gain_db", np.arange(-60, 61), -np.abs(np.arange(-60, 61)) / 4)
    with pytest.raises(InputError, match=r"\[-60, 60\]"):
        beamlink.design({"beams.file": "part.csv"})
    assert (
        len(
            beamlink.design(
                {
                    "beams.file": "part.csv",
                    "sectors.span_deg": [-60, 60],
                    "users.angle_deg": [-60, 60],
                }
            ).codewords
        )
        == 2
    )


def test_beams_are_synthesised_for_a_measured_array_with_miswired_elements():
    rng = np.random.default_rng(0)
    response = (
        40
        * steering(np.radians(ANGLE_DEG), 16)[:, rng.permutation(16)]
        * np.exp(2j * np.pi * rng.random(16))
    )
    save(
        "array.csv",
        "pan," + ",".join(f"re{n},im{n}" for n in range(16)),
        ANGLE_DEG,
        response.copy().view(float),
    )
    keys = EXACT | {"code.name": "simplex(7,3)", "beams.method": "least-squares"}
    assert values(keys | {"array.file": "array.csv"}) == pytest.approx(
        values(keys | {"array.elements": 16}), rel=0.01
    )


def test_a_code_from_a_file_is_the_named_one():
    np.savetxt("generator.txt", beamlink.phy.named_code("hamming(7,4)").words[[8, 4, 2, 1]], "%d")
    assert values(EXACT | {"code.file": "generator.txt"}) == values(EXACT)


def test_a_table_of_one_ray_is_awgn_at_that_angle():
    Path("ray.csv").write_text("aod_deg,gain_db\n50,-93\n")
    keys = QUICK | {"alignment.snr_db": 3}
    rays = beamlink.run(
        keys | {"channel.model": "rays", "channel.file": "ray.csv", "channel.facing_deg": 20}
    ).metrics
    exact = values(keys | EXACT | {"channel.model": "awgn", "users.angle_deg": 30})
    assert rays["misalignment"].value == pytest.approx(
        exact["misalignment"], abs=4 * 0.5 / 20_000**0.5
    )


# Third-party files, which are not part of the project. See docs/contributing.md.
DATA = Path(os.environ.get("BEAMLINK_TEST_DATA", ROOT.parent / "shared" / "data"))
REAL = {
    "talon/pattern_planar_*.csv": ("beams.file", {"beams": 6, "angle_unit": "radians", "gaps": 12}),
    "talon/sectorpattern_2d_ap.mat": ("beams.file", {"beams": 34, "angle_unit": "degrees"}),
    "talon/array_factor_planar.csv": ("array.file", {"elements": 32, "angles": 445}),
    "nist-qd/CityBlock_qdOutput.json": ("channel.file", {"snapshots": 8, "lines_of_sight": 8}),
    "nist-qd/LectureRoom_qdOutput.json": ("channel.file", {"rays": 93, "lines_of_sight": 1}),
    "codes/BCH_N31_K16.txt": ("code.file", {"matrix": "parity-check", "words": 2**16, "slots": 31}),
    "codes/LDPC_N49_K24.alist": ("code.file", {"rows": 28, "words": 2**24, "slots": 49}),
}


@pytest.mark.skipif(not DATA.is_dir(), reason="the third-party files are not here")
@pytest.mark.parametrize("name", REAL)
def test_a_real_file_is_understood_and_drives_a_run(name):
    key, facts = REAL[name]
    found = beamlink.inspect(DATA / name)
    found.save("out")
    assert facts.items() <= found["facts"].items()
    keys = {key: DATA / name, "run.frames": 300} | {
        "channel.file": {"channel.model": "rays"},
        "code.file": {"code.size": 16} | IDEAL,
    }.get(key, {})
    assert 0 < beamlink.run(keys, out="out").metrics["detection_error"].value < 0.6
    if name.startswith("talon"):
        audited = beamlink.audit({key: DATA / name, "run.engine": "statistic"})["measured"][
            "detection_error"
        ]
        assert audited == pytest.approx(values(keys | QUICK)["detection_error"], abs=0.01)


@pytest.mark.skipif(not DATA.is_dir(), reason="the third-party files are not here")
@pytest.mark.parametrize(
    ("name", "cut", "beams"),
    [
        ("cst/pattern_CP_2.92GHz.txt", "phi=0", 1),
        ("talon/sectorpattern_3d_ap.mat", "elevation=0", 34),
    ],
)
def test_a_real_pattern_over_two_angles_asks_for_its_cut(name, cut, beams):
    with pytest.raises(InputError, match=f'beams.cut = "{cut}"'):
        beamlink.inspect(DATA / name)
    facts = beamlink.inspect(DATA / name, {"beams.cut": cut})["facts"]
    assert facts["beams"] == beams and facts["covered_deg"][0] < -80


@pytest.mark.skipif(not DATA.is_dir(), reason="the third-party files are not here")
def test_real_patterns_over_two_angles_drive_a_run():
    file = DATA / "talon" / "sectorpattern_3d_ap.mat"
    keys, stored = {"beams.file": file, "users.elevation_deg": [0, 30]}, loadmat(file)
    where = directions(*np.radians([stored["az"].ravel(), stored["el"].ravel()]))
    found_db = 10 * np.log10(gain(beamlink.design(keys).beams, where))
    assert np.nanstd(found_db - stored["pattern_snr"].reshape(-1, 34)) < 1e-3
    assert 0 < values(keys | QUICK)["detection_error"] < 0.5
    with pytest.raises(InputError, match="covers only"):
        beamlink.run(keys, {"users.elevation_deg": [-30, 0]})


@pytest.mark.skipif(not DATA.is_dir(), reason="the third-party files are not here")
def test_a_real_element_adds_its_gain_to_a_panel():
    file = DATA / "cst" / "pattern_CP_2.92GHz.txt"
    keys = {"array.elements": [4, 4], "array.element_file": file, "array.boresight": "+z"}
    keys |= {"users.angle_deg": 0, "alignment.search": "perfect", "channel.model": "awgn"}
    on_axis_dbi = np.loadtxt(file, skiprows=2)[0, 2]
    expected = 10 * np.log10(16) + on_axis_dbi
    assert values(keys | QUICK)["mean_gain_db"] == pytest.approx(expected, abs=0.01)


def test_keys_are_not_ignored_in_silence_beside_a_stored_design():
    beamlink.design().save("made")
    keys = {"design.file": "made/design.json"}
    assert len(beamlink.design(keys | {"receiver.decoder": "least-outage"}).data_weights) > 200
    for name, value in (("beams.taper", "hann"), ("beams.method", "dft")):
        with pytest.warns(BeamlinkWarning, match=name):
            beamlink.design(keys | {name: value})
