"""Scenario keys and their values in words, with units, for figures and tables."""

from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from beamlink._errors import InputError, did_you_mean
from beamlink.experiments.scenario.paths import file_keys

_UNITS = {
    **{"_dbm_per_hz": "dBm/Hz", "_bps_per_hz": "bit/s/Hz", "_m_per_s": "m/s", "_dbm": "dBm"},
    **{"_db": "dB", "_deg": "degrees", "_ghz": "GHz", "_mhz": "MHz", "_hz": "Hz", "_ms": "ms"},
    **{"_us": "µs", "_ns": "ns", "_m": "m", "_wavelengths": "wavelengths", "_samples": "samples"},
}
# Other keys read well as their own names.
_WORDS = {
    "alignment.snr_db": "pilot SNR",
    "alignment.total_snr_db": "total pilot SNR",
    "alignment.slots": "pilot slots",
    "alignment.energy": "energy split",
    "array.elements": "antenna elements",
    "array.spacing_wavelengths": "element spacing",
    "array.errors": "element errors",
    "beams.method": "beam synthesis",
    "beams.phase_bits": "phase-shifter bits",
    "beams.rf_chains": "RF chains",
    "beams.dft_grid": "DFT oversampling",
    "array.height_m": "mast height",
    "sectors.rows": "rows of sectors",
    "channel.model": "channel",
    "channel.k_factor_db": "K factor",
    "channel.draws": "channel draws",
    "code.name": "code",
    "code.size": "codewords",
    "data.mcs": "MCS index",
    "data.mcs_table": "MCS table",
    "data.snr_db": "data SNR",
    "data.outage": "outage target",
    "data.pilots": "data pilots",
    "data.coded": "LDPC coding",
    "data.estimation": "channel estimation",
    "design.name": "design",
    "impairments.adc_bits": "ADC bits",
    "impairments.timing_samples": "timing error",
    "impairments.linewidth_hz": "oscillator linewidth",
    "link.carrier_ghz": "carrier frequency",
    "link.feedback_us": "feedback time",
    "link.frame_ms": "frame length",
    "link.noise_dbm_per_hz": "noise density",
    "link.slot_us": "slot length",
    "link.tx_power_dbm": "transmit power",
    "receiver.model": "receiver model",
    "receiver.fading": "assumed fading",
    "receiver.snr_uncertainty_db": "SNR uncertainty",
    "scheme.name": "scheme",
    "sectors.widths": "sector widths",
    "sectors.order": "codeword order",
    "users.count": "users",
    "users.ue_angle_deg": "angle of arrival",
}
_SELF_EVIDENT = ("scheme.name", "code.name", "design.name", "alignment.search")


def name_and_unit(dotted: str) -> tuple[str, str]:
    """Return a key's name in words, and its unit or an empty text."""
    table, _, name = dotted.partition(".")
    suffix = next((each for each in _UNITS if name.endswith(each)), "")
    words = name.removesuffix(suffix).replace("_", " ")
    if table == "ue_array" or name == "file":
        words = f"{table.replace('ue_array', 'user')} {words}"
    return _WORDS.get(dotted, words), _UNITS.get(suffix, "")


def axis_label(dotted: str) -> str:
    """Return a key's name with its unit.

    >>> axis_label("users.distance_m"), axis_label("array.elements")
    ('distance (m)', 'antenna elements')
    """
    words, unit = name_and_unit(dotted)
    return f"{words} ({unit})" if unit else words


def spelled(dotted: str, value: Any) -> str:
    """Return a key's value as a label shows it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list) and dotted.endswith((".elements", ".spacing_wavelengths")):
        return " × ".join(spelled(dotted, each) for each in value)
    if isinstance(value, list):
        return (" to " if len(value) == 2 and name_and_unit(dotted)[1] else ", ").join(
            spelled(dotted, each) for each in value
        )
    if dotted in file_keys():
        return PurePath(str(value)).name
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def setting(dotted: str, value: Any) -> str:
    """Return a key with its value, as a legend shows them.

    >>> setting("link.tx_power_dbm", 20), setting("beams.phase_bits", "none")
    ('transmit power 20 dBm', 'phase-shifter bits: none')
    """
    (words, unit), text = name_and_unit(dotted), spelled(dotted, value)
    if dotted in (*_SELF_EVIDENT, *file_keys()) and value != "none":
        return text
    return f"{words} {text} {unit}" if unit and not isinstance(value, str) else f"{words}: {text}"


def settings(parameters: dict[str, Any]) -> str:
    """Return the swept values of a point as one label."""
    return ", ".join(setting(dotted, value) for dotted, value in parameters.items())


def find_key(name: str, keys: Iterable[str], option: str) -> str:
    """Return the key that has this whole name, or this name within its table."""
    keys = list(keys)
    found = [each for each in keys if name in (each, each.partition(".")[2])]
    if len(found) != 1:
        hint = did_you_mean(str(name), found or keys) if keys else "Nothing was swept."
        raise InputError(f'{option} must name one key that varies, not "{name}". {hint}')
    return found[0]
