"""The least-outage receiver never trails a simpler decoder."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import QUICK, assert_within, values

import beamlink
from beamlink import BeamlinkWarning
from beamlink.experiments.assembly.assembler import draft
from beamlink.phy.receivers.rule_selection import best_rules

LEAST = {"receiver.decoder": "least-outage"}
SINE = {"sectors.widths": "equal-sine"}
SWEEP = SINE | {"code.name": "exhaustive(16)", "sectors.wrap": True}
NO_SIGHT = {"channel.model": "clustered", "channel.line_of_sight": False}
SAMPLES = {"run.engine": "samples", "alignment.pilot_length": 256}
ENERGY = SAMPLES | {"receiver.window_samples": 32, "receiver.combining": "energy"}

CHANNELS = [
    {},
    {"channel.model": "awgn"},
    {"channel.fading": "frame"},
    {"channel.model": "rician", "channel.k_factor_db": 3, "channel.fading": "frame"},
    {"channel.model": "sparse"},
    {"channel.model": "clustered", "channel.k_factor_db": 0},
    {"channel.model": "clustered", "channel.blockage_probability": 0.1},
    NO_SIGHT,
    NO_SIGHT | {"users.speed_m_per_s": 30},
]
WINDOWS = [
    {},
    SAMPLES | {"receiver.window_samples": 32},
    ENERGY,
    SAMPLES | {"receiver.segments": 4},
]
SEARCHES = [
    ({"code.name": "exhaustive(8)"}, ["strongest", "map"]),
    (SINE | {"code.name": "exhaustive(4)", "ue_array.elements": 2}, ["strongest"]),
    ({"beams.dft_grid": 1}, ["strongest", "map"]),
    (SINE | {"code.name": "simplex(7,3)"}, ["hard", "soft", "map"]),
    (SINE | {"alignment.search": "bisection"}, ["hard", "map"]),
    (SINE | {"alignment.search": "hiepm"}, ["map"]),
]


@pytest.mark.slow
@settings(max_examples=24)
@given(*map(st.sampled_from, (CHANNELS, WINDOWS, SEARCHES, [28, 38])))
def test_no_simpler_decoder_needs_less(channel, window, search, total_snr_db):
    scheme, simpler = search
    keys = QUICK | {"array.elements": 16, "run.frames": 6000} | channel | window | scheme
    keys |= {"alignment.total_snr_db": total_snr_db}
    least = beamlink.run(keys | LEAST).metrics["required_snr_db"]
    for decoder in simpler:
        other = beamlink.run(keys | {"receiver.decoder": decoder}).metrics["required_snr_db"]
        assert least.low <= other.high, decoder


@pytest.mark.slow
def test_under_block_fading_it_needs_what_the_best_receiver_does():
    """Bayes' rule over 600 angles and 33 levels of fade, with exact likelihoods, needs 8.6 dB."""
    keys = QUICK | SWEEP | {"channel.fading": "frame", "alignment.total_snr_db": 28}
    least, strongest = (
        beamlink.run(keys | {"run.frames": 60_000, "receiver.decoder": each}).metrics
        for each in ("least-outage", "strongest")
    )
    assert_within(least["required_snr_db"], 8.6, sigmas=3)
    assert least["required_snr_db"].value < strongest["required_snr_db"].value


@pytest.mark.slow
def test_with_summed_taps_it_follows_the_strongest_slot():
    keys = SWEEP | NO_SIGHT | ENERGY | {"alignment.total_snr_db": 25.4, "run.frames": 6000}
    (point,) = beamlink.run(keys | LEAST).points
    strongest = values(keys | {"receiver.decoder": "strongest"})
    assert point.metrics["required_snr_db"].value < strongest["required_snr_db"] + 0.3
    assert "strongest" in point.receiver["rules"]


def test_each_range_of_strength_gets_the_rule_that_serves_it():
    rng = np.random.default_rng(0)
    strength = rng.random(20_000)
    wide = np.full(20_000, 1.0)
    narrow = np.where(strength < 0.04, 1e-4, 50.0)  # It misses when the pilots are weak.
    medium = np.where(strength < 0.005, 1e-4, 8.0)
    edges, followed = best_rules(strength, np.column_stack([narrow, wide, medium]))
    assert followed[np.searchsorted(edges, [0.01, 0.03])].tolist() == [2, 2]
    assert 1 not in followed[1:]


def test_one_unlucky_draw_does_not_overrule_the_model():
    strength, draw = np.random.default_rng(0).random(8000), np.arange(8000) % 50
    gains = np.column_stack([np.where(draw == 0, 0.1, 10.0), np.full(8000, 9.0)])
    assert best_rules(strength, gains)[1].all()
    assert not best_rules(strength, gains, draws=50)[1].any()


@pytest.mark.parametrize(
    "keys",
    [
        {},
        SWEEP,
        {"beams.dft_grid": 1},
        {"receiver.feedback_bits": 5, "ue_array.elements": 1},
        {"array.elements": [8, 8], "users.elevation_deg": [-30, 0]},
        {"array.elements": [4, 8], "array.downtilt_deg": 20, "beams.dft_grid": 1},
    ],
)
def test_the_sectors_own_beams_are_among_its_data_beams(keys):
    plain, wide = (draft(beamlink.load_scenario(keys | each)).link for each in ({}, LEAST))
    assert len(wide.data_beams) <= 2 ** keys.get("receiver.feedback_bits", 8)
    own = wide.sector_beams
    np.testing.assert_array_equal(wide.bs.data_beams.weights[own], plain.bs.data_beams.weights)
    assert np.median(wide.data_areas_rad2[own] / plain.data_areas_rad2) == pytest.approx(1, abs=0.1)
    assert wide.data_areas_rad2.min() > 0
    assert wide.data_areas_rad2.max() == pytest.approx(np.pi * wide.bs.sectors.span.width_rad)


def test_too_few_feedback_bits_for_that_are_named():
    with pytest.warns(BeamlinkWarning, match=r"receiver\.feedback_bits.*simpler decoder"):
        beamlink.design(SWEEP | LEAST | {"receiver.feedback_bits": 4})


@pytest.mark.slow
def test_a_stored_design_rehearses_as_its_scenario_does():
    keys = QUICK | {"array.elements": 16, "channel.model": "sparse", "run.frames": 500}
    made = keys | LEAST | {"code.name": "exhaustive(8)"}
    beamlink.design(made).save("design")
    stored = beamlink.run(keys | {"design.file": "design/design.json"}).points[0]
    assert stored.receiver == beamlink.run(made).points[0].receiver


def test_it_rehearses_under_element_errors_and_records_its_rules():
    keys = {"array.elements": 8, "array.phase_error_deg": 15, "array.errors": "per-frame"}
    keys |= {"code.name": "exhaustive(4)", "receiver.decoder": "least-outage"}
    point = beamlink.run(keys, {"run.engine": "statistic", "run.frames": 20}).points[0]
    assert point.receiver["rehearsed_frames"] == 16_384
    assert point.receiver["rules"]
