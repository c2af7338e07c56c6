"""Pilots go out in stages, and each stage costs one round of feedback."""

import numpy as np
import pytest

import beamlink
from beamlink import InputError, Scheme

NARROW = np.exp(-2j * np.pi * np.outer(np.arange(64) - 31.5, np.arange(64)) / 64)
WIDE = np.exp(-2j * np.pi * np.outer(np.arange(8) - 3.5, np.arange(64)) / 8) * (np.arange(64) < 8)
KEYS = {"channel.model": "awgn", "run.engine": "statistic", "run.frames": 600}
KEYS |= {"link.feedback_us": 100}


def group_of(heard):
    return abs(heard.output[:, :8]).argmax(axis=1)


def stage(heard):
    return NARROW.reshape(8, 8, 64)[group_of(heard)] if heard.output.size else WIDE


def slot(heard):
    done = heard.output.shape[1]
    return WIDE[done] if done < 8 else NARROW[8 * group_of(heard) + done - 8]


def decide(heard):
    return 8 * group_of(heard) + abs(heard.output[:, 8:]).argmax(axis=1)


BY_STAGE = Scheme(name="8 + 8", pilots=stage, stages=[8, 8], codebook=NARROW, decide=decide)
BY_SLOT = Scheme(name="8 + 8", pilots=slot, slots=16, codebook=NARROW, decide=decide)


def test_two_stages_hear_what_sixteen_slots_do_and_pay_for_two_rounds():
    staged, slotted = (beamlink.run(KEYS, scheme=each).points[0] for each in (BY_STAGE, BY_SLOT))
    assert (staged.scheme["feedback_rounds"], slotted.scheme["feedback_rounds"]) == (2, 16)
    assert staged.metrics["overhead"].value == pytest.approx((16 * 10 + 2 * 100) / 20_000)
    assert staged.metrics["top1_accuracy"] == slotted.metrics["top1_accuracy"]
    assert staged.metrics["top1_accuracy"].value > 0.9


def test_feedback_comes_between_the_stages():
    times_us = 1e6 * np.array(beamlink.replay(KEYS, frame=0, scheme=BY_STAGE)["slot_times_s"])
    np.testing.assert_allclose(times_us, [*range(0, 80, 10), *range(180, 260, 10)], atol=1e-6)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"pilots": stage, "stages": [8, 0]}, "must list the slots of each stage"),
        ({"pilots": stage, "stages": 2}, "must list the slots of each stage"),
        ({"pilots": WIDE, "stages": [8]}, "needs a function as pilots"),
        ({"pilots": stage, "stages": [8, 8], "slots": 9}, "takes the place of slots"),
        ({"pilots": stage, "stages": [8, 7]}, r"shape \(users, slots, elements\)"),
    ],
)
def test_stages_that_do_not_fit_the_pilots_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        beamlink.run(KEYS, scheme=Scheme(name="bad", codebook=NARROW, decide=decide, **fields))
