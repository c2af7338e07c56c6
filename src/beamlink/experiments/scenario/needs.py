"""The conditions without which keys have no effect. Each key lists its own where it is declared."""

import math

from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.kinds.keys import Need, given
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario import derived
from beamlink.experiments.scenario.choices import (
    channel_kind,
    chosen_channel,
    decoder_kind,
    scheme_kind,
    weighs_evidence,
)
from beamlink.experiments.scenario.fields import bounds

DEFAULT_SNR_DB = 20.0


def _has_rows(keys: Settings) -> bool:
    return derived.is_panel(keys) or keys.given("array.positions_file")


def _has_pattern_maps(keys: Settings) -> bool:
    return keys.given("beams.file") and derived.has_two_angles(keys)


def _array_size_matters(keys: Settings) -> bool:
    """Even ideal beams take their rows, a search's levels and a codebook's widths from it."""
    counts_levels = scheme_kind(keys).lists("alignment.levels") and not keys["alignment.levels"]
    sized = counts_levels or decoder_kind(keys).picks_data_beams or _has_rows(keys)
    return sized or derived.has_real_beams(keys)


def _tilt_moves_paths(keys: Settings) -> bool:
    """A tilt turns a site's rays. It also gives other paths an elevation, if nothing else does."""
    kind = channel_kind(keys)
    is_alone = derived.elevation_keys(keys) == ["array.downtilt_deg"] and not derived.is_panel(keys)
    return kind.site is not None or (is_alone and not (kind.is_flat or kind.keeps_user_angles))


def _tilt_turns_pattern(keys: Settings) -> bool:
    """A line of isotropic elements has the same pattern at any tilt."""
    uneven_elements = keys.given("array.element_pattern", "array.element_file")
    is_level = not keys["array.downtilt_deg"]
    return _has_rows(keys) or uneven_elements or _has_pattern_maps(keys) or is_level


def _has_file_without_boresight(keys: Settings) -> bool:
    layout = keys["array.positions_file"] and not keys["array.position_boresight"]
    return bool(layout or (keys["array.element_file"] and not keys["array.element_boresight"]))


def _is_range(keys: Settings, dotted: str) -> bool:
    low, high = bounds(keys[dotted])
    return low < high


def _users_are_uneven(keys: Settings) -> bool:
    """Return whether the users' own distribution tells a receiver more than the span does."""
    fills_span = keys["users.angle_deg"] == keys["sectors.span_deg"]
    is_uniform = len(set(keys["users.angle_weights"])) == 1 and not keys["users.angle_grid"]
    at_bs = _is_range(keys, "users.angle_deg") and not (fills_span and is_uniform)
    has_array = derived.element_count(keys, "ue_array") > 1
    at_ue = has_array and keys.given("users.ue_angle_deg") and _is_range(keys, "users.ue_angle_deg")
    return at_bs or at_ue or keys.given("array.height_m", "sectors.elevation_span_deg")


def _learns_site(keys: Settings) -> bool:
    return keys["receiver.prior"] == "site"


def _has_taps(keys: Settings) -> bool:
    return channel_kind(keys).has_delays and keys["channel.wideband"]


def _fades(keys: Settings) -> bool:
    """A receiver that weighs evidence acts on `channel.fading` even where nothing fades."""
    channel = chosen_channel(keys)
    fading = channel.kind.fading and channel.kind.fading(channel.keys)
    return not fading or fading.k_factor < math.inf or weighs_evidence(keys)


def _line_of_sight_is_open(keys: Settings) -> bool:
    kind = channel_kind(keys)
    by_path_loss = keys["link.path_loss"] != "power-law" and kind.line_of_sight == "by chance"
    return by_path_loss or "channel.line_of_sight" in kind.reads


def single_spacing_for_a_line(table: str) -> Need:
    """Return the need of the spacing of "array" or "ue_array"."""

    def is_met(keys: Settings) -> bool:
        is_pair = isinstance(keys[f"{table}.spacing_wavelengths"], list)
        return not is_pair or derived.is_panel(keys, table)

    return Need("one number, as a line has no vertical spacing", is_met)


REAL_BEAMS = Need("real beams", derived.has_real_beams)
SIZED_BEAMS = Need("real beams", _array_size_matters)
TILT = (
    Need("real beams", lambda keys: _tilt_moves_paths(keys) or derived.has_real_beams(keys)),
    Need(
        "a panel or an element pattern",
        lambda keys: _tilt_moves_paths(keys) or _tilt_turns_pattern(keys),
    ),
)
PANEL = Need("a panel", lambda keys: _has_rows(keys) or _has_pattern_maps(keys))
UNIFORM_PANEL = Need("a panel in array.elements", derived.is_panel)
PATTERN_MAPS = Need("patterns over two angles in beams.file", _has_pattern_maps)
FILE_WITHOUT_BORESIGHT = Need(
    "a file that has no boresight key of its own", _has_file_without_boresight
)
NO_RF_CHAINS = Need("no beams.rf_chains", lambda keys: not keys["beams.rf_chains"])

DIRECTIONAL_USER = Need("an array or pattern at the user", derived.ue_is_directional)
DIRECTIONAL_OR_MOVING_USER = Need(
    DIRECTIONAL_USER.words,
    lambda keys: derived.ue_is_directional(keys) or keys["users.speed_m_per_s"],
)
RANGE_OF_ANGLES = Need(
    "a range of users.angle_deg", lambda keys: _is_range(keys, "users.angle_deg")
)

PILOTS = Need(
    "a search that sends pilots",
    lambda keys: scheme_kind(keys).sends_pilots or keys["alignment.snr_db"] == DEFAULT_SNR_DB,
)
PINNED_SNR = Need(
    "an SNR in place of link.tx_power_dbm", lambda keys: keys["link.tx_power_dbm"] is None
)
INFORMATIVE_PRIOR = (
    Need(
        "a channel whose paths lie at the users' angles",
        lambda keys: _learns_site(keys) or channel_kind(keys).keeps_user_angles,
    ),
    Need(
        "a range of users that is not uniform over sectors.span_deg",
        lambda keys: _learns_site(keys) or _users_are_uneven(keys),
    ),
)
MORE_THAN_ONE_PATH = given(
    *(ChannelKind.selector, "impairments.", "receiver.window_samples", "receiver.segments"),
    *("array.gain_error_db", "array.phase_error_deg"),
    words="a channel or errors beyond one Rayleigh path",
)

FADING = Need("a channel that fades", _fades)
DELAYS = Need("a channel of many delays", lambda keys: channel_kind(keys).has_delays)
OPEN_LINE_OF_SIGHT = Need(
    "a clustered channel, or with the channel or path loss of a 3GPP cell", _line_of_sight_is_open
)
POWER_CONTROL = Need('data.power = "controlled"', lambda keys: not derived.sends_full_power(keys))
CODED_DATA = given("data.mcs")
CODED_DATA_OR_TAPS = Need("data.mcs", lambda keys: keys.given("data.mcs") or _has_taps(keys))
DIRECT_PATH = Need("a line of sight", derived.has_direct_path)
PHYSICAL_ARRAY = Need(
    'array.wavefront = "spherical" or mutual coupling',
    lambda keys: derived.is_spherical(keys) or keys.given(*derived.COUPLING_KEYS),
)
