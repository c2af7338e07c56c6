"""The search in two stages, against a brute-force twin and against the whole sweep."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.phy.schemes.two_stage import BeamGroups

QUICK = {"run.engine": "statistic", "run.frames": 4000, "scheme.name": "two-stage"}
STRONG = QUICK | {"channel.model": "awgn", "alignment.total_snr_db": 60}


def point(*arguments, **named):
    return beamlink.run(*arguments, **named).points[0]


@given(st.integers(1, 12), st.integers(1, 40), st.integers(0, 12))
def test_every_narrow_beam_is_tried_after_its_own_wide_beam(rows, columns, count):
    places = np.column_stack(np.divmod(np.arange(rows * columns), columns))
    groups = BeamGroups.of_grid(places, min(count, len(places)) or None)
    for beam, group in enumerate(groups.owner):
        assert beam in groups.members[group]
    assert all(len(set(members)) == groups.narrow_beams for members in groups.members)
    if rows == 1 and not count:
        fewest = min(wide + math.ceil(columns / wide) for wide in range(1, columns + 1))
        assert groups.wide_beams + groups.narrow_beams == fewest


def test_its_misalignment_is_that_of_a_brute_force_search_with_the_same_weights():
    keys = QUICK | {"alignment.total_snr_db": 25.4, "run.frames": 20_000}
    design, rng, users = beamlink.design(keys), np.random.default_rng(1), 40_000
    sine = np.sin(rng.uniform(-np.pi / 2, np.pi / 2, users))
    amplitude = np.exp(1j * np.pi * np.outer(sine, np.arange(64))) @ design.weights.T

    def strongest(amplitude, snr):
        fade, noise = rng.normal(size=(2, users, 8, 2)) @ [1, 1j] / math.sqrt(2)
        return abs(np.sqrt(snr) * fade * amplitude + noise).argmax(axis=1)

    group = strongest(amplitude[:, :8], design.slot_snr[:8])
    within = np.take_along_axis(amplitude[:, 8:], 8 * group[:, None] + np.arange(8), axis=1)
    chosen = 8 * group + strongest(within, design.slot_snr[8:])
    expected = np.mean(chosen != abs(amplitude[:, 8:]).argmax(axis=1))
    spread = math.sqrt(expected * (1 - expected) * (1 / users + 1 / 20_000))
    assert point(keys).metrics["misalignment"].value == pytest.approx(expected, abs=4 * spread)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({}, "two-stage(8 + 8)"),
        ({"scheme.wide_beams": 4}, "two-stage(4 + 16)"),
        ({"array.elements": 16, "beams.dft_grid": 2}, "two-stage(8 + 4)"),
        ({"array.elements": 16, "ue_array.elements": 4}, "two-stage(8 + 8)"),
        (
            {"array.elements": 16, "ue_array.elements": 4, "scheme.ue_wide_beams": 1},
            "two-stage(4 + 16)",
        ),
        ({"array.elements": [4, 4], "users.elevation_deg": [-60, 60]}, "two-stage(4 + 4)"),
    ],
)
def test_without_noise_it_nearly_has_the_gain_of_the_whole_sweep(keys, name):
    found = point(STRONG | keys)
    shape = keys.get("array.elements", 64), keys.get("ue_array.elements", 1)
    bound_db = 10 * math.log10(np.prod(shape[0]) * shape[1])
    # Between two DFT beams, a dimension loses 1.1 dB on average.
    dimensions = 2 if shape != (64, 1) and shape != (16, 1) else 1
    assert bound_db - 1.4 * dimensions < found.metrics["mean_gain_db"].value < bound_db
    assert (found.scheme["name"], found.scheme["feedback_rounds"]) == (name, 2)


def test_it_pays_two_rounds_of_feedback_at_the_ends_of_its_stages():
    keys = QUICK | {"link.feedback_us": 100}
    times_us = np.array(beamlink.replay(keys, frame=0)["slot_times_s"]) * 1e6
    assert times_us == pytest.approx([*range(0, 80, 10), *range(180, 260, 10)])
    assert point(keys).metrics["overhead"].value == pytest.approx((160 + 200) / 20_000)


@pytest.mark.parametrize("ends", [{}, {"ue_array.elements": 2}])
def test_a_posterior_decoder_misaligns_less_than_the_strongest_slot(ends):
    keys = QUICK | ends | {"array.elements": 16, "alignment.total_snr_db": 22}
    plain, weighed = (point(keys, {"receiver.decoder": each}) for each in ("auto", "map"))
    assert weighed.metrics["misalignment"].high < plain.metrics["misalignment"].value


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scheme.wide_beams": 65}, "at most the 64 narrow beams"),
        ({"receiver.decoder": "hard"}, "receiver.decoder cannot be used"),
        ({"beams.method": "sectored"}, "beams.method cannot be used"),
        ({"run.engine": "exact"}, "no exact form"),
        ({"users.count": 2}, "users.count cannot be used"),
    ],
)
def test_what_it_cannot_run_with_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        beamlink.run(QUICK | keys)


def test_a_number_of_wide_beams_that_a_panel_cannot_have_is_named():
    keys = {"array.elements": [4, 4], "users.elevation_deg": [-60, 60], "scheme.wide_beams": 5}
    with pytest.warns(BeamlinkWarning, match="scheme.wide_beams gives 4"):
        beamlink.design(QUICK | keys)
