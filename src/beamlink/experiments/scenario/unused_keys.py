"""Keys that only tune another setting, and draw a warning while that setting is off.

They are not errors, as a sweep may need such a key at only some of its points.
"""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

from beamlink._errors import BeamlinkWarning, warn
from beamlink.experiments.scenario.antennas import AnyArraySection
from beamlink.experiments.scenario.cell import CDL_MODELS, FLAT_MODELS, THREE_GPP_MODELS
from beamlink.experiments.scenario.fields import bounds
from beamlink.experiments.scenario.model import (
    Scenario,
    has_posterior,
    has_two_angles,
    sends_full_power,
    weighs_evidence,
)
from beamlink.experiments.scenario.searches import RIVALS

_BEYOND_THE_PAPER: tuple[str, ...] = ("channel.model", "impairments.", "receiver.window")
_BEYOND_THE_PAPER += ("receiver.segments", "array.gain_error", "array.phase_error")
Need = tuple[Any, str]  # Whether it is met, and what it is.


def warn_of_unused_keys(scenario: Scenario, changed: dict[str, Any]) -> None:
    for table, names, *needs in _needs(scenario, changed):
        if unmet := next((what for met, what in needs if not met), None):
            for dotted in sorted({f"{table}.{each}" for each in names.split()} & changed.keys()):
                warn(f"{dotted} has an effect only with {unmet}.")


@contextlib.contextmanager
def unused_keys_allowed() -> Iterator[None]:
    """For a command that takes a file's options without the key that names the file."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* has an effect only with", BeamlinkWarning)
        yield


def _rows_for_spacing(array: AnyArraySection) -> Need:
    single = not isinstance(array.spacing_wavelengths, list)
    return single or array.shape[0] > 1, "one number, as a line has no vertical spacing"


def _needs(scenario: Scenario, changed: dict[str, Any]) -> list[tuple[str, str, *tuple[Need, ...]]]:
    """A table, some of its keys, and all that they need."""

    def given(*keys: str) -> Need:
        return any(dotted in changed for dotted in keys), " or ".join(keys)

    def one_of(dotted: str, *values: str) -> Need:
        table, _, name = dotted.partition(".")
        spelled = " or ".join(f'"{value}"' for value in values)
        return getattr(getattr(scenario, table), name) in values, f"{dotted} = {spelled}"

    def model(*models: str) -> Need:
        return one_of("channel.model", *models)

    search = scenario.alignment.search
    channel, ue, data = scenario.channel, scenario.ue_array, scenario.data
    delays = channel.model not in (*FLAT_MODELS, "sparse"), "a channel of many delays"
    wideband = channel.wideband, "channel.wideband = true"
    direct = channel.line_of_sight is not False, "a line of sight"
    spread = len(set(bounds(scenario.users.angle_deg))) > 1, "a range of users.angle_deg"
    ue_spread = ue.size > 1 and len(set(bounds(scenario.users.ue_angle_deg))) > 1
    weighing = (
        weighs_evidence(scenario),
        'a "soft", "map" or "least-outage" decoder, "hiepm" or "posterior-sampling"',
    )
    ue_angle = (
        ue.directional,
        "an array or pattern at the user",
    )
    real = scenario.beams.method != "sectored", "real beams"
    counts_levels = search != "coded" and not scenario.alignment.levels
    sized = counts_levels or scenario.receiver.decoder == "least-outage"
    beam_files = given("beams.file", "beams.data_file")
    fades = channel.model != "awgn" or weighing[0], "a channel that fades"
    prefixed = data.mcs is not None or (delays[0] and wideband[0]), "data.mcs"
    users = scenario.users
    even = users.angle_deg == scenario.sectors.span_deg and len(set(users.angle_weights)) == 1
    even = even and not users.angle_grid
    known = (spread[0] and not even) or (ue_spread and "users.ue_angle_deg" in changed)
    known = known or bool(changed.keys() & {"array.height_m", "sectors.elevation_span_deg"})
    uneven = known, "a range of users that is not uniform over sectors.span_deg"
    learnt, placed = scenario.receiver.prior == "site", model(*FLAT_MODELS, "sparse")
    by_angle = "cut angles_deg angle_from angle_direction"
    posterior = (
        has_posterior(scenario),
        'a "map" or "least-outage" decoder, "hiepm" or "posterior-sampling"',
    )
    more = any(dotted.startswith(_BEYOND_THE_PAPER) for dotted in changed)
    sighted, by_cell = model("clustered", "umi", "uma"), scenario.link.path_loss != "power-law"
    by_snr = scenario.link.tx_power_dbm is None, "an SNR in place of link.tx_power_dbm"
    ray_keys = "angle_unit phase_carrier_ghz transmitter receiver facing_deg behind snapshots"
    array, maps = scenario.array, scenario.beams.file and has_two_angles(scenario)
    tall = array.shape[0] > 1 or array.positions_file, "a panel"
    uneven_elements = array.element_pattern != "isotropic" or array.element_file
    unturned = (
        (array.positions_file and not array.position_boresight)
        or (array.element_file and not array.element_boresight),
        "a file that has no boresight key of its own",
    )
    array_files = ("array.file", "array.element_file")
    return [
        ("array", "elements spacing_wavelengths", (real[0] or sized or tall[0], real[1])),
        (
            "array",
            "downtilt_deg",
            (real[0], real[1]),
            (
                tall[0] or uneven_elements or maps or not array.downtilt_deg,
                "a panel or an element pattern",
            ),
        ),
        *(
            (table, "spacing_wavelengths", _rows_for_spacing(getattr(scenario, table)))
            for table in ("array", "ue_array")
        ),
        (
            "beams",
            "method",
            (
                not scenario.beams.dft_grid
                or scenario.receiver.decoder == "least-outage"
                or ue.directional,
                "no beams.dft_grid",
            ),
        ),
        ("array", "position_unit position_boresight", given("array.positions_file")),
        ("array", "position_variable position_columns", given("array.positions_file")),
        ("array", "level_unit element_boresight", given("array.element_file")),
        ("array", "boresight", given("array.positions_file", "array.element_file"), unturned),
        ("array", "variable columns", given(*array_files, "array.positions_file")),
        ("users", "height_m", given("array.height_m")),
        ("users", "ue_elevation_deg", ue_angle),
        ("sectors", "elevation_span_deg rows", (tall[0] or maps, tall[1])),
        ("beams", "boresight", (maps, "patterns over two angles in beams.file")),
        ("channel", "elevation_spread_deg cluster_elevation_deg", model("clustered")),
        ("channel", "path_gains part held_out_m", model("rays")),
        ("channel", "source_dbm", given("channel.path_gains")),
        ("array", "error_seed errors", given("array.gain_error_db", "array.phase_error_deg")),
        ("array", "error_seed", one_of("array.errors", "fixed")),
        ("array", f"angle_unit {by_angle}", given(*array_files)),
        ("ue_array", "spacing_wavelengths", given("ue_array.elements"), real),
        ("users", "ue_angle_deg", (ue_angle[0] or scenario.users.speed_m_per_s, ue_angle[1])),
        ("users", "angle_weights angle_grid", spread),
        ("code", "kind variable columns", given("code.file")),
        ("sectors", "design_error_probability", one_of("sectors.widths", "water-filling")),
        ("beams", "taper_sidelobe_db", one_of("beams.taper", "taylor", "chebyshev")),
        ("beams", f"kind level_unit sectors inside_db {by_angle}", given("beams.file")),
        ("beams", "layout values conjugate angle_unit variable columns", beam_files),
        ("beams", "element_order", beam_files, (array.shape[0] > 1, "a panel in array.elements")),
        ("beams", "constant_modulus", (not scenario.beams.rf_chains, "no beams.rf_chains")),
        ("alignment", "energy", one_of("alignment.search", "coded", "bisection")),
        ("receiver", "feedback_bits", one_of("receiver.decoder", "least-outage")),
        ("receiver", "fading", weighing),
        ("receiver", "model assume snr_uncertainty_db", posterior),
        (
            "receiver",
            "model",
            (
                scenario.receiver.model == "aware" or more,
                "a channel or errors beyond one Rayleigh path",
            ),
        ),
        ("receiver", "assume snr_uncertainty_db", one_of("receiver.model", "aware")),
        ("receiver", "combining", given("receiver.window_samples", "impairments.timing_samples")),
        (
            "receiver",
            "prior",
            (weighing[0] or search in (*RIVALS, "sparse-bayes"), weighing[1]),
            (learnt or placed[0], placed[1]),
            (learnt or uneven[0], uneven[1]),
        ),
        ("channel", "k_factor_db", model("rician", "clustered")),
        ("channel", "k_factor_db", (direct[0] or channel.model != "clustered", direct[1])),
        (
            "channel",
            "line_of_sight",
            (sighted[0] or (by_cell and model("rayleigh", "sparse", "rays")[0]), sighted[1]),
        ),
        ("alignment", "energy", by_snr),
        ("sectors", "design_error_probability", by_snr),
        ("data", "power", given("link.tx_power_dbm")),
        ("data", "outage snr_db", (not sends_full_power(scenario), 'data.power = "controlled"')),
        ("channel", "wideband", delays),
        ("channel", "paths", (model("sparse")[0] or search == "sparse-bayes", model("sparse")[1])),
        ("alignment", "beam_seed", one_of("alignment.search", "omp")),
        (
            "alignment",
            "snr_db total_snr_db",
            (search != "perfect" or scenario.alignment.snr_db == 20, "a search that sends pilots"),
        ),
        ("channel", "delay_spread_ns", model("clustered", *CDL_MODELS), wideband),
        ("channel", "clusters rays_per_cluster angle_spread_deg", model("clustered")),
        ("channel", "draws", model(*THREE_GPP_MODELS)),
        ("channel", "edition", model("umi", "uma")),
        ("channel", "fading", model(*FLAT_MODELS), fades),
        ("channel", ray_keys, model("rays")),
        ("channel", "variable columns angle_direction", model("rays")),
        ("channel", "ue_facing_deg", model("rays"), ue_angle),
        ("channel", "blockage_loss_db", given("channel.blockage_probability")),
        ("impairments", "interference_pilot", given("impairments.interference_db")),
        (
            "data",
            "mcs_table coded decoder blocks symbols pilots waveform estimation",
            given("data.mcs"),
        ),
        ("data", "cyclic_prefix", prefixed),
    ]
