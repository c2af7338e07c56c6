"""Files whose weights or patterns are spread over several variables."""

from functools import partial

import numpy as np
import pytest
from questions import WEIGHTS, answered, table, variables

from beamlink import InputError
from beamlink.formats import read_weights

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
