"""The inverse question: the least alignment energy that reaches a target error rate."""

from typing import Any

from beamlink._errors import InputError
from beamlink._threads import one_blas_thread
from beamlink.channels.budget import to_db
from beamlink.experiments.analyses import energy_scan as scan
from beamlink.experiments.assembly.blueprints import draft
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.scenario import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.views.findings import Findings, findings_of


def least_energy(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    detection_error: float | None = None,
    misalignment: float | None = None,
    parts: Parts = NO_PARTS,
) -> Findings:
    """The least energy at which the scenario's beams reach a target, or the floor that forbids it.

    >>> found = least_energy({"beams.method": "sectored"}, detection_error=0.3)
    >>> round(found["snr_db"], 4)
    3.7576
    """
    from scipy.optimize import brentq

    metric, target = _target(detection_error, misalignment)
    loaded = load_scenario(scenario, overrides)
    made = draft(loaded, parts)
    scan.require_exact(made, "energy")
    with one_blas_thread():
        rates = scan.rates_by_snr(made)
        best_db, best = scan.lowest(rates, metric)
        found: dict[str, Any] = dict.fromkeys(("snr_db", "total_snr_db", "energy_j"))
        if best <= target:
            # More energy can make things worse, so look for the first crossing from below.
            tried = sorted({*scan.SCAN_DB, best_db})
            first = next(i for i, snr_db in enumerate(tried) if rates(snr_db)[metric] <= target)
            if first == 0:
                raise InputError(
                    f"Guessing already gives {metric} ≤ {target:g}. Set a lower target."
                )
            snr_db = brentq(
                lambda x: rates(x)[metric] / target - 1, tried[first - 1], tried[first], xtol=1e-6
            )
            link = made.at_snr(snr_db)
            found = {
                "snr_db": snr_db,
                "total_snr_db": to_db(link.slot_snr.sum()),
                "energy_j": link.alignment_energy_j,
            }
        content = {"metric": metric, "target": target, "reachable": best <= target, **found}
        content |= {"floor": {"value": best, "snr_db": best_db}, "curves": scan.curves(rates)}
    return findings_of("energy", loaded, content)


def _target(detection_error: float | None, misalignment: float | None) -> tuple[str, float]:
    if detection_error is not None and misalignment is None:
        metric, target, most = "detection_error", detection_error, 0.5
    elif misalignment is not None and detection_error is None:
        metric, target, most = "misalignment", misalignment, 1.0
    else:
        raise InputError("Give one target: --detection-error or --misalignment.")
    if not 0 < target < most:
        raise InputError(
            f"--{metric.replace('_', '-')} must be above 0 and below {most:g}, not {target:g}."
        )
    return metric, target
