"""Progress on standard error: a live table on a terminal, and plain lines in a log."""

import contextlib
import sys
import time
from collections import deque
from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Protocol

from beamlink.experiments.running.points import PointRun
from beamlink.experiments.views.tables import STOPS, describe, with_interval

if TYPE_CHECKING:
    from rich.live import Live

_ROWS = 10
_LOG_PERIOD_S = 5.0


class Display:
    """The progress display of a run. This base class shows nothing."""

    def update(self, point: PointRun) -> None:
        """Show the progress of a point. The run calls this after each of its blocks."""


class _LogLines(Display):
    """A display that prints a line when a point stops, and otherwise once in each period."""

    def __init__(self, points: int, metric: str, period_s: float) -> None:
        self._points, self._metric, self._period_s = points, metric, period_s
        self._shown = time.monotonic()
        self._start: tuple[float, float] | None = None

    def update(self, point: PointRun) -> None:
        now, done = time.monotonic(), (point.index + point.fraction_done) / self._points
        if self._start is None or point.tally.frames == point.resumed_frames > 0:
            self._start = now, done  # Resumed work and start-up say nothing of the pace.
        if point.stop or now - self._shown >= self._period_s:
            self._shown = now
            pace = (done - self._start[1]) / max(now - self._start[0], 1e-9)
            eta = _duration_text((1 - done) / pace) if pace > 0 else "unknown"
            state = STOPS[point.stop] if point.stop else f"{point.fraction_done:.0%}"
            name = f"{point.index + 1}/{self._points} {describe(point.parameters)}".strip()
            self._show(
                point,
                [name, f"{point.tally.frames:,}", with_interval(point.watched), state],
                done,
                eta,
            )

    def _show(self, point: PointRun, row: list[str], done: float, eta: str) -> None:
        name, frames, value, state = row
        resumed = f" ({point.resumed_frames:,} resumed)" if point.resumed_frames else ""
        ending = f"stopped: {state}" if point.stop else state
        ending += f", ETA {eta}" if done < 1 else ""
        counted = f"{frames} frames{resumed}, " if point.tally.frames else ""
        line = f"point {name}: {counted}{self._metric} {value}, {ending}"
        print(line, file=sys.stderr, flush=True)


class _LiveTable(_LogLines):
    """A display that redraws a table of the latest points, above a progress bar."""

    def __init__(self, points: int, metric: str, live: "Live") -> None:
        super().__init__(points, metric, period_s=0.15)
        self._live = live
        self._finished: deque[list[str]] = deque(maxlen=_ROWS)

    def _show(self, point: PointRun, row: list[str], done: float, eta: str) -> None:
        from rich import box
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        table = Table("point", "frames", self._metric, "state", box=box.SIMPLE_HEAD)
        for each in (*self._finished, row):
            table.add_row(*each)
        if point.stop:
            self._finished.append(row)
        bar = Table.grid(padding=1)
        bar.add_row(ProgressBar(total=1, completed=done, width=40), f"{done:.0%}  ETA {eta}")
        self._live.update(Group(table, bar))


@contextlib.contextmanager
def display(points: int, metric: str, *, shown: bool) -> Iterator[Display]:
    """Yield the display for a run of so many `points`, which reports this `metric`.

    It is a live table on a terminal, and plain lines elsewhere. Unless `shown`, it is silent.
    """
    if not shown:
        yield Display()
    elif not sys.stderr.isatty():
        yield _LogLines(points, metric, period_s=_LOG_PERIOD_S)
    else:
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True, markup=False, highlight=False)
        with Live(
            "Designing beams...", console=console, transient=True, redirect_stdout=False
        ) as live:
            yield _LiveTable(points, metric, live)


class Advance(Protocol):
    """The function through which work reports its progress to `steps`."""

    def __call__(self, done: int, note: str = "") -> None:
        """Report that so many steps are `done` in all, with a `note` to show beside them."""


@contextlib.contextmanager
def steps(name: str, total: int, *, shown: bool) -> Iterator[Advance]:
    """Yield a function to call with the number of steps done, for work that is not a sweep.

    If `shown`, the progress of `name` towards `total` is a bar on a terminal, or else plain lines.
    """
    if shown and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(name, total=total)
            yield lambda done, note="": bar.update(
                task, completed=done, description=_with_note(name, note)
            )
        return
    latest = time.monotonic()
    # The time and number of the first step. The work before it says nothing of the pace.
    first: tuple[float, int] | None = None

    def log(done: int, note: str = "") -> None:
        nonlocal latest, first
        now = time.monotonic()
        first = first or (now, done)
        if shown and ((now - latest >= _LOG_PERIOD_S and done > first[1]) or done == total):
            latest, left = now, (now - first[0]) * (total - done) / max(done - first[1], 1)
            line = _with_note(f"{name}: {done / total:.0%}, ETA {_duration_text(left)}", note)
            print(line, file=sys.stderr, flush=True)

    yield log


def _with_note(text: str, note: str) -> str:
    return f"{text} ({note})" if note else text


def _duration_text(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e9))))
