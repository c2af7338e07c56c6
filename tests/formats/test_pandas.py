"""Tables as pandas writes them, with its index and its numbered columns."""

from pathlib import Path

import numpy as np
import pytest
from questions import ANGLES, GAINS, LEVELS, WEIGHTS, answered, table

from beamlink.formats import read_code, read_patterns, read_rays, read_weights
from beamlink.formats.kinds import detect_kind


@pytest.mark.parametrize(
    ("header", "first", "answers"),
    [(",angle,0,1,2", [range(len(ANGLES)), ANGLES], []), (",0,1,2", [ANGLES], ["in degrees"])],
)
def test_patterns_with_an_index(header, first, answers):
    file = table(header, *first, *LEVELS.T)
    assert detect_kind(Path(file)) == "patterns"
    measured = answered(read_patterns, file, *answers)
    np.testing.assert_allclose(measured.values, GAINS)
    np.testing.assert_allclose(measured.angle_rad, np.radians(ANGLES))


def test_weights_indexed_by_where_they_point():
    file = table(",0,1,2,3,4,5,6,7", [-35.0, 10.0, 40.0], *WEIGHTS.T)
    np.testing.assert_allclose(read_weights(file, 8).weights, WEIGHTS)


def test_a_code_under_numbered_columns():
    generator = np.hstack([np.eye(3, dtype=int), 1 - np.eye(3, dtype=int)])
    code = read_code(table("0,1,2,3,4,5", *generator.T), kind="generator")
    np.testing.assert_array_equal(code.matrix, generator)
    assert detect_kind(Path("a.csv")) == "code"


def test_rays_with_an_index_that_was_read_back():
    rays = read_rays(table("Unnamed: 0,aod_deg,gain_db", [0, 1], [10, 20], [0, 0]))
    np.testing.assert_allclose(np.degrees(rays.departure_rad[0]), [10, 20])
