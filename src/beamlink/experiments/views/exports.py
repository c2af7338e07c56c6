"""A result in other programs' formats."""

import csv
import io
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beamlink._files import replacing, together, write_files, write_text
from beamlink.experiments.records.files import write_record
from beamlink.experiments.records.results import RESULTS_FORMAT, RESULTS_NAME, Run

if TYPE_CHECKING:
    import xarray

DATA_FILES = (RESULTS_NAME, "results.csv", "results.mat")
FIGURE_FILES = ("results.png", "results.pdf", "site.png", "site.pdf")
_ENDS = ("value", "low", "high")


def save_result(result: Run, folder: Path, figures: dict[str, bytes]) -> None:
    """Write a run's files as one set, and remove any figure of an earlier run there."""
    with together(folder) as files:
        for name in FIGURE_FILES:
            files.remove(folder / name)
        write_record(folder / RESULTS_NAME, result.to_dict() | {"patterns": result.patterns})
        write_text(folder / "results.csv", tidy_csv(result))
        _save_mat(result, folder / "results.mat")
        write_files(folder, figures)


def draw_figures(result: Run) -> dict[str, bytes]:
    """Return the content of a run's figure files, by name."""
    from beamlink.experiments.views.figures.run import main_figure
    from beamlink.experiments.views.figures.style import figure_files

    figures = figure_files(main_figure(result), "results")
    if len(result.points) == 1 and result.points[0].site:
        from beamlink.experiments.views.figures.maps import site_figure

        figures |= figure_files(site_figure(result.points[0].site), "site")
    return figures


def label(value: Any) -> Any:
    """Return a swept value as one cell: numbers and text as they are, anything else as JSON."""
    return value if isinstance(value, str) or type(value) in (int, float) else json.dumps(value)


def csv_text(rows: list[list[Any]]) -> str:
    """Return the rows as CSV, with an empty cell for NaN.

    Text that a spreadsheet would run as a formula, such as a file's name, gets a leading quote.
    """

    def cell(value: Any) -> Any:
        if isinstance(value, str) and value.lstrip(" ").startswith(
            ("=", "+", "-", "@", "\t", "\r")
        ):
            return f"'{value}"
        return "" if isinstance(value, float) and math.isnan(value) else value

    text = io.StringIO()
    csv.writer(text).writerows([cell(value) for value in row] for row in rows)
    return text.getvalue()


def tidy_csv(result: Run) -> str:
    """Return the text of results.csv, which has one row for each point and metric."""
    return csv_text(tidy_rows(result))


def tidy_rows(result: Run) -> list[list[Any]]:
    """Return a header, and one row for each point and metric.

    A run with the user's own scheme or parts has one more column, with the scheme's name.
    """
    swept = list(result.scenario["sweep"])
    rows: list[list[Any]] = [
        ["point", *swept, "metric", *_ENDS, "sectored_model", "errors", "trials", "frames", "stop"]
    ]
    has_own_parts = bool(result.record.get("parts"))
    if has_own_parts:
        rows[0].append("scheme")
    for index, point in enumerate(result.points):
        for name, metric in point.metrics.items():
            counts = point.counts.get(name, {})
            rows.append(
                [
                    index,
                    *(label(point.parameters[key]) for key in swept),
                    name,
                    metric.value,
                    metric.low,
                    metric.high,
                    point.sectored_model.get(name, math.nan),
                    counts.get("errors"),
                    counts.get("trials"),
                    point.frames,
                    point.stop,
                ]
            )
            if has_own_parts:
                rows[-1].append((point.scheme or {}).get("name"))
    return rows


def metric_columns(result: Run) -> dict[str, np.ndarray]:
    """Return each metric's value, low and high, (points, 3), with NaN where a point lacks it."""
    names = dict.fromkeys(name for point in result.points for name in point.metrics)
    return {
        name: np.array(
            [[getattr(p.metrics.get(name), end, math.nan) for end in _ENDS] for p in result.points]
        )
        for name in names
    }


def _save_mat(result: Run, path: Path) -> None:
    from scipy.io import savemat

    def column(values: list[Any]) -> np.ndarray:
        numeric = all(type(value) in (int, float) for value in values)
        return np.array(values, dtype=float if numeric else object)

    points = result.points
    content = {
        "format": RESULTS_FORMAT,
        "parameters": {
            key.replace(".", "_"): column([label(point.parameters[key]) for point in points])
            for key in result.scenario["sweep"]
        },
        "frames": column([point.frames for point in points]),
        "stop": column([point.stop for point in points]),
        "metrics": {
            name: dict(zip(_ENDS, ends.T, strict=True))
            for name, ends in metric_columns(result).items()
        },
        "sectored_model": {
            name: column([point.sectored_model.get(name, math.nan) for point in points])
            for name in dict.fromkeys(name for point in points for name in point.sectored_model)
        },
        "record_json": json.dumps(result.record),
    }
    with replacing(path) as temporary:
        savemat(temporary, content, long_field_names=True, oned_as="column")


def dataset(result: Run) -> "xarray.Dataset":
    """Return a run as an xarray dataset, with one dimension for each swept key."""
    import xarray

    sweep = result.scenario["sweep"]
    shape = tuple(len(values) for values in sweep.values())

    def on_grid(rows: np.ndarray, missing: Any) -> np.ndarray:
        """Return the rows in the sweep's shape, with `missing` for points that did not run."""
        padding = np.full((math.prod(shape) - len(rows), *rows.shape[1:]), missing)
        return np.concatenate([rows, padding]).reshape((*shape, *rows.shape[1:]))

    variables: dict[str, Any] = {
        name: ((*sweep, "estimate"), on_grid(ends, math.nan))
        for name, ends in metric_columns(result).items()
    }
    variables["frames"] = (tuple(sweep), on_grid(np.array([p.frames for p in result.points]), 0))
    variables["stop"] = (
        tuple(sweep),
        on_grid(np.array([p.stop for p in result.points], str), "not run"),
    )
    coordinates = {key: [label(value) for value in values] for key, values in sweep.items()}
    return xarray.Dataset(
        variables,
        coords={**coordinates, "estimate": list(_ENDS)},
        attrs={"format": RESULTS_FORMAT, "record_json": json.dumps(result.record)},
    )
