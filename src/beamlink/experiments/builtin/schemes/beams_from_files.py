"""The base station's end when its beams come from a file, and not from synthesis."""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_SLOTS
from beamlink._types import AngleArray, Complexes, Ints
from beamlink.arrays import ArrayBeams, Beams, LinearArray, gain
from beamlink.arrays.angles import Aperture, Span
from beamlink.arrays.coverage import derive, mean_gain_by_sector
from beamlink.arrays.folding import likely_rows
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.regions.tiles import AnyRegions, AnySectors
from beamlink.channels import AnglePrior
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.builtin.schemes.code_layout import codes
from beamlink.experiments.kinds.settings import Settings, refuse
from beamlink.phy.link import End

_CODE_KEYS = (
    "code.",
    "sectors.widths",
    "sectors.order",
    "sectors.design_error_probability",
    "sectors.rows",
)
_WEIGHT_KEYS = (
    "array.",
    "beams.data_file",
    "beams.method",
    "beams.conjugate",
    "beams.values",
    "beams.taper",
)
_MOUNTING = ("array.height_m", "array.downtilt_deg")
_THINNEST = Aperture(1, 30)  # Users at one elevation get a band of about 2°.
_LEAST_SEPARATION = 0.625
_USERS_TRIED, _GOLDEN_RATIO = 4096, 1.618033988749895  # Its multiples spread evenly over 0 to 1.
_HARDWARE_KEYS = ("beams.phase_bits", "beams.constant_modulus", "beams.rf_chains")


@dataclass(frozen=True, eq=False)
class _Picked:
    """Some of another set's beams, in any order."""

    beams: Beams
    which: Ints

    def __len__(self) -> int:
        return len(self.which)

    def amplitude(self, angle_rad: AngleArray, beam: Ints | None = None) -> Complexes:
        chosen = np.tile(self.which, (len(angle_rad), 1)) if beam is None else self.which[beam]
        return self.beams.amplitude(angle_rad, chosen)


def pattern_end(keys: Settings, environment: Environment) -> End:
    """Return the end of measured patterns. Each sector takes its strongest as its data beam."""
    refuse(
        (each for each in environment.changed if each not in _MOUNTING),
        _CODE_KEYS + _WEIGHT_KEYS + _HARDWARE_KEYS,
        "measured patterns in beams.file",
    )
    if keys["beams.sectors"] == "code":
        raise InputError(
            'Measured patterns bring their own sectors. Remove beams.sectors = "code".'
        )
    if environment.population.angle.elevation:
        beams, size, span = _pattern_maps(keys, environment)
    else:
        beams = cut = inputs.read_patterns(keys)
        size, span = (
            Aperture(cut.aperture_wavelengths),
            Span(environment.spans.azimuth_rad),
        )
    sectors, codewords = _derive(keys, environment, beams, span, size)
    best = mean_gain_by_sector(beams, sectors).argmax(axis=1)
    return End(sectors, codewords, beams, sectors.regions, _Picked(beams, best), size)


def _pattern_maps(keys: Settings, environment: Environment) -> tuple[Beams, Aperture, Span]:
    keys.refuse(("beams.angles_deg", "beams.angle_from"), "users' elevations")
    maps, users = inputs.read_pattern_maps(keys), environment.population.angle
    span, up = environment.tiling(_THINNEST).span, users.elevation or users
    inputs.require_measured(
        maps, span, Span((users.low_rad, users.high_rad), (up.low_rad, up.high_rad))
    )
    return maps, maps.aperture, span


def file_beams(keys: Settings, environment: Environment) -> ArrayBeams:
    """Return the beams of the weights in `beams.file`."""
    weights = inputs.read_weights(keys, "file", ideal_of(environment.bs.array))
    if len(weights) > MAX_SLOTS:
        raise InputError(
            f"beams.file has {len(weights):,} beams, and the limit is {MAX_SLOTS:,} slots."
        )
    if isinstance(ideal_of(environment.bs.array), LinearArray) and (rows := likely_rows(weights)):
        warn(
            f"The weights in beams.file look made for a panel, but the array is a line of "
            f"{weights.shape[1]}. If so, set array.elements = [{rows}, {weights.shape[1] // rows}]."
        )
    return environment.bs.given(weights)


def follows_code(keys: Settings, environment: Environment, beams: ArrayBeams) -> bool:
    """Return whether weights from a file serve the scenario's code, or bring their own sectors."""
    slots, choice = codes(keys, environment)[0].length, keys["beams.sectors"]
    code_is_set = keys.given(*_CODE_KEYS)
    if choice == "patterns":
        keys.refuse(_CODE_KEYS, 'beams.sectors = "patterns"')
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


def derived_end(keys: Settings, environment: Environment, beams: ArrayBeams) -> End:
    """Return the end whose sectors and codewords follow from these beams' patterns."""
    sectors, codewords = _derive(
        keys, environment, beams, environment.tiling().span, environment.bs.aperture
    )
    return End(
        sectors,
        codewords,
        beams,
        sectors.regions,
        environment.bs(sectors.regions),
        environment.bs.aperture,
    )


def with_file_beams(end: End, beams: ArrayBeams, users: AnglePrior) -> End:
    """Return the code's end with a file's weights. Warn if they do not seem made for it."""
    if silent := np.flatnonzero(
        ~beams.weights.any(axis=1) & (end.slot_regions.widths_rad > 0)
    ).tolist():
        raise InputError(
            f"beams.file: beam {silent[0] + 1} is all zeros, so it cannot "
            "have unit norm. Correct it."
        )
    among = (users, AnglePrior.over(end.sectors.span))
    scores = [_separation(beams, end.slot_regions, each) for each in among]
    if (known := [each for each in scores if each is not None]) and max(known) < _LEAST_SEPARATION:
        warn(
            "The beams in beams.file hardly favour the sectors that the "
            "code gives them. If they are "
            "meant to be conjugated, set beams.conjugate = true; if they have their own "
            'sectors, set beams.sectors = "patterns"; if they are for a panel'
            ", check array.elements."
        )
    return replace(end, beams=beams)


def _separation(beams: Beams, regions: AnyRegions, users: AnglePrior) -> float | None:
    """Return how often a user inside a beam's region gets more gain than a user outside it.

    Unrelated beams give one half. A detector only compares gains with a threshold, so it does not
    matter where a beam puts most of its power. With users on one side alone, it returns `None`.
    """
    order = np.arange(_USERS_TRIED)
    angle_rad = users.directions((order + 0.5) / _USERS_TRIED, (order * _GOLDEN_RATIO + 0.5) % 1)
    shares = []
    for gains, inside in zip(gain(beams, angle_rad).T, regions.contains(angle_rad).T, strict=True):
        if inside.any() and not inside.all():
            weaker = np.searchsorted(np.sort(gains[~inside]), gains[inside])
            shares.append(weaker.mean() / np.count_nonzero(~inside))
    return float(np.mean(shares)) if shares else None


def with_file_data_beams(keys: Settings, environment: Environment, end: End) -> End:
    """Return the end with the data beams in `beams.data_file`, if that key is set."""
    if keys["beams.data_file"] is None:
        return end
    weights = inputs.read_weights(keys, "data_file", ideal_of(environment.bs.array))
    if len(weights) != len(end.data_beams) or not weights.any(axis=1).all():
        raise InputError(
            f"beams.data_file must have {len(end.data_beams)} beams, none all "
            f"zeros, but it has {len(weights)}. "
            "Give one for each data beam of the design."
        )
    return replace(end, data_beams=environment.bs.given(weights))


def _derive(
    keys: Settings, environment: Environment, beams: Beams, span: Span, size: Aperture
) -> tuple[AnySectors, Ints]:
    level = keys["beams.inside_db"]
    inside_db = (
        None if level == "strongest" or environment.decoder.kind.needs_one_slot_a_sector else level
    )
    return derive(beams, span, size, inside_db=inside_db)
