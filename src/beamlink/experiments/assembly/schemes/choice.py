"""Pick the way in which a scenario's plan is made."""

from dataclasses import replace

import numpy as np

from beamlink._errors import blamed_on
from beamlink.experiments.assembly import beam_makers, cell, inputs, layouts
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.schemes import coded, from_file
from beamlink.experiments.assembly.schemes.dft import dft_end
from beamlink.experiments.assembly.schemes.plan import (
    Plan,
    bits_for,
    resolution_notes,
    with_data_codebook,
)
from beamlink.experiments.assembly.schemes.stored import stored_end
from beamlink.experiments.assembly.schemes.tree import tree_plan
from beamlink.experiments.scenario import Scenario
from beamlink.phy.link import End


def make_plan(scenario: Scenario, parts: Parts, error_probability: float | None = None) -> Plan:
    """`error_probability`, if given, is the p_e for the water-filling."""
    maker = beam_makers.bs_maker(scenario)
    ue_words = coded.ue_code(scenario).words
    ue = beam_makers.ue_maker(scenario).end(
        layouts.ue_tiling(scenario).equal_in_sine(len(ue_words)), ue_words
    )
    if scenario.alignment.search != "coded":
        return tree_plan(scenario, maker, ue, parts)
    laid = shares = None
    if scenario.design.path:
        with blamed_on("design.file" if scenario.design.file else "design.name"):
            bs, shares = stored_end(scenario, maker, len(ue.beams), parts)
    elif scenario.beams.dft_grid:
        bs = with_data_codebook(scenario, maker, dft_end(scenario, maker), parts)
    elif inputs.holds_patterns(scenario):
        bs = from_file.pattern_end(scenario)
    else:
        given = from_file.file_beams(scenario, maker) if scenario.beams.file else None
        if given and not from_file.follows_code(scenario, given):
            bs = from_file.derived_end(scenario, maker, given)
        else:
            laid = coded.lay_out(scenario, error_probability)
            bs = maker.end(laid.sectors, laid.codewords)
            if given:
                bs = from_file.with_file_beams(bs, given, cell.population(scenario).angle)
        bs = from_file.with_file_data_beams(
            scenario, maker, with_data_codebook(scenario, maker, bs, parts)
        )
    bs = beam_makers.with_own_beams(bs, parts)
    areas = np.kron(bs.slot_regions.widths_rad, ue.slot_regions.widths_rad)
    if shares is None:
        by_area = scenario.alignment.energy == "by-area" and not scenario.beams.dft_grid
        shares = areas if by_area else (areas > 0).astype(float)
    plan = Plan(bs, ue, areas, shares, bits_for(len(bs.data_beams) * len(ue.data_beams)))
    derived = laid is None and bool(scenario.beams.file)
    plan = replace(plan, notes=_decoder_notes(scenario, parts, bs, derived=derived))
    if laid is None:
        return plan
    return replace(
        plan,
        notes=plan.notes + resolution_notes(maker, laid.sectors),
        water_filling=laid.water_filling,
        design_error_probability=laid.design_error_probability,
    )


def _decoder_notes(scenario: Scenario, parts: Parts, bs: End, *, derived: bool) -> tuple[str, ...]:
    """Return a note if beams that are a sweep, or may be one, are read by thresholds."""
    if scenario.receiver.decoder != "hard" or parts.decoder or parts.search or len(bs.sectors) < 2:
        return ()
    if not (derived or (bs.codewords.sum(axis=1) == 1).all()):
        return ()
    return (
        "The slots are read by thresholds, as the paper's codes are. For a sweep of beams, "
        'receiver.decoder = "strongest" misaligns far less often.',
    )
