"""An error in a researcher's own code stays theirs, and costs no finished point."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import beamlink

KEYS = {"run.engine": "statistic", "run.frames": 200, "array.elements": 8}
SWEEP = KEYS | {"sweep.alignment.total_snr_db": [10, 20, 30]}


def missing_file(heard):
    Path("my-network.pt").read_bytes()


def scheme(decide=lambda heard: abs(heard.output)):
    return beamlink.Scheme(name="mine", pilots=np.eye(8), codebook=np.eye(8), decide=decide)


def fails_in_deciding(scenario):
    return scheme(missing_file) if scenario.alignment.total_snr_db == 30 else scheme()


def fails_in_building(scenario):
    return missing_file(None) if scenario.alignment.total_snr_db == 30 else scheme()


@pytest.mark.parametrize("batch_rows", [None, 5000])
def test_a_users_own_missing_file_is_not_blamed_on_the_disk(batch_rows):
    calls = itertools.count()

    def decide(heard):
        return missing_file(heard) if next(calls) > 1 else abs(heard.output)

    keys = KEYS | {"run.frames": 100_000}
    with pytest.raises(FileNotFoundError, match=r"my-network\.pt"):
        beamlink.dataset(keys, out="frames.npz", scheme=scheme(decide), batch_rows=batch_rows)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("source", [fails_in_deciding, fails_in_building])
def test_a_failure_at_the_last_point_names_it_and_keeps_the_others(source):
    with pytest.raises(FileNotFoundError) as caught:
        beamlink.run(SWEEP, scheme=source, out="out")
    assert "alignment.total_snr_db = 30" in caught.value.__notes__[0]
    expected = [each.to_dict() for each in beamlink.run(SWEEP, scheme=scheme()).points[:2]]
    for kept in (caught.value.result, beamlink.load_result("out")):
        assert [each.to_dict() for each in kept.points] == expected and not kept.complete
