"""Draft a blueprint: code, widths, sectors, beams, energies and thresholds, in that order."""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._threads import one_blas_thread
from beamlink._types import Floats
from beamlink.arrays import Hardware
from beamlink.arrays.direction import Direction
from beamlink.channels import FlatFading
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly import beam_makers, cell, front_ends
from beamlink.experiments.assembly.engines import exact_obstacle, require_engine
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, fitted_to, is_sectorless
from beamlink.experiments.assembly.schemes.choice import make_plan
from beamlink.experiments.assembly.schemes.plan import Plan
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
from beamlink.experiments.scenario.loading import single
from beamlink.phy import sectored_threshold
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.thresholds import balanced_thresholds
from beamlink.phy.link import Link

_ABSURD_RATE = 40
_LOOP_ROUNDS = 30
_LOOP_TOLERANCE = 1e-3


@dataclass(frozen=True)
class ClosedLoop:
    """The measured p_e after each rebuild of the beams, and whether it stopped changing."""

    error_probabilities: tuple[float, ...]
    settled: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Blueprint:
    """All of a link with sectors that is fixed before a channel is drawn.

    planned: the link as designer and receiver know it, without hardware errors.
    link: as radiated.
    ideal: the sectored model of it, unless the search is adaptive.
    snr: inside an ideal beam at the cell edge.
    fading: the channel's if it is one flat path, and otherwise the paper's.
    exact_obstacle: what keeps the exact analysis from applying, if anything does.
    """

    plan: Plan
    planned: Link
    link: Link
    ideal: Link | None
    hardware: Hardware
    snr: float
    threshold: str | float
    times_s: Floats
    fading: FlatFading
    many_paths: bool
    decoder: str
    own_data_beams: bool  # Whether each sector has one.
    exact_obstacle: str | None
    closed_loop: ClosedLoop | None = None

    def at_snr(self, snr_db: float, *, balanced: bool = False) -> Link:
        """The same beams at another SNR inside an ideal beam, with their rule of thresholds."""
        link, snr = self.link, from_db(snr_db)
        slot_snr = link.slot_snr * snr / self.snr
        thresholds = _nominal_thresholds(self.threshold, slot_snr, link.slot_areas_rad2, snr)
        link = replace(link, slot_snr=slot_snr, thresholds=thresholds)
        if balanced or self.threshold == "balanced":
            return replace(link, thresholds=balanced_thresholds(link, self.fading))
        return link


def draft(scenario: Scenario, parts: Parts = NO_PARTS) -> Blueprint:
    """The blueprint of a scenario that has no sweep."""
    with one_blas_thread():
        return _draft(fitted_to(parts, single(scenario)), parts)


def _draft(scenario: Scenario, parts: Parts) -> Blueprint:
    if is_sectorless(scenario, parts):
        what = "A Scheme" if parts.scheme else f'alignment.search = "{scenario.alignment.search}"'
        raise InputError(
            f"{what} has no sectors to design or analyse. Measure it with `run` or "
            "`compare_schemes`."
        )
    built = _from_plan(scenario, make_plan(scenario, parts), parts)
    _warn_of_oddities(built.link)
    require_engine(scenario, parts, built.link.sector_count, built.link.slots)
    if scenario.sectors.design_error_probability == "measured" and built.plan.water_filling:
        return _close_loop(scenario, built, parts)
    return built


def _warn_of_oddities(link: Link) -> None:
    angle, some = link.population.angle, np.linspace(0.01, 0.99, 7)
    users = Direction.of(angle.directions(some, some))
    for key, prior, step in (("angle", angle, (1, 0)), ("elevation", angle.elevation, (0, 1))):
        if not (prior and prior.fixed and link.bs.aperture.width):
            continue
        sides = [
            link.bs.sectors.locate(
                Direction.at(users.azimuth_rad + by * step[0], users.elevation_rad + by * step[1])
            )
            for by in (-1e-6, 1e-6)
        ]
        between = (sides[0] != sides[1]) & (np.minimum(*sides) >= 0)
        if between.all():
            warn(
                f"users.{key}_deg is on the edge between two sectors, where misalignment says "
                "little."
            )
    if (rate := link.data.slot_rate_bps_per_hz) > _ABSURD_RATE:
        warn(
            f"Each user needs {rate:.0f} bit/s/Hz in its share of the frame, which would take an "
            "absurd power. data.rate_bps_per_hz is per user: lower it for many users."
        )


def _from_plan(scenario: Scenario, plan: Plan, parts: Parts) -> Blueprint:
    snr, slot_snr = _energies(scenario, plan)
    rule = scenario.alignment.threshold
    users, data = (
        cell.population(scenario),
        cell.data_phase(scenario, len(slot_snr), plan.feedback_rounds),
    )
    nominal = _nominal_thresholds(rule, slot_snr, plan.slot_areas_rad2, snr)
    planned = Link(users, data, plan.bs, plan.ue, slot_snr, nominal)
    link = replace(planned, bs=beam_makers.as_radiated(plan.bs, scenario))
    ideal = planned.idealised() if scenario.alignment.search == "coded" else None
    thresholds = link.thresholds
    if rule == "balanced":
        thresholds = balanced_thresholds(link, cell.flat_fading(scenario))
    if isinstance(rule, str):
        thresholds = front_ends.front_end(scenario).threshold(thresholds)
    planned, link = (replace(each, thresholds=thresholds) for each in (planned, link))
    _check_receiver(scenario, planned, parts)
    return Blueprint(
        plan=plan,
        planned=planned,
        link=link,
        ideal=ideal,
        hardware=beam_makers.bs_maker(scenario).hardware,
        snr=snr,
        threshold=rule,
        times_s=cell.slot_times_s(scenario, len(slot_snr), plan.feedback_rounds),
        fading=cell.flat_fading(scenario),
        many_paths=scenario.channel.model not in FLAT_MODELS or parts.channel is not None,
        decoder=scenario.receiver.decoder,
        own_data_beams=scenario.receiver.decoder != "least-outage",
        exact_obstacle=exact_obstacle(scenario, parts, link.sector_count, link.slots),
    )


def _check_receiver(scenario: Scenario, link: Link, parts: Parts) -> None:
    if parts.search:
        return
    if parts.decoder and scenario.alignment.search != "coded":
        raise InputError(
            'Parts.decoder needs alignment.search = "coded". Pass Parts.search instead.'
        )
    strongest = scenario.receiver.decoder == "strongest" and not parts.decoder
    if strongest and (link.codewords.sum(axis=1) != 1).any():
        raise InputError(
            'receiver.decoder = "strongest" needs one slot a sector. '
            'Use code.name = "exhaustive(16)", or another decoder.'
        )


def _energies(scenario: Scenario, plan: Plan) -> tuple[float, Floats]:
    """The SNR inside an ideal beam, on average over slots, and each slot's SNR at gain 1."""
    alignment = scenario.alignment
    lit = float(plan.slot_areas_rad2.sum()) / np.pi**2
    powered = cell.powered_slots(scenario, plan.energy_shares, chosen=bool(scenario.design.path))
    if powered is not None:
        return float(powered.sum()) / (lit or np.inf), powered
    if alignment.total_snr_db is None:
        snr = from_db(alignment.snr_db or 0.0)
    else:
        snr = from_db(alignment.total_snr_db) / (lit or np.inf)
    return snr, snr * lit * plan.energy_shares / (plan.energy_shares.sum() or 1)


def _nominal_thresholds(
    rule: str | float, slot_snr: Floats, areas_rad2: Floats, snr: float
) -> Floats:
    """The rule's number, or each slot's sectored threshold. An empty beam takes `snr`'s."""
    if not isinstance(rule, str):
        return np.full(len(slot_snr), rule)
    inside = np.divide(
        slot_snr * np.pi**2, areas_rad2, np.full(len(slot_snr), snr), where=areas_rad2 > 0
    )
    return np.array([sectored_threshold(each) for each in inside])


def _close_loop(scenario: Scenario, built: Blueprint, parts: Parts) -> Blueprint:
    """Feed the p_e of the real beams to the water-filling, and rebuild until it settles."""
    measured: list[float] = []
    settled, step, last_gap = False, 1.0, 0.0
    while True:
        measured.append(analyse(built.link, built.fading, "slots").rates["detection_error"])
        given = built.plan.design_error_probability or 0.0
        settled = abs(measured[-1] - given) <= _LOOP_TOLERANCE * measured[-1]
        if settled or measured[-1] >= 0.5 or len(measured) == _LOOP_ROUNDS:
            break
        gap = measured[-1] - given
        step, last_gap = step / 2 if gap * last_gap < 0 else step, gap  # Damp an overshoot.
        built = _from_plan(scenario, make_plan(scenario, parts, given + step * gap), parts)
    if not settled:
        last = ", ".join(f"{value:.4g}" for value in measured[-3:])
        cause = "reached 0.5, where a bit tells nothing" if measured[-1] >= 0.5 else "kept changing"
        warn(
            f'sectors.design_error_probability = "measured" did not settle: p_e {cause} ({last}). '
            "The last design is used. Set a number instead to choose one."
        )
    return replace(built, closed_loop=ClosedLoop(tuple(measured), settled))
