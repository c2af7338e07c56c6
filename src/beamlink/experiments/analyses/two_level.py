"""Fit the two-level model, a flat main lobe over a flat sidelobe, and test its predictions."""

from dataclasses import replace
from typing import Any

import numpy as np

from beamlink.arrays import SectoredBeams
from beamlink.channels.budget import from_db, to_db
from beamlink.experiments.analyses.evidence import Evidence
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.simulation.prediction import summable
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.link import Link

_OTHER_ENERGIES_DB = (-10, 10)
_LEVEL_RANGE_DB = (-100.0, 30.0)


def two_level(
    design: Blueprint, evidence: Evidence, mean_levels: tuple[float, float]
) -> dict[str, Any]:
    """Return two fits of the main lobe's and the sidelobe's level, and what each predicts.

    Levels are relative to the ideal gain π² / |B|. The fit "mean_gain" takes `mean_levels`, the
    real beams' mean gains. The fit "matched_errors" takes the levels that reproduce the missed
    detections and false alarms at this energy, so its other rates are true predictions.
    """
    fading = replace(design.fading, held=False)

    def rates(link: Link, slots_only: bool = False) -> dict[str, float]:
        analysis = analyse(link, fading, "data" if summable(link) and not slots_only else "slots")
        return analysis.rates | {"outage": analysis.outage}

    def level_for(metric: str, levels: Any) -> float:
        """Return the level at which the model has the real link's value of this metric.

        `levels` turns that one unknown into the pair of main lobe and sidelobe.
        """
        from scipy.optimize import brentq

        def excess(level_db: float) -> float:
            model = _model(design.link, *levels(from_db(level_db)))
            return rates(model, slots_only=True)[metric] - evidence.analysis.rates[metric]

        ends = [excess(level_db) for level_db in _LEVEL_RANGE_DB]
        if np.isnan(ends).any():
            return np.nan
        if ends[0] * ends[1] >= 0:
            return 0.0 if abs(ends[0]) <= abs(ends[1]) else np.inf
        return from_db(brentq(excess, *_LEVEL_RANGE_DB, xtol=1e-6))

    main = level_for("missed_detection", lambda level: (level, 0.0))
    side = level_for("false_alarm", lambda level: (1.0, level))
    fits = {"matched_errors": (main, side), "mean_gain": mean_levels}
    snr_db = to_db(design.snr)
    links = {snr_db: design.link}
    real = {snr_db: evidence.analysis.rates | {"outage": evidence.analysis.outage}}
    if design.exact_obstacle is None:
        for step in _OTHER_ENERGIES_DB:
            links[snr_db + step] = design.at_snr(snr_db + step)
            analysis = analyse(links[snr_db + step], fading)
            real[snr_db + step] = analysis.rates | {"outage": analysis.outage}
    return {
        "fits": {
            name: {"main_lobe_db": to_db(a), "sidelobe_db": to_db(b)}
            for name, (a, b) in fits.items()
        },
        "predictions": [
            {"snr_db": at, "fitted_here": at == snr_db, "real": real[at]}
            | {name: rates(_model(links[at], *levels)) for name, levels in fits.items()}
            | {"sectored": rates(links[at].idealised())}
            for at in sorted(links)
        ],
    }


def _model(link: Link, main_lobe: float, sidelobe: float) -> Link:
    """Return the link with two-level beams, whose linear levels are relative to the ideal gain.

    A level that is NaN, because no user depends on it, stays ideal. An infinite level is replaced
    by the highest that the fit tries.
    """
    ideal, highest = link.idealised(), from_db(_LEVEL_RANGE_DB[1])
    main_lobe = float(np.nan_to_num(main_lobe, nan=1, posinf=highest))
    sidelobe = float(np.nan_to_num(sidelobe, nan=0, posinf=highest))
    beams, data_beams = (
        SectoredBeams(regions, main_lobe, sidelobe)
        for regions in (ideal.bs.slot_regions, ideal.bs.data_regions)
    )
    return replace(ideal, bs=replace(ideal.bs, beams=beams, data_beams=data_beams))
