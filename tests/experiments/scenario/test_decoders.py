"""A scheme brings the decoder that it was made for, unless the user names another."""

import warnings

import pytest
from support import EXACT, QUICK, values

import beamlink
from beamlink import BeamlinkWarning, Parts
from beamlink.phy import HardDecoder

DFT = {"beams.dft_grid": 1}
SMALL = DFT | {"array.elements": 8}
FEW = QUICK | {"run.frames": 200}


def decoders(result):
    return [point.scheme["name"].rpartition(", ")[2] for point in result.points]


def test_a_dft_sweep_takes_the_strongest_slot():
    keys = QUICK | DFT | {"channel.model": "awgn", "alignment.total_snr_db": 30}
    assert values(keys)["misalignment"] == pytest.approx(0.012, abs=0.003)
    (named,) = beamlink.run(keys | {"receiver.decoder": "hard"}).points
    assert named.metrics["misalignment"].value == pytest.approx(0.75, abs=0.02)
    assert '"strongest" misaligns far less' in named.notes[0]


@pytest.mark.slow
def test_a_shipped_design_takes_the_least_outage():
    keys = QUICK | {"design.name": "robust-16", "alignment.total_snr_db": 25.4}
    with warnings.catch_warnings():
        warnings.simplefilter("error", BeamlinkWarning)
        assert values(keys)["required_snr_db"] == pytest.approx(3.5, abs=0.3)


@pytest.mark.parametrize("keys", [{}, {"code.name": "exhaustive(16)"}, {"code.name": "bch(15,5)"}])
def test_a_code_keeps_the_papers_decoder(keys):
    assert beamlink.load_scenario(keys).receiver.decoder == "hard"


@pytest.mark.parametrize(
    ("keys", "decoder"),
    [
        (SMALL, "strongest"),
        ({"array.elements": 8, "receiver.decoder": "least-outage"}, "least-outage"),
        ({"array.elements": 8}, "hard"),
    ],
)
def test_a_stored_design_keeps_its_decoder(keys, decoder):
    beamlink.design(keys).save("design")
    stored = FEW | {"array.elements": 8, "design.file": "design/design.json"}
    assert decoders(beamlink.run(stored)) == [decoder]


def test_each_point_and_each_rerun_gets_its_own_schemes_decoder():
    swept = beamlink.run(FEW | {"sweep.beams.dft_grid": ["none", 1]}, out="out")
    assert decoders(swept) == decoders(beamlink.run("out/results.json")) == ["hard", "strongest"]
    plain, named = beamlink.run(FEW), beamlink.run(FEW | {"receiver.decoder": "hard"})
    assert decoders(beamlink.run(plain.scenario, DFT)) == ["strongest"]
    assert decoders(beamlink.run(named.scenario, DFT)) == ["hard"]
    back = beamlink.load_scenario(beamlink.load_scenario(DFT), {"beams.dft_grid": None})
    assert back.receiver.decoder == "hard"


def test_each_compared_scheme_gets_its_own_decoder():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*receiver.decoder", BeamlinkWarning)
        found = beamlink.compare_schemes([DFT, "hamming(7,4)", "perfect"], FEW | DFT)
    names = [row["scheme"]["name"] for row in found["rows"]]
    assert names[:2] == ["DFT grid(64), strongest", "hamming(7,4), hard"]


def test_counts_of_the_threshold_decoder_are_not_continued():
    beamlink.run(FEW | SMALL | {"receiver.decoder": "hard"}, out="out")
    assert beamlink.run(FEW | SMALL, out="out").points == beamlink.run(FEW | SMALL).points


@pytest.mark.parametrize(
    "misalignment",
    [
        lambda keys: values(keys | EXACT)["misalignment"],
        lambda keys: beamlink.attribute(keys)["parts"]["misalignment"]["total"],
        lambda keys: beamlink.audit(keys)["measured"]["misalignment"],
    ],
)
def test_exact_analyses_say_that_they_use_thresholds(misalignment):
    with pytest.warns(BeamlinkWarning, match='thresholds.*made for "strongest"'):
        found = misalignment(SMALL)
    assert found == misalignment(SMALL | {"receiver.decoder": "hard"})


def test_an_own_decoder_keeps_one_data_beam_a_sector():
    keys = FEW | {"design.name": "robust-7"}
    named = keys | {"receiver.decoder": "hard"}
    own = Parts(decoder=HardDecoder(beamlink.design(named).codewords))
    assert values(keys, parts=own) == values(named)
