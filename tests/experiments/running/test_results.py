import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from sigmf import sigmffile
from support import IDEAL, QUICK

import beamlink
from beamlink import BeamlinkWarning, InputError
from beamlink.experiments.assembly import beam_makers
from beamlink.experiments.views.exports import csv_text
from beamlink.phy import zadoff_chu

SWEEP = (
    IDEAL
    | QUICK
    | {
        "run.frames": 2000,
        "sweep": {"code.name": ["hamming(7,4)", "uncoded(3)"], "alignment.snr_db": [-3, 10, 60]},
    }
)


def test_every_format_holds_the_same_numbers():
    result = beamlink.run(SWEEP, out="out")
    rates = [point.metrics["misalignment"] for point in result.points]
    assert beamlink.load_result("out").to_dict() == result.to_dict()
    with open("out/results.csv", newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["metric"] == "misalignment"]
    assert [
        (row["code.name"], float(row["alignment.snr_db"]), float(row["high"])) for row in rows
    ] == [
        (*point.parameters.values(), rate.high)
        for point, rate in zip(result.points, rates, strict=True)
    ]
    matlab = loadmat("out/results.mat", simplify_cells=True)
    assert matlab["metrics"]["misalignment"]["low"].tolist() == [rate.low for rate in rates]
    assert matlab["parameters"]["alignment_snr_db"].tolist() == [-3, 10, 60] * 2
    at = {"code.name": "uncoded(3)", "alignment.snr_db": 10, "estimate": "value"}
    assert result.to_xarray()["misalignment"].sel(at) == rates[4].value
    assert Path("out/results.png").read_bytes().startswith(b"\x89PNG")


def test_a_point_of_a_sweep_is_the_run_of_that_point():
    alone = beamlink.run(SWEEP, {"code.name": "uncoded(3)", "alignment.snr_db": 10})
    assert alone.metrics == beamlink.run(SWEEP).points[4].metrics


def test_points_that_share_beams_synthesise_them_once():
    beam_makers._weights.cache_clear()
    beamlink.run({"run.engine": "exact", "sweep.alignment.snr_db": range(6)})
    assert beam_makers._weights.cache_info().misses == 2  # The slots' beams, and the data beams.


def test_a_record_reruns_and_notices_a_changed_file():
    Path("words.txt").write_text("000\n111\n")
    first = beamlink.run(
        IDEAL | QUICK | {"code.file": "words.txt", "run.seed": 7, "data.snr_db": 9}, out="out"
    )
    assert beamlink.run("out/results.json").to_dict() == first.to_dict()
    assert set(first.to_dict()["versions"]) >= {"beamlink", "numpy", "numba", "scipy", "python"}
    Path("words.txt").write_text("000\n110\n")
    with pytest.warns(BeamlinkWarning, match="has changed"):
        beamlink.run("out/results.json")


def test_text_stays_text_in_a_spreadsheet():
    assert csv_text([["=1+1", "@x", "-a", -1.5, "b"]]) == "'=1+1,'@x,'-a,-1.5,b\r\n"


@pytest.mark.parametrize(
    "content", ["", "[]", '{"format": 1}', '{"format": 99}', '{"format": 1, "points": [3]}']
)
def test_a_file_that_is_not_a_result_is_refused(content):
    Path("results.json").write_text(content)
    with pytest.raises(InputError):
        beamlink.load_result(".")


@pytest.mark.slow
def test_replayed_frames_are_the_ones_that_the_run_counted():
    keys = {"run.frames": 15, "users.count": 2, "alignment.snr_db": 5, "alignment.pilot_length": 50}
    point = beamlink.run(keys, out="out").points[0]
    frames = [
        beamlink.replay("out", frame=frame, user=user) for frame in range(15) for user in range(2)
    ]
    assert (
        np.bincount([each["decoded_sector"] for each in frames], minlength=16).tolist()
        == point.decoded_sector_counts
    )
    assert (
        sum(np.not_equal(each["bits"], each["true_bits"]).sum() for each in frames)
        == point.counts["detection_error"]["errors"]
    )


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"impairments.adc_bits": 3, "impairments.linewidth_hz": 1e4, "channel.model": "clustered"},
        {"alignment.search": "bisection"},
    ],
)
def test_a_frames_samples_give_its_statistic_and_valid_sigmf(keys):
    frame = beamlink.replay(keys | {"alignment.pilot_length": 4000}, frame=123_456)
    frame.save("frame")
    recording = sigmffile.fromfile("frame")
    recording.validate()
    samples = recording.read_samples().reshape(-1, 4000)
    np.testing.assert_allclose(
        np.abs(samples @ zadoff_chu(4000).conj()) ** 2 / 4000,
        frame["statistic"],
        rtol=1e-3,
        atol=1e-3,
    )
    assert (
        json.loads(Path("frame.sigmf-meta").read_text())["captures"][1]["core:global_index"] == 5000
    )


def test_only_the_samples_engine_has_samples_to_save():
    with pytest.raises(InputError, match="samples"):
        beamlink.replay(QUICK, frame=0).save("frame")
