"""The data phase: M users share it by TDMA, at full power or under power control."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Floats
from beamlink.channels import LinkBudget


@dataclass(frozen=True, kw_only=True)
class DataPhase:
    """The part of a frame in which M users take turns to receive data, and the power they get.

    Power control follows the sectored model under Rayleigh fading, whatever the real beams and
    channel are. In the methods, a path loss is a power ratio, a beam's area is the product of its
    widths in radians at the two ends, and the arguments broadcast.

    Attributes:
        budget: The path loss and the noise.
        frame_s: The length of the whole frame.
        duration_s: The length of the data phase, which the users share equally.
        users: The number of users, M.
        rate_bps_per_hz: The rate that each user needs, as a mean over the whole frame.
        outage: The probability of outage that power control aims at.
        snr: If given, the linear mean SNR that power control aims at, in place of `outage`.
        max_power_w: If given, the transmitter never sends more.
        full_power: Whether it always sends `max_power_w`, with no power control.

    >>> budget = LinkBudget(carrier_hz=30e9, bandwidth_hz=500e6, noise_w_per_hz=5e-21)
    >>> phase = DataPhase(
    ...     budget=budget, frame_s=0.02, duration_s=0.01, users=1, rate_bps_per_hz=1.0, outage=0.01
    ... )
    >>> phase.overhead, round(phase.required_snr, 9)
    (0.5, 3.0)
    """

    budget: LinkBudget
    frame_s: float
    duration_s: float
    users: int
    rate_bps_per_hz: float
    outage: float
    snr: float | None = None
    max_power_w: float | None = None
    full_power: bool = False

    @property
    def overhead(self) -> float:
        """The share of the frame that pilots and feedback take."""
        return 1 - self.duration_s / self.frame_s

    @property
    def noise_w(self) -> float:
        """The noise power across the band."""
        return self.budget.noise_w_per_hz * self.budget.bandwidth_hz

    @property
    def slot_rate_bps_per_hz(self) -> float:
        """The rate that a user needs during its own share of the frame."""
        return self.rate_bps_per_hz * self.frame_s * self.users / self.duration_s

    @property
    def required_snr(self) -> float:
        """The SNR below which the data slot fails: 2^rate − 1."""
        return math.expm1(math.log(2) * self.slot_rate_bps_per_hz)

    @property
    def design_snr(self) -> float:
        """The mean SNR that power control aims to give an aligned user."""
        return self.snr or self.required_snr / -math.log1p(-self.outage)

    @property
    def planned_outage(self) -> float:
        """The probability of outage at `design_snr`, under Rayleigh fading."""
        return -math.expm1(-self.required_snr / self.design_snr)

    def power_w(self, path_loss: ArrayLike, area_rad2: ArrayLike) -> Floats:
        """Return the power sent to users at these path losses, through beams of these areas."""
        asked_j = self.density_at_loss(np.asarray(path_loss)) * np.asarray(area_rad2)
        asked_w = asked_j / self._user_s
        if self.max_power_w is None:
            return asked_w
        if self.full_power:
            return np.full(np.shape(asked_w), self.max_power_w)
        return np.minimum(asked_w, self.max_power_w)

    def snr_at_unit_gain(self, path_loss: ArrayLike, area_rad2: ArrayLike) -> Floats:
        """Return the SNR that `power_w` gives those users, before the beam's gain and fading."""
        return self.power_w(path_loss, area_rad2) / (self.noise_w * np.asarray(path_loss))

    def energy_j(self, path_loss: ArrayLike, area_rad2: ArrayLike) -> Floats:
        """Return the energy that `power_w` spends on each of those users in a frame."""
        return self.power_w(path_loss, area_rad2) * self._user_s

    def energy_density(self, distance_m: ArrayLike) -> Floats:
        """Return φ_d in J/rad² at each distance. A beam of area |B| is given the energy φ_d |B|."""
        return self.density_at_loss(self.budget.path_loss(distance_m))

    def density_at_loss(self, path_loss: Floats) -> Floats:
        """Return φ_d in J/rad² at each path loss. Power control makes up for shadowing too."""
        return self.design_snr * self.noise_w * path_loss * self._user_s / np.pi**2

    def failure_gain(self, area_rad2: Floats) -> Floats:
        """Return the faded gain |h|² g below which a beam of each area fails at unlimited power."""
        return self.required_snr / self.design_snr * np.pi**2 / area_rad2

    @property
    def _user_s(self) -> float:
        return self.duration_s / self.users
