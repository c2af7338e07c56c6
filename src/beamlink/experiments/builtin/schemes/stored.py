"""The entries of stored designs: a user's own, and those that come with beamlink."""

import json
import math
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink.arrays.panels import aperture_of
from beamlink.arrays.regions.tiles import AnyRegions, listed_rad
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Plan, bits_for
from beamlink.experiments.builtin.schemes.fixed_pilots import one_stage_plan, ue_end
from beamlink.experiments.builtin.schemes.plan_steps import with_data_codebook
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.kinds.scheme import PAPERS_DECODER, SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.records.designs import StoredDesign, hardware_record, read_design
from beamlink.experiments.scenario.paths import shipped_design
from beamlink.formats.tables.text import read_text
from beamlink.phy.link import End

_KEYS = ("ue_array.code", "alignment.threshold", "beams.method")


def _plan(name: str | None, keys: Settings, environment: Environment) -> Plan:
    """Return the plan of the shipped design of this `name`, or else of `design.file`."""
    path = shipped_design(name) if name else Path(keys["design.file"])
    ue = ue_end(keys, environment)
    with blamed_on("design.name" if name else "design.file"):
        stored = read_design(path)
        _require_same_array(stored, environment.bs, keys["array.downtilt_deg"] or 0.0)
        if len(stored.slot_snr) != len(stored.weights) * len(ue.beams):
            raise InputError(
                "it is for another user's array. Set [ue_array] as in its own scenario."
            )
        bs = _end(stored, environment, ue)
    plan = one_stage_plan(environment, name or path.name, bs, ue, by_area=False)
    return replace(plan, energy_shares=stored.slot_snr, chose_energies=True)


def _require_same_array(stored: StoredDesign, maker: BeamMaker, downtilt_deg: float) -> None:
    elements = stored.weights.shape[1]
    rows, tall = stored.hardware.get("rows", 1), stored.sectors.span.elevation_rad is not None
    if (elements, rows) != (maker.array.elements, maker.hardware.rows) and (rows > 1 or not tall):
        shape = [rows, elements // rows] if rows > 1 else elements
        kind = "a line of " if elements == maker.array.elements and rows == 1 else ""
        raise InputError(f"it is for {kind}{shape} elements. Set array.elements = {shape}.")
    if (
        elements != maker.array.elements
        or tall != bool(aperture_of(maker.array).height)
        or rows != maker.hardware.rows
    ):
        raise InputError("it is for another array. Set [array] as in its own scenario.")
    if tall and not math.isclose(stored.downtilt_deg, downtilt_deg):
        warn(
            f"The design was made for array.downtilt_deg = {stored.downtilt_deg:g}. At "
            "another tilt, its beams miss their sectors."
        )


def _end(stored: StoredDesign, environment: Environment, ue: End) -> End:
    """Return the base station's end. Stored data beams serve only their own kind of decoder."""
    maker, receiver, sectors = environment.bs, environment.receiver, stored.sectors
    if maker.method is None:
        return maker.end(sectors, stored.codewords)
    settable, regions = stored.hardware == hardware_record(maker.hardware), stored.data_regions
    beams = maker.given(stored.weights, settable=settable)
    data_beams = maker.given(stored.data_weights, settable=settable)
    end = End(
        sectors, stored.codewords, beams, regions, data_beams, maker.aperture, stored.sector_beams
    )
    by_sector, picks_beams = (
        _same(regions, sectors.regions),
        environment.decoder.kind.picks_data_beams,
    )
    if by_sector and picks_beams:
        return with_data_codebook(environment, end, ue)
    if not by_sector and not picks_beams:
        if receiver.names_decoder:
            warn('The design was made for receiver.decoder = "least-outage". Leave that key out.')
        return replace(
            end, data_regions=sectors.regions, data_beams=maker(sectors.regions), sector_beams=None
        )
    limits_feedback = receiver.names_decoder or "receiver.feedback_bits" in environment.changed
    if not by_sector and limits_feedback and bits_for(len(regions)) > receiver.feedback_bits:
        raise InputError(f"its data beams need receiver.feedback_bits = {bits_for(len(regions))}.")
    if "beams.method" in environment.changed:
        warn("beams.method has no effect: the stored design gives every beam.")
    return end


def _same(first: AnyRegions, second: AnyRegions) -> bool:
    one, other = (np.concatenate(listed_rad(each)) for each in (first, second))
    return one.shape == other.shape and np.allclose(one, other, 0, 1e-11)


def _check_file(keys: Settings) -> None:
    if keys["design.file"] is None:
        raise InputError('The scheme "stored" needs design.file. Set it.')


def _decoder_of_file(keys: Settings) -> str:
    """Return the design's decoder. A damaged file is reported later, when the design is read."""
    path = Path(keys["design.file"] or "")
    try:
        status = path.stat()
    except (OSError, ValueError):
        return PAPERS_DECODER
    decoder = _stored_decoder(path, status.st_mtime_ns, status.st_size)
    return decoder if decoder in entries(DecoderKind) else PAPERS_DECODER


@lru_cache(maxsize=16)
def _stored_decoder(path: Path, modified_ns: int, size: int) -> str | None:
    """Return the decoder in a design.json. The last two arguments tell one content from another."""
    try:
        document = json.loads(read_text(path))
        return str(document.get("decoder") or document["scenario"]["receiver"]["decoder"])
    except (InputError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


_stored = partial(SchemeKind, reads=("array.downtilt_deg",), refuses=("alignment.energy",))


def _shipped(slots: int) -> SchemeKind:
    return _stored(
        name=f"robust-{slots}",
        description=f"{slots} pilots for a line of 64 elements, optimised over six conditions.",
        keys=_KEYS,
        plan=partial(_plan, f"robust-{slots}"),
        decoder="least-outage",
        picked_by="design.name",
    )


ENTRIES = (
    _stored(
        name="stored",
        description="The design in design.file.",
        keys=(*_KEYS, "design.file"),
        check=_check_file,
        plan=partial(_plan, None),
        decoder=_decoder_of_file,
        picked_by="design.file",
    ),
    _shipped(7),
    _shipped(16),
)
