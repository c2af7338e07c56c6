"""Test each assumption of Hussain and Michelusi against a scenario's real link."""

from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._threads import one_blas_thread
from beamlink._types import Floats
from beamlink.channels import FlatFading
from beamlink.channels.budget import to_db
from beamlink.experiments.analyses.array_checks import array_checks
from beamlink.experiments.analyses.checks import TOLERANCE, Check, untested, verdict
from beamlink.experiments.analyses.evidence import Evidence, gather
from beamlink.experiments.analyses.sweeping import DraftedPoint, at_each_point
from beamlink.experiments.analyses.two_level import two_level
from beamlink.experiments.analyses.verdicts import Rates
from beamlink.experiments.assembly.energies import data_density
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.scenario import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.views.findings import Findings
from beamlink.experiments.views.tables import number
from beamlink.phy import Code, misalignment_bound, power_bound, sectored_error_probability
from beamlink.phy.data import margin
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.averaging import patches
from beamlink.phy.link import Link

_FLAT_DB = 0.5
_CORRELATION = 0.01
# On samples, an assumption holds only if the events rule out a failure as large as these.
_OUTER_TOLERANCE, _OUTER_CORRELATION = 0.25, 0.03


def audit(
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    parts: Parts = NO_PARTS,
    progress: bool = False,
) -> Findings:
    """Test each assumption of the sectored model on a real link.

    The `Findings` have each verdict with the size of its failure, and a fit of the two-level model.

    Args:
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        parts: Your own objects, in place of those that the scenario describes.
        progress: Whether to report on standard error.

    >>> all(check["holds"] for check in audit({"beams.method": "sectored"})["checks"])
    True
    """
    return at_each_point(
        "audit",
        load_scenario(scenario, overrides),
        parts,
        lambda made: _require_testable(made, parts),
        _audit,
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


def _audit(point: DraftedPoint) -> dict[str, Any]:
    made = point.blueprint
    link, assumed = made.link, sectored_error_probability(made.snr)
    with one_blas_thread():
        evidence = gather(point)
        inside, outside = _relative_gains(link)
        checks = [_flat_gain(inside), _no_leakage(outside, link, made.fading)]
        checks += counted_checks(made, evidence)
        if made.many_paths:
            for check in checks[:2]:
                check["verdict"] += " This is for one path at users.angle_deg, not for the channel."
        checks += array_checks(point.environment)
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


def counted_checks(made: Blueprint, evidence: Evidence) -> list[Check]:
    """Return the checks that rest on error rates, which may have been sampled."""
    assumed = sectored_error_probability(made.snr)
    return [
        _equal_errors(evidence, assumed),
        _independent_slots(evidence),
        _independent_of_codeword(evidence),
        _binomial_bound(made.link, evidence, assumed),
        _outage_target(made.link, evidence, assumed),
        _power_bound(made, evidence, assumed),
    ]


def _near(rates: Rates, expected: float) -> bool | None:
    """Whether the rates are within the tolerance of an expected one."""
    inner, outer = (expected * (1 + np.array([-1, 1]) * x) for x in (TOLERANCE, _OUTER_TOLERANCE))
    return rates.within(tuple(inner), tuple(outer))


def _at_most(rates: Rates, most: float) -> bool | None:
    """Whether the rates are below a bound, or within the tolerance above it."""
    return rates.within((0, most * (1 + TOLERANCE)), (0, most * (1 + _OUTER_TOLERANCE)))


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
        return untested(name, assumption)
    holds = max(abs(low), abs(high)) <= _FLAT_DB
    size = (
        f"90% of users get from {low:+.1f} to {high:+.1f} dB of that gain, "
        f"and {mean:+.2f} dB on average"
    )
    return verdict(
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
    name, assumption = "no_gain_outside", "There is no gain outside a beam"
    values: dict[str, Any] = {"mean_db": mean, "false_alarm_factor": factor}
    if not outside.any():
        return untested(name, assumption, **values)
    return verdict(name, assumption, factor <= 1 + TOLERANCE, size, **values)


def _equal_errors(evidence: Evidence, assumed: float) -> Check:
    rates = evidence.analysis.rates
    missed, false = rates["missed_detection"], rates["false_alarm"]
    both = np.array([missed, false])
    holds = _near(evidence.rates("slot_errors", both).pick(np.isfinite(both)), assumed)
    size = (
        f"p_md is {number(missed, 3)} and p_fa is {number(false, 3)}, for "
        f"an assumed {number(assumed, 3)}"
    )
    values = {"missed_detection": missed, "false_alarm": false, "assumed": assumed}
    return verdict("equal_error_probabilities", "p_md = p_fa = p_e", holds, size, **values)


def _independent_slots(evidence: Evidence) -> Check:
    wrong = evidence.analysis.missed + evidence.analysis.false_alarm
    spread = np.sqrt(np.maximum(wrong * (1 - wrong), 1e-100))
    correlation = (evidence.analysis.both_wrong - np.outer(wrong, wrong)) / np.outer(spread, spread)
    np.fill_diagonal(correlation, 0)
    pairs = max(len(wrong) * (len(wrong) - 1), 1)
    mean, largest = float(correlation.sum() / pairs), float(np.abs(correlation).max())
    # A limit on the correlation is one on how often both slots are wrong, which is what is counted.
    pair = np.triu_indices(len(wrong), 1)
    by_chance, scale = np.outer(wrong, wrong)[pair], np.outer(spread, spread)[pair]
    inner, outer = (
        (by_chance - each * scale, by_chance + each * scale)
        for each in (_CORRELATION, _OUTER_CORRELATION)
    )
    holds = evidence.rates("both_wrong", evidence.analysis.both_wrong[pair]).within(inner, outer)
    size = (
        "two slots' errors have a correlation of "
        f"{abs(mean) if holds else mean:.3f} on average, and {largest:.3f} at most"
    )
    values = {"mean_correlation": mean, "largest_correlation": largest, "correlation": correlation}
    return verdict(
        "independent_slots", "Errors are independent across slots", holds, size, **values
    )


def _independent_of_codeword(evidence: Evidence) -> Check:
    share, wrong = evidence.analysis.by_sector[:2, :-1]
    used = share > 0
    rate = np.divide(wrong, share, np.full(len(share), np.nan), where=used)
    name, assumption = "independent_of_codeword", "Errors are independent of the codeword"
    if used.sum() < 2:
        return untested(name, assumption, by_sector=rate)
    mean = wrong.sum() / share.sum()
    holds = _near(evidence.rates("by_sector", rate).pick(used), mean)
    low, high = int(np.nanargmin(rate)), int(np.nanargmax(rate))
    size = (
        f"p_e runs from {number(rate[low], 3)} in sector {low} to "
        f"{number(rate[high], 3)} in sector {high}"
    )
    return verdict(
        name, assumption, holds, size, lowest=rate[low], highest=rate[high], by_sector=rate
    )


def _binomial_bound(link: Link, evidence: Evidence, assumed: float) -> Check:
    code, rates = Code(link.codewords), evidence.analysis.rates
    bound, at_measured = (misalignment_bound(code, p) for p in (assumed, rates["detection_error"]))
    misalignment = rates["misalignment"]
    holds = _at_most(evidence.rates("misalignment", misalignment), bound)
    size = (
        f"misalignment is {number(misalignment, 3)} against a bound of {number(bound, 3)}, "
        f"or of {number(at_measured, 3)} at the measured p_e"
    )
    values = {"misalignment": misalignment, "bound": bound, "bound_at_measured": at_measured}
    return verdict(
        "binomial_bound", "Misalignment is at most P(more than ε errors)", holds, size, **values
    )


def _outage_target(link: Link, evidence: Evidence, assumed: float) -> Check:
    analysis, target = evidence.analysis, link.data.planned_outage
    aligned = 1 - analysis.rates["misalignment"]
    outage = analysis.aligned_outage / aligned if aligned > 1e-12 else np.nan
    bound = misalignment_bound(Code(link.codewords), assumed)
    promised = bound + (1 - bound) * target
    holds = _at_most(evidence.rates("aligned_outage", outage), target)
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
    name, assumption = "outage_target", "An aligned user meets the outage target"
    if link.data.full_power:
        return untested(name, assumption, "data at full power has no such target", **values)
    if np.isnan(outage):
        return untested(name, assumption, "no user is aligned", **values)
    return verdict(name, assumption, holds, size, **values)


def _power_bound(made: Blueprint, evidence: Evidence, assumed: float) -> Check:
    link, code = made.link, Code(made.link.codewords)
    area, data = float(link.sector_areas_rad2.sum()), link.data
    unit_w = area * data.users * data_density(link) / data.frame_s
    alignment_w = link.alignment_energy_j / data.frame_s
    bound_w = alignment_w + unit_w * power_bound(code, link.sector_areas_rad2 / area, 0.0, assumed)
    true_w = alignment_w + data.users * evidence.analysis.data_energy_j / data.frame_s
    most_w = unit_w * misalignment_bound(code, assumed)
    # The data's power is judged as a share of the most that a user's slot took.
    peak_w = data.users * evidence.most_energy_j / data.frame_s
    least, most = (np.array([bound_w - most_w, bound_w]) - alignment_w) / peak_w
    share = evidence.rates("data_energy", evidence.analysis.data_energy_j / evidence.most_energy_j)
    inner, outer = ((least * (1 - each), most * (1 + each)) for each in (1e-6, TOLERANCE))
    holds = share.within(inner, outer)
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
    name = "power_bound"
    assumption = "The power bound is above the true power, by at most its stated gap"
    worst_loss = data.budget.loss_range(link.population)[1]
    if data.power_w(worst_loss, link.data_areas_rad2.max()) == data.max_power_w:
        return untested(name, assumption, "it is for power control without a limit", **values)
    return verdict(name, assumption, holds, size, **values)
