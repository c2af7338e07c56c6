import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beamlink.arrays import ArrayBeams, LinearArray, SectoredBeams, Sectors, gain, synthesise
from beamlink.arrays.angles import HALF_PLANE_RAD, Aperture, Span
from beamlink.arrays.coverage import derive_sectors
from beamlink.arrays.regions.codebooks import binary_tree, multi_width
from beamlink.phy import named_code


@given(st.lists(st.floats(0.01, 10), min_size=1, max_size=20), st.integers(0, 10**6))
def test_slot_beams_are_the_unions_that_the_codewords_name(widths, seed):
    rng = np.random.default_rng(seed)
    sectors, words = (
        Sectors.from_widths(widths, (-1.0, 1.2)),
        rng.integers(2, size=(len(widths), 5)),
    )
    angle = np.r_[rng.uniform(-1.5, 1.5, 200), sectors.edges_rad[:-1]]
    found = sectors.locate(angle)
    np.testing.assert_array_equal(found < 0, (angle < -1) | (angle > 1.2))
    np.testing.assert_array_equal(
        sectors.unions(words).contains(angle), words[found] * (found >= 0)[:, None]
    )
    np.testing.assert_allclose(sectors.regions.widths_rad, 2.2 * np.array(widths) / sum(widths))


def test_ideal_gain_is_pi_over_the_width():
    sectors = Sectors.from_widths([1, 2, 1])
    beams = SectoredBeams(sectors.unions(np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0]])))
    expected = [[2, 0, 0], [0, 4 / 3, 0], [2, 4 / 3, 0]]
    np.testing.assert_allclose(gain(beams, np.radians([-90, 0, 90])), expected)


def test_an_angle_on_an_edge_is_inside_just_the_beams_of_its_sector():
    sectors, words = Sectors.from_widths([1, 1, 1, 1]), np.array([[1, 0], [1, 1], [0, 0], [0, 0]])
    found = sectors.locate(sectors.edges_rad)
    assert found.tolist() == [0, 1, 2, 3, 3]
    np.testing.assert_array_equal(sectors.unions(words).contains(sectors.edges_rad), words[found])


def test_wrapped_sectors_are_equal_in_sine_and_share_endfire():
    sectors = Sectors.equal_in_sine(16, wrap=True)
    assert sectors.locate(np.radians([-89, 89])).tolist() == [0, 0]
    widths = [np.diff(np.sin(sectors.regions.intervals_rad(s))).sum() for s in range(16)]
    np.testing.assert_allclose(widths, 2 / 16)


def test_tree_nodes_are_the_unions_of_their_children():
    widths = binary_tree(Sectors.from_widths(np.arange(1, 9))).widths_rad
    np.testing.assert_allclose(widths[:6], widths[2:].reshape(-1, 2).sum(axis=1))


@given(st.integers(1, 300), st.booleans())
def test_multi_width_codebooks_fit_their_feedback_and_cover_the_span(count, wrap):
    regions = multi_width(Span(), Aperture(32), count, wrap=wrap)
    assert 0 < len(regions) <= count
    assert regions.contains(np.linspace(*HALF_PLANE_RAD, 301)).any(axis=1).all()


def test_sectors_derived_from_coded_beams_give_the_code_back():
    words, sectors = named_code("hamming(7,4)").words, Sectors.equal_in_sine(16, wrap=True)
    array = LinearArray(64)
    beams = ArrayBeams(array, synthesise(array, sectors.unions(words), "least-squares"))
    derived, found = derive_sectors(beams, HALF_PLANE_RAD, inside_db=6, least_sine=0.008)
    np.testing.assert_array_equal(found, words)
    assert np.sin(derived.edges_rad) == pytest.approx(np.sin(sectors.edges_rad), abs=0.004)


@pytest.mark.parametrize("elements", [8, 64])
@pytest.mark.parametrize("decimals", [3, 15])
def test_beams_that_are_listed_twice_share_their_sector(elements, decimals):
    weights = np.exp(-1j * np.pi * np.outer((np.arange(8) - 3.5) / 4, np.arange(elements)))
    twice = np.vstack([weights, (weights * np.exp(0.3j)).round(decimals)])
    (once, _), (sectors, words) = (
        derive_sectors(
            ArrayBeams(LinearArray(elements), each), (-1.5, 1.5), inside_db=None, least_sine=0.008
        )
        for each in (weights, twice)
    )
    assert words.shape == (8, 16)
    angles = np.linspace(-1.5, 1.5, 1000)
    assert np.mean(sectors.locate(angles) == once.locate(angles)) > 0.98
