from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from support import QUICK, steering

import beamlink
from beamlink import InputError
from beamlink.experiments.running import datasets

SET = ("--set", "run.engine=statistic", "--set", "run.frames=20000")


@pytest.mark.parametrize("keys", [QUICK, {"run.frames": 3000, "alignment.pilot_length": 16}])
def test_the_rows_are_the_frames_of_the_run(keys):
    keys = keys | {"users.count": 2, "run.seed": 5, "users.distance_m": [2, 10]}
    rows, (point,) = beamlink.dataset(keys, workers=2), beamlink.run(keys, workers=1).points
    assert (rows["chosen_beam"] != rows["sector"]).sum() == point.counts["misalignment"]["errors"]
    again = beamlink.replay(keys, frame=2999, user=1)
    assert (rows["angle_deg"][5999], rows["distance_m"][5999]) == (
        again["angle_deg"],
        again["distance_m"],
    )
    np.testing.assert_allclose(rows["output"][5999].imag, again["output"]["im"], rtol=1e-6)


def test_the_gains_are_the_data_beams_patterns():
    rows = beamlink.dataset(QUICK | {"channel.model": "awgn"})
    expected = abs(steering(np.radians(rows["angle_deg"])) @ rows["data_weights"].T) ** 2
    np.testing.assert_allclose(rows["data_gain"], expected, rtol=1e-4, atol=1e-6)
    best = expected[np.arange(len(expected)), rows["best_beam"]]
    np.testing.assert_allclose(best, expected.max(axis=1), rtol=1e-6)


def test_files_and_batches_hold_the_same_rows(cli, monkeypatch):
    whole = beamlink.dataset(QUICK)
    for out in ("a/frames.npz", "a/frames.mat"):
        assert cli("dataset", *SET, "--out", out)[0] == 0
    monkeypatch.setattr(datasets, "_MAT_BYTES", 10**6)
    assert "frames-00003.mat" in cli("dataset", *SET, "--out", "b/frames.mat")[1]
    cli("dataset", *SET, "--out", "b/frames.npz", "--batch-rows", 7001)
    sets = [
        [np.load("a/frames.npz")],
        [loadmat("a/frames.mat", squeeze_me=True)],
        [loadmat(path, squeeze_me=True) for path in sorted(Path("b").glob("*.mat"))],
        [np.load(path) for path in sorted(Path("b").glob("*.npz"))],
        list(beamlink.dataset_batches(QUICK, batch_rows=9000)),
    ]
    assert [len(each) for each in sets] == [1, 1, 4, 3, 3]
    for batches in sets:
        assert batches[-1]["format"] == 1 and '"seed": 0' in str(batches[-1]["record_json"])
        for name in ("output", "data_gain", "best_beam", "angle_deg", "distance_m"):
            np.testing.assert_array_equal(np.concatenate([b[name] for b in batches]), whole[name])
    code, _, errors = cli("dataset", *SET, "--out", "b/frames.npz", "--batch-rows", 9000)
    assert code == 2 and "earlier export" in errors


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({}, {"out": "frames.csv"}, "npz or .mat"),
        ({}, {"out": "frames.npz", "batch_rows": 0}, "1 or more"),
        ({"run.engine": "exact"}, {}, "no frames"),
        ({"sweep.run.seed": [1, 2]}, {}, "one point"),
    ],
)
def test_bad_requests_write_nothing(keys, options, message):
    with pytest.raises(InputError, match=message):
        beamlink.dataset(keys, **options)
    assert not list(Path().iterdir())
