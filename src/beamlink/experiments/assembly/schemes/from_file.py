"""The base station's end when its beams come from a file, and not from synthesis."""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_SLOTS
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, Beams, Sectors, gain
from beamlink.arrays.coverage import derive_sectors, mean_gain_by_sector
from beamlink.experiments.assembly import cell, inputs
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.schemes import coded
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.checks import refuse
from beamlink.experiments.scenario.model import changed_keys
from beamlink.phy.link import End

_CODE_KEYS = ("code.", "sectors.widths", "sectors.order", "sectors.design_error_probability")
_WEIGHT_KEYS = (
    "array.",
    "beams.data_file",
    "beams.method",
    "beams.conjugate",
    "beams.values",
    "beams.taper",
)
_HARDWARE_KEYS = ("beams.phase_bits", "beams.constant_modulus", "beams.rf_chains")


@dataclass(frozen=True, eq=False)
class _Picked:
    """Some of another set's beams, in any order."""

    beams: Beams
    which: Ints

    def __len__(self) -> int:
        return len(self.which)

    def amplitude(self, angle_rad: Floats, beam: Ints | None = None) -> Complexes:
        chosen = np.tile(self.which, (len(angle_rad), 1)) if beam is None else self.which[beam]
        return self.beams.amplitude(angle_rad, chosen)


def pattern_end(scenario: Scenario) -> End:
    """Measured patterns serve as data beams too: each sector takes its strongest."""
    refuse(
        changed_keys(scenario),
        _CODE_KEYS + _WEIGHT_KEYS + _HARDWARE_KEYS,
        "measured patterns in beams.file",
    )
    if scenario.beams.sectors == "code":
        raise InputError(
            'Measured patterns bring their own sectors. Remove beams.sectors = "code".'
        )
    beams = inputs.read_patterns(scenario)
    sectors, codewords = _derive(scenario, beams, beams.aperture_wavelengths)
    best = mean_gain_by_sector(beams, sectors).argmax(axis=1)
    return End(
        sectors, codewords, beams, sectors.regions, _Picked(beams, best), beams.aperture_wavelengths
    )


def file_beams(scenario: Scenario, maker: BeamMaker) -> ArrayBeams:
    weights = inputs.read_weights(scenario, "file", maker.array.elements)
    if len(weights) > MAX_SLOTS:
        raise InputError(
            f"beams.file has {len(weights):,} beams, and the limit is {MAX_SLOTS:,} slots."
        )
    return maker.given(weights)


def follows_code(scenario: Scenario, beams: ArrayBeams) -> bool:
    """Whether weights from a file serve the scenario's code, or bring their own sectors."""
    slots, choice = coded.codes(scenario)[0].length, scenario.beams.sectors
    code_is_set = any(dotted.startswith(_CODE_KEYS) for dotted in changed_keys(scenario))
    if choice == "patterns":
        refuse(changed_keys(scenario), _CODE_KEYS, 'beams.sectors = "patterns"')
    elif len(beams) != slots and (choice == "code" or code_is_set):
        raise InputError(
            f"beams.file has {len(beams)} beams, but the code has {slots} "
            "slots. Change the code, or "
            'leave it out and set beams.sectors = "patterns".'
        )
    elif len(beams) != slots:
        warn(
            f"beams.file has {len(beams)} beams, not the {slots} of the "
            "default code, so sectors were "
            "derived from their patterns. Confirm with beams.sectors = "
            '"patterns", or set code.name.'
        )
    return choice != "patterns" and len(beams) == slots


def derived_end(scenario: Scenario, maker: BeamMaker, beams: ArrayBeams) -> End:
    sectors, codewords = _derive(scenario, beams, maker.aperture_wavelengths)
    return End(
        sectors,
        codewords,
        beams,
        sectors.regions,
        maker(sectors.regions),
        maker.aperture_wavelengths,
    )


def with_file_beams(end: End, beams: ArrayBeams) -> End:
    """The code's end with a file's weights, and a warning if they do not seem made for it."""
    angle_rad = np.arcsin(np.linspace(-1, 1, 4001))
    gains, inside = gain(beams, angle_rad), end.slot_regions.contains(angle_rad)
    if silent := np.flatnonzero(
        ~beams.weights.any(axis=1) & (end.slot_regions.widths_rad > 0)
    ).tolist():
        raise InputError(
            f"beams.file: beam {silent[0] + 1} is all zeros, so it cannot "
            "have unit norm. Correct it."
        )
    within = (gains * inside).sum(axis=0) / np.maximum(gains.sum(axis=0), 1e-300)
    chance = inside.mean(axis=0)
    if (within - chance).sum() < 0.25 * (1 - chance)[chance > 0].sum():
        warn(
            "The beams in beams.file hardly favour the sectors that the "
            "code gives them. If they are "
            "meant to be conjugated, set beams.conjugate = true; if they have their own "
            'sectors, set beams.sectors = "patterns".'
        )
    return replace(end, beams=beams)


def with_file_data_beams(scenario: Scenario, maker: BeamMaker, end: End) -> End:
    if scenario.beams.data_file is None:
        return end
    weights = inputs.read_weights(scenario, "data_file", maker.array.elements)
    if len(weights) != len(end.data_beams) or not weights.any(axis=1).all():
        raise InputError(
            f"beams.data_file must have {len(end.data_beams)} beams, none all "
            f"zeros, but it has {len(weights)}. "
            "Give one for each data beam of the design."
        )
    return replace(end, data_beams=maker.given(weights))


def _derive(scenario: Scenario, beams: Beams, aperture_wavelengths: float) -> tuple[Sectors, Ints]:
    level = scenario.beams.inside_db
    inside_db = None if level == "strongest" or scenario.receiver.decoder == "strongest" else level
    span = cell.radians(scenario.sectors.span_deg)
    return derive_sectors(beams, span, inside_db=inside_db, least_sine=0.25 / aperture_wavelengths)
