"""The same 64 elements as a line and as two panels, at equal energy."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from beamlink._errors import warn
from beamlink._threads import one_blas_thread, worker_count
from beamlink.experiments.analyses.attribution import causes
from beamlink.experiments.assembly.assembler import draft
from beamlink.experiments.assembly.training import split_site, training_for
from beamlink.experiments.optimisation.output import write_design
from beamlink.experiments.optimisation.searching import search
from beamlink.experiments.records.kept_work import kept_work
from beamlink.experiments.records.results import Point
from beamlink.experiments.running.progress import steps
from beamlink.experiments.running.runner import run
from beamlink.experiments.scenario import Scenario, load_scenario
from beamlink.experiments.scenario.model import settings_of
from beamlink.experiments.studies.common import OWN_KEYS, Bench, costs

DEFAULTS = {
    "run.engine": "statistic",
    "run.frames": 50_000,
    "alignment.total_snr_db": 25.4,
    "users.angle_deg": [-60, 60],
    "users.elevation_deg": [-30, 0],
    "sectors.span_deg": [-60, 60],
}
VARIED = (
    *OWN_KEYS,
    *("array.elements", "array.file", "array.positions_file", "beams.dft_grid", "beams.file"),
    *("beams.data_file", "alignment.snr_db", "link.tx_power_dbm", "optimize.", "channel.part"),
)

_SHAPES = ([1, 64], [4, 16], [8, 8])
_LEAST, _STRONGEST = ({"receiver.decoder": name} for name in ("least-outage", "strongest"))
_SINE = {"sectors.widths": "equal-sine"}
_SWEEP = _SINE | {"code.name": "exhaustive(16)"}
_SCHEMES: dict[str, dict[str, Any]] = {
    "Hamming(7,4), the paper's": {},
    "Hamming(7,4), least outage": _SINE | _LEAST | {"sectors.order": "few-edges"},
    "exhaustive(16), strongest slot": _SWEEP | _STRONGEST,
    "exhaustive(16), least outage": _SWEEP | _LEAST,
    "exhaustive DFT, strongest slot": {"beams.dft_grid": 1} | _STRONGEST,
    "exhaustive DFT, least outage": {"beams.dft_grid": 1} | _LEAST,
}
_TRAINED_SLOTS, _EFFORT = 16, 0.25


def conduct(bench: Bench) -> dict[str, Any]:
    """Run the study, and return the content of its findings."""
    rows: list[dict[str, Any]] = []
    shapes = {}
    training, served, _ = split_site(bench.base)
    with steps("study panels", len(_SHAPES) * (len(_SCHEMES) + 1), shown=bench.progress) as advance:
        for shape in _SHAPES:
            name, own = "{} × {}".format(*shape), {"array.elements": shape}
            scenario = load_scenario(served, own)
            shapes[name] = kept_work("causes", scenario).load_or_make(partial(_causes, scenario))
            for scheme, keys in _SCHEMES.items():
                (point,) = replace(bench, base=scenario).points(keys)
                rows.append(_row(name, scheme, point))
                advance(len(rows))
            train = partial(_trained, load_scenario(training, own), scenario, bench.workers)
            point = kept_work("trained", scenario).load_or_make(train)
            rows.append(_row(name, f"optimised({_TRAINED_SLOTS})", point))
            advance(len(rows))
    return {"rows": rows, "causes": shapes}


def _row(shape: str, scheme: str, point: Point) -> dict[str, Any]:
    return {"shape": shape, "scheme": scheme, **costs(point), "metrics": point.to_dict()["metrics"]}


def _causes(scenario: Scenario) -> dict[str, Any] | None:
    """Return the parts of the error rates of the paper's scheme, if they have an exact form."""
    made = draft(scenario)
    if made.exact_obstacle:
        warn(
            f"The study leaves out causes: the exact engine has no form for {made.exact_obstacle}."
        )
        return None
    with one_blas_thread():
        return dict(causes(made)["parts"])


def _trained(training: Scenario, served: Scenario, workers: int | None) -> Point:
    """Return the point of a design that is trained as `optimize` would, with the same feedback."""
    goal = training_for(training, _TRAINED_SLOTS, [])
    bits = settings_of(served)["receiver.feedback_bits"]
    threads, kept = worker_count(workers), kept_work("search", training)
    with one_blas_thread():
        best, _ = search(goal, _TRAINED_SLOTS, bits, _EFFORT, threads, kept, progress=False)
    with tempfile.TemporaryDirectory() as folder:
        path = write_design(served, goal, best, bits, Path(folder))
        return run(path, {"run.engine": served.run.engine}, workers=workers).points[0]
