"""A design's exact error rates at other energies, with its beams held as they are."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from beamlink._errors import InputError
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly import cell
from beamlink.experiments.assembly.blueprints import nominal_thresholds
from beamlink.experiments.assembly.engines import exact_obstacle
from beamlink.experiments.running.designing import Design
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.thresholds import balanced_thresholds
from beamlink.phy.link import Link

SCAN_DB = (*range(-20, 60, 5), *range(60, 101, 20))
UNLIMITED_DB = 120.0


def obstacle(design: Design) -> str | None:
    """What keeps the exact analysis from applying to this design, if anything does."""
    return exact_obstacle(
        design.scenario, design._parts, design._link.sector_count, design._link.slots
    )


def require_exact(design: Design, command: str) -> None:
    if cause := obstacle(design):
        raise InputError(
            f"{command} needs the exact engine, which has no form for {cause}. Change that, or "
            'measure the link with `beamlink run` and run.engine = "statistic".'
        )
    if not design.slot_snr.any():
        raise InputError(
            f"{command} has nothing to analyse: water-filling left no alignment at all. "
            'Lower alignment.snr_db, or set sectors.widths = "equal".'
        )


def at_snr(design: Design, snr_db: float, *, balanced: bool | None = None) -> Link:
    """The link at another `alignment.snr_db`, with its own or balanced thresholds."""
    link, scenario, snr = design._link, design.scenario, from_db(snr_db)
    slot_snr = link.slot_snr * snr / design._snr
    thresholds = nominal_thresholds(scenario, slot_snr, link.slot_areas_rad2, snr)
    link = replace(link, slot_snr=slot_snr, thresholds=thresholds)
    if scenario.alignment.threshold == "balanced" if balanced is None else balanced:
        return replace(link, thresholds=balanced_thresholds(link, cell.flat_fading(scenario)))
    return link


def rates_by_snr(design: Design) -> Callable[[float], dict[str, float]]:
    """A function from `alignment.snr_db` to the four alignment metrics. It is cached."""
    fading = cell.flat_fading(design.scenario)
    return cache(lambda snr_db: analyse(at_snr(design, snr_db), fading, "decoding").rates)


def lowest(rates: Callable[[float], dict[str, float]], metric: str) -> tuple[float, float]:
    """The SNR in dB, within the scan, at which a metric is least, and its value there."""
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


def unlimited(design: Design) -> dict[str, float]:
    """The rates that are left when noise no longer counts, with thresholds balanced."""
    link = at_snr(design, UNLIMITED_DB, balanced=True)
    return analyse(link, cell.flat_fading(design.scenario), "decoding").rates


def curves(rates: Callable[[float], dict[str, float]]) -> dict[str, list[float]]:
    names = ("detection_error", "misalignment")
    return {"snr_db": list(SCAN_DB)} | {name: [rates(x)[name] for x in SCAN_DB] for name in names}
