"""Rules that tie scenario keys together. None of them needs a design to be built."""

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_PILOT_LENGTH
from beamlink.experiments.scenario.model import Scenario, changed_keys, pilot_length, slot_samples

_NEEDS_WEIGHTS = (
    "beams.constant_modulus",
    "beams.phase_bits",
    "beams.rf_chains",
    "beams.taper",
    "array.element_pattern",
    "array.gain_error_db",
    "array.phase_error_deg",
    "array.dead_elements",
    "ue_array.element_pattern",
)


def check(scenario: Scenario) -> None:
    """Raise `InputError` at the first rule that the scenario breaks."""
    changed = changed_keys(scenario)
    _check_pilot(scenario)
    if not any(scenario.users.angle_weights):
        raise InputError("users.angle_weights are all 0. Make at least one positive.")
    if scenario.sectors.wrap and scenario.sectors.widths != "equal-sine":
        raise InputError('sectors.wrap needs sectors.widths = "equal-sine".')
    if scenario.ue_array.code and scenario.ue_array.elements == 1:
        raise InputError("ue_array.code needs an array: set ue_array.elements to 2 or more.")
    if scenario.beams.method == "sectored":
        for dotted in changed.keys() & _NEEDS_WEIGHTS:
            raise InputError(
                f'{dotted} has no meaning for the ideal beams of beams.method = "sectored". '
                "Remove it, or choose another method."
            )
    if "channel.k_factor_db" in changed and scenario.channel.model != "rician":
        _no_effect("channel.k_factor_db", 'channel.model = "rician"')
    if "sectors.design_error_probability" in changed and scenario.sectors.widths != "water-filling":
        _no_effect("sectors.design_error_probability", 'sectors.widths = "water-filling"')
    if "beams.taper_sidelobe_db" in changed and scenario.beams.taper not in ("taylor", "chebyshev"):
        _no_effect("beams.taper_sidelobe_db", 'beams.taper = "taylor" or "chebyshev"')


def _no_effect(dotted: str, condition: str) -> None:
    warn(f"{dotted} has an effect only with {condition}.")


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
