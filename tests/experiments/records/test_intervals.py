import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import EXACT, IDEAL, values

import beamlink
from beamlink.experiments.records.estimates import bounded_mean, proportion
from beamlink.experiments.records.tally import moments

pytestmark = pytest.mark.slow


def coverage(keys, seeds):
    exact = values(
        {name: value for name, value in keys.items() if not name.startswith("run.")} | EXACT
    )
    points = beamlink.run(keys | {"run.engine": "statistic", "sweep.run.seed": range(seeds)}).points
    return {
        name: np.mean([p.metrics[name].low <= value <= p.metrics[name].high for p in points])
        for name, value in exact.items()
    }


def test_intervals_cover_the_exact_value_93_to_97_percent_of_the_time():
    """With 1,500 seeds, those limits are 3.5 standard errors from 95%."""
    keys = {
        "array.elements": 16,
        "code.name": "simplex(7,3)",
        "data.rate_bps_per_hz": 1e-7,
        "users.count": 5,
        "run.frames": 1024,
    }
    covered = coverage(keys, 1500)
    assert covered.pop("overhead") == 1  # It is known, not measured.
    for name, share in covered.items():
        assert 0.93 <= share <= 0.97, (name, share)


@pytest.mark.parametrize("rule", [{"run.errors": 3}, {"run.relative_width": 1.5}])
def test_intervals_stay_honest_when_the_counts_decide_the_stop(rule):
    keys = (
        IDEAL
        | rule
        | {
            "code.name": "uncoded(1)",
            "alignment.snr_db": 50,
            "sectors.widths": "equal",
            "run.frames": 10**7,
        }
    )
    assert coverage(keys, 250)["misalignment"] >= 0.93


@given(st.integers(2, 5000), st.floats(0, 1))
def test_a_binomial_gets_about_clopper_and_pearsons_interval_or_a_narrower_one(trials, share):
    errors = round(share * trials)
    sums = moments(np.arange(trials) < errors)
    plain, safe, exact = (
        proportion(sums),
        proportion(sums, conservative=True),
        stats.binomtest(errors, trials).proportion_ci(),
    )
    assert safe.low <= plain.low <= errors / trials <= plain.high <= safe.high
    assert safe.low <= exact.low + 1e-12
    assert safe.high >= exact.high - 1e-12
    if trials > 200:
        assert (safe.low, safe.high) == pytest.approx((exact.low, exact.high), abs=2e-3)


def test_slots_that_err_together_count_as_one_trial():
    frames = np.arange(2000) < 200
    together, single = proportion(moments(7 * frames, 7)), proportion(moments(frames))
    assert (together.low, together.high) == pytest.approx((single.low, single.high))


def test_no_errors_give_a_bound():
    assert proportion(moments(np.zeros(1000), 7)).high == pytest.approx(3.69e-3, rel=0.01)


def test_a_bounded_mean_of_zeros_and_ones_is_wilsons_interval():
    found, wilson = (
        bounded_mean(0.1, 0.09, 50, 0, 1),
        stats.binomtest(5, 50).proportion_ci(method="wilson"),
    )
    assert (found.low, found.high) == pytest.approx((wilson.low, wilson.high))
