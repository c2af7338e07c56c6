"""The data phase: M users share it by TDMA, each at the power that meets its outage target."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beamlink._types import Floats
from beamlink.channels import LinkBudget


@dataclass(frozen=True, kw_only=True)
class DataPhase:
    """Each of `users` gets `duration_s` / users of a frame, and needs `rate` bit/s/Hz over it all.

    Power follows the sectored model under Rayleigh fading, whatever the real beams and channel.
    If `snr` is given, it sets the power in place of the `outage` target.
    """

    budget: LinkBudget
    frame_s: float
    duration_s: float
    users: int
    rate_bps_per_hz: float
    outage: float
    snr: float | None = None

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
        """The mean SNR that the sectored model promises to an aligned user."""
        return self.snr or self.required_snr / -math.log1p(-self.outage)

    @property
    def planned_outage(self) -> float:
        """The outage that it promises at that SNR."""
        return -math.expm1(-self.required_snr / self.design_snr)

    def energy_density(self, distance_m: ArrayLike) -> Floats:
        """φ_d in J/rad² at each distance: a data beam of area |B| costs φ_d |B|."""
        return self.density_at_loss(self.budget.path_loss(distance_m))

    def density_at_loss(self, path_loss: Floats) -> Floats:
        """The same at each path loss. Power control makes up for shadowing too."""
        noise_w = self.budget.noise_w_per_hz * self.budget.bandwidth_hz
        power_w = self.design_snr * noise_w * path_loss
        return power_w * self.duration_s / self.users / np.pi**2

    def failure_gain(self, area_rad2: Floats) -> Floats:
        """The faded gain |h|² g below which a beam of this area fails, at any distance."""
        return self.required_snr / self.design_snr * np.pi**2 / area_rad2
