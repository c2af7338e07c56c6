"""An interrupted command does not repeat its finished steps, and ends as an unbroken one does."""

import contextlib
import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import beamlink
from beamlink._errors import warn
from beamlink.experiments.analyses import attribution, energy
from beamlink.experiments.optimisation import descent, searching
from beamlink.experiments.records.kept_work import keeping_work, kept_work
from beamlink.experiments.running import datasets, tracing
from beamlink.experiments.studies import common


@contextlib.contextmanager
def counting(owner, name, interrupt_at=None):
    """Count the calls of a function, and press Ctrl-C at one of them."""
    function, calls = getattr(owner, name), []

    def counted(*arguments, **named):
        calls.append(name)
        if len(calls) == interrupt_at:
            raise KeyboardInterrupt
        return function(*arguments, **named)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, counted)
        yield calls


def calls_saved(command, owner, name, interrupt_at):
    """Run `command` unbroken into "whole", and interrupted and again into "resumed"."""
    with counting(owner, name) as unbroken:
        command("whole")
    with counting(owner, name, interrupt_at), pytest.raises(KeyboardInterrupt):
        command("resumed")
    with counting(owner, name) as resumed:
        command("resumed")
    assert not list(Path("resumed").rglob("*unfinished"))
    return len(unbroken) - len(resumed)


def same(name):
    whole, resumed = (Path(folder, name).read_text() for folder in ("whole", "resumed"))
    return json.loads(whole) == json.loads(resumed.replace("/resumed/", "/whole/"))


@pytest.mark.slow
def test_a_study_resumes():
    def study(out):
        beamlink.study("literature", {"run.frames": 60}, out=out)

    assert calls_saved(study, common, "run", 13) == 12
    assert same("study-literature.json")


@pytest.mark.slow
@pytest.mark.parametrize(
    "hardware",
    [
        {},
        {"beams.phase_bits": 2, "beams.constant_modulus": True},
        {"beams.phase_bits": 3, "beams.rf_chains": 2},
        {"optimize.conditions": [{"alignment.total_snr_db": 15}, {"alignment.total_snr_db": 25}]},
    ],
)
def test_a_search_resumes_in_mid_descent_and_finds_the_same_design(hardware, monkeypatch):
    keys = {"array.elements": 8, "run.frames": 50, "alignment.pilot_length": 100} | hardware
    monkeypatch.setattr(searching, "_SAVE_SECONDS", 0)
    monkeypatch.setattr(searching, "_SHORTLIST", 2)

    def optimize(out):
        beamlink.optimize(keys, slots=3, feedback_bits=3, effort=0.02, workers=1, out=out)

    assert calls_saved(optimize, descent.Candidate, "_move", 45) >= 44
    assert same("design.json") and same("optimization.json")


@pytest.mark.parametrize(
    ("line", "owner", "name", "kind"),
    [
        (
            "attribute --set sweep.alignment.snr_db=[1,2,3]",
            attribution,
            "_attribution",
            "attribution",
        ),
        ("energy --metric mean_gain_db --target 4 --set run.frames=300", energy, "run", "energy"),
    ],
)
def test_an_analysis_resumes(cli, line, owner, name, kind):
    def command(out):
        small = ["--set", "array.elements=8", "--set", "run.engine=statistic"]
        code, _, errors = cli(*line.split(), *small, "--out", out)
        if code == 130:
            raise KeyboardInterrupt
        assert code == 0, errors

    assert calls_saved(command, owner, name, 3) == 2
    assert same(f"{kind}.json")


@pytest.mark.parametrize("users", [1, 3])
def test_a_dataset_resumes_and_shows_no_file_until_all_are_there(users):
    keys = {"run.engine": "statistic", "run.frames": 30_000 // users, "users.count": users}

    def export(out):
        assert not list(Path(out).glob("*.npz"))
        beamlink.dataset(keys, out=f"{out}/frames.npz", batch_rows=7000)

    assert calls_saved(export, datasets, "write_npz", 4) == 3
    for index in range(5):
        whole, resumed = (np.load(f"{out}/frames-{index:05}.npz") for out in ("whole", "resumed"))
        np.testing.assert_equal(dict(whole), dict(resumed))


@pytest.mark.rt
def test_a_trace_resumes(monkeypatch):
    monkeypatch.setattr(tracing, "_USERS_AT_ONCE", 2)

    def trace(out):
        beamlink.trace(
            "floor_wall", mast_m=[-1, 0, 2], area_m=[-4, -2, 0, 1], step_m=1, out=f"{out}/site.npz"
        )

    assert calls_saved(trace, tracing.Tracer, "paths", 3) == 2
    np.testing.assert_equal(*(dict(np.load(f"{out}/site.npz")) for out in ("whole", "resumed")))


def test_a_step_is_made_again_if_it_is_damaged_or_its_input_has_changed():
    made = []

    def step():
        scenario = beamlink.load_scenario({"beams.file": "beams.csv"})
        with pytest.raises(KeyboardInterrupt), keeping_work(Path("kept")):
            kept_work(scenario).load_or_make(lambda: made.append(1) or np.full(999, 500.0))
            raise KeyboardInterrupt
        return len(made)

    Path("beams.csv").write_text("1,2")
    assert (step(), step()) == (1, 1)
    (file,) = Path("kept").iterdir()
    file.write_bytes(file.read_bytes().replace(np.float64(500).tobytes(), bytes(8), 1))
    assert (step(), step()) == (2, 2)
    Path("beams.csv").write_text("1,3")
    assert step() == 3


def test_a_kept_step_warns_again():
    with keeping_work(Path("kept")), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for make in (lambda: warn("Take care."), pytest.fail):
            kept_work("step").load_or_make(make)
    assert [str(each.message) for each in caught] == ["Take care."] * 2


def test_steps_within_a_finished_step_do_not_stay_behind():
    def outer():
        return kept_work("outer").load_or_make(lambda: kept_work("inner").load_or_make(lambda: 7))

    with pytest.raises(KeyboardInterrupt), keeping_work(Path("kept")):
        outer()
        raise KeyboardInterrupt
    with keeping_work(Path("kept")):
        assert outer() == 7
    assert not Path("kept").exists()
