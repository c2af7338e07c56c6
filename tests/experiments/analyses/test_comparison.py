import warnings
from dataclasses import replace

import numpy as np
import pytest
from support import QUICK, steering

import beamlink
from beamlink import BeamlinkWarning, InputError, Scheme

pytestmark = pytest.mark.slow

SMALL = QUICK | {"array.elements": 16, "run.frames": 2000}
DFT = steering(np.arcsin(np.arange(-8, 8) / 8), 16).conj()
AHEAD = Scheme(name="ahead", pilots=None, decide=lambda heard: np.ones(16))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"channel.model": "rician", "array.phase_error_deg": 20, "array.errors": "per-frame"},
        {"channel.model": "clustered", "channel.blockage_probability": 0.3},
        pytest.param(
            {"channel.model": "cdl-a", "channel.draws": 400, "users.speed_m_per_s": 1e-6},
            marks=pytest.mark.sionna,
        ),
    ],
)
def test_schemes_of_any_length_meet_the_same_users_and_channels(keys):
    slower = replace(AHEAD, name="slower", pilots=lambda heard: DFT[0], slots=9)
    rows = beamlink.compare_schemes([AHEAD, slower], SMALL | keys)["rows"]
    for name, difference in rows[1]["difference"].items():
        assert list(difference.values()) == pytest.approx([0, 0, 0], abs=1e-3)
        assert rows[1]["metrics"][name]["low"] < rows[1]["metrics"][name]["value"] - 0.05


@pytest.mark.parametrize("fading", ["slot", "frame"])
def test_paired_intervals_are_as_wide_as_the_spread_over_seeds(fading):
    wide = replace(AHEAD, name="wide", decide=lambda heard: np.r_[np.ones(8), np.zeros(8)])
    keys = SMALL | {
        "users.angle_deg": [-5, 5],
        "channel.fading": fading,
        "sweep.run.seed": range(40),
    }
    rows = beamlink.compare_schemes([AHEAD, wide], keys)["rows"][1::2]
    for name in ("required_snr_db", "mean_gain_db"):
        value, low, high = np.array([list(row["difference"][name].values()) for row in rows]).T
        assert np.mean(high - low) / 3.92 == pytest.approx(value.std(ddof=1), rel=0.4)
        assert ((low <= value.mean()) & (value.mean() <= high)).sum() >= 34


def test_one_call_gives_every_kind_of_scheme_one_energy_one_table_and_one_figure():
    mine = Scheme(name="mine", pilots=DFT, codebook=DFT, decide=lambda heard: abs(heard.output))
    schemes = [
        "hamming(7,4)",
        mine,
        "exhaustive(16), strongest slot",
        {"alignment.search": "hiepm"},
    ]
    keys = SMALL | {"sweep.alignment.snr_db": [10, 20], "alignment.slots": None}
    found = beamlink.compare_schemes([*schemes, "perfect"], keys, baseline="mine")
    costs = [tuple(row["scheme"].values())[1:] for row in found["rows"][5:]]
    total = pytest.approx(20 + 10 * np.log10(3.5), abs=1e-3)
    assert costs == [
        (7, total, 4, 1, False),
        (16, total, 4, 1, False),
        (16, total, 4, 1, False),
        (8, total, 39, 8, False),
        (0, None, 0, 0, True),
    ]
    bound, own = found["rows"][9], found["rows"][6]
    gap = bound["metrics"]["mean_gain_db"]["value"] - own["metrics"]["mean_gain_db"]["value"]
    assert bound["difference"]["mean_gain_db"]["value"] == pytest.approx(gap) and gap > 0
    found.save("out")
    assert beamlink.load_findings("out/comparison.json").table() == found.table()
    assert len(found.table().splitlines()) == 13
    assert "mine" in [text.get_text().strip() for text in found.figure().legends[0].get_texts()]


def test_a_scenarios_keys_go_to_the_schemes_that_take_them():
    keys = SMALL | {"alignment.search": "hiepm", "alignment.slots": 5, "run.frames": 200}
    found = beamlink.compare_schemes(["uncoded(3)", "posterior-sampling", {}], keys)
    assert [row["scheme"]["slots"] for row in found["rows"]] == [3, 5, 5]
    assert found.figure()
    with pytest.warns(BeamlinkWarning, match="alignment.slots has no effect"):
        beamlink.compare_schemes(["uncoded(3)", AHEAD], keys)


@pytest.mark.parametrize(
    ("schemes", "keys", "message"),
    [
        ([AHEAD], {}, "at least two"),
        ([AHEAD, AHEAD], {}, "Two schemes"),
        ([AHEAD, "hipm"], {}, '"hiepm"'),
        ([AHEAD, 5], {}, "beamlink.Scheme"),
        ([AHEAD, {"channel.model": "awgn"}], {}, "same for all"),
        ([AHEAD, {"alignment.snr_db": 3}], {}, "same for all"),
        (["uncoded(3)", "uncoded(4)"], {"run.engine": "exact"}, "pairs frames"),
        ([AHEAD, "perfect"], {"run.errors": 5}, "run.errors"),
    ],
)
def test_an_unfair_or_unclear_comparison_is_refused(schemes, keys, message):
    with pytest.raises(InputError, match=message):
        beamlink.compare_schemes(schemes, SMALL | keys)


def test_a_sweep_over_schemes_warns_of_unequal_energy_only_if_it_is():
    codes = {"run.engine": "exact", "beams.method": "sectored"}
    codes |= {"sweep.code.name": ["exhaustive(4)", "hamming(7,4)"]}
    with pytest.warns(BeamlinkWarning, match="from 20.0 to 25.4 dB"):
        beamlink.run(codes)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        beamlink.run(codes, {"sweep.alignment.total_snr_db": [10, 20]})
        beamlink.run(codes, {"code.name": "uncoded(2)", "sweep.alignment.snr_db": [10, 20]})
