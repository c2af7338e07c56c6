import numpy as np
import pytest
from support import EXACT, IDEAL, QUICK, values

import beamlink
from beamlink import InputError

pytestmark = pytest.mark.slow

GOAL = {"metric": "detection_error", "target": 0.1}
SNR_DB = 10 * np.log10(np.log(0.1) / np.log(0.9) - 1)  # Of the sectored model.
# Half of all angles is lit, so an ideal beam doubles the SNR of a 10 µs pilot at 10 m.
POWER_DBM = SNR_DB - 10 * np.log10(2) + 50 + 81.9902 - 173


@pytest.mark.parametrize(
    ("keys", "vary", "expected"),
    [
        ({}, None, SNR_DB),
        ({"alignment.total_snr_db": 0}, "snr", SNR_DB + 10 * np.log10(3.5)),
        ({}, "power", POWER_DBM),
        ({"link.tx_power_dbm": POWER_DBM + 40}, "range", 1000),
    ],
)
def test_each_key_is_found_at_its_closed_form_on_each_engine(keys, vary, expected):
    exact, sampled = (
        beamlink.least_energy(IDEAL | keys | engine, **GOAL, vary=vary) for engine in (EXACT, QUICK)
    )
    assert exact["low"] == exact["value"] == exact["high"] == pytest.approx(expected, rel=1e-4)
    half = (sampled["high"] - sampled["low"]) / 2
    assert 0 < half < 0.02 * abs(expected) and abs(sampled["value"] - expected) < 2.1 * half
    sampled.save("out")
    assert "95% interval" in beamlink.load_findings("out/energy.json").sentences[0]


def test_any_metric_is_found_with_any_decoder():
    keys = QUICK | {"array.elements": 16, "receiver.decoder": "map", "channel.fading": "frame"}
    keys |= {"run.frames": 3000, "code.name": "exhaustive(8)"}
    found = beamlink.least_energy(keys, metric="top3_accuracy", target=0.9)
    ends = [
        beamlink.run(keys | {"alignment.snr_db": found[end]}).metrics for end in ("low", "high")
    ]
    assert ends[0]["top3_accuracy"].high == pytest.approx(0.9, abs=0.002)
    assert ends[1]["top3_accuracy"].low == pytest.approx(0.9, abs=0.002)
    assert beamlink.least_energy(keys, misalignment=0.3)["reachable"]


def test_a_dip_between_the_steps_is_found_and_a_target_below_it_is_not():
    keys = EXACT | {"array.elements": 32}
    scan = beamlink.run(keys | {"sweep.alignment.snr_db": range(12, 24)}).to_xarray()
    least = float(scan["misalignment"].min())
    options = {"metric": "misalignment", "between": (-9.5, 40.5)}
    found = beamlink.least_energy(keys, target=least * 1.003, **options)
    assert values(keys | {"alignment.snr_db": found["value"]})["misalignment"] == pytest.approx(
        least * 1.003, rel=1e-3
    )
    beyond = beamlink.least_energy(keys, target=least / 2, **options)
    assert (beyond["reachable"], beyond["value"]) == (False, None)
    assert beyond["best"]["value"] == pytest.approx(least, rel=0.003) and beyond.figure()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (GOAL | {"vary": "range"}, "link.tx_power_dbm"),
        (GOAL | {"vary": "pwer"}, '"power"'),
        (GOAL | {"between": (3, 1)}, "lower first"),
        ({"metric": "outage"}, "one target"),
        ({"metric": "outge", "target": 0.1}, '"outage"'),
        ({"metric": "bler", "target": 0.1}, "no metric"),
        ({"metric": "outage", "target": 2}, "below 1"),
        ({"metric": "mean_gain_db", "target": -50}, "already meets"),
    ],
)
def test_an_unclear_target_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        beamlink.least_energy(IDEAL | EXACT, **options)
