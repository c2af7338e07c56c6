"""Rules that tie scenario keys together. None of them needs a design to be built."""

from collections.abc import Iterable
from typing import Any

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_PILOT_LENGTH
from beamlink.channels.cells import VALID_M
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.scenario.cell import FLAT_MODELS, THREE_GPP_MODELS
from beamlink.experiments.scenario.fields import bounds
from beamlink.experiments.scenario.model import (
    ELEVATION_KEYS,
    Scenario,
    changed_keys,
    pilot_length,
    slot_samples,
)
from beamlink.experiments.scenario.searches import (
    ENERGY_KEYS,
    FEEDBACK_FAULTS,
    RIVALS,
    foreign_keys,
)
from beamlink.experiments.scenario.unused_keys import warn_of_unused_keys

_BUDGET_KEYS = (
    *("users.distance_m", "link.carrier_ghz", "link.noise_dbm_per_hz", "link.noise_figure_db"),
    *("link.path_loss", "link.path_loss_exponent"),
)
_OWN_ARRAYS = ("array.file", "array.positions_file", "array.element_file")
NEEDS_WEIGHTS = (
    *("beams.constant_modulus", "beams.phase_bits", "beams.rf_chains", "beams.taper", "beams.file"),
    *("beams.data_file", "array.element_pattern", "array.gain_error_db", "array.phase_error_deg"),
    *("array.dead_elements", "array.file", "ue_array.element_pattern", "impairments.squint"),
    *("array.element_file", "beams.dft_grid"),
)


def check(scenario: Scenario) -> None:
    """Raise `InputError` at the first rule that the scenario breaks."""
    changed = changed_keys(scenario)
    _check_pilot(scenario)
    _check_source(scenario, changed)
    _check_channel(scenario, changed)
    _check_bits(scenario, changed)
    _check_budget(scenario, changed)
    _check_geometry(scenario, changed)
    _check_site(scenario, changed)
    if not any(scenario.users.angle_weights):
        raise InputError("users.angle_weights are all 0. Make at least one positive.")
    if scenario.sectors.wrap and scenario.sectors.widths != "equal-sine":
        raise InputError('sectors.wrap needs sectors.widths = "equal-sine".')
    if scenario.ue_array.code and scenario.ue_array.size == 1:
        raise InputError("ue_array.code needs an array: set ue_array.elements to 2 or more.")
    if scenario.beams.method == "sectored":
        refuse(changed, NEEDS_WEIGHTS, 'the ideal beams of beams.method = "sectored"')
    if scenario.array.file:
        refuse(
            changed,
            ("array.spacing_wavelengths", "array.element_pattern", "impairments.squint"),
            "array.file",
        )
    warn_of_unused_keys(scenario, changed)


def check_sweep(scenario: Scenario) -> None:
    """Warn of a sweep that looks as if it changed the SNR, and does not."""
    sweep = scenario.sweep
    if "link.tx_power_dbm" in sweep or (
        scenario.link.tx_power_dbm is not None and not sweep.keys() & set(ENERGY_KEYS)
    ):
        return
    for dotted in (each for each in _BUDGET_KEYS if each in sweep):
        edges = {
            repr(each[-1] if isinstance(each, list) and each else each) for each in sweep[dotted]
        }
        if len(edges) > 1:
            warn(
                f"The SNR at the cell edge is pinned, so sweeping {dotted} changes the power that "
                "is sent, and not that SNR. Set link.tx_power_dbm to fix the power instead."
            )


def _check_budget(scenario: Scenario, changed: dict[str, Any]) -> None:
    link = scenario.link
    if scenario.data.power == "full" and link.tx_power_dbm is None:
        raise InputError(
            'data.power = "full" needs link.tx_power_dbm. Set that in place of the pilots\' SNR.'
        )
    if link.path_loss == "power-law":
        if link.shadowing_db == "3gpp":
            raise InputError('link.shadowing_db = "3gpp" needs link.path_loss = "umi" or "uma".')
        return
    refuse(changed, ("link.path_loss_exponent",), f'link.path_loss = "{link.path_loss}"')
    near_m, far_m = bounds(scenario.users.distance_m)
    if near_m < VALID_M[0] or far_m > VALID_M[1] or not 0.5 <= link.carrier_ghz <= 100:
        warn(
            "The path loss of TR 38.901 holds from 10 m to 5 km, and from 0.5 to 100 GHz. Here it "
            "is extrapolated."
        )


def _check_geometry(scenario: Scenario, changed: dict[str, Any]) -> None:
    array, cells = (
        scenario.array,
        {scenario.channel.model, scenario.link.path_loss} & {"umi", "uma"},
    )
    if array.height_m is not None and array.height_m <= scenario.users.height_m:
        raise InputError("array.height_m must be above users.height_m. Raise it.")
    if cells:
        refuse(changed, ("users.height_m",), f'"{min(cells)}", whose users are 1.5 m high')
    if array.file:
        panel = ("array.elements",) * (array.shape[0] > 1)
        refuse(changed, (*panel, *ELEVATION_KEYS), "array.file, which is measured in one plane")
    if array.element_file:
        refuse(
            changed,
            ("array.element_pattern", "array.angles_deg", "array.angle_from"),
            "array.element_file",
        )
    if array.positions_file:
        uniform = ("array.spacing_wavelengths", "beams.taper", "beams.dft_grid")
        refuse(changed, uniform, "array.positions_file, which has no rows and columns")
    if scenario.beams.dft_grid:
        laid_out = ("code.", "sectors.widths", "sectors.rows", "sectors.wrap", "sectors.order")
        given = ("sectors.design_error_probability", "beams.file", "beams.data_file", "array.file")
        refuse(changed, (*laid_out, *given), "beams.dft_grid, which makes the beams and sectors")


def _check_site(scenario: Scenario, changed: dict[str, Any]) -> None:
    if scenario.channel.model != "rays":
        if scenario.receiver.prior == "site":
            raise InputError('receiver.prior = "site" needs channel.model = "rays". Change one.')
        return
    refuse(changed, ("array.height_m",), 'channel.model = "rays", whose file places the mast')
    if scenario.channel.path_gains:
        losses = (
            "users.distance_m",
            "link.path_loss",
            "link.path_loss_exponent",
            "link.shadowing_db",
        )
        refuse(changed, losses, "channel.path_gains, which gives each user's path loss")


def refuse(changed: Iterable[str], keys: tuple[str, ...], setting: str) -> None:
    """Refuse the first changed key that is one of `keys`. There, "code." means a whole table."""
    for dotted in changed:
        if dotted in keys or dotted.partition(".")[0] + "." in keys:
            raise InputError(f"{dotted} cannot be used with {setting}. Remove one of the two.")


def _check_source(scenario: Scenario, changed: dict[str, Any]) -> None:
    """Codewords and sectors have one source. Keys of the others would be ignored."""
    search, stored = scenario.alignment.search, bool(scenario.design.path)
    setting = f'alignment.search = "{search}"'
    if stored:
        unused = set(foreign_keys("coded", "", stored=True)) | {"alignment.search"}
        refuse(changed, tuple(unused), "a stored design, which fixes it")
    refuse(changed, foreign_keys(search, scenario.receiver.decoder, stored=False), setting)
    if search == "coded":
        return
    adaptive = ("users.count", *FEEDBACK_FAULTS)  # Each user has its own pilots, and many reports.
    unused_by = {"omp": (), "perfect": FEEDBACK_FAULTS}
    several = ("ue_array.elements",) * (scenario.ue_array.size > 1)
    refuse(changed, (*several, *unused_by.get(search, adaptive)), setting)
    if search in RIVALS and scenario.beams.method == "sectored":
        refuse(changed, ("beams.method",), f"{setting}, which needs weights")
    if search in ("omp", "hiepm-known-gain", "sparse-bayes"):
        refuse(
            changed, ("receiver.segments", "receiver.combining"), f"{setting}, which needs phases"
        )
    channel = scenario.channel
    fades = channel.model in ("rayleigh", "rician") and channel.fading == "slot"
    if search in ("omp", "sparse-bayes") and fades:
        warn(
            f"{setting} takes each path's gain to hold through the frame, but it fades anew in "
            'each slot. Set channel.fading = "frame" for the channel that it was made for.'
        )
    if entries(MetricKind)[scenario.run.stop_metric].needs_bits:
        raise InputError(
            f'{setting} reads no bits. Set run.stop_metric = "misalignment" or "outage".'
        )


def _check_channel(scenario: Scenario, changed: dict[str, Any]) -> None:
    model = scenario.channel.model
    if (model == "rays") != (scenario.channel.file is not None):
        raise InputError('channel.file and channel.model = "rays" need each other. Set both.')
    if model in FLAT_MODELS and scenario.users.speed_m_per_s:
        raise InputError(
            f'users.speed_m_per_s needs rays, and channel.model = "{model}" has none. '
            'Use "clustered" or a 3GPP model, or set channel.fading.'
        )
    if model in THREE_GPP_MODELS:
        cosine = tuple(name for name, value in changed.items() if value == "cosine")
        sectored = ("beams.method",) if scenario.beams.method == "sectored" else ()
        why = f'channel.model = "{model}", which Sionna draws for its own elements, at the carrier'
        refuse(changed, (*_OWN_ARRAYS, "impairments.squint", *cosine, *sectored), why)
    if model in ("umi", "uma"):
        distance, least = scenario.users.distance_m, 10
        if min(distance) < least if isinstance(distance, list) else distance < least:
            raise InputError(
                f'users.distance_m must be at least {least} for channel.model = "{model}".'
            )
    if model == "rays" and (
        placed := changed.keys()
        & {"users.angle_deg", "users.ue_angle_deg", "users.angle_weights", "users.angle_grid"}
    ):
        warn(f"The rays place the users, so {min(placed)} moves none of them.")
    if model in ("rays", "umi", "uma"):
        for dotted in sorted(changed.keys() & {"users.elevation_deg", "users.ue_elevation_deg"}):
            warn(f'channel.model = "{model}" sets elevations, so {dotted} moves no user.')
    fitted = (
        scenario.alignment.threshold == "balanced"
        or scenario.sectors.design_error_probability == "measured"
    )
    impaired = any(
        dotted.startswith(("impairments.", "channel.blockage", "receiver.segments"))
        for dotted in changed
    )
    if fitted and (model not in FLAT_MODELS or impaired):
        warn(
            '"balanced" and "measured" are worked out for one path and an ideal '
            "receiver, so they are only a guide here."
        )


def _check_bits(scenario: Scenario, changed: dict[str, Any]) -> None:
    data = scenario.data
    if data.mcs is None:
        if entries(MetricKind)[scenario.run.stop_metric].needs_coded_data:
            raise InputError(
                f'run.stop_metric = "{scenario.run.stop_metric}" needs data.mcs. Set it.'
            )
        return
    if data.mcs_table == 2 and data.mcs > 27:
        raise InputError("data.mcs must be at most 27 with data.mcs_table = 2.")
    if data.cyclic_prefix > data.symbols:
        raise InputError(f"data.cyclic_prefix must be at most data.symbols, {data.symbols}.")
    if impairments := [
        name for name in changed if name.startswith("impairments.") and name != "impairments.squint"
    ]:
        warn(
            f"{impairments[0]} acts on the alignment pilots. The data receiver "
            "is synchronised and ideal."
        )


def _check_pilot(scenario: Scenario) -> None:
    length, room = pilot_length(scenario), slot_samples(scenario)
    if room < 1:
        raise InputError(
            "link.slot_us is shorter than one sample. Raise it, or raise link.bandwidth_mhz."
        )
    if length > room:
        raise InputError(
            f"alignment.pilot_length is {length:,} samples, but a slot holds {room:,}. "
            "Shorten the pilot, or raise link.slot_us."
        )
    if length > MAX_PILOT_LENGTH:
        raise InputError(
            f"link.slot_us holds {room:,} samples, and a pilot may have {MAX_PILOT_LENGTH:,}. "
            "Shorten the slot, or set alignment.pilot_length."
        )
    within = {
        "receiver.segments": scenario.receiver.segments,
        "receiver.window_samples": scenario.receiver.window_samples or 0,
        "impairments.timing_samples": scenario.impairments.timing_samples + 1,
    }
    for dotted, samples in within.items():
        if samples > length:
            raise InputError(f"{dotted} does not fit in a pilot of {length:,} samples. Lower it.")
    for name in ("carrier_offset_hz", "linewidth_hz"):
        if abs(getattr(scenario.impairments, name)) > scenario.link.bandwidth_mhz * 1e6 / 2:
            raise InputError(
                f"impairments.{name} must be at most half of link.bandwidth_mhz. Lower it."
            )
