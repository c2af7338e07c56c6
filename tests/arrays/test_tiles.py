import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_rate

from beamlink.arrays import (
    ArrayBeams,
    Hardware,
    PlanarArray,
    PlaneRegions,
    Regions,
    SectoredBeams,
    directions,
    gain,
    synthesise,
)
from beamlink.arrays.angles import Aperture, Span
from beamlink.arrays.regions.tiling import Tiling
from beamlink.arrays.synthesis.dft_grid import DftGrid

SPAN = Span((-1.0, 0.8), (-0.7, 0.2))
SOLID_ANGLE = 1.8 * (np.sin(0.2) + np.sin(0.7))
LOBES = PlaneRegions.from_boxes([[(-0.8, -0.3, -0.7, -0.2), (0.2, 0.7, 0.1, 0.6)]])


def anywhere_in(span, count, seed=0):
    """Directions that are uniform in solid angle."""
    rng = np.random.default_rng(seed)
    elevation = np.arcsin(rng.uniform(*np.sin(span.elevation_rad), count))
    return directions(rng.uniform(*span.azimuth_rad, count), elevation)


@given(st.lists(st.floats(0.05, 1), min_size=1, max_size=40), st.sampled_from([None, 1, 3, 7]))
def test_tiles_fill_the_span_with_the_solid_angles_asked_for(shares, rows):
    shares = np.array(shares) / sum(shares)
    tiles = Tiling(SPAN, Aperture(8, 8), rows).by_shares(shares)
    np.testing.assert_allclose(2 * tiles.regions.widths_rad, shares * SOLID_ANGLE)
    angle = anywhere_in(SPAN, 4000)
    sector = tiles.locate(angle)
    assert (tiles.regions.contains(angle) == (sector[:, None] == np.arange(len(shares)))).all()
    assert sector.min() >= 0
    assert_rate(sector == 0, min(shares[0], 1), sigmas=5)


def test_the_corners_are_inside_and_what_lies_beyond_is_not():
    tiles = Tiling(SPAN, Aperture(8, 8)).by_shares(np.ones(12))
    corners = np.array(np.meshgrid(SPAN.azimuth_rad, SPAN.elevation_rad)).reshape(2, -1)
    assert (tiles.locate(directions(*corners)) >= 0).all()
    for stretch in ([[1.001], [1]], [[1], [1.001]]):
        assert (tiles.locate(directions(*corners * stretch)) == -1).all()


def test_an_ideal_beam_spreads_its_power_over_the_half_space():
    area = 0.5 * (np.sin(0.7) - np.sin(0.2) + np.sin(0.6) - np.sin(0.1))
    found = gain(SectoredBeams(LOBES), directions([-0.5, 0.5, 0.5], [-0.5, 0.5, -0.5]))[:, 0]
    np.testing.assert_allclose(found, [2 * np.pi / area, 2 * np.pi / area, 0])


@pytest.mark.parametrize("tilt", [0, 0.3])
@pytest.mark.parametrize("oversampling", [1, 2])
@pytest.mark.parametrize("shape", [(8, 8, (0.5, 0.5)), (3, 5, (0.8, 0.6))])
def test_a_dft_beams_sector_is_where_it_is_strongest(shape, oversampling, tilt):
    array = PlanarArray(*shape, downtilt_rad=tilt)
    grid, angle = DftGrid(array, SPAN, oversampling), anywhere_in(SPAN, 3000)
    strongest = gain(ArrayBeams(array, grid.weights()), angle).argmax(axis=1)
    assert (grid.sectors().locate(angle) == strongest).mean() > 0.998


def test_a_whole_dft_grid_is_orthonormal_and_fills_the_half_space():
    front = (-np.pi / 2, np.pi / 2)
    grid = DftGrid(PlanarArray(4, 6), Span(front, front), 1)
    np.testing.assert_allclose(
        grid.weights() @ grid.weights().conj().T, np.eye(len(grid)), atol=1e-12
    )
    assert grid.sectors().regions.widths_rad.sum() == pytest.approx(np.pi, rel=1e-3)


@pytest.mark.parametrize(
    ("method", "limits", "least_db"),
    [
        ("gerchberg-saxton", {}, 12),
        ("least-squares", {}, 12),
        ("dft", {}, 9),
        ("song", {"rf_chains": 4}, 7),
        ("gerchberg-saxton", {"constant_modulus": True, "phase_bits": 3}, 7),
        ("gerchberg-saxton", {"dead_elements": (0, 17)}, 12),
    ],
)
def test_a_beam_lights_both_of_its_lobes_and_not_their_mirror_images(method, limits, least_db):
    array = PlanarArray(12, 12, downtilt_rad=0.1)
    weights = synthesise(array, LOBES, method, Hardware(rows=12, **limits))

    def level_db(left, right, low, high):
        angle = anywhere_in(Span((left, right), (low, high)), 2000)
        return 10 * np.log10(gain(ArrayBeams(array, weights), angle).mean())

    lit = [level_db(*box) for box in LOBES.boxes_rad(0)]
    dark = [level_db(-right, -left, low, high) for left, right, low, high in LOBES.boxes_rad(0)]
    assert min(lit) - max(dark) > least_db
    assert np.linalg.norm(weights) == pytest.approx(1)
    assert not weights[0, list(limits.get("dead_elements", ()))].any()
    if "phase_bits" in limits:
        np.testing.assert_allclose((weights * 12) ** 8, 1, atol=1e-9)


@pytest.mark.parametrize(
    "regions",
    [
        Regions.from_intervals([[(-1.0, -0.5), (0.0, 0.25)], [], [(0.2, 0.9)]]),
        PlaneRegions.from_boxes([[(-1, -0.5, -0.4, 0.3), (0, 0.25, 0, 0.3)], [], [(0.2, 1, 0, 1)]]),
    ],
)
def test_regions_in_one_angle_and_in_two_answer_the_same_questions(regions):
    angle = directions(*np.random.default_rng(0).uniform(-1.5, 1.5, (2, 500)))
    inside = regions.contains(angle)
    for region, members in enumerate(regions.members(angle, range(3))):
        assert np.array_equal(np.sort(members), np.flatnonzero(inside[:, region]))
        centres = regions.centres(region)
        assert len(centres) == len(regions.outline_rad(region))
        assert len(centres) == len(regions.line.intervals_rad(region))
        assert regions.contains(centres)[:, region].all()
