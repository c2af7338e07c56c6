"""A run's record, with the ways to export it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from beamlink._files import PathLike
from beamlink.experiments.records.results import Run, read_run
from beamlink.experiments.views import exports

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, kw_only=True)
class Result(Run):
    """A run's points, in the order of its sweep, with the record of what made them."""

    def to_xarray(self) -> "xarray.Dataset":
        """One variable a metric, over the swept keys and `estimate` = value, low, high."""
        return exports.dataset(self)

    def save(self, folder: PathLike) -> None:
        """Write results.json, results.csv, results.mat and results.png."""
        exports.save(self, Path(folder))


def load_result(path: PathLike) -> Result:
    """Read a results.json, or the one in a folder."""
    return Result(**vars(read_run(path)))
