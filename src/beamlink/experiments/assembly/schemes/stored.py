"""The base station's end from a stored design, such as an optimised one."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Floats
from beamlink.arrays.panels import aperture_of
from beamlink.arrays.regions.tiles import AnyRegions, listed_rad
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.schemes.plan import (
    bits_for,
    with_data_codebook,
)
from beamlink.experiments.records.designs import hardware_record, read_design
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.model import changed_keys
from beamlink.phy.link import End


def stored_end(
    scenario: Scenario, maker: BeamMaker, ue_slots: int, parts: Parts
) -> tuple[End, Floats]:
    stored = read_design(scenario.design.path or Path())
    slots, elements = stored.weights.shape
    rows, tall = stored.hardware.get("rows", 1), stored.sectors.span.elevation_rad is not None
    if (elements, rows) != (maker.array.elements, maker.hardware.rows) and (rows > 1 or not tall):
        shape = [rows, elements // rows] if rows > 1 else elements
        kind = "a line of " * (elements == maker.array.elements and rows == 1)
        raise InputError(f"it is for {kind}{shape} elements. Set array.elements = {shape}.")
    if (
        elements != maker.array.elements
        or tall != bool(aperture_of(maker.array).height)
        or rows != maker.hardware.rows
    ):
        raise InputError("it is for another array. Set [array] as in its own scenario.")
    if tall and not math.isclose(stored.downtilt_deg, scenario.array.downtilt_deg or 0.0):
        warn(
            f"The design was made for array.downtilt_deg = {stored.downtilt_deg:g}. At "
            "another tilt, its beams miss their sectors."
        )
    if len(stored.slot_snr) != slots * ue_slots:
        raise InputError("it is for another user's array. Set [ue_array] as in its own scenario.")
    if maker.method is None:
        return maker.end(stored.sectors, stored.codewords), stored.slot_snr
    settable = stored.hardware == hardware_record(maker.hardware)
    beams = maker.given(stored.weights, settable=settable)
    data_beams = maker.given(stored.data_weights, settable=settable)
    sectors, regions, receiver = stored.sectors, stored.data_regions, scenario.receiver
    end = End(
        sectors, stored.codewords, beams, regions, data_beams, maker.aperture, stored.sector_beams
    )
    by_sector = _same(regions, sectors.regions)
    limits_feedback = receiver.names_decoder or "receiver.feedback_bits" in changed_keys(scenario)
    # Stored data beams serve only the kind of decoder that they were made for.
    if by_sector and receiver.decoder == "least-outage":
        end = with_data_codebook(scenario, maker, end, parts)
    elif not by_sector and receiver.decoder != "least-outage":
        if receiver.names_decoder:
            warn('The design was made for receiver.decoder = "least-outage". Leave that key out.')
        end = replace(
            end, data_regions=sectors.regions, data_beams=maker(sectors.regions), sector_beams=None
        )
    elif not by_sector and limits_feedback and bits_for(len(regions)) > receiver.feedback_bits:
        raise InputError(f"its data beams need receiver.feedback_bits = {bits_for(len(regions))}.")
    elif "beams.method" in changed_keys(scenario):
        warn("beams.method has no effect: the stored design gives every beam.")
    return end, stored.slot_snr


def _same(first: AnyRegions, second: AnyRegions) -> bool:
    one, other = (np.concatenate(listed_rad(each)) for each in (first, second))
    return one.shape == other.shape and np.allclose(one, other, 0, 1e-11)
