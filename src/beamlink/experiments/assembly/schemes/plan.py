"""Both ends' sectors and beams, from a code, a tree, a file of beams or a stored design."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._types import Floats
from beamlink.arrays import Sectors
from beamlink.arrays.codebooks import binary_tree, multi_width
from beamlink.experiments.assembly import beam_makers, inputs
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.schemes import coded, from_file
from beamlink.experiments.records.designs import read_design
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.phy import WaterFilling
from beamlink.phy.link import End


@dataclass(frozen=True, eq=False)
class Plan:
    """`slot_areas_rad2` and `energy_shares` are (L,). The shares are in proportion to energies."""

    bs: End
    ue: End
    slot_areas_rad2: Floats
    energy_shares: Floats
    feedback_bits: int
    feedback_rounds: int = 1
    water_filling: WaterFilling | None = None
    design_error_probability: float | None = None


def make_plan(scenario: Scenario, parts: Parts, error_probability: float | None = None) -> Plan:
    """`error_probability`, if given, is the p_e for the water-filling."""
    maker = beam_makers.bs_maker(scenario)
    ue_words = coded.ue_code(scenario).words
    ue = beam_makers.ue_maker(scenario).end(Sectors.equal_in_sine(len(ue_words)), ue_words)
    if scenario.alignment.search != "coded":
        return _tree_plan(scenario, maker, ue, parts)
    laid = shares = None
    if scenario.design.file:
        with blamed_on("design.file"):
            bs, shares = _stored_end(scenario, maker, len(ue.beams))
    elif inputs.holds_patterns(scenario):
        bs = from_file.pattern_end(scenario)
    else:
        given = from_file.file_beams(scenario, maker) if scenario.beams.file else None
        if given and not from_file.follows_code(scenario, given):
            bs = from_file.derived_end(scenario, maker, given)
        else:
            laid = coded.lay_out(scenario, error_probability)
            bs = maker.end(laid.sectors, laid.codewords)
            bs = from_file.with_file_beams(bs, given) if given else bs
            _warn_of_resolution(maker, bs.sectors)
        bs = from_file.with_file_data_beams(
            scenario, maker, _with_data_codebook(scenario, maker, bs)
        )
    bs = beam_makers.with_own_beams(bs, parts)
    areas = np.kron(bs.slot_regions.widths_rad, ue.slot_regions.widths_rad)
    if shares is None:
        shares = areas if scenario.alignment.energy == "by-area" else (areas > 0).astype(float)
    plan = Plan(bs, ue, areas, shares, _bits(len(bs.data_beams) * len(ue.data_beams)))
    if laid is None:
        return plan
    return replace(
        plan,
        water_filling=laid.water_filling,
        design_error_probability=laid.design_error_probability,
    )


def tree_size(scenario: Scenario) -> tuple[int, int]:
    """The levels and slots of an adaptive search."""
    alignment = scenario.alignment
    levels = alignment.levels or max(1, _bits(scenario.array.elements))
    slots = alignment.slots or 2 * levels
    if alignment.search == "bisection" and slots % (2 * levels):
        raise InputError(
            f"alignment.slots must be a multiple of {2 * levels}: bisection sounds both halves at "
            f"each of its {levels} levels. Change it, or alignment.levels."
        )
    return levels, slots


def _bits(choices: int) -> int:
    return math.ceil(math.log2(choices))


def _tree_plan(scenario: Scenario, maker: BeamMaker, ue: End, parts: Parts) -> Plan:
    levels, slots = tree_size(scenario)
    sectors = coded.divide(scenario, np.ones(2**levels))
    no_words = np.zeros((len(sectors), 0), dtype=np.uint8)
    beams, data_beams = maker(binary_tree(sectors)), maker(sectors.regions)
    bs = End(sectors, no_words, beams, sectors.regions, data_beams, maker.aperture_wavelengths)
    bs = beam_makers.with_own_beams(_with_data_codebook(scenario, maker, bs), parts)
    if not parts.beams:
        _warn_of_resolution(maker, sectors)
    span_area = np.pi * sectors.regions.widths_rad.sum()
    final_bits = _bits(len(bs.data_beams))
    if scenario.alignment.search == "bisection":
        areas = span_area / 2.0 ** np.repeat(np.arange(1, levels + 1), slots // levels)
        rounds = levels
        bits = levels if scenario.receiver.decoder == "hard" else levels - 1 + final_bits
    else:  # The user holds the posterior, and names each next beam. It aims at half the users.
        areas = np.full(slots, span_area / 2)
        rounds, bits = slots, (slots - 1) * _bits(len(beams)) + final_bits
    shares = areas if scenario.alignment.energy == "by-area" else np.ones(slots)
    return Plan(bs, ue, areas, shares, bits, rounds)


def _with_data_codebook(scenario: Scenario, maker: BeamMaker, end: End) -> End:
    """A least-outage receiver picks from beams of many widths, not one a sector."""
    if scenario.receiver.decoder != "least-outage":
        return end
    count = 2**scenario.receiver.feedback_bits // len(coded.ue_code(scenario))
    if count < 1:
        raise InputError(
            "receiver.feedback_bits are too few to name the user's own sector. Raise it."
        )
    span = float(end.sectors.edges_rad[0]), float(end.sectors.edges_rad[-1])
    regions = multi_width(span, maker.array.aperture_wavelengths, count, wrap=maker.wraps(span))
    return replace(end, data_regions=regions, data_beams=maker(regions))


def _stored_end(scenario: Scenario, maker: BeamMaker, ue_slots: int) -> tuple[End, Floats]:
    stored = read_design(Path(scenario.design.file or ""))
    slots, elements = stored.weights.shape
    if elements != maker.array.elements:
        raise InputError(f"it is for {elements} elements. Set array.elements = {elements}.")
    if len(stored.slot_snr) != slots * ue_slots:
        raise InputError("it is for another user's array. Set [ue_array] as in its own scenario.")
    if maker.method is None:
        return maker.end(stored.sectors, stored.codewords), stored.slot_snr
    settable = stored.hardware == beam_makers.hardware_record(maker.hardware)
    beams = maker.given(stored.weights, settable=settable)
    data_beams = maker.given(stored.data_weights, settable=settable)
    sectors, regions, receiver = stored.sectors, stored.data_regions, scenario.receiver
    end = End(sectors, stored.codewords, beams, regions, data_beams, maker.aperture_wavelengths)
    by_sector = np.array_equal(regions.bounds_rad, sectors.regions.bounds_rad)
    # Stored data beams serve only the kind of decoder that they were made for.
    if by_sector and receiver.decoder == "least-outage":
        end = _with_data_codebook(scenario, maker, end)
    elif not by_sector and receiver.decoder != "least-outage":
        end = replace(end, data_regions=sectors.regions, data_beams=maker(sectors.regions))
    elif not by_sector and _bits(len(regions)) > receiver.feedback_bits:
        raise InputError(f"its data beams need receiver.feedback_bits = {_bits(len(regions))}.")
    elif "beams.method" in changed_keys(scenario):
        warn("beams.method has no effect: design.file gives every beam.")
    return end, stored.slot_snr


def _warn_of_resolution(maker: BeamMaker, sectors: Sectors) -> None:
    if maker.method is None or len(sectors) == 1:
        return
    regions = sectors.regions
    widths = np.bincount(regions.owner, np.diff(np.sin(regions.bounds_rad))[:, 0], len(sectors))
    narrow = int((widths * maker.array.aperture_wavelengths < 0.886).sum())  # Half-power width.
    if narrow:
        uneven = widths.mean() * maker.array.aperture_wavelengths >= 0.886
        remedy = (
            'Set sectors.widths = "equal-sine"' if uneven else "Use fewer sectors or more elements"
        )
        warn(
            f"{narrow:,} of {len(sectors):,} sectors are narrower than the array resolves, so "
            f"their beams overlap. {remedy} to avoid it."
        )
