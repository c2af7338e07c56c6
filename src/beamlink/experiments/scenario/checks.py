"""Rules that tie scenario keys together. None of them needs a design to be built."""

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_PILOT_LENGTH
from beamlink.channels.cells import VALID_M
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.choices import channel_kind
from beamlink.experiments.scenario.derived import (
    COUPLING_KEYS,
    elevation_keys,
    fits_least_error,
    pilot_length,
    slot_samples,
)
from beamlink.experiments.scenario.fields import bounds
from beamlink.experiments.scenario.kind_checks import check_kinds
from beamlink.experiments.scenario.model import Scenario, settings_of
from beamlink.experiments.scenario.searches import ENERGY_KEYS
from beamlink.experiments.scenario.unused_keys import warn_of_unused_keys

_BUDGET_KEYS = (
    *("users.distance_m", "link.carrier_ghz", "link.noise_dbm_per_hz", "link.noise_figure_db"),
    *("link.path_loss", "link.path_loss_exponent"),
)
NEEDS_WEIGHTS = (
    *("beams.constant_modulus", "beams.phase_bits", "beams.rf_chains", "beams.taper", "beams.file"),
    *("beams.data_file", "array.element_pattern", "array.gain_error_db", "array.phase_error_deg"),
    *("array.dead_elements", "array.file", "ue_array.element_pattern", "impairments.squint"),
    *("array.element_file", "beams.dft_grid", "array.wavefront", *COUPLING_KEYS),
)


def check(scenario: Scenario) -> None:
    """Raise `InputError` at the first rule that the scenario breaks."""
    settings = settings_of(scenario)
    _check_pilot(scenario, settings)
    check_kinds(settings)
    _check_bits(scenario, settings)
    _check_budget(scenario, settings)
    _check_geometry(scenario, settings)
    if not any(scenario.users.angle_weights):
        raise InputError("users.angle_weights are all 0. Make at least one positive.")
    if scenario.sectors.wrap and scenario.sectors.widths != "equal-sine":
        raise InputError('sectors.wrap needs sectors.widths = "equal-sine".')
    if scenario.ue_array.code and scenario.ue_array.size == 1:
        raise InputError("ue_array.code needs an array: set ue_array.elements to 2 or more.")
    if scenario.beams.method == "sectored":
        settings.refuse(NEEDS_WEIGHTS, 'the ideal beams of beams.method = "sectored"')
    if fits_least_error(settings):
        _check_least_error(settings)
    warn_of_unused_keys(settings)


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


def _check_least_error(settings: Settings) -> None:
    settings.refuse(["beams.file"], 'beams.method = "least-error", which makes its own pilots')
    has_free_magnitudes = not settings.given("beams.constant_modulus", "beams.rf_chains")
    if settings.given("beams.taper") and has_free_magnitudes:
        warn(
            '"least-error" chooses the pilots\' amplitudes itself. beams.taper shapes only their '
            "start, and the data beams."
        )


def _check_budget(scenario: Scenario, settings: Settings) -> None:
    link = scenario.link
    if scenario.data.power == "full" and link.tx_power_dbm is None:
        raise InputError(
            'data.power = "full" needs link.tx_power_dbm. Set that in place of the pilots\' SNR.'
        )
    if link.path_loss == "power-law":
        if link.shadowing_db == "3gpp":
            raise InputError('link.shadowing_db = "3gpp" needs link.path_loss = "umi" or "uma".')
        return
    settings.refuse(("link.path_loss_exponent",), f'link.path_loss = "{link.path_loss}"')
    near_m, far_m = bounds(scenario.users.distance_m)
    if near_m < VALID_M[0] or far_m > VALID_M[1] or not 0.5 <= link.carrier_ghz <= 100:
        warn(
            "The path loss of TR 38.901 holds from 10 m to 5 km, and from 0.5 to 100 GHz. Here it "
            "is extrapolated."
        )


def _check_geometry(scenario: Scenario, settings: Settings) -> None:
    array = scenario.array
    if array.height_m is not None and array.height_m <= scenario.users.height_m:
        raise InputError("array.height_m must be above users.height_m. Raise it.")
    cell = channel_kind(settings).cell or scenario.link.path_loss
    if cell != "power-law":
        settings.refuse(["users.height_m"], f'"{cell}", whose users are 1.5 m high')
    if array.file:
        panel = ["array.elements"] if array.shape[0] > 1 else []
        in_two_angles = [*panel, *elevation_keys(settings)]
        settings.refuse(in_two_angles, "array.file, which is measured in one plane")
        ideal = ("array.spacing_wavelengths", "array.element_pattern", "impairments.squint")
        settings.refuse(ideal, "array.file")
        measured = "array.file, which holds the responses as they were measured"
        settings.refuse(("array.wavefront", *COUPLING_KEYS), measured)
    if array.coupling_file:
        settings.refuse(["array.coupling"], "array.coupling_file")
    if array.element_file:
        one_angle = ("array.element_pattern", "array.angles_deg", "array.angle_from")
        settings.refuse(one_angle, "array.element_file")
    if array.positions_file:
        uniform = ("array.spacing_wavelengths", "beams.taper", "beams.dft_grid")
        settings.refuse(uniform, "array.positions_file, which has no rows and columns")


def _check_bits(scenario: Scenario, settings: Settings) -> None:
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
        name
        for name in settings.changed
        if name.startswith("impairments.") and name != "impairments.squint"
    ]:
        warn(
            f"{impairments[0]} acts on the alignment pilots. The data receiver "
            "is synchronised and ideal."
        )


def _check_pilot(scenario: Scenario, settings: Settings) -> None:
    length, room = pilot_length(settings), slot_samples(settings)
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
