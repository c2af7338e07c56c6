"""Draw a run's figures in a process that loads Matplotlib while this one loads all else."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import warnings
from typing import Any

from beamlink._errors import BeamlinkWarning, warn


class Artist:
    """A second process that draws a run's figures, if one can be started.

    Forking is safe only on Linux, and before any thread or library has started. Otherwise `draw`
    does the work in this process.
    """

    def __init__(self) -> None:
        self._pipes: tuple[int, int] | None = None
        fresh = "numpy" not in sys.modules and threading.active_count() == 1
        if sys.platform == "linux" and fresh and len(os.sched_getaffinity(0)) > 1:
            with contextlib.suppress(OSError):
                self._pipes = _start()

    def draw(self, result: Any) -> dict[str, bytes]:
        """Return the content of the figure files, by name.

        If the other process fails in any way, this one draws them.
        """
        from beamlink.experiments.views.exports import draw_figures

        if self._pipes and not result.points[0].site:
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                with open(self._pipes[0], "wb") as orders:
                    pickle.dump(_needed_for_drawing(result), orders)
                with open(self._pipes[1], "rb") as answers:  # From this process's own children.
                    (pdf, _), (png, messages) = pickle.load(answers), pickle.load(answers)
                for message in messages:
                    warn(message)
                return png | pdf
        return draw_figures(result)


def _needed_for_drawing(result: Any) -> Any:
    """Return what the drawing process needs of a result.

    For a single point, that is its patterns and its sectored model. These are plain values, so
    unpickling them imports nothing more.
    """
    if result.scenario["sweep"] or not result.patterns:
        return result
    return result.patterns[0], result.points[0].sectored_model


def _start() -> tuple[int, int]:
    """Fork the drawing process, and return the pipes that send to it and read from it."""
    (orders, ordering), (answers, answering) = os.pipe(), os.pipe()
    if os.fork():
        os.close(orders)
        os.close(answering)
        return ordering, answers
    try:
        os.close(ordering)
        for number in range(3):  # Whoever reads the command's output must not wait for this.
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _serve(orders, answering)
    finally:
        os._exit(0)


def _serve(orders: int, answering: int) -> None:
    """Load Matplotlib, wait for one result, and send back its PDF and then its PNG."""
    from beamlink.experiments.views.figures import style
    from beamlink.experiments.views.figures.run import beams_figure, main_figure

    warm_up, (axes,) = style.panels(1, 1, 0.5)  # It loads the fonts and both back ends.
    axes.set(xticks=[], yticks=[], title="−0")
    for kind in ("png", "pdf"):
        style.render(warm_up, kind)
    with open(orders, "rb") as pipe:
        result = pickle.load(pipe)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BeamlinkWarning)
        figure = beams_figure(*result) if isinstance(result, tuple) else main_figure(result)
        pdf_process = os.fork()  # One core for each format. It is 0 in the PDF's own process.
        files = style.figure_files(figure, "results", ["png" if pdf_process else "pdf"])
    if pdf_process:  # They share one pipe, so the PNG is sent only after the PDF.
        os.waitpid(pdf_process, 0)
    messages = [str(each.message) for each in caught if each.category is BeamlinkWarning]
    with open(answering, "wb") as answers:
        pickle.dump((files, messages), answers)
