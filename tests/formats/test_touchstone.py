"""S matrices from Touchstone files, which these tests write by the standard's own rules."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.arrays import LinearArray
from beamlink.arrays.coupling import dipole_coupling
from beamlink.arrays.panels import centred_positions
from beamlink.channels.fading import complex_normal
from beamlink.experiments.assembly.assembler import draft
from beamlink.formats.touchstone import read_touchstone

PAIRS = {
    "RI": lambda s: (s.real, s.imag),
    "MA": lambda s: (abs(s), np.angle(s, deg=True)),
    "DB": lambda s: (20 * np.log10(abs(s)), np.angle(s, deg=True)),
}


def matrix(ports, seed=0):
    """Return a passive matrix that is not symmetric, so that a transposition shows."""
    values = complex_normal((ports, ports), np.random.default_rng(seed))
    return 0.6 * values / np.linalg.norm(values, 2)


def data(by_frequency, form="RI"):
    lines = []
    for frequency, rows in by_frequency.items():
        written = [" ".join(f"{x:.12g}" for s in row for x in PAIRS[form](s)) for row in rows]
        lines.append(f"{frequency} " + "\n".join(written))
    return "\n".join(lines) + "\n"


def saved(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def version_2(ports, body, *keywords, frequencies=1, option="S RI"):
    header = ["[Version] 2.0", f"# GHz {option} R 50", f"[Number of Ports] {ports}", *keywords]
    header += [f"[Number of Frequencies] {frequencies}", "[Network Data]"]
    return "\n".join([*header, body, "[End]"])


@pytest.mark.parametrize("form", PAIRS)
@pytest.mark.parametrize(("unit", "carrier"), [("GHz", 30), ("mhz", 30_000), ("Hz", 3e10)])
def test_every_form_and_unit_gives_the_same_matrix(form, unit, carrier):
    text = f"! An array\n# {unit} S {form} R 50\n" + data({carrier: matrix(3)}, form)
    np.testing.assert_allclose(read_touchstone(saved("a.S3P", text)).at(30e9), matrix(3), atol=1e-9)


def test_two_ports_are_listed_by_columns_unless_the_file_says_otherwise():
    s = matrix(2)
    first = saved("a.s2p", "# GHz S RI R 50\n" + data({30: [s.T.ravel()]}))
    second = saved("b.txt", version_2(2, data({30: [s.ravel()]}), "[Two-Port Data Order] 12_21"))
    for path in (first, second):
        np.testing.assert_allclose(read_touchstone(path).at(30e9), s, atol=1e-9)


@pytest.mark.parametrize("ports", [2, 4])
def test_a_triangle_gives_a_symmetric_matrix(ports):
    s = (matrix(ports) + matrix(ports).T) / 2
    body = data({30: [row[: index + 1] for index, row in enumerate(s)]})
    order = ["[Two-Port Data Order] 21_12"] * (ports == 2)
    path = saved("a.ts", version_2(ports, body, *order, "[Matrix Format] Lower"))
    np.testing.assert_allclose(read_touchstone(path).at(30e9), s, atol=1e-9)


def test_impedances_become_the_same_matrix():
    s, identity = matrix(3), np.eye(3)
    normalised = (identity + s) @ np.linalg.inv(identity - s)
    first = saved("a.s3p", "# GHz Z RI R 50\n" + data({30: normalised}))
    second = saved("a.ts", version_2(3, data({30: 50 * normalised}), option="Z RI"))
    for path in (first, second):
        np.testing.assert_allclose(read_touchstone(path).at(30e9), s, atol=1e-9)


def test_the_matrix_is_interpolated_to_the_carrier():
    text = "# GHz S RI R 50\n" + data({28: matrix(3), 32: 0.8 * matrix(3), 34: -matrix(3)})
    file = read_touchstone(saved("a.s3p", text))
    np.testing.assert_allclose(file.at(29e9), 0.95 * matrix(3), atol=1e-9)
    with pytest.warns(BeamlinkWarning, match="changes fast from 32 to 34 GHz"):
        file.at(33e9)


def test_the_weights_radiate_as_i_minus_s_times_them():
    path = saved("a.s8p", "# GHz S RI R 50\n" + data({30: matrix(8)}))
    made = draft(beamlink.load_scenario({"array.elements": 8, "array.coupling_file": str(path)}))
    angle, weights = np.linspace(-1, 1, 9), made.planned.bs.beams.weights
    expected = LinearArray(8).response(angle) @ (np.eye(8) - matrix(8)) @ weights.T
    np.testing.assert_allclose(made.link.bs.beams.amplitude(angle), expected, atol=1e-9)


def test_a_file_of_dipoles_gives_what_the_built_in_dipoles_do(cli):
    s = np.eye(16) - dipole_coupling(centred_positions(LinearArray(16))).matrix
    saved("a.s16p", "# GHz S MA R 73\n" + data({29: s, 31: s}, "MA"))
    keys = {"array.elements": 16, "run.engine": "exact", "beams.calibrated": True}
    built_in, read = (
        beamlink.run(keys | each).metrics["outage"].value
        for each in ({"array.coupling": "dipoles"}, {"array.coupling_file": "a.s16p"})
    )
    assert read == pytest.approx(built_in, rel=1e-6)
    settings = ("array.elements=16", "run.engine=exact", "array.coupling_file=a.s16p")
    code, output, errors = cli("run", *(part for each in settings for part in ("--set", each)))
    assert code == 0 and "16 ports of 73 Ω, 29 to 31 GHz (Touchstone 1)" in output + errors
    assert cli("inspect", "a.s16p")[0] == 0
    facts = beamlink.inspect("a.s16p").to_dict()["facts"]
    assert facts["largest_coupling_db"] == pytest.approx(20 * np.log10(abs(s[0, 1])), abs=0.6)


HEAD, BODY = "# GHz S RI R 50\n", data({30: matrix(4)})


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.s4p", HEAD + data({27: matrix(4), 29: matrix(4)}), "covers 27 to 29 GHz, and the"),
        ("a.s3p", HEAD + data({30: matrix(3)}), "3 ports, and the array has 4 elements"),
        ("a.s4p", HEAD + data({30: 2 * matrix(4)}), r"not passive.* 1\.44 times"),
        ("a.s4p", HEAD + data({29: 2 * matrix(4), 31: -2 * matrix(4)}), "not passive"),
        ("a.s4p", HEAD + data({31: matrix(4), 29: matrix(4)}), "do not ascend"),
        ("a.s4p", HEAD + BODY[:-40], "not a whole Touchstone"),
        ("a.s4p", HEAD + data({30: matrix(3)}), "right number of ports"),
        ("a.s4p", HEAD + BODY.replace(".", ","), "not a whole Touchstone"),
        ("a.s4p", HEAD + data({30: np.nan * matrix(4)}), "not finite"),
        ("a.s4p", "# GHz Y RI R 50\n" + BODY, "holds Y parameters"),
        ("a.s4p", HEAD, "no network data"),
        ("a.txt", HEAD + BODY, "its name must give the number of ports"),
        ("a.ts", version_2(4, BODY, frequencies=2), "announces 2 frequencies"),
        ("a.ts", version_2(4, BODY, "[Mixed-Mode Order] D1,2 C1,2 S3 S4"), "mixed-mode"),
        ("a.ts", "[Version] 2.0\n[Number of Ports] 4\n[Reference] 50", "not a whole Touchstone"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_with_its_cause(name, text, message):
    keys = {"array.elements": 4, "array.coupling_file": str(saved(name, text))}
    with pytest.raises(InputError, match=message):
        beamlink.design(keys)


def test_a_pickle_is_not_loaded():
    class Loaded:
        def __reduce__(self):
            return Path.touch, (Path("loaded"),)

    Path("a.s2p").write_bytes(pickle.dumps(Loaded(), protocol=0))
    with pytest.raises(InputError):
        read_touchstone(Path("a.s2p"))
    assert not Path("loaded").exists()


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io", None)
    with pytest.raises(InputError, match=r"\[touchstone\]"):
        read_touchstone(saved("a.s4p", HEAD + BODY))
