"""Test each assumption of Hussain and Michelusi against a scenario's real link."""

from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._threads import one_blas_thread
from beamlink._types import Floats
from beamlink.channels import FlatFading
from beamlink.channels.budget import to_db
from beamlink.experiments.analyses.evidence import Evidence, gather
from beamlink.experiments.analyses.sweeping import at_each_point
from beamlink.experiments.analyses.two_level import two_level
from beamlink.experiments.assembly import cell
from beamlink.experiments.assembly.blueprints import Blueprint
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource, load_scenario
from beamlink.experiments.views.findings import Findings
from beamlink.experiments.views.tables import number
from beamlink.phy import Code, misalignment_bound, power_bound, sectored_error_probability
from beamlink.phy.data import margin
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.averaging import patches
from beamlink.phy.link import Link

_TOLERANCE = 0.05
_FLAT_DB = 0.5
_CORRELATION = 0.01

Check = dict[str, Any]


def audit(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    parts: Parts = NO_PARTS,
    progress: bool = False,
) -> Findings:
    """Each assumption's verdict, with the size of its failure, and a fit of the two-level model.

    >>> all(check["holds"] for check in audit({"beams.method": "sectored"})["checks"])
    True
    """
    return at_each_point(
        "audit",
        load_scenario(scenario, overrides),
        parts,
        lambda made: _require_testable(made, parts),
        lambda each, made: _audit(each, made, parts),
        progress=progress,
    )


def _require_testable(made: Blueprint, parts: Parts) -> None:
    if made.ideal is None or parts.search:
        raise InputError('audit tests the paper\'s fixed beams. Use alignment.search = "coded".')
    if not made.own_data_beams:
        raise InputError('audit needs one data beam a sector. Set receiver.decoder = "hard".')
    if not made.link.slot_snr.any():
        raise InputError(
            "audit has nothing to test: water-filling left no alignment at all. "
            'Lower alignment.snr_db, or set sectors.widths = "equal".'
        )


def _audit(loaded: Scenario, made: Blueprint, parts: Parts) -> dict[str, Any]:
    link, assumed = made.link, sectored_error_probability(made.snr)
    with one_blas_thread():
        evidence = gather(loaded, made, parts)
        inside, outside = _relative_gains(link)
        checks = [
            _flat_gain(inside),
            _no_leakage(outside, link, made.fading),
            _equal_errors(evidence, assumed),
            _independent_slots(evidence),
            _independent_of_codeword(evidence),
            _binomial_bound(link, evidence, assumed),
            _outage_target(link, evidence, assumed),
            _power_bound(made, evidence, assumed),
        ]
        if made.many_paths:
            for check in checks[:2]:
                check["verdict"] += " This is for one path at users.angle_deg, not for the channel."
        fit = two_level(made, evidence, (_mean(inside), _mean(outside)))
    return {
        "method": "exact" if evidence.units == np.inf else "sampled",
        "independent_units": evidence.units,
        "assumed_error_probability": assumed,
        "measured": evidence.analysis.rates,
        "checks": checks,
        "two_level": fit,
        "gain_quantiles_db": {
            side: _quantiles_db(gains, np.linspace(0.005, 0.995, 100))
            for side, gains in (("inside", inside), ("outside", outside))
        },
    }


def _check(name: str, assumption: str, holds: Any, size: str, **values: Any) -> Check:
    """`holds` is `None` if it cannot be decided, and then there may be no `size` to give."""
    holds = None if holds is None else bool(holds)
    verdict = {True: "Holds", False: "Fails", None: "Too few samples to tell"}[holds] + f": {size}."
    verdict = verdict if size else "Not tested: these users do not bear on it."
    return {
        "name": name,
        "assumption": assumption,
        "holds": holds,
        "verdict": verdict,
        "values": values,
    }


def _judge(excess: Any, doubt: Any, scale: float) -> bool | None:
    """Whether no excess over a tolerance is beyond doubt. A doubt as large as half the quantity
    itself, `scale`, decides nothing.
    """
    if np.any(np.asarray(excess) > doubt):
        return False
    return True if np.median(doubt) <= scale / 2 else None


def _relative_gains(link: Link) -> tuple[Floats, Floats]:
    """Histograms of real over ideal gain, for users inside and outside the slots' beams."""
    lit = link.ideal_snr > 0
    sides = np.array([margin.gain_histogram(np.empty(0))] * 2)
    for patch in patches(link, FlatFading()):
        ratio, inside = patch.snr[:, lit] / link.ideal_snr[lit], patch.inside[:, lit]
        for histogram, there in zip(sides, (inside, ~inside), strict=True):
            histogram += margin.gain_histogram(ratio, patch.probability[:, None] * there)
    return sides[0], sides[1]


def _mean(histogram: Floats) -> float:
    gain, probability = margin.occupied(histogram)
    return float(gain @ probability) if len(gain) else np.nan


def _quantiles_db(histogram: Floats, levels: Any) -> list[float]:
    return [to_db(gain) for gain in margin.quantiles(histogram, levels)]


def _flat_gain(inside: Floats) -> Check:
    low, high = _quantiles_db(inside, [0.05, 0.95])
    mean = to_db(_mean(inside))
    name, assumption = "flat_gain", "Gain is π²/|B| everywhere inside a beam"
    if not inside.any():
        return _check(name, assumption, None, "")
    holds = max(abs(low), abs(high)) <= _FLAT_DB
    size = (
        f"90% of users get from {low:+.1f} to {high:+.1f} dB of that gain, "
        f"and {mean:+.2f} dB on average"
    )
    return _check(
        name,
        assumption,
        holds,
        size,
        mean_db=mean,
        low_db=low,
        high_db=high,
    )


def _no_leakage(outside: Floats, link: Link, fading: FlatFading) -> Check:
    real, ideal = (
        analyse(each, fading, "slots").rates["false_alarm"] for each in (link, link.idealised())
    )
    factor = real / ideal if ideal else np.inf if real else 1.0
    mean = to_db(_mean(outside))
    size = (
        f"outside, the gain averages {mean:.1f} dB of that inside, which "
        f"multiplies false alarms by {factor:.3g}"
    )
    size = size if mean > -np.inf else "no power leaks out"
    holds, size = (factor <= 1 + _TOLERANCE, size) if outside.any() else (None, "")
    return _check(
        "no_gain_outside",
        "There is no gain outside a beam",
        holds,
        size,
        mean_db=mean,
        false_alarm_factor=factor,
    )


def _equal_errors(evidence: Evidence, assumed: float) -> Check:
    rates, inside = evidence.analysis.rates, evidence.analysis.inside.mean()
    missed, false = rates["missed_detection"], rates["false_alarm"]
    known = np.isfinite([missed, false])
    excess = np.abs(np.array([missed, false]) - assumed) - _TOLERANCE * assumed
    doubt = evidence.doubt(assumed, np.array([inside, 1 - inside]))
    holds = _judge(excess[known], doubt[known], assumed)
    size = (
        f"p_md is {number(missed, 3)} and p_fa is {number(false, 3)}, for "
        f"an assumed {number(assumed, 3)}"
    )
    values = {"missed_detection": missed, "false_alarm": false, "assumed": assumed}
    return _check("equal_error_probabilities", "p_md = p_fa = p_e", holds, size, **values)


def _independent_slots(evidence: Evidence) -> Check:
    wrong = evidence.analysis.missed + evidence.analysis.false_alarm
    spread = np.sqrt(np.maximum(wrong * (1 - wrong), 1e-100))
    correlation = (evidence.analysis.both_wrong - np.outer(wrong, wrong)) / np.outer(spread, spread)
    np.fill_diagonal(correlation, 0)
    pairs = max(len(wrong) * (len(wrong) - 1), 1)
    mean, largest = float(correlation.sum() / pairs), float(np.abs(correlation).max())
    holds = _judge(largest - _CORRELATION, 4 / np.sqrt(evidence.units), 0.1)
    size = (
        "two slots' errors have a correlation of "
        f"{abs(mean) if holds else mean:.3f} on average, and {largest:.3f} at most"
    )
    values = {"mean_correlation": mean, "largest_correlation": largest, "correlation": correlation}
    return _check("independent_slots", "Errors are independent across slots", holds, size, **values)


def _independent_of_codeword(evidence: Evidence) -> Check:
    share, wrong = evidence.analysis.by_sector[:2, :-1]
    used = share > 0
    rate = np.divide(wrong, share, np.full(len(share), np.nan), where=used)
    name, assumption = "independent_of_codeword", "Errors are independent of the codeword"
    if used.sum() < 2:
        return _check(name, assumption, None, "", by_sector=rate)
    mean = wrong.sum() / share.sum()
    excess = np.abs(rate[used] - mean) - _TOLERANCE * mean
    holds = _judge(excess, evidence.doubt(mean, share[used]), mean) if mean else None
    low, high = int(np.nanargmin(rate)), int(np.nanargmax(rate))
    size = (
        f"p_e runs from {number(rate[low], 3)} in sector {low} to "
        f"{number(rate[high], 3)} in sector {high}"
    )
    return _check(
        name, assumption, holds, size, lowest=rate[low], highest=rate[high], by_sector=rate
    )


def _binomial_bound(link: Link, evidence: Evidence, assumed: float) -> Check:
    code, rates = Code(link.codewords), evidence.analysis.rates
    bound, at_measured = (misalignment_bound(code, p) for p in (assumed, rates["detection_error"]))
    misalignment = rates["misalignment"]
    holds = _judge(misalignment - bound * (1 + _TOLERANCE), evidence.doubt(bound), bound)
    size = (
        f"misalignment is {number(misalignment, 3)} against a bound of {number(bound, 3)}, "
        f"or of {number(at_measured, 3)} at the measured p_e"
    )
    values = {"misalignment": misalignment, "bound": bound, "bound_at_measured": at_measured}
    return _check(
        "binomial_bound", "Misalignment is at most P(more than ε errors)", holds, size, **values
    )


def _outage_target(link: Link, evidence: Evidence, assumed: float) -> Check:
    analysis, target = evidence.analysis, link.data.planned_outage
    aligned = 1 - analysis.rates["misalignment"]
    outage = analysis.aligned_outage / aligned if aligned > 1e-12 else np.nan
    bound = misalignment_bound(Code(link.codewords), assumed)
    promised = bound + (1 - bound) * target
    holds = _judge(outage - target * (1 + _TOLERANCE), evidence.doubt(target, aligned), target)
    size = (
        f"aligned users have outage {number(outage, 3)} for a target of {target:.3g}; "
        f"all users have {number(analysis.outage, 3)} where at most "
        f"{number(promised, 3)} is promised"
    )
    values = {
        "aligned_outage": outage,
        "target": target,
        "outage": analysis.outage,
        "promised": promised,
    }
    return _check("outage_target", "An aligned user meets the outage target", holds, size, **values)


def _power_bound(made: Blueprint, evidence: Evidence, assumed: float) -> Check:
    link, code = made.link, Code(made.link.codewords)
    area, data = float(link.sector_areas_rad2.sum()), link.data
    unit_w = area * data.users * cell.data_density(data, link.population) / data.frame_s
    alignment_w = link.alignment_energy_j / data.frame_s
    bound_w = alignment_w + unit_w * power_bound(code, link.sector_areas_rad2 / area, 0.0, assumed)
    true_w = alignment_w + data.users * evidence.analysis.data_energy_j / data.frame_s
    most_w = unit_w * misalignment_bound(code, assumed)
    slack_w = (true_w - alignment_w) * (1e-6 + 4 / np.sqrt(evidence.units))
    excess_w = max(true_w - bound_w, bound_w - true_w - most_w)
    holds = _judge(excess_w, slack_w, true_w / 4)
    gap_db, most_db = to_db(bound_w / true_w), to_db(1 + most_w / true_w)
    size = (
        f"the bound is {gap_db:+.2f} dB from the true power, where the "
        f"paper allows 0 to {most_db:+.2f} dB"
    )
    values = {
        "bound_dbm": 30 + to_db(bound_w),
        "true_dbm": 30 + to_db(true_w),
        "gap_db": gap_db,
        "allowed_gap_db": most_db,
    }
    return _check(
        "power_bound",
        "The power bound is above the true power, by at most its stated gap",
        holds,
        size,
        **values,
    )
