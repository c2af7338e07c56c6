"""Files whose weights or patterns are spread over several variables."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from questions import ANGLES, GAINS, LEVELS, RESPONSE, WEIGHTS, answered, table, variables

from beamlink import InputError
from beamlink.formats import read_array_response, read_patterns, read_weights
from beamlink.formats.kinds import detect_kind

weights_of = partial(read_weights, elements=8)
SIZE, DEGREES = abs(WEIGHTS), np.angle(WEIGHTS, deg=True)


@pytest.mark.parametrize(
    ("arrays", "answers"),
    [
        ({"w": SIZE, "phase_deg": DEGREES}, []),
        ({"gain_db": 20 * np.log10(SIZE), "phase_deg": DEGREES}, []),
        ({"loss_db": 20 * np.log10(SIZE), "phase_deg": DEGREES}, ["stronger"]),
        ({"amplitudes": SIZE, "phases": DEGREES}, []),
        ({"Wr": WEIGHTS.real, "Wi": WEIGHTS.imag}, ['"Wr" holds real']),
        ({"w": SIZE, "phi": DEGREES}, ['"w" holds magnitudes']),
        ({"taper": SIZE, "phase_rad": np.angle(WEIGHTS)}, ['"taper" holds magnitudes']),
        ({"w": WEIGHTS, "phase_deg": DEGREES}, []),
    ],
)
def test_weights_in_two_variables(arrays, answers):
    np.testing.assert_allclose(answered(weights_of, variables(**arrays), *answers).weights, WEIGHTS)


@pytest.mark.parametrize(
    ("arrays", "keys"),
    [
        ({"phase_deg": DEGREES}, {}),
        ({"phase_rad": np.angle(WEIGHTS)}, {}),
        ({"phases": np.angle(WEIGHTS)}, {"angle_unit": "radians"}),
    ],
)
def test_a_variable_of_phases_is_not_real_weights(arrays, keys):
    found = weights_of(variables(**arrays), **keys).weights
    np.testing.assert_allclose(found, WEIGHTS / SIZE / 8**0.5)


def test_phases_in_doubt_are_asked_about():
    with pytest.raises(InputError, match=r"beams\.angle_unit"):
        weights_of(variables(phases=np.angle(WEIGHTS)))
    for file in (variables(phases=DEGREES // 45 % 8), table("Phases", *np.angle(WEIGHTS).T)):
        with pytest.raises(InputError, match=r"beams\.values"):
            weights_of(file)


@pytest.mark.parametrize(
    ("arrays", "answers"),
    [
        ({"az": ANGLES} | {f"beam{b}_db": LEVELS[:, b] for b in (2, 0, 1)}, ["of its own"]),
        ({"az": ANGLES, "left": LEVELS[:, :2], "right": LEVELS[:, 2]}, ["of its own"]),
        ({"ang": ANGLES, "GdB": LEVELS}, ["in degrees"]),
    ],
)
def test_patterns_under_free_names(arrays, answers):
    file = variables(**arrays)
    assert detect_kind(Path(file)) == "patterns"
    np.testing.assert_allclose(answered(read_patterns, file, *answers).values, GAINS)


@pytest.mark.parametrize("order", [("az", "el"), ("el", "az")])
@pytest.mark.parametrize("answer", ["each row", "each column"])
def test_two_axes_of_one_length_span_a_grid(order, answer):
    levels = LEVELS[:, 0] - abs(ANGLES[:, None]) / 9
    file = variables(**dict.fromkeys(order, ANGLES), pat=levels if "row" in answer else levels.T)
    measured = answered(read_patterns, file, answer, "horizontal plane")
    np.testing.assert_allclose(measured.values, GAINS[:, :1])


def test_a_response_in_two_variables():
    file = variables(az=ANGLES, Hr=RESPONSE.real, Hi=RESPONSE.imag)
    measured = answered(read_array_response, file, '"Hr" holds real')
    np.testing.assert_allclose(measured.values, RESPONSE)
