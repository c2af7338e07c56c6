"""Build a design: code, widths, sectors, beams, energies and thresholds, in that order."""

from dataclasses import replace

import numpy as np

from beamlink._errors import warn
from beamlink._types import Floats
from beamlink.channels.budget import from_db
from beamlink.experiments import beam_sets, setting
from beamlink.experiments.designs import ClosedLoop, Design
from beamlink.experiments.engines import require_engine
from beamlink.experiments.layout import Layout, codes, lay_out
from beamlink.experiments.parts import NO_PARTS, Parts
from beamlink.experiments.receivers import build_search
from beamlink.experiments.scenario import Overrides, Scenario, ScenarioSource, load_scenario
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.threads import one_blas_thread
from beamlink.phy import sectored_threshold
from beamlink.phy.exact import analyse
from beamlink.phy.link import Link
from beamlink.phy.thresholds import balanced_thresholds

_LOOP_ROUNDS = 30
_LOOP_TOLERANCE = 1e-4


def design(
    scenario: ScenarioSource = None, overrides: Overrides = None, *, parts: Parts = NO_PARTS
) -> Design:
    """Design a scenario's sectors and beams without sending a frame.

    >>> design({"code.name": "exhaustive(16)"}).weights.shape
    (16, 64)
    """
    with one_blas_thread():
        return build_design(single(load_scenario(scenario, overrides), "design"), parts)


def precheck(scenario: Scenario, parts: Parts) -> None:
    """Raise the errors that can be found without synthesising a beam."""
    bs, ue = codes(scenario)
    setting.data_phase(scenario, bs.length * ue.length)
    beam_sets.bs_maker(scenario)
    require_engine(scenario, parts, len(bs) * len(ue), bs.length * ue.length)


def build_design(scenario: Scenario, parts: Parts = NO_PARTS) -> Design:
    """The design of a scenario that has no sweep."""
    built = _assemble(scenario, lay_out(scenario), parts)
    if scenario.sectors.design_error_probability == "measured" and built._layout.water_filling:
        return _close_loop(built, parts)
    return built


def _assemble(scenario: Scenario, layout: Layout, parts: Parts) -> Design:
    bs = beam_sets.bs_maker(scenario).end(layout.sectors, layout.codewords)
    bs = beam_sets.with_own_beams(bs, parts)
    ue = beam_sets.ue_maker(scenario).end(layout.ue_sectors, layout.ue_codewords)
    areas = layout.slot_areas_rad2
    snr, slot_snr = _energies(scenario, areas)
    planned = Link(
        bs,
        ue,
        slot_snr,
        _nominal_thresholds(scenario, snr, slot_snr, areas),
        setting.population(scenario),
        setting.data_phase(scenario, len(areas)),
    )
    link = replace(planned, bs=beam_sets.as_radiated(bs, scenario))
    ideal = planned.idealised()
    if scenario.alignment.threshold == "balanced":
        thresholds = balanced_thresholds(link, setting.flat_fading(scenario))
        planned, link = (replace(each, thresholds=thresholds) for each in (planned, link))
    return Design(
        scenario=scenario,
        closed_loop=None,
        _parts=parts,
        _layout=layout,
        _snr=snr,
        _planned=planned,
        _link=link,
        _ideal=ideal,
        _search=build_search(scenario, planned, parts),
    )


def _energies(scenario: Scenario, areas_rad2: Floats) -> tuple[float, Floats]:
    """The SNR inside an ideal beam, and each slot's SNR at gain 1."""
    alignment = scenario.alignment
    shares = areas_rad2 / np.pi**2
    if alignment.total_snr_db is None:
        snr = from_db(alignment.snr_db or 0.0)
    else:
        snr = from_db(alignment.total_snr_db) / (shares.sum() or np.inf)
    return float(snr), snr * shares


def _nominal_thresholds(scenario: Scenario, snr: float, slot_snr: Floats, areas: Floats) -> Floats:
    threshold = scenario.alignment.threshold
    return np.full(len(areas), sectored_threshold(snr) if isinstance(threshold, str) else threshold)


def _close_loop(built: Design, parts: Parts) -> Design:
    """Feed the p_e of the real beams to the water-filling, and rebuild until it settles."""
    scenario, fading = built.scenario, setting.flat_fading(built.scenario)
    measured: list[float] = []
    settled = False
    while len(measured) < _LOOP_ROUNDS:
        measured.append(analyse(built._link, fading, "slots").rates["detection_error"])
        given = built._layout.design_error_probability or 0.0
        settled = abs(measured[-1] - given) <= _LOOP_TOLERANCE * measured[-1]
        if settled or measured[-1] >= 0.5:
            break
        built = _assemble(scenario, lay_out(scenario, measured[-1]), parts)
    if not settled:
        last = ", ".join(f"{value:.4g}" for value in measured[-3:])
        cause = "reached 0.5, where a bit tells nothing" if measured[-1] >= 0.5 else "kept changing"
        warn(
            f'sectors.design_error_probability = "measured" did not settle: p_e {cause} ({last}). '
            "The last design is used. Set a number instead to choose one."
        )
    return replace(built, closed_loop=ClosedLoop(tuple(measured), settled))
