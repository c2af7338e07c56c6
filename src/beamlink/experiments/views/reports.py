"""Redraw stored results as a page, for one output folder or to compare several."""

import math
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
from beamlink.experiments.views.fairness import warn_of_unequal_energy
from beamlink.experiments.views.figures.curves import curves_figure
from beamlink.experiments.views.figures.run import beams_figure, loss_figure
from beamlink.experiments.views.findings import KINDS, findings_tables, load_findings
from beamlink.experiments.views.page import Page
from beamlink.experiments.views.tables import Table, describe, number, with_interval

_CURVES = "Bars are 95% intervals. A hollow triangle is the upper bound of a point with no errors."


def report(folder: PathLike) -> Path:
    """Write report.html, and its figures as PNG and PDF, from what is stored in the folder."""
    folder = Path(folder)
    result = read_run(folder) if (folder / RESULTS_NAME).is_file() else None
    stored = [load_findings(path) for kind in KINDS if (path := folder / f"{kind}.json").is_file()]
    if result is None and not stored:
        raise InputError(
            f"{folder} holds no results. Give the --out of a run, an audit or a study."
        )
    page = Page(f"beamlink report: {folder.resolve().name}", folder / "report.html")
    if result:
        page.heading("Findings")
        page.sentences(_findings(result) + tables.result_notes(result))
        _add_run(page, result)
    for findings in stored:
        title = KINDS[findings["kind"]][0]
        page.heading(title)
        differences = _differences([result.scenario, findings["scenario"]]) if result else {}
        other = [name for name in differences if not name.startswith("run.")]
        caution = [
            f"This is of another scenario than the run above: it differs in {', '.join(other)}."
        ]
        page.sentences(findings.sentences + (caution if other else []))
        page.figure(findings["kind"], findings.figure(), title)
        page.tables(findings_tables(findings.to_dict()))
    if result:
        versions = ", ".join(
            f"{name} {version}" for name, version in result.record["versions"].items()
        )
        page.heading("Record")
        page.details(f"The whole scenario. Made with {versions}.", tomli_w.dumps(result.scenario))
    return page.write()


def _add_run(page: Page, result: Run) -> None:
    if result.patterns:
        page.heading("Beams")
    for record in result.patterns:
        point = result.points[record["point"]]
        caption = "Real beams over their ideal sectors, and error rates by angle"
        caption += f", at {describe(point.parameters)}." if point.parameters else "."
        page.figure(f"beams-{record['point']}", beams_figure(record, point), caption)
    page.heading("Error rates")
    page.figure("curves", curves_figure({"": result}), _CURVES)
    if len(result.points) == 1 and result.points[0].beamforming_loss_db:
        page.figure(
            "loss",
            loss_figure(result.points[0]),
            "The chosen data beam's loss against better choices.",
        )
    page.heading("Tables")
    page.tables(tables.result_tables(result))


def _findings(result: Run) -> list[str]:
    lines = [] if result.complete else ["The run was interrupted: these results are partial."]
    for name in tables.headline_metrics([result]):
        points = [point for point in result.points if not math.isnan(point.metrics[name].value)]
        if not points:
            continue
        label = LABELS[name][0].upper() + LABELS[name][1:]
        best, worst = (
            pick(points, key=lambda point: point.metrics[name].value) for pick in (min, max)
        )
        if len(points) > 1:
            ends = (
                f"{with_interval(point.metrics[name])} at {describe(point.parameters)}"
                for point in (best, worst)
            )
            lines.append(f"{label} runs from {next(ends)} to {next(ends)}.")
            continue
        predicted = best.sectored_model.get(name, math.nan)
        model = (
            "" if math.isnan(predicted) else f"; the sectored model predicts {number(predicted)}"
        )
        lines.append(f"{label} is {with_interval(best.metrics[name])}{model}.")
    return lines


def compare(folders: Sequence[PathLike], *, out: PathLike) -> Path:
    """Overlay several runs in `out`/compare.html, and its figure as PNG and PDF."""
    results = named_results(folders)
    page = Page("beamlink comparison", Path(out) / "compare.html")
    if cautions := warn_of_unequal_energy(results.values()):
        page.sentences(cautions)
    page.figure("compare", curves_figure(results), _CURVES)
    page.tables(comparison_tables(results))
    return page.write()


def named_results(folders: Sequence[PathLike]) -> dict[str, Run]:
    """Each run by its folder's name, or by its path if names repeat."""
    paths = list(dict.fromkeys(map(Path, folders)))
    if len(paths) < 2:
        raise InputError("compare needs at least two runs. Give their --out folders.")
    distinct = len({path.resolve().name for path in paths}) == len(paths)
    return {path.resolve().name if distinct else str(path): read_run(path) for path in paths}


def comparison_tables(results: dict[str, Run]) -> list[Table]:
    differences = _differences([_as_run(result) for result in results.values()])
    names = tables.headline_metrics(results.values())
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
            *(with_interval(point.metrics[metric]) for metric in names),
        ]
        for name, result in results.items()
        for point in result.points
    ]
    return [
        Table("Where the scenarios differ", ["key", *results], keys),
        Table(
            "Results, with 95% intervals",
            ["run", "scheme", "point", "total SNR (dB)", *(LABELS[name] for name in names)],
            rows,
        ),
    ]


def _as_run(result: Run) -> dict[str, Any]:
    """The scenario, without the keys that a researcher's own parts took the place of."""
    own = tuple(key for name in result.record.get("parts", ()) for key in REPLACED_BY.get(name, ()))
    return {
        table: {
            name: value for name, value in keys.items() if not f"{table}.{name}".startswith(own)
        }
        for table, keys in result.scenario.items()
    }


def _differences(scenarios: list[dict[str, Any]]) -> dict[str, list[Any]]:
    flat = [
        {f"{table}.{name}": value for table, keys in each.items() for name, value in keys.items()}
        for each in scenarios
    ]
    values = {name: [each.get(name) for each in flat] for keys in flat for name in keys}
    return {name: each for name, each in values.items() if any(value != each[0] for value in each)}
