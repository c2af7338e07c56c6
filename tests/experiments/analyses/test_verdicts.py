"""An audit of samples says what its events show, and no more."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import IDEAL

import beamlink
from beamlink.experiments.analyses.verdicts import Rates
from beamlink.experiments.records.tally import moments

SAMPLED = IDEAL | {"run.engine": "statistic"}


def verdicts(keys):
    return {check["name"]: check["holds"] for check in beamlink.audit(keys)["checks"]}


@given(st.integers(1, 5000), st.floats(0, 1))
def test_independent_events_get_clopper_and_pearsons_interval(trials, share):
    events = round(share * trials)
    ends = Rates.counted(moments(np.arange(trials) < events)).ends(0.025)
    assert ends == pytest.approx(tuple(stats.binomtest(events, trials).proportion_ci()), abs=1e-9)


def test_errors_in_bursts_are_worth_their_frames():
    bursts = 7 * (np.arange(10_000) < 300)
    assert Rates.counted(moments(bursts, 7), 7).trials == pytest.approx(10_000)
    assert Rates.counted(moments(np.zeros(10_000), 7), 7).trials == pytest.approx(10_000)


@pytest.mark.parametrize("seed", range(4))
def test_rare_errors_that_are_correlated_do_not_pass_as_independent(seed):
    """Under block fading the true correlation is 0.19, at any SNR."""
    keys = SAMPLED | {"channel.fading": "frame", "alignment.snr_db": 60, "run.seed": seed}
    found = beamlink.audit(keys)
    assert found["checks"][3]["holds"] is not True
    assert "too few samples" in found.sentences[1]


@pytest.mark.slow
def test_rare_errors_that_are_independent_never_fail():
    keys = SAMPLED | {"code.name": "exhaustive(16)", "receiver.decoder": "soft"}
    keys |= {"alignment.snr_db": 45, "run.frames": 50_000}
    for seed in range(20):
        assert False not in verdicts(keys | {"run.seed": seed}).values()


def test_enough_events_decide_either_way():
    assert set(verdicts(SAMPLED | {"receiver.decoder": "soft"}).values()) == {True}
    held = SAMPLED | {"channel.fading": "frame", "alignment.snr_db": 40}
    assert verdicts(held)["independent_slots"] is False


def test_power_control_is_not_audited_at_full_power():
    keys = IDEAL | {"link.tx_power_dbm": -20}
    target, bound = beamlink.audit(keys)["checks"][6:8]
    assert target["verdict"].startswith("Not tested") and bound["verdict"].startswith("Not tested")
    capped = verdicts(keys | {"data.power": "controlled"})
    assert (capped["outage_target"], capped["power_bound"]) == (False, None)
    ample = verdicts(keys | {"data.power": "controlled", "data.snr_db": -30})
    assert ample["power_bound"] is True
