"""Edges and sidelobes by steepest ascent, against climbs that are written out anew."""

import numpy as np
import pytest
from support import steering

import beamlink
from beamlink.arrays import ArrayBeams, LinearArray, Regions, directions, unit_norm
from beamlink.arrays.angles import Aperture
from beamlink.arrays.ascent import Slopes
from beamlink.experiments.analyses.attribution import causes
from beamlink.experiments.assembly.assembler import draft

CAUSES = ("noise_and_fading", "in_beam", "edges", "sidelobes")
SETTING = {"users.angle_deg": [-60, 60], "sectors.span_deg": [-60, 60]}
SETTING |= {"users.elevation_deg": [-30, 0], "alignment.total_snr_db": 25.4}


def parts_of_p_e(keys, parts=None):
    found = causes(draft(beamlink.load_scenario(keys), parts or beamlink.Parts()))
    return [float(found["parts"]["detection_error"][cause]) for cause in CAUSES]


@pytest.mark.parametrize(("centre", "spacing"), [(0.0, 0.5), (0.95, 0.5), (-0.4, 1.0)])
def test_a_steered_beams_edges_end_at_its_first_nulls(centre, spacing):
    """The main lobe goes on past endfire, and a grating lobe is a sidelobe."""
    beams = ArrayBeams(LinearArray(16, spacing), steering(np.arcsin([centre]), 16, spacing).conj())
    regions = Regions.from_intervals([np.arcsin([centre - 0.01, centre + 0.01])])
    sine = np.linspace(-0.999, 0.999, 700)
    found = Slopes.of(beams, regions, Aperture(16 * spacing)).lead_inside(np.arcsin(sine))
    expected = abs((sine - centre + 1) % 2 - 1) < 1 / (16 * spacing)
    np.testing.assert_array_equal(found[:, 0], expected)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "tilt_deg"), [([8, 8], 0), ([4, 16], 15)])
def test_the_grids_climb_follows_the_true_gradient(shape, tilt_deg):
    keys = SETTING | {"array.elements": shape, "array.downtilt_deg": tilt_deg}
    end, tilt = draft(beamlink.load_scenario(keys)).link.bs, np.radians(tilt_deg)
    rng, (row, column) = np.random.default_rng(0), np.divmod(np.arange(64), shape[1])
    start = directions(*np.radians([rng.uniform(-60, 60, 500), rng.uniform(-30, 0, 500)]))
    found = Slopes.of(end.beams, end.slot_regions, end.aperture).lead_inside(start)
    azimuth, elevation = start["azimuth"], start["elevation"]
    forward = np.cos(elevation) * np.cos(azimuth)
    agree = []
    for slot, weights in enumerate(end.beams.weights):
        u = np.cos(elevation) * np.sin(azimuth)
        v = forward * np.sin(tilt) + np.sin(elevation) * np.cos(tilt)
        entered = end.slot_regions.contains(start)[:, slot]
        outside = ~entered
        for _ in range(250):
            terms = np.exp(1j * np.pi * (np.outer(u, column) + np.outer(v, row))) * weights
            slope = (terms.sum(axis=1).conj() * (terms @ (1j * np.c_[column, row])).T).real
            u, v = (u, v) + 0.002 * slope / np.hypot(*slope)
            ahead = np.sqrt(np.maximum(1 - u**2 - v**2, 0))
            x, z = ahead * np.cos(tilt) + v * np.sin(tilt), v * np.cos(tilt) - ahead * np.sin(tilt)
            here = directions(np.arctan2(u, x), np.arctan2(z, np.hypot(x, u)))
            entered = entered | end.slot_regions.contains(here)[:, slot]
        agree += (found[:, slot] == entered)[outside].tolist()
    assert np.mean(agree) > 0.97


@pytest.mark.slow
@pytest.mark.parametrize(
    ("elements", "expected"),
    [(64, [0.024, 0.005, 0.041, 0.016]), ([8, 8], [0.008, 0.005, 0.309, 0.061])],
)
def test_the_parts_are_those_of_an_outside_calculation(elements, expected):
    found = parts_of_p_e(SETTING | {"array.elements": elements})
    assert found == pytest.approx(expected, rel=0.03, abs=0.001)


@pytest.mark.slow
def test_random_weights_on_a_panel_err_mostly_by_sidelobes():
    keys = SETTING | {"array.elements": [8, 8]}
    weights = unit_norm(np.exp(2j * np.pi * np.random.default_rng(0).random((7, 64))))
    beams = ArrayBeams(beamlink.design(keys).beams.array, weights)
    noise, in_beam, edges, sidelobes = parts_of_p_e(keys, beamlink.Parts(beams=beams))
    assert sidelobes > edges > in_beam > noise
