"""Build a design: code, widths, sectors, beams, energies and thresholds, in that order."""

from dataclasses import replace

import numpy as np

from beamlink import _sionna
from beamlink._errors import warn
from beamlink._types import Floats
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly import beam_makers, cell, front_ends
from beamlink.experiments.assembly.engines import require_engine
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.assembly.propagation import three_gpp_spec
from beamlink.experiments.assembly.receivers import check_receiver
from beamlink.experiments.assembly.schemes.coded import codes
from beamlink.experiments.assembly.schemes.plan import Plan, make_plan, tree_size
from beamlink.experiments.running.designing import ClosedLoop, Design
from beamlink.experiments.running.threads import one_blas_thread
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource, load_scenario
from beamlink.experiments.scenario.cell import THREE_GPP_MODELS
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.scenario.model import changed_keys
from beamlink.phy import sectored_threshold
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.thresholds import balanced_thresholds
from beamlink.phy.link import Link

_ABSURD_RATE = 40
_RECEIVER = ("receiver.decoder", "receiver.prior", "receiver.fading")
_REPLACED = {"channel": ("channel.", "users.speed"), "decoder": _RECEIVER, "search": _RECEIVER}
_KEPT = ("channel.blockage", "channel.wideband", "channel.fading")
_LOOP_ROUNDS = 30
_LOOP_TOLERANCE = 1e-3


def design(
    scenario: ScenarioSource = None, overrides: Overrides = None, *, parts: Parts = NO_PARTS
) -> Design:
    """Design a scenario's sectors and beams without sending a frame.

    >>> design({"code.name": "exhaustive(16)"}).weights.shape
    (16, 64)
    """
    with one_blas_thread():
        return build_design(single(load_scenario(scenario, overrides)), parts)


def precheck(scenario: Scenario, parts: Parts) -> None:
    """Raise the errors that can be found without synthesising a beam."""
    beam_makers.bs_maker(scenario)
    _warn_of_replaced_keys(scenario, parts)
    front_ends.orders(scenario)
    if scenario.data.mcs is not None:
        _sionna.require("data.mcs")
    if scenario.channel.model in THREE_GPP_MODELS and not parts.channel:
        three_gpp_spec(scenario).check()
    sectors = slots = 1
    if scenario.alignment.search != "coded":
        slots = tree_size(scenario)[1]
    elif not (scenario.design.file or scenario.beams.file):
        bs, ue = codes(scenario)
        sectors, slots = len(bs) * len(ue), bs.length * ue.length
    cell.data_phase(scenario, slots)
    require_engine(scenario, parts, sectors, slots)


def build_design(scenario: Scenario, parts: Parts = NO_PARTS) -> Design:
    """The design of a scenario that has no sweep."""
    built = _assemble(scenario, make_plan(scenario, parts), parts)
    _warn_of_oddities(built._link)
    require_engine(scenario, parts, built._link.sector_count, built._link.slots)
    if scenario.sectors.design_error_probability == "measured" and built._plan.water_filling:
        return _close_loop(built, parts)
    return built


def _warn_of_replaced_keys(scenario: Scenario, parts: Parts) -> None:
    for dotted, value in changed_keys(scenario).items():
        for name in parts.names * (value != "least-outage"):  # That also picks the data beams.
            if dotted.startswith(_REPLACED.get(name, ())) and not dotted.startswith(_KEPT):
                warn(f"{dotted} has no effect: Parts.{name} takes its place.")


def _warn_of_oddities(link: Link) -> None:
    angle, edges = link.population.angle, link.bs.sectors.edges_rad[1:-1]
    if (
        angle.fixed
        and link.bs.aperture_wavelengths
        and np.isclose(edges, angle.low_rad, atol=1e-6).any()
    ):
        warn("users.angle_deg is on the edge between two sectors, where misalignment says little.")
    if (rate := link.data.slot_rate_bps_per_hz) > _ABSURD_RATE:
        warn(
            f"Each user needs {rate:.0f} bit/s/Hz in its share of the frame, which takes an absurd "
            "power. data.rate_bps_per_hz is per user: lower it for many users."
        )


def _assemble(scenario: Scenario, plan: Plan, parts: Parts) -> Design:
    snr, slot_snr = _energies(scenario, plan)
    planned = Link(
        plan.bs,
        plan.ue,
        slot_snr,
        nominal_thresholds(scenario, slot_snr, plan.slot_areas_rad2, snr),
        cell.population(scenario),
        cell.data_phase(scenario, len(slot_snr), plan.feedback_rounds),
    )
    link = replace(planned, bs=beam_makers.as_radiated(plan.bs, scenario))
    ideal = planned.idealised() if scenario.alignment.search == "coded" else None
    thresholds = link.thresholds
    if scenario.alignment.threshold == "balanced":
        thresholds = balanced_thresholds(link, cell.flat_fading(scenario))
    if isinstance(scenario.alignment.threshold, str):
        thresholds = front_ends.front_end(scenario).threshold(thresholds)
    planned, link = (replace(each, thresholds=thresholds) for each in (planned, link))
    check_receiver(scenario, planned, parts)
    return Design(
        scenario=scenario,
        closed_loop=None,
        _parts=parts,
        _plan=plan,
        _snr=snr,
        _planned=planned,
        _link=link,
        _ideal=ideal,
    )


def _energies(scenario: Scenario, plan: Plan) -> tuple[float, Floats]:
    """The SNR inside an ideal beam, on average over slots, and each slot's SNR at gain 1."""
    alignment = scenario.alignment
    lit = float(plan.slot_areas_rad2.sum()) / np.pi**2
    if alignment.total_snr_db is None:
        snr = from_db(alignment.snr_db or 0.0)
    else:
        snr = from_db(alignment.total_snr_db) / (lit or np.inf)
    return snr, snr * lit * plan.energy_shares / (plan.energy_shares.sum() or 1)


def nominal_thresholds(
    scenario: Scenario, slot_snr: Floats, areas_rad2: Floats, snr: float
) -> Floats:
    """The scenario's number, or each slot's sectored threshold. An empty beam takes `snr`'s."""
    if not isinstance(scenario.alignment.threshold, str):
        return np.full(len(slot_snr), scenario.alignment.threshold)
    inside = np.divide(
        slot_snr * np.pi**2, areas_rad2, np.full(len(slot_snr), snr), where=areas_rad2 > 0
    )
    return np.array([sectored_threshold(each) for each in inside])


def _close_loop(built: Design, parts: Parts) -> Design:
    """Feed the p_e of the real beams to the water-filling, and rebuild until it settles."""
    scenario, fading = built.scenario, cell.flat_fading(built.scenario)
    measured: list[float] = []
    settled, step, last_gap = False, 1.0, 0.0
    while True:
        measured.append(analyse(built._link, fading, "slots").rates["detection_error"])
        given = built._plan.design_error_probability or 0.0
        settled = abs(measured[-1] - given) <= _LOOP_TOLERANCE * measured[-1]
        if settled or measured[-1] >= 0.5 or len(measured) == _LOOP_ROUNDS:
            break
        gap = measured[-1] - given
        step, last_gap = step / 2 if gap * last_gap < 0 else step, gap  # Damp an overshoot.
        built = _assemble(scenario, make_plan(scenario, parts, given + step * gap), parts)
    if not settled:
        last = ", ".join(f"{value:.4g}" for value in measured[-3:])
        cause = "reached 0.5, where a bit tells nothing" if measured[-1] >= 0.5 else "kept changing"
        warn(
            f'sectors.design_error_probability = "measured" did not settle: p_e {cause} ({last}). '
            "The last design is used. Set a number instead to choose one."
        )
    return replace(built, closed_loop=ClosedLoop(tuple(measured), settled))
