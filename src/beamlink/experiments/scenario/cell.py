"""Scenario keys for the radio link, the users, their channel and their data."""

from typing import Annotated, Any, Literal

from pydantic import Field

from beamlink._limits import MAX_USERS
from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.kinds.keys import given
from beamlink.experiments.scenario import needs
from beamlink.experiments.scenario.choices import names_of
from beamlink.experiments.scenario.fields import (
    Angles,
    Decibels,
    Distances,
    Section,
    Whole,
    key,
    word_or_number,
)
from beamlink.experiments.scenario.open_sections import OpenSection

_Shadowing = Annotated[Any, word_or_number(("3gpp",), 0, 30, zero=True)]


class LinkSection(Section):
    """The carrier and the frame."""

    carrier_ghz: float = key(30.0, "Carrier frequency, in GHz.", ge=1e-3, le=1e4)
    bandwidth_mhz: float = key(500.0, "Bandwidth, which is also the sample rate.", ge=1e-3, le=1e6)
    noise_dbm_per_hz: float = key(-173.0, "Noise power density.", ge=-300, le=0)
    noise_figure_db: float | None = key(
        None, "Instead of noise_dbm_per_hz: the receiver's noise over kT at 290 K.", ge=0, le=100
    )
    tx_power_dbm: float | None = key(
        None,
        "Instead of alignment.snr_db: the power of every pilot, and the most for data.",
        ge=-150,
        le=150,
    )
    path_loss: Literal["power-law", "umi", "uma"] = key(
        "power-law", "By path_loss_exponent, or that of a cell of 3GPP TR 38.901."
    )
    shadowing_db: _Shadowing | None = key(
        None, 'Standard deviation of log-normal shadowing, or "3gpp" for that of the cell.'
    )
    path_loss_exponent: float = key(2.0, "Beyond 1 m; 2 is free space.", ge=1, le=8)
    frame_ms: float = key(20.0, "Length of a frame.", gt=0, le=1e7)
    slot_us: float = key(10.0, "Length of an alignment slot.", gt=0, le=1e9)
    feedback_us: float = key(0.0, "Time for each round of feedback.", ge=0)
    feedback_loss: float = key(0.0, "Chance that a report is lost: no data is sent.", ge=0, le=1)
    feedback_error: float = key(0.0, "Chance that it names another beam, at random.", ge=0, le=1)


class UsersSection(Section):
    """Where users are. Each is placed anew, independently, in every frame."""

    count: Whole = key(1, "Users that share the data phase.", ge=1, le=MAX_USERS)
    distance_m: Distances = key(10.0, "One distance, or [near, far] for a uniform one.")
    angle_deg: Angles = key([-90.0, 90.0], "Azimuth from the base station: fixed, or a range.")
    angle_weights: list[Annotated[float, Field(ge=0, le=1e100)]] = key(
        [1.0],
        "Relative density in equal bins across that range.",
        needs.RANGE_OF_ANGLES,
        min_length=1,
        max_length=10_000,
    )
    angle_grid: Whole | None = key(
        None,
        "Users take only this many evenly spaced angles, both ends included.",
        needs.RANGE_OF_ANGLES,
        ge=2,
        le=16_384,
    )
    elevation_deg: Angles = key(0.0, "Above the base station's horizon: fixed, or a uniform range.")
    height_m: float = key(
        1.5, "Above the ground, with array.height_m.", given("array.height_m"), ge=0, le=1e7
    )
    ue_angle_deg: Angles = key(
        [-90.0, 90.0], "Azimuth of arrival at the user's array.", needs.DIRECTIONAL_OR_MOVING_USER
    )
    ue_elevation_deg: Angles = key(0.0, "Elevation of arrival there.", needs.DIRECTIONAL_USER)
    speed_m_per_s: float = key(0.0, "In a random direction. Needs a channel of rays.", ge=0, le=1e4)


class ChannelSection(OpenSection):
    """The propagation channel."""

    table_name = ChannelKind.table

    model: str = key(
        "rayleigh",
        "Kind of channel. CDL, UMi and UMa need Sionna.",
        choices=lambda: names_of(ChannelKind),
    )
    fading: Literal["slot", "frame"] = key(
        "slot",
        "Whether Rayleigh or Rician fading is new in each slot, or in each frame: block fading.",
        needs.FADING,
    )
    line_of_sight: bool | None = key(
        None,
        "Clustered, UMi, UMa and their path loss. Default: yes for clustered, else by chance.",
        needs.OPEN_LINE_OF_SIGHT,
    )
    wideband: bool = key(
        True, "Paths fall on taps by their delays. If false, all share one tap.", needs.DELAYS
    )
    blockage_probability: float = key(
        0.0,
        "Chance that a frame's line of sight, or else its leading cluster, is blocked.",
        ge=0,
        le=1,
    )
    blockage_loss_db: float = key(
        20.0, "What a blocked path loses.", given("channel.blockage_probability"), ge=0, le=300
    )


class DataSection(Section):
    """The data phase. Set mcs to send coded data, which needs Sionna."""

    rate_bps_per_hz: float = key(2.0, "Each user's minimum rate over the frame.", ge=1e-30)
    power: Literal["auto", "full", "controlled"] = key(
        "auto",
        "Send at link.tx_power_dbm, or control the power up to that. By default it is full if "
        "link.tx_power_dbm is set and snr_db is not.",
        given("link.tx_power_dbm"),
    )
    outage: float = key(
        1e-3, "Outage probability that power control aims at.", needs.POWER_CONTROL, ge=1e-30, lt=1
    )
    snr_db: Decibels | None = key(
        None,
        "Instead of outage: the mean SNR that it aims at inside an ideal data beam.",
        needs.POWER_CONTROL,
    )
    mcs: Whole | None = key(None, "MCS index of 3GPP TS 38.214, downlink.", ge=0, le=28)
    mcs_table: Whole = key(
        1, "1 goes up to 64-QAM, and 2 to 256-QAM.", needs.CODED_DATA, ge=1, le=2
    )
    coded: bool = key(
        True, "LDPC coding. If false, the MCS sets only the constellation.", needs.CODED_DATA
    )
    decoder: Literal["compiled", "sionna"] = key(
        "compiled",
        "beamlink's own LDPC decoder and QAM, or Sionna's, which are far slower.",
        needs.CODED_DATA,
    )
    blocks: Whole = key(
        2000,
        "The first this many users' frames carry a block; by default all, if a rule watches them.",
        needs.CODED_DATA,
        ge=1,
    )
    symbols: Whole = key(
        512, "QAM symbols in a block, and OFDM subcarriers.", needs.CODED_DATA, ge=64, le=8192
    )
    pilots: Whole = key(
        32, "Pilot symbols that each block pays for.", needs.CODED_DATA, ge=1, le=8192
    )
    waveform: Literal["auto", "single-carrier", "ofdm"] = key(
        "auto",
        "By default OFDM, unless the channel is all but flat across the band.",
        needs.CODED_DATA,
    )
    cyclic_prefix: Whole = key(64, "Samples in the OFDM prefix.", needs.CODED_DATA_OR_TAPS, ge=0)
    estimation: Literal["pilots", "perfect"] = key(
        "pilots", "How the receiver learns the channel.", needs.CODED_DATA
    )
