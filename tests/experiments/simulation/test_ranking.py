import numpy as np
import pytest
from support import IDEAL, QUICK, assert_within, steering, values

import beamlink
from beamlink import Scheme

DFT = steering(np.arcsin(np.arange(-8, 8) / 8), 16).conj()


@pytest.mark.parametrize("levels", [1, 3, 10**9])
def test_a_guess_is_among_the_top_k_by_chance_however_many_scores_tie(levels):
    def guess(heard):
        return heard.rng.integers(levels, size=(len(heard.output), 16))

    scheme = Scheme(name="guess", pilots=DFT[:1], codebook=DFT, decide=guess)
    found = beamlink.run(QUICK | {"array.elements": 16}, scheme=scheme).metrics
    for top in (1, 3, 5):
        assert_within(found[f"top{top}_accuracy"], top / 16)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"channel.model": "clustered", "channel.line_of_sight": False, "users.count": 2},
        {"run.engine": "samples", "impairments.squint": True, "channel.model": "clustered"},
    ],
)
def test_the_figures_are_those_of_the_exported_frames(keys):
    small = {"run.frames": 300, "array.elements": 16, "link.slot_us": 1, "alignment.snr_db": 5}
    keys = QUICK | small | {"code.name": "exhaustive(12)", "receiver.decoder": "strongest"} | keys
    rows, found = beamlink.dataset(keys), values(keys)
    gain, order = rows["data_gain"], np.argsort(-abs(rows["output"]), axis=1)
    chosen = gain[np.arange(len(gain)), order[:, 0]]
    loss_db = 10 * np.log10(gain.max(axis=1) / chosen)
    assert found["mean_loss_db"] == pytest.approx(loss_db.mean(), rel=1e-4)
    assert found["within_1db"] == (loss_db <= 1).mean()
    for top in (1, 3, 5):
        hits = (order[:, :top] == rows["best_beam"][:, None]).any(axis=1)
        assert found[f"top{top}_accuracy"] == hits.mean()
    if "channel.model" in keys:
        assert found["mean_gain_db"] == pytest.approx(10 * np.log10(chosen.mean()), abs=0.01)


def test_with_ideal_sectors_the_best_beam_is_the_users_own():
    found = values(QUICK | IDEAL)
    assert found["top1_accuracy"] == pytest.approx(1 - found["misalignment"])
    assert found["mean_loss_db"] == np.inf
    assert "top3_accuracy" not in found


@pytest.mark.slow
def test_a_large_codebook_is_ranked_for_the_first_users_and_says_so():
    keys = QUICK | IDEAL | {"code.name": "uncoded(11)", "run.frames": 17_000}
    assert beamlink.run(keys).points[0].ranked_users == 16_384
