"""Rules that tie scenario keys together. None of them needs a design to be built."""

from collections.abc import Iterable
from typing import Any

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
    "array.file",
    "beams.file",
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
        refuse(changed, _NEEDS_WEIGHTS, 'the ideal beams of beams.method = "sectored"')
    _check_source(scenario, changed)
    if "receiver.feedback_bits" in changed and scenario.receiver.decoder != "least-outage":
        _no_effect("receiver.feedback_bits", 'receiver.decoder = "least-outage"')
    if "channel.k_factor_db" in changed and scenario.channel.model != "rician":
        _no_effect("channel.k_factor_db", 'channel.model = "rician"')
    if "sectors.design_error_probability" in changed and scenario.sectors.widths != "water-filling":
        _no_effect("sectors.design_error_probability", 'sectors.widths = "water-filling"')
    if "beams.taper_sidelobe_db" in changed and scenario.beams.taper not in ("taylor", "chebyshev"):
        _no_effect("beams.taper_sidelobe_db", 'beams.taper = "taylor" or "chebyshev"')


def refuse(changed: Iterable[str], keys: tuple[str, ...], setting: str) -> None:
    """Refuse the first changed key that is one of `keys`, or in a table that `keys` ends with "."."""
    for dotted in changed:
        if dotted in keys or dotted.partition(".")[0] + "." in keys:
            raise InputError(f"{dotted} cannot be used with {setting}. Remove one of the two.")


def _check_source(scenario: Scenario, changed: dict[str, Any]) -> None:
    """Codewords and sectors have one source. Keys of the others would be ignored."""
    search = scenario.alignment.search
    if scenario.design.file:
        unused = ("code.", "sectors.", "alignment.search", "alignment.energy", "beams.file")
        refuse(changed, unused, "design.file, which fixes it")
    if search == "coded":
        refuse(changed, ("alignment.levels", "alignment.slots"), 'alignment.search = "coded"')
        return
    unused = (
        "code.",
        "ue_array.elements",
        "alignment.threshold",
        "beams.file",
        "link.feedback_loss",
    )
    unused += ("link.feedback_error", "sectors.order", "sectors.design_error_probability")
    refuse(changed, unused, f'alignment.search = "{search}"')
    if scenario.receiver.decoder in ("strongest", "soft"):
        refuse(changed, ("receiver.decoder",), f'alignment.search = "{search}"')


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
