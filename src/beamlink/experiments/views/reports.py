"""Redraw stored results as a page, for one output folder or to compare several."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from beamlink._errors import InputError
from beamlink._files import PathLike
from beamlink.experiments.records.metrics import LABELS
from beamlink.experiments.records.results import RESULTS_NAME, Run, read_run
from beamlink.experiments.scenario.searches import REPLACED_BY
from beamlink.experiments.views import tables
from beamlink.experiments.views.conclusions import conclusions, turns
from beamlink.experiments.views.curves import curves_of
from beamlink.experiments.views.fairness import warn_of_unequal_energy
from beamlink.experiments.views.figures.curves import By, chosen_metrics, curves_figure
from beamlink.experiments.views.figures.maps import site_figure
from beamlink.experiments.views.figures.run import beams_figure, loss_figure
from beamlink.experiments.views.findings import KINDS, findings_tables, load_findings
from beamlink.experiments.views.labels import settings
from beamlink.experiments.views.page import Page
from beamlink.experiments.views.tables import Table, describe, metric_cell, number


def report(
    folder: PathLike, *, metrics: Sequence[str] | None = None, x: str | None = None, by: By = None
) -> Path:
    """Write report.html from the results and findings that are stored in a folder.

    Nothing is simulated. The page needs no other file, but its figures are also written to the
    subfolder figures/, as PNG and PDF.

    Args:
        folder: The output folder of a run, an analysis or a study.
        metrics: The metrics to draw for a run, one in each panel. By default, up to four headline
            metrics are drawn.
        x: The swept key along the x axis. By default it is an SNR or a power, or else the key with
            the most numbers.
        by: One or more swept keys that tell the lines apart, and so stay off the x axis.

    Returns:
        The path of the page.

    Raises:
        InputError: If the folder holds no results, or they lack a metric or a key that is named.

    Example:
        >>> import tempfile, beamlink
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result = beamlink.run({"run.engine": "statistic", "run.frames": 200}, out=folder)
        ...     beamlink.report(folder).name
        'report.html'
    """
    folder = Path(folder)
    result = read_run(folder) if (folder / RESULTS_NAME).is_file() else None
    stored = [load_findings(path) for kind in KINDS if (path := folder / f"{kind}.json").is_file()]
    if result is None and not stored:
        raise InputError(
            f"{folder} holds no results. Give the --out of a run, an audit or a study."
        )
    page = Page(f"beamlink report: {folder.resolve().name}", folder / "report.html")
    if result:
        _add_run(page, result, metrics, x, by)
    elif metrics or x or by:
        raise InputError(f"--metric, --x and --by are for a run's curves, and {folder} has no run.")
    for findings in stored:
        title = KINDS[findings["kind"]][0]
        page.heading(title)
        differences = _differences([result.scenario, findings["scenario"]]) if result else {}
        other = [name for name in differences if not name.startswith("run.")]
        caution = [
            f"This is of another scenario than the run above: it differs in {', '.join(other)}."
        ]
        page.figure(findings["kind"], findings.figure(), title)
        page.sentences(findings.sentences + (caution if other else []))
        page.tables(findings_tables(findings.to_dict()))
    if result:
        versions = ", ".join(
            f"{name} {version}" for name, version in result.record["versions"].items()
        )
        page.heading("Record")
        page.details(f"The whole scenario. Made with {versions}.", tomli_w.dumps(result.scenario))
    return page.write()


def _add_run(page: Page, result: Run, metrics: Sequence[str] | None, x: str | None, by: By) -> None:
    """Add all the sections of a run: its curves, findings, beams, site and tables."""
    results, swept = {"": result}, len(result.points) > 1
    names, curves = chosen_metrics(results, metrics), curves_of(results, x, by)
    if swept or metrics:
        _add_curves(page, "curves", results, metrics, x, by)
    page.heading("Findings")
    notes = warn_of_unequal_energy([result]) + tables.result_notes(result, names if metrics else ())
    page.sentences(turns(curves, names) + conclusions(result, names) + notes)
    if not swept:
        _add_beams(page, result)
    _add_sites(page, result)
    page.heading("Tables")
    page.tables(tables.result_tables(result, names if metrics else ()))
    page.tables(tables.budget_tables(result, always=True))
    if swept:
        _add_beams(page, result)


def _add_curves(
    page: Page,
    name: str,
    results: dict[str, Run],
    metrics: Sequence[str] | None,
    x: str | None,
    by: By,
) -> None:
    """Add a section with the runs' curves, in a figure whose files have this `name`."""
    caption = "The values are exact."
    if tables.is_sampled(results.values()):
        caption = (
            "Bars are 95% intervals. A hollow triangle is the upper bound of a point with no "
            "errors."
        )
    wide, narrow = (curves_figure(results, metrics, x, by, narrow=each) for each in (False, True))
    page.heading("Curves")
    page.figure(name, wide, caption, narrow)


def _add_beams(page: Page, result: Run) -> None:
    """Add a section with figures of the beams. Points with the same beams share one figure."""
    distinct: dict[str, dict[str, Any]] = {}
    for record in result.patterns:
        distinct.setdefault(repr([record["slot_gain_db"], record["data_gain_db"]]), record)
    if distinct:
        page.heading("Beams")
    for record in distinct.values():
        point = result.points[record["point"]]
        caption = "Real beams over their ideal sectors, and error rates by angle"
        caption += f", at {settings(point.parameters)}." if point.parameters else "."
        page.figure(f"beams-{record['point']}", beams_figure(record, point.sectored_model), caption)
    if len(result.points) == 1 and result.points[0].beamforming_loss_db:
        caption = "The chosen data beam's loss against better choices."
        page.figure("loss", loss_figure(result.points[0]), caption)


def _add_sites(page: Page, result: Run) -> None:
    """Add a section with the site's maps, at the first and the last point that have any."""
    mapped = [index for index, point in enumerate(result.points) if point.site]
    if mapped:
        page.heading("Site")
    for index in dict.fromkeys(mapped[:1] + mapped[-1:]):
        point = result.points[index]
        caption = "Where users stand"
        if point.parameters:
            caption += f", at {settings(point.parameters)}"
        page.figure(f"site-{index}", site_figure(point.site or {}), f"{caption}.")


def compare(
    folders: Sequence[PathLike],
    *,
    out: PathLike,
    metrics: Sequence[str] | None = None,
    x: str | None = None,
    by: By = None,
) -> Path:
    """Write compare.html, which overlays several stored runs and lists how they differ.

    Nothing is simulated. The figure is also written to the subfolder figures/, as PNG and PDF. A
    `BeamlinkWarning` is issued if the runs' schemes had unequal alignment energy.

    Args:
        folders: The output folders of two or more runs. Each run is labelled by its folder's name.
        out: The folder to write to.
        metrics: The metrics to draw, one in each panel. By default, up to four headline metrics are
            drawn.
        x: The key along the x axis. It must be swept, or differ between the runs.
        by: One or more such keys that tell the lines apart, and so stay off the x axis.

    Returns:
        The path of the page.

    Raises:
        InputError: If there are fewer than two runs, or they lack a metric or a key that is named.

    Example:
        >>> import tempfile, beamlink
        >>> keys = {"run.engine": "statistic", "run.frames": 200}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     runs = {f"{folder}/small": 32, f"{folder}/large": 64}
        ...     for out, elements in runs.items():
        ...         result = beamlink.run(keys, {"array.elements": elements}, out=out)
        ...     beamlink.compare(list(runs), out=folder, metrics=["outage"]).name
        'compare.html'
    """
    results = named_results(folders)
    page, names = (
        Page("beamlink comparison", Path(out) / "compare.html"),
        chosen_metrics(results, metrics),
    )
    _add_curves(page, "compare", results, metrics, x, by)
    if lines := warn_of_unequal_energy(results.values()) + turns(curves_of(results, x, by), names):
        page.heading("Findings")
        page.sentences(lines)
    page.heading("Tables")
    page.tables(shown := comparison_tables(results, names))
    if notes := tables.sidelobe_notes(shown):
        page.sentences(notes)
    return page.write()


def named_results(folders: Sequence[PathLike]) -> dict[str, Run]:
    """Read the runs, and return each by its folder's name, or by its path if names repeat."""
    paths = list(dict.fromkeys(map(Path, folders)))
    if len(paths) < 2:
        raise InputError("compare needs at least two runs. Give their --out folders.")
    distinct = len({path.resolve().name for path in paths}) == len(paths)
    return {path.resolve().name if distinct else str(path): read_run(path) for path in paths}


def comparison_tables(results: dict[str, Run], metrics: Sequence[str] | None = None) -> list[Table]:
    """Return a table of the keys in which the runs differ, and one of their metrics."""
    differences = _differences([_scenario_in_effect(result) for result in results.values()])
    names = metrics or tables.headline_metrics(results.values())
    keys = [
        [name, *("" if value is None else str(value) for value in values)]
        for name, values in differences.items()
    ]
    rows = [
        [
            name,
            *(tables.scheme_names([point]) or [""]),
            describe(point.parameters),
            number((point.scheme or {}).get("total_snr_db"), 3),
            *(
                metric_cell(point.metrics, metric) if metric in point.metrics else ""
                for metric in names
            ),
        ]
        for name, result in results.items()
        for point in result.points
    ]
    return [
        Table("Where the scenarios differ", ["key", *results], keys),
        Table(
            "Results, with 95% intervals"
            if tables.is_sampled(results.values())
            else "Exact results",
            ["run", "scheme", "point", "total SNR (dB)", *(LABELS[name] for name in names)],
            rows,
            3,
        ),
    ]


def _scenario_in_effect(result: Run) -> dict[str, Any]:
    """Return a run's scenario, without the keys that the user's own parts replaced."""
    own = tuple(key for name in result.record.get("parts", ()) for key in REPLACED_BY.get(name, ()))
    return {
        table: {
            name: value for name, value in keys.items() if not f"{table}.{name}".startswith(own)
        }
        for table, keys in result.scenario.items()
    }


def _differences(scenarios: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Return each dotted key in which the scenarios differ, with its value in each of them."""
    flat = [
        {f"{table}.{name}": value for table, keys in each.items() for name, value in keys.items()}
        for each in scenarios
    ]
    values = {name: [each.get(name) for each in flat] for keys in flat for name in keys}
    return {name: each for name, each in values.items() if any(value != each[0] for value in each)}
