"""Complex numbers in two columns, of weights and of responses alike."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from questions import ANGLES, RESPONSE, WEIGHTS, answered, table

from beamlink.formats import read_array_response, read_weights
from beamlink.formats.kinds import detect_kind

weights_of = partial(read_weights, elements=8)
BEAMS, ELEMENTS = np.indices(WEIGHTS.shape).reshape(2, -1)
TAPERED = RESPONSE * np.hamming(10)[1:-1]


def decibels(amplitude):
    return 20 * np.log10(amplitude)


POLAR = [
    ("amp{}_dBm", lambda a: decibels(a) + 30, []),
    ("mag{}_dBi", lambda a: decibels(a) + 30, []),
    ("ch{}_gain_dBi", decibels, []),
    ("weight{}", abs, []),
    ("weight{}_db", decibels, []),
    ("abs(W){}", abs, []),
    ("power{}_linear", np.square, []),
    ("Power{} (W)", np.square, []),
    ("Magnitude{} (mW)", np.square, []),
    ("Magnitude{} (W)", np.square, ["a power"]),
    ("gain{}", np.square, ["powers"]),
    ("gain{}", decibels, ["in dB"]),
    ("mag{}", decibels, ["in dB"]),
    ("Pegel{} (dB)", decibels, ["gains"]),
    ("attenuation{}_db", lambda a: -decibels(a), []),
    ("attenuation{}_db", lambda a: decibels(a / abs(WEIGHTS).max()) - 3, ["stronger"]),
]


@pytest.mark.parametrize(("name", "stored", "answers"), POLAR)
def test_magnitudes_of_weights_in_any_unit(name, stored, answers):
    flat, header = WEIGHTS.ravel(), f"beam,element,{name.format('')},phase_deg"
    file = table(header, BEAMS, ELEMENTS, stored(abs(flat)), np.angle(flat, deg=True))
    np.testing.assert_allclose(answered(weights_of, file, *answers).weights, WEIGHTS)


def response_table(pair, first, second):
    header = ",".join(pair.format(n, n) for n in range(1, 9))
    return table(f"angle_deg,{header}", ANGLES, *np.stack([first.T, second.T], 1).reshape(16, -1))


@pytest.mark.parametrize(("name", "stored", "answers"), POLAR[:-1])
def test_magnitudes_of_responses_in_any_unit(name, stored, answers):
    file = response_table(name + ",phase{}_deg", stored(abs(TAPERED)), np.angle(TAPERED, deg=True))
    ratio = answered(read_array_response, file, *answers).values / TAPERED
    np.testing.assert_allclose(ratio, abs(ratio[0, 0]))


@pytest.mark.parametrize(
    ("pair", "parts", "answers"),
    [
        ("el{}_re,el{}_im", (TAPERED.real, TAPERED.imag), []),
        ("x{},y{}", (TAPERED.real, TAPERED.imag), ["real parts", "imaginary parts"]),
        ("S{}1_dB,S{}1_deg", (decibels(abs(TAPERED)), np.angle(TAPERED, deg=True)), []),
        ("mag{},psi{}_rad", (abs(TAPERED), np.angle(TAPERED)), ["phases"]),
    ],
)
def test_pairs_under_other_names(pair, parts, answers):
    measured = answered(read_array_response, response_table(pair, *parts), *answers)
    np.testing.assert_allclose(measured.values, TAPERED)
    assert answers or detect_kind(Path("a.csv")) == "array"


@pytest.mark.parametrize("name", ["Channel", "Port", "Kanal"])
def test_a_column_of_whole_numbers_may_number_the_elements(name):
    flat = WEIGHTS.ravel()
    for header, parts in (("re,im", (flat.real, flat.imag)), ("w", (flat,))):
        file = table(f"Beam ID,{name},{header}", BEAMS, ELEMENTS + 1, *parts)
        np.testing.assert_allclose(answered(weights_of, file, "elements").weights, WEIGHTS)


@pytest.mark.parametrize(
    ("header", "beams", "answers"),
    [
        ("element,angle_deg,amplitude", 1, []),
        ("element,gain_db,angle_deg", 1, []),
        ("beam,element,gain_db,angle_deg", 3, []),
        ("beam,element,steer_deg,angle_deg,amplitude", 3, []),
        ("beam,element,amplitude,theta_deg", 3, ["phases"]),
    ],
)
def test_an_angle_that_changes_with_the_element_is_its_phase(header, beams, answers):
    flat = WEIGHTS.ravel()
    columns = {"beam": BEAMS, "element": ELEMENTS, "steer_deg": 20 * BEAMS, "amplitude": abs(flat)}
    columns["gain_db"] = decibels(abs(flat))
    columns["angle_deg"] = columns["theta_deg"] = np.angle(flat, deg=True)
    file = table(header, *(columns[name][: 8 * beams] for name in header.split(",")))
    assert detect_kind(Path(file)) == "weights"
    np.testing.assert_allclose(answered(weights_of, file, *answers).weights, WEIGHTS[:beams])


def test_an_angle_that_is_the_same_for_a_beam_is_where_it_points():
    file = table("beam,angle_deg,element,w", BEAMS, 20 * BEAMS, ELEMENTS, WEIGHTS.ravel())
    np.testing.assert_allclose(weights_of(file).weights, WEIGHTS)


def test_a_taper_in_decibels_without_phases():
    file = table("beam,element,gain_db", BEAMS, ELEMENTS, decibels(abs(WEIGHTS.ravel())))
    np.testing.assert_allclose(weights_of(file).weights, abs(WEIGHTS))


def test_complex_columns_that_share_any_name():
    file = table(",".join(f"tap{n}" for n in range(8)), *WEIGHTS.T)
    np.testing.assert_allclose(weights_of(file).weights, WEIGHTS)


def test_decibels_are_never_real_weights():
    file = table(",".join(f"beam{n}_dBi" for n in range(3)), *decibels(abs(WEIGHTS)))
    found = answered(weights_of, file, "weights all the same")
    np.testing.assert_allclose(found.weights, abs(WEIGHTS))
