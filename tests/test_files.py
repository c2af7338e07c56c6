"""A set of files is replaced all together or not at all, wherever the writing stops."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from beamlink import InputError
from beamlink._files import require_writable, together, write_files, write_text

OLD = {"a.json": b"old", "b.csv": b"old", "stale.png": b"old"}
NEW = {"a.json": b"new", "b.csv": b"new", "inputs/c.csv": b"new"}
OUT = Path("out")


def contents():
    return {str(p.relative_to(OUT)): p.read_bytes() for p in OUT.rglob("*") if p.is_file()}


def replace_the_set():
    with together(OUT) as files:
        files.remove(OUT / "stale.png")
        write_files(OUT, NEW)


def stop_at_move(number, stop, patch=setattr):
    """Call `stop` in place of that rename, counted from 0."""
    moves = []

    def counted(move):
        def call(source, target):
            moves.append(source)
            return stop() if len(moves) == number + 1 else move(source, target)

        return call

    patch(os, "rename", counted(os.rename))
    patch(os, "replace", counted(os.replace))


MOVES = 8  # Four old names go out, the staging folder is marked, and three new files come in.


@pytest.mark.parametrize("number", range(MOVES))
def test_a_failed_move_brings_the_old_set_back(number, monkeypatch):
    def fail():
        raise OSError(errno.EIO, "Input/output error")

    write_files(OUT, OLD)
    stop_at_move(number, fail, monkeypatch.setattr)
    with pytest.raises(InputError, match="Cannot write"):
        replace_the_set()
    assert contents() == OLD


@pytest.mark.parametrize("number", range(MOVES))
def test_ctrl_c_leaves_one_whole_set(number, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    write_files(OUT, OLD)
    stop_at_move(number, interrupt, monkeypatch.setattr)
    with pytest.raises(KeyboardInterrupt):
        replace_the_set()
    assert contents() in (OLD, NEW)


@pytest.mark.parametrize("number", range(MOVES))
def test_a_kill_never_mixes_two_sets_and_the_next_command_settles_it(number):
    write_files(OUT, OLD)
    script = f"""import os, test_files
test_files.stop_at_move({number}, lambda: os._exit(9))
test_files.replace_the_set()"""
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    assert subprocess.run([sys.executable, "-c", script], env=env).returncode == 9
    assert len({text for name, text in contents().items() if not name.startswith(".")}) <= 1
    require_writable(OUT)
    assert contents() in (OLD, NEW)
    assert not list(OUT.glob(".*"))


def test_files_that_another_command_is_writing_are_left_alone():
    script = "import pathlib, beamlink._files as f; f.require_writable(pathlib.Path('out'))"
    with together(OUT):
        write_files(OUT, NEW)
        subprocess.run([sys.executable, "-c", script], check=True)
    assert contents() == NEW


def test_a_file_that_a_spreadsheet_holds_open_is_named_and_nothing_changes(monkeypatch):
    """Windows refuses to move or replace such a file."""

    def refusing(move):
        def call(source, target):
            if OUT / "b.csv" in (Path(source), Path(target)):
                raise PermissionError(errno.EACCES, "It is being used by another process")
            return move(source, target)

        return call

    write_files(OUT, OLD)
    monkeypatch.setattr(os, "rename", refusing(os.rename))
    monkeypatch.setattr(os, "replace", refusing(os.replace))
    for attempt in (replace_the_set, lambda: require_writable(OUT, OLD)):
        with pytest.raises(InputError, match=r"out/b.csv: .* Close any program") as caught:
            attempt()
        assert "space" not in str(caught.value)
        assert contents() == OLD


def test_an_error_of_the_caller_is_not_blamed_on_the_disk():
    with pytest.raises(FileNotFoundError), together(OUT):
        write_text(OUT / "a.json", "new")
        Path("the user's own file").read_text()
    assert contents() == {}


def test_checking_a_folder_creates_nothing():
    require_writable(OUT / "deep" / "er", ["a.json"])
    assert not list(Path().iterdir())
