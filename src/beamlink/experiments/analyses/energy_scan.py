"""A design's exact error rates at other energies, with its beams held as they are."""

from collections.abc import Callable
from functools import cache

import numpy as np

from beamlink._errors import InputError
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.phy.exact.analysis import analyse

SCAN_DB = (*range(-20, 60, 5), *range(60, 101, 20))
UNLIMITED_DB = 120.0


def require_exact(design: Blueprint, command: str) -> None:
    """Raise an `InputError` that names `command`, unless the design has an exact analysis."""
    if cause := design.exact_obstacle:
        raise InputError(
            f"{command} needs the exact engine, which has no form for {cause}. Change that, or "
            'measure the link with `beamlink run` and run.engine = "statistic".'
        )
    if not design.link.slot_snr.any():
        raise InputError(
            f"{command} has nothing to analyse: water-filling left no alignment at all. "
            'Lower alignment.snr_db, or set sectors.widths = "equal".'
        )


def rates_by_snr(design: Blueprint) -> Callable[[float], dict[str, float]]:
    """Return a cached function from `alignment.snr_db` to the four alignment metrics."""
    return cache(lambda snr_db: analyse(design.at_snr(snr_db), design.fading, "decoding").rates)


def lowest(rates: Callable[[float], dict[str, float]], metric: str) -> tuple[float, float]:
    """Return the SNR in dB, within the scan, at which a metric is least, and its value there."""
    from scipy.optimize import minimize_scalar

    best = int(np.argmin([rates(snr_db)[metric] for snr_db in SCAN_DB]))
    snr_db = float(SCAN_DB[best])
    if 0 < best < len(SCAN_DB) - 1 and rates(snr_db)[metric] > 0:
        around = SCAN_DB[best - 1], SCAN_DB[best + 1]
        found = minimize_scalar(
            lambda x: rates(float(x))[metric], bounds=around, options={"xatol": 0.05}
        )
        snr_db = min(snr_db, float(found.x), key=lambda x: rates(x)[metric])
    return snr_db, rates(snr_db)[metric]


def unlimited(design: Blueprint) -> dict[str, float]:
    """Return the error rates that remain when noise is negligible and thresholds are balanced."""
    link = design.at_snr(UNLIMITED_DB, balanced=True)
    return analyse(link, design.fading, "decoding").rates


def curves(rates: Callable[[float], dict[str, float]]) -> dict[str, list[float]]:
    """Return the detection error and the misalignment at each SNR of the scan, with those SNRs."""
    names = ("detection_error", "misalignment")
    return {"snr_db": list(SCAN_DB)} | {name: [rates(x)[name] for x in SCAN_DB] for name in names}
