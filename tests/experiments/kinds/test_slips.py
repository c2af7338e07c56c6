"""The common slips in an entry get a message that names the fix."""

import numpy as np
import pytest

import beamlink
from beamlink import InputError
from beamlink.channels import FlatDraw
from beamlink.kinds import ChannelKind, DecoderKind, Key, MetricKind, SchemeKind, register

QUICK = {"run.engine": "statistic", "run.frames": 50}


class Drawing:
    def __init__(self, make):
        self.make = make

    def draw(self, users, times_s, rng):
        return self.make(users, np.ones((len(users.index), len(times_s)), complex))


class WithoutTimes:
    def draw(self, users, rng):
        return FlatDraw(users, np.ones((len(users.index), 8)))


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        (Drawing, "an object, not a class"),
        (WithoutTimes(), r"draw\(self, users, times_s, rng\)"),
        (Drawing(lambda users, gain: gain), "must return a ChannelDraw"),
        (Drawing(lambda users, gain: FlatDraw(users, gain[:, 0])), r"\(3, 8\), not \(3,\)"),
        (Drawing(lambda users, gain: FlatDraw(users, gain[:, :1])), r"not \(3, 1\)"),
        (Drawing(lambda users, gain: FlatDraw(users, gain * np.nan)), "must be finite"),
    ],
)
def test_a_channel_that_draws_wrongly_is_refused_before_the_run(channel, message):
    register(ChannelKind(name="mine", build=lambda keys, link: channel))
    with pytest.raises(InputError, match=message):
        beamlink.run(QUICK, {"channel.model": "mine"})


@pytest.mark.parametrize(
    ("family", "field"),
    [(ChannelKind, "build"), (SchemeKind, "plan"), (DecoderKind, "build"), (MetricKind, "measure")],
)
def test_a_function_with_too_few_arguments_is_refused(family, field):
    with pytest.raises(InputError, match=rf"{field} must be a function of \(keys, "):
        family(name="mine", **{field: lambda keys: None})


def test_a_whole_default_with_fractional_limits_is_refused():
    with pytest.raises(InputError, match=r"as in 2\.0"):
        Key("m", 2, "The shape.", at_least=0.5)


def test_a_metric_cannot_change_what_the_others_see():
    def in_place(keys, frames):
        return np.log10(frames.data_snr, out=frames.data_snr)

    register(MetricKind(name="mine", measure=in_place))
    with pytest.raises(ValueError, match="read-only"):
        beamlink.run(QUICK)
