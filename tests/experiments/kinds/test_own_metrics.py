"""A metric from outside the package takes its numerics and one entry."""

import math

import numpy as np
import pytest

import beamlink
from beamlink import InputError
from beamlink.kinds import Key, MetricKind, register

QUICK = {"run.engine": "statistic", "run.frames": 4000}
FAR = MetricKind(
    name="far_users",
    label="share of users who are far",
    keys=[Key("far_m", 8.0, "Beyond this distance, a user is far.", at_least=0)],
    measure=lambda keys, frames: frames.distance_m > keys["far_m"],
    form="error rate",
)
SPREAD = QUICK | {"users.distance_m": [2, 10]}


def test_an_own_metric_is_measured_with_its_key_and_leaves_the_others_alone():
    before = beamlink.run(SPREAD).metrics
    register(FAR)
    for far_m, share in ((8, 0.25), (4, 0.75)):
        metrics = beamlink.run(SPREAD, {"metrics.far_m": far_m}).metrics
        found = metrics.pop("far_users")
        assert found.value == pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / 4000))
        assert found.high - found.low == pytest.approx(0.0268, rel=0.05)
        assert metrics == before


def test_an_own_metric_appears_in_validation_and_in_init():
    with pytest.raises(InputError, match="stop_metric must be"):
        beamlink.load_scenario({"run.stop_metric": "far_users"})
    register(FAR)
    with pytest.raises(InputError, match=r"metrics\.far_m must be at least 0"):
        beamlink.load_scenario({"metrics.far_m": -1})
    keys = {"run.stop_metric": "far_users", "run.errors": 10, "run.frames": 10**6}
    assert beamlink.run(SPREAD | keys).points[0].stop == "errors"
    text = beamlink.init().read_text(encoding="utf-8")
    assert "# far_m = 8.0" in text
    assert '"far_users": share of users who are far' in text


def test_a_mean_has_students_interval():
    register(MetricKind(name="depth", measure=lambda keys, frames: -frames.distance_m))
    found = beamlink.run(SPREAD).metrics["depth"]
    half_width = 1.96 * (8 / math.sqrt(12)) / math.sqrt(4000)
    assert found.value == pytest.approx(-6, abs=2 * half_width)
    assert found.high - found.value == pytest.approx(half_width, rel=0.03)


@pytest.mark.parametrize(
    ("measure", "form", "message"),
    [
        (lambda frames: frames.output.real, "mean", "one real number a user"),
        (lambda frames: frames.output[:, 0], "mean", "not complex128"),
        (lambda frames: np.nan * frames.data_snr, "mean", "must be finite"),
        (lambda frames: frames.distance_m, "probability", "from 0 to 1"),
    ],
)
def test_a_slip_in_a_metric_does_not_become_a_number(measure, form, message):
    register(MetricKind(name="slip", measure=lambda keys, frames: measure(frames), form=form))
    with pytest.raises(InputError, match=message):
        beamlink.run(QUICK)


def test_an_entry_sees_only_the_keys_that_it_declares():
    def measure(keys, frames):
        return frames.distance_m * keys["link.carrier_ghz"]

    register(MetricKind(name="product", measure=measure))
    with pytest.raises(InputError, match=r"link\.carrier_ghz, which it does not declare"):
        beamlink.run(QUICK)
    register(MetricKind(name="product", measure=measure, reads=["link.carrier_ghz"]))
    assert beamlink.run(QUICK).metrics["product"].value == 300


def test_a_name_is_never_taken_twice():
    with pytest.raises(InputError, match='beamlink has a metric "outage"'):
        register(MetricKind(name="outage", measure=FAR.measure))
    register(FAR)
    with pytest.raises(InputError, match='which "far_users" has already'):
        register(MetricKind(name="other", measure=FAR.measure, keys=[Key("far_m", 1.0, "Far.")]))
    register(MetricKind(name="data_gains", measure=lambda keys, frames: frames.data_gain))
    with pytest.raises(InputError, match="and so does another"):
        beamlink.run(QUICK)


def test_the_table_of_a_sweep_shows_an_own_metric():
    register(FAR)
    result = beamlink.run(SPREAD, {"sweep.metrics.far_m": [4, 8], "run.frames": 100})
    assert "who are far" in str(result)
