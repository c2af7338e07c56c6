"""Stored counts are continued only by code that reproduces them."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

import beamlink
from beamlink import BeamlinkWarning
from beamlink.experiments.running import points, resuming
from beamlink.phy import sounding

pytestmark = pytest.mark.filterwarnings("error:Some counts")

KEYS = {"run.engine": "statistic", "array.elements": 16, "run.frames": 3 * 8192}
LONGER = KEYS | {"run.frames": 4 * 8192}


@pytest.fixture
def blocks(monkeypatch):
    """The blocks that were simulated, after a first run has been stored by other code."""
    beamlink.run(KEYS, out="out")
    monkeypatch.setattr(resuming, "code_digest", lambda: "another release")
    done, count = [], points.count_block
    for module in (points, resuming):
        monkeypatch.setattr(
            module, "count_block", lambda *task: done.append(task[1]) or count(*task)
        )
    return done


def edit_store(statement):
    with closing(sqlite3.connect("out/counts.sqlite")) as store, store:
        store.execute("DELETE FROM checksums")
        return store.execute(statement).fetchall()


def test_other_code_with_the_same_counts_repeats_one_block_and_goes_on(blocks):
    found = beamlink.run(LONGER, out="out")
    assert sorted(blocks) == [0, 3]
    assert found.points == beamlink.run(LONGER).points


def test_a_slip_of_a_tenth_of_a_db_is_noticed_and_never_mixed_in(blocks, monkeypatch):
    before, noise = edit_store("SELECT point, frames FROM counts"), sounding.complex_normal
    monkeypatch.setattr(sounding, "complex_normal", lambda *given: 1.012 * noise(*given))
    with pytest.warns(BeamlinkWarning, match="counted again"):
        found = beamlink.run(LONGER, out="out")
    assert found.points == beamlink.run(LONGER).points
    assert set(before) < set(edit_store("SELECT point, frames FROM counts"))
    blocks.clear()
    beamlink.run(LONGER, out="out")  # It finds its own counts now, and says nothing.
    assert blocks == []


def test_another_size_of_block_is_noticed(blocks, monkeypatch):
    from beamlink.experiments.running import runner

    prepare = runner.prepare
    monkeypatch.setattr(
        runner, "prepare", lambda *given: replace(prepare(*given), frames_per_block=4096)
    )
    with pytest.warns(BeamlinkWarning, match="counted again"):
        beamlink.run(LONGER, out="out")


def test_a_long_run_without_an_early_checkpoint_is_redone_unchecked(blocks):
    edit_store("DELETE FROM counts WHERE frames = 8192")
    edit_store("UPDATE counts SET seconds = 3600.0")
    with pytest.warns(BeamlinkWarning, match="too long to check"):
        beamlink.run(KEYS, out="out")
    assert sorted(blocks) == [0, 1, 2]


def test_counts_under_a_hash_that_is_no_longer_made_are_reported_for_their_own_point(blocks):
    edit_store("UPDATE counts SET point = 'abc'")
    with pytest.warns(BeamlinkWarning, match="counted again"):
        beamlink.run(KEYS, out="out")
    beamlink.run(KEYS, {"run.seed": 1}, out="out")
