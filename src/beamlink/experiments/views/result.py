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
    """The results of a run, as `run` and `load_result` return them.

    A result prints as a table, in a terminal and in a notebook.

    Attributes:
        points: Each `Point`, in the order of the sweep. A run that sweeps nothing has one.
        record: What made the results, such as the "scenario", its "inputs" and the libraries'
            "versions".
        patterns: The beams and the error rates by angle at some of the points, for figures.

    Example:
        >>> import beamlink
        >>> keys = {"run.engine": "statistic", "run.frames": 200}
        >>> result = beamlink.run(keys, {"sweep.alignment.snr_db": [0, 20]})
        >>> weak, strong = (point.metrics["misalignment"] for point in result.points)
        >>> strong.high < weak.low
        True
        >>> result.to_xarray()["misalignment"].dims
        ('alignment.snr_db', 'estimate')
    """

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
        """Draw a metric against a swept key, with a line for each setting of the other keys.

        Args:
            metric: The metric's name. By default it is the first of the headline metrics.
            x: The swept key along the x axis. By default it is an SNR or a power, or else the key
                with the most numbers.
            by: One or more swept keys that tell the lines apart, and so stay off the x axis.
            ax: Matplotlib axes to draw on. By default, a new pyplot figure is made.

        Returns:
            The axes that were drawn on.

        Raises:
            InputError: If the metric was not measured, or a key was not swept.
        """
        from beamlink.experiments.views.figures.curves import on_axes, plot

        return on_axes(ax, lambda axes: plot(self, metric, x, by, axes))

    def plot_cdf(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the cumulative distribution of the data SNR in dB.

        Each point of a sweep gets a curve, in a band of its 95% intervals.

        Args:
            ax: Matplotlib axes to draw on. Pass the same ones to set several runs side by side. By
                default, a new pyplot figure is made.

        Returns:
            The axes that were drawn on.

        Raises:
            InputError: If the results were stored without this distribution.
        """
        from beamlink.experiments.views.figures.curves import on_axes
        from beamlink.experiments.views.figures.distribution import draw_cdf

        return on_axes(ax, lambda axes: draw_cdf(self, axes))

    def site_figure(self, point: int = 0) -> "Figure":
        """Return a figure that maps the required SNR and the losses, in dB, over the site.

        Args:
            point: The index of the point in `points`, from 0.

        Raises:
            InputError: Unless the channel is a file of rays that has the users' positions.
        """
        from beamlink.experiments.views.figures.maps import site_figure

        if not (site := self.points[point].site):
            raise InputError('A map needs channel.model = "rays", and a file with positions.')
        return site_figure(site)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a data frame with one row for each point and metric, as in results.csv.

        The columns are "point", each swept key, "metric", "value", "low", "high", "sectored_model",
        "errors", "trials", "frames" and "stop". A run with your own scheme or parts also has
        "scheme".
        """
        import pandas

        header, *rows = exports.tidy_rows(self)
        return pandas.DataFrame(rows, columns=header).astype({"errors": "Int64", "trials": "Int64"})

    def to_xarray(self) -> "xarray.Dataset":
        """Return a dataset with one variable for each metric, and for "frames" and "stop".

        Each swept key is a dimension. A metric has one more, "estimate", with the coordinates
        "value", "low" and "high". It is NaN at any point that did not run.
        """
        return exports.dataset(self)

    def save(self, folder: PathLike) -> None:
        """Write results.json, results.csv, results.mat, results.png and results.pdf.

        A single point on a site also gets its maps, site.png and site.pdf. Another run's
        results.json is first copied to the subfolder earlier/.

        Args:
            folder: The folder to write to. It is created if it does not exist.

        Raises:
            InputError: If the files cannot be written. The old ones then stay as they were.
        """
        exports.save_result(self, Path(folder), exports.draw_figures(self))


def load_result(path: PathLike) -> Result:
    """Return the `Result` that a run stored.

    Args:
        path: A results.json, or the folder that holds one.

    Raises:
        InputError: If the file is missing, is not a results file, or comes from a newer beamlink.

    Example:
        >>> import tempfile, beamlink
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result = beamlink.run({"run.engine": "statistic", "run.frames": 200}, out=folder)
        ...     stored = beamlink.load_result(folder)
        >>> stored.metrics["outage"] == result.metrics["outage"]
        True
    """
    return Result(**vars(read_run(path)))
