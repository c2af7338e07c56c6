"""The paper's figure of spectral efficiency against power, as assumed and as measured."""

from typing import Any

import numpy as np

from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.assembler import draft
from beamlink.experiments.assembly.energies import alignment_density, data_density
from beamlink.experiments.assembly.reading.environment import read_environment
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario import load_scenario
from beamlink.experiments.scenario.checks import NEEDS_WEIGHTS
from beamlink.experiments.scenario.searches import ENERGY_KEYS
from beamlink.experiments.studies.common import OWN_KEYS, Bench
from beamlink.phy import sectored_snr
from beamlink.phy.codes.water_filling import confusion

DEFAULTS = {"run.engine": "statistic", "run.frames": 32_768}
VARIED = (
    *OWN_KEYS,
    *ENERGY_KEYS,
    "data.rate",
    "data.snr_db",
    "sectors.design",
)

ASSUMED_ERROR = 0.3
CLAIMS_DB = {"exhaustive(16)": 4.0, "uncoded(7)": 8.0}
EFFICIENCIES = (0.1, 0.5, 1.0, 2.0)
CODED = "hamming(7,4)"
_PHI_S_W = 10 ** (6 / 10) / 1e3
_RATES = (0.02, 0.05, 0.12, 0.3, 0.6, 1, 1.6, 2.5, 4, 6, 9, 14, 22, 32)
_SCHEMES = {name: {"code.name": name} for name in (CODED, *CLAIMS_DB)}
_IDEAL = {"beams.method": "sectored"} | dict.fromkeys(NEEDS_WEIGHTS)
_STRONGEST = {
    "exhaustive(16), strongest slot": {
        "code.name": "exhaustive(16)",
        "receiver.decoder": "strongest",
    }
}


def conduct(bench: Bench) -> dict[str, Any]:
    """Run the study, and return the content of its findings."""
    link = bench.base.link
    per_joule = 1 / alignment_density(
        read_environment(bench.base).cell(slots=0, feedback_rounds=0), 1.0
    )
    snr_by_reading = {
        "6 dBm for a symbol": _PHI_S_W / (link.bandwidth_mhz * 1e6) * per_joule,
        "6 dBm for a slot": _PHI_S_W * link.slot_us * 1e-6 * per_joule,
        "6 dBm for a second": _PHI_S_W * per_joule,
        "the formula at p_e = 0.3": sectored_snr(ASSUMED_ERROR),
    }
    readings: list[dict[str, Any]] = []
    with steps("study paper", 4 * len(snr_by_reading), shown=bench.progress) as advance:
        for name, snr in snr_by_reading.items():
            keys = {
                "alignment.snr_db": to_db(snr),
                "sectors.design_error_probability": ASSUMED_ERROR,
            }
            assumed = {scheme: _assumed(bench, keys | own) for scheme, own in _SCHEMES.items()}
            measured = {}
            for scheme, own in (_SCHEMES | _STRONGEST).items():
                measured[scheme] = _measured(bench, keys | own)
                advance(4 * len(readings) + len(measured))
            links = {"assumed": assumed, "measured": measured}
            gains = {kind: _gains(curves) for kind, curves in links.items()}
            readings.append({"name": name, "snr_db": to_db(snr), "curves": links, "gains": gains})
    return {
        "rates_bps_per_hz": _RATES,
        "efficiencies": EFFICIENCIES,
        "claims_db": CLAIMS_DB,
        "readings": readings,
    }


def _assumed(bench: Bench, keys: dict[str, Any]) -> dict[str, Any]:
    """The paper's own model: ideal sectors, and every bit wrong with probability 0.3."""
    efficiency, power_dbm = [], []
    for rate in _RATES:
        link = draft(load_scenario(bench.base, keys | _IDEAL | {"data.rate_bps_per_hz": rate})).link
        data, areas = link.data, link.sector_areas_rad2
        phi_d = data_density(link)
        joint = areas[:, None] / areas.sum() * confusion(link.codewords, ASSUMED_ERROR)
        efficiency.append(data.users * rate * np.trace(joint) * (1 - data.planned_outage))
        energy_j = link.alignment_energy_j + data.users * phi_d * joint.sum(axis=0) @ areas
        power_dbm.append(30 + to_db(energy_j / data.frame_s))
    return {"spectral_efficiency": efficiency, "average_power_dbm": power_dbm}


def _measured(bench: Bench, keys: dict[str, Any]) -> dict[str, Any]:
    points = bench.points(keys | {"sweep.data.rate_bps_per_hz": list(_RATES)})
    names = ("spectral_efficiency", "average_power_dbm", "detection_error")
    curves = {name: [point.metrics[name].value for point in points] for name in names}
    return curves | {
        "efficiency_interval": [[p.metrics[names[0]].low, p.metrics[names[0]].high] for p in points]
    }


def _power_for(curve: dict[str, Any], efficiencies: Any) -> np.ndarray:
    """The least power on a curve that delivers each efficiency: NaN where the curve does not."""
    from scipy.interpolate import PchipInterpolator

    known, fine = np.log(_RATES), np.linspace(np.log(_RATES[0]), np.log(_RATES[-1]), 200_000)
    # What is left after the rate's own effect varies slowly, so it interpolates well.
    shannon_db = [10 * np.log10(np.expm1(np.log(2) * np.exp(each))) for each in (known, fine)]
    delivered = PchipInterpolator(known, np.array(curve["spectral_efficiency"]) / _RATES)(
        fine
    ) * np.exp(fine)
    power = (
        PchipInterpolator(known, np.array(curve["average_power_dbm"]) - shannon_db[0])(fine)
        + shannon_db[1]
    )
    least = [
        power[delivered >= each].min() if delivered[0] <= each <= delivered.max() else np.nan
        for each in efficiencies
    ]
    return np.array(least)


def _gains(curves: dict[str, Any]) -> dict[str, Any]:
    """The power that Hamming(7,4) saves against each other scheme, at equal spectral efficiency."""
    coded = _power_for(curves[CODED], EFFICIENCIES)
    return {
        name: _power_for(curve, EFFICIENCIES) - coded
        for name, curve in curves.items()
        if name != CODED
    }
