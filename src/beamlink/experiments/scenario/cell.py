"""Scenario keys for the radio link, the users, their channel and their data."""

from typing import Annotated, Literal

from pydantic import Field

from beamlink._limits import MAX_USERS
from beamlink.experiments.scenario.fields import Angles, Decibels, Distances, Section, Whole, key


class LinkSection(Section):
    """The carrier and the frame."""

    carrier_ghz: float = key(30.0, "Carrier frequency.", ge=1e-3, le=1e4)
    bandwidth_mhz: float = key(500.0, "Bandwidth, which is also the sample rate.", ge=1e-3, le=1e6)
    noise_dbm_per_hz: float = key(-173.0, "Noise power density.", ge=-300, le=0)
    path_loss_exponent: float = key(2.0, "Beyond 1 m; 2 is free space.", ge=1, le=8)
    frame_ms: float = key(20.0, "Length of a frame.", gt=0, le=1e7)
    slot_us: float = key(10.0, "Length of an alignment slot.", gt=0, le=1e9)
    feedback_us: float = key(0.0, "Time for each round of feedback.", ge=0)


class UsersSection(Section):
    """Where users are. Each is placed anew, independently, in every frame."""

    count: Whole = key(1, "Users that share the data phase.", ge=1, le=MAX_USERS)
    distance_m: Distances = key(10.0, "One distance, or [near, far] for a uniform one.")
    angle_deg: Angles = key([-90.0, 90.0], "Angle from the base station: fixed, or a range.")
    angle_weights: list[Annotated[float, Field(ge=0, le=1e100)]] = key(
        [1.0], "Relative density in equal bins across that range.", min_length=1, max_length=10_000
    )
    ue_angle_deg: Angles = key([-90.0, 90.0], "Angle of arrival at the user's array.")


class ChannelSection(Section):
    """The propagation channel."""

    model: Literal["rayleigh", "awgn", "rician"] = key("rayleigh", "Kind of channel.")
    fading: Literal["slot", "frame"] = key(
        "slot", "Whether Rayleigh or Rician fading is new in each slot, or held for the frame."
    )
    k_factor_db: Decibels = key(10.0, "Rician K: steady over scattered power.")


class DataSection(Section):
    """The data phase."""

    rate_bps_per_hz: float = key(2.0, "Each user's minimum rate over the frame.", ge=1e-30)
    outage: float = key(1e-3, "Outage probability that data power is set for.", ge=1e-30, lt=1)
