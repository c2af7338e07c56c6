"""Every scheme aligns a user who has an array, by itself or with a sweep at the user."""

import math

import numpy as np
import pytest

import beamlink
from beamlink import InputError, Procedure, Scheme

STEADY = {"run.engine": "statistic", "run.frames": 2000, "channel.model": "awgn"}
STEADY |= {"array.elements": 16, "alignment.total_snr_db": 40}
ARRAY = {"ue_array.elements": 4}
SEARCHES = ["bisection", "hiepm", "hiepm-known-gain", "omp", "posterior-sampling", "sparse-bayes"]


def dft(elements):
    return np.fft.fft(np.eye(elements))


def point(*arguments, **named):
    return beamlink.run(*arguments, **named).points[0]


def gain_db(*arguments, **named):
    return point(*arguments, **named).metrics["mean_gain_db"].value


def best_dft_gain(elements):
    """The mean over uniform angles of the strongest DFT beam's gain, by brute force."""
    sine = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 20_001))
    response = np.exp(1j * np.pi * np.outer(sine, np.arange(elements)))
    return (abs(response @ dft(elements).T) ** 2).max(axis=1).mean() / elements


SWEEP = Scheme(name="own", pilots=dft(16), codebook=dft(16), decide=lambda heard: abs(heard.output))
MATCHED = Scheme(
    name="own", pilots=dft(16), decide=lambda heard: heard.output.conj() @ heard.weights
)
ADAPTIVE = Scheme(
    name="own",
    pilots=lambda heard: dft(16)[heard.output.shape[1]],
    slots=16,
    codebook=dft(16),
    decide=lambda heard: abs(heard.output),
)


@pytest.mark.parametrize("scheme", [*SEARCHES, SWEEP, MATCHED, ADAPTIVE])
def test_the_users_sweep_adds_the_gain_of_its_best_beam(scheme):
    # The scheme itself has nine tenths of the energy.
    keys = STEADY | {"run.frames": 500} | ({"alignment.slots": 16} if scheme in SEARCHES else {})
    alone = point(keys, {"alignment.total_snr_db": 40 + 10 * math.log10(0.9)}, scheme=scheme)
    both = point(keys | ARRAY, scheme=scheme)
    added_db = both.metrics["mean_gain_db"].value - alone.metrics["mean_gain_db"].value
    assert added_db == pytest.approx(10 * math.log10(best_dft_gain(4)), abs=0.25)
    assert both.scheme["slots"] == alone.scheme["slots"] + 4
    assert both.scheme["feedback_rounds"] == alone.scheme["feedback_rounds"] + 1
    assert both.scheme["total_snr_db"] == pytest.approx(40)


def test_ideal_beams_at_both_ends_are_never_misaligned_at_a_high_snr():
    keys = STEADY | ARRAY | {"beams.method": "sectored", "alignment.total_snr_db": 60}
    found = point(keys, scheme="bisection")
    assert found.metrics["misalignment"].value == 0
    assert len(found.decoded_sector_counts) == 16 * 4


def test_the_users_misalignment_counts_too():
    # Without a signal, both ends guess: one of two halves, and one of four beams.
    keys = STEADY | ARRAY | {"beams.method": "sectored", "alignment.levels": 1}
    keys |= {"alignment.total_snr_db": None, "link.tx_power_dbm": -150}
    misaligned = point(keys, scheme="bisection").metrics["misalignment"].value
    assert misaligned == pytest.approx(7 / 8, abs=4 * math.sqrt(7 / 64 / 2000))


@pytest.mark.parametrize("user", [4, [2, 2]])
def test_perfect_alignment_has_the_gain_of_both_arrays(user):
    keys = STEADY | {"ue_array.elements": user, "alignment.total_snr_db": None}
    assert gain_db(keys, scheme="perfect") == pytest.approx(10 * math.log10(16 * 4), abs=1e-4)


def test_perfect_alignment_reaches_the_largest_singular_value():
    keys = STEADY | ARRAY | {"channel.model": "sparse", "run.frames": 300}
    keys |= {"alignment.total_snr_db": None}
    channel = beamlink.dataset(keys, scheme="perfect")["channel"]
    assert channel.shape == (300, 3, 4, 16)
    largest = np.linalg.svd(channel.sum(axis=1), compute_uv=False)[:, 0]
    snr = []
    kind = beamlink.kinds.MetricKind(name="spy", measure=lambda _, f: snr.append(f.data_snr))
    beamlink.kinds.register(kind)
    beamlink.run(keys | {"link.tx_power_dbm": 0}, scheme="perfect")
    ratio = snr[0] / largest**2
    assert ratio == pytest.approx(ratio[0], rel=1e-4)


def test_an_own_procedure_that_sweeps_both_ends_gets_both_gains():
    def align(frame):
        beam, ue_beam = np.divmod(np.arange(64), 4)
        return frame.choose(scores=abs(frame.send(beam, ue_beam)))

    beams = {"pilots": dft(16), "codebook": dft(16), "ue_pilots": dft(4), "ue_codebook": dft(4)}
    found = point(STEADY | ARRAY, scheme=Procedure(name="own", align=align, stages=[64], **beams))
    expected_db = 10 * math.log10(best_dft_gain(16) * best_dft_gain(4))
    assert found.metrics["mean_gain_db"].value == pytest.approx(expected_db, abs=0.15)
    assert (found.scheme["feedback_rounds"], found.scheme["feedback_bits"]) == (1, 6)


@pytest.mark.parametrize("scheme", ["bisection", SWEEP, MATCHED, ADAPTIVE])
def test_such_a_frame_can_be_replayed_and_exported(scheme):
    keys = STEADY | ARRAY | {"run.frames": 8, "run.engine": "samples", "alignment.pilot_length": 64}
    frame, rows = (
        beamlink.replay(keys, frame=3, scheme=scheme),
        beamlink.dataset(keys, scheme=scheme),
    )
    assert frame["statistic"] == pytest.approx(abs(rows["output"][3]) ** 2, rel=1e-4)
    assert len(frame.samples) == len(rows["slot_snr"])
    assert rows["ue_data_weights"].shape == (4, 4)


@pytest.mark.parametrize("keys", [{"users.count": 2}, {"link.feedback_loss": 0.1}])
def test_a_sweep_at_the_user_serves_one_user_with_sound_feedback(keys):
    with pytest.raises(InputError, match="sweeps its own beams"):
        beamlink.run(STEADY | ARRAY | keys, scheme=SWEEP)


def test_the_users_code_is_refused_by_a_search():
    with pytest.raises(InputError, match=r"ue_array\.code cannot be used"):
        beamlink.run(STEADY | ARRAY | {"ue_array.code": "uncoded(2)"}, scheme="hiepm")
