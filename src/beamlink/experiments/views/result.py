"""A run's record, with the ways to export it."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from beamlink._errors import InputError
from beamlink._files import PathLike
from beamlink.experiments.records.results import Run, read_run
from beamlink.experiments.views import exports, tables
from beamlink.experiments.views.markup import notebook_html
from beamlink.experiments.views.terminal import as_text, cut

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Run):
    """A run's points, in the order of its sweep, with the record of what made them."""

    def __repr__(self) -> str:
        if not self.points:
            return "No points."
        shown = tables.result_tables(self)
        notes = [textwrap.fill(note, 80) for note in tables.sidelobe_notes(shown)]
        return "\n".join([as_text(shown, 80, 16 if self.scenario["sweep"] else None), *notes])

    def _repr_html_(self) -> str:
        shown = tables.budget_tables(self) + tables.result_tables(self) if self.points else []
        return notebook_html([cut(each, 200) for each in shown], tables.result_notes(self))

    def plot(
        self,
        metric: str | None = None,
        x: str | None = None,
        by: str | Sequence[str] | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a metric against the swept key `x`, with a line for each setting of the others.

        `by` names the keys of the lines, which leaves the axis to another. It returns the axes.
        """
        from beamlink.experiments.views.figures.curves import on_axes, plot

        return on_axes(ax, lambda axes: plot(self, metric, x, by, axes))

    def plot_cdf(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the distribution of the data SNR in dB, and return the axes.

        Each point of a sweep gets a curve, in a band of its 95% intervals. Pass `ax` to draw on
        your own axes, or to set several runs side by side.
        """
        from beamlink.experiments.views.figures.curves import on_axes
        from beamlink.experiments.views.figures.distribution import draw_cdf

        return on_axes(ax, lambda axes: draw_cdf(self, axes))

    def site_figure(self, point: int = 0) -> "Figure":
        """A point's required SNR and loss on a map of its site. The rays need positions."""
        from beamlink.experiments.views.figures.maps import site_figure

        if not (site := self.points[point].site):
            raise InputError('A map needs channel.model = "rays", and a file with positions.')
        return site_figure(site)

    def to_pandas(self) -> "pandas.DataFrame":
        """One row for each point and metric, and a column for each swept key, as in results.csv."""
        import pandas

        header, *rows = exports.tidy_rows(self)
        return pandas.DataFrame(rows, columns=header).astype({"errors": "Int64", "trials": "Int64"})

    def to_xarray(self) -> "xarray.Dataset":
        """One variable a metric, over the swept keys and `estimate` = value, low, high."""
        return exports.dataset(self)

    def save(self, folder: PathLike) -> None:
        """Write results.json, results.csv, results.mat, results.png and results.pdf."""
        exports.save_result(self, Path(folder), exports.draw_figures(self))


def load_result(path: PathLike) -> Result:
    """Read a results.json, or the one in a folder."""
    return Result(**vars(read_run(path)))
