"""Facts that follow from several keys, and that both the checks and the builders need."""

import math

from beamlink.arrays import LinearArray, PlanarArray
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.choices import channel_kind
from beamlink.experiments.scenario.fields import bounds

_ELEVATION_KEYS = (
    *("users.elevation_deg", "array.height_m", "array.downtilt_deg", "array.positions_file"),
    "array.element_file",
)


COUPLING_KEYS = ("array.coupling", "array.coupling_file")


def shape_of(elements: int | list[int]) -> tuple[int, int]:
    """Return the rows and columns that the value of an `elements` key stands for."""
    rows, columns = elements if isinstance(elements, list) else (1, elements)
    return rows, columns


def element_count(keys: Settings, table: str) -> int:
    """Return the number of elements that "array" or "ue_array" sets."""
    return math.prod(shape_of(keys[f"{table}.elements"]))


def is_panel(keys: Settings, table: str = "array") -> bool:
    """Return whether "array" or "ue_array" has more than one row."""
    return shape_of(keys[f"{table}.elements"])[0] > 1


def uniform_array(keys: Settings, table: str) -> LinearArray | PlanarArray:
    """Return the line or the panel that "array" or "ue_array" describes."""
    rows, columns = shape_of(keys[f"{table}.elements"])
    spacing, pattern = (
        bounds(keys[f"{table}.spacing_wavelengths"]),
        keys[f"{table}.element_pattern"],
    )
    tilt_rad = math.radians(keys["array.downtilt_deg"] or 0.0) if table == "array" else 0.0
    if rows == 1:
        return LinearArray(columns, spacing[1], pattern, tilt_rad)
    return PlanarArray(rows, columns, spacing, pattern, tilt_rad)


def ue_is_directional(keys: Settings) -> bool:
    """Return whether the user's gain depends on the angle of arrival."""
    return element_count(keys, "ue_array") > 1 or keys["ue_array.element_pattern"] != "isotropic"


def has_real_beams(keys: Settings) -> bool:
    """Return whether beams come from weights, and are not the ideal sectors."""
    return keys["beams.method"] != "sectored"


def fits_least_error(keys: Settings) -> bool:
    """Return whether the pilots' weights are fitted to the least p_e."""
    return keys["beams.method"] == "least-error"


def has_direct_path(keys: Settings) -> bool:
    """Return whether a path may come straight from the user. A flat channel's one path does."""
    kind = channel_kind(keys)
    is_switched_off = keys["channel.line_of_sight"] is False and kind.line_of_sight != "always"
    return kind.is_flat or not (kind.line_of_sight == "never" or is_switched_off)


def is_spherical(keys: Settings) -> bool:
    """Return whether some path reaches the base station as a spherical wave."""
    return keys["array.wavefront"] == "spherical" and has_direct_path(keys)


def elevation_keys(keys: Settings) -> list[str]:
    """Return the keys that have been set, and that give directions an elevation."""
    possible = (*_ELEVATION_KEYS, *channel_kind(keys).elevation_keys)
    return [dotted for dotted in keys.changed if dotted in possible]


def has_two_angles(keys: Settings) -> bool:
    """Return whether directions from the base station have an elevation.

    If they have none, their one angle is arcsin u.
    """
    return is_panel(keys) or bool(elevation_keys(keys))


def ue_has_two_angles(keys: Settings) -> bool:
    """Return whether directions of arrival at the user have an elevation."""
    raised = keys["users.ue_elevation_deg"] != 0 or has_two_angles(keys)
    return is_panel(keys, "ue_array") or (ue_is_directional(keys) and raised)


def slot_samples(keys: Settings) -> int:
    """Return how many whole samples fit in a slot."""
    return math.floor(keys["link.slot_us"] * keys["link.bandwidth_mhz"] * (1 + 1e-12))


def pilot_length(keys: Settings) -> int:
    """Return the number of samples in a pilot."""
    return keys["alignment.pilot_length"] or slot_samples(keys)


def sends_full_power(keys: Settings) -> bool:
    """Return whether data is sent at `link.tx_power_dbm`, and not under power control."""
    if keys["data.power"] == "auto":
        return keys["link.tx_power_dbm"] is not None and keys["data.snr_db"] is None
    return keys["data.power"] == "full"


def sends_block_in_every_frame(keys: Settings) -> bool:
    """Return whether a rule watches the blocks' errors, and `data.blocks` does not cap them."""
    watches_blocks = entries(MetricKind)[keys["run.stop_metric"]].needs_coded_data
    return watches_blocks and not keys.given("data.blocks")
