"""The energy of the pilots and of the data."""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import warn
from beamlink._types import Floats
from beamlink.phy.link import Cell

# A sweep at the user has the gain of both arrays, so it needs little of the energy.
_USER_SWEEP_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class PilotEnergy:
    """What the pilots may spend. One of three power ratios, all at the cell edge, is given.

    Attributes:
        in_beam_snr: A pilot's SNR inside its ideal beam.
        total_snr: The sum of the slots' SNRs at gain 1.
        powered_snr: Every pilot's SNR at gain 1, which the transmit power fixes.
    """

    in_beam_snr: float | None = None
    total_snr: float | None = None
    powered_snr: float | None = None

    def spend(self, areas_rad2: Floats, shares: Floats, *, chosen: bool) -> tuple[float, Floats]:
        """Return the mean SNR inside an ideal beam, and each slot's SNR at gain 1, (L,).

        Args:
            areas_rad2: The area of each slot's beam, (L,).
            shares: The slots' shares of the energy at any scale, (L,).
            chosen: Whether the scheme chose those shares. A transmit power overrules them, and
                then warns.
        """
        lit = float(areas_rad2.sum()) / np.pi**2
        if self.powered_snr is not None:
            if chosen and shares.any() and np.ptp(shares[shares > 0]) > 1e-9 * shares.max():
                warn(
                    "link.tx_power_dbm gives every pilot the same energy, in place of the scheme's "
                    "own shares. Set alignment.total_snr_db instead to keep them."
                )
            slot_snr = np.where(shares > 0, self.powered_snr, 0.0)
            return float(slot_snr.sum()) / (lit or np.inf), slot_snr
        snr = self.in_beam_snr or 0.0
        if self.total_snr is not None:
            snr = self.total_snr / (lit or np.inf)
        return snr, snr * lit * shares / (shares.sum() or 1)

    def before_user_sweep(self) -> "PilotEnergy":
        """Return what is left for a scheme after which the user sweeps its own beams."""
        if self.total_snr is None:
            return self
        return replace(self, total_snr=self.total_snr * (1 - _USER_SWEEP_SHARE))

    def of_user_sweep(self, earlier_snr: Floats, slots: int) -> Floats:
        """Return the SNRs at gain 1 of that sweep's slots, given those of the `earlier_snr`."""
        spent = float(earlier_snr.sum())
        if self.powered_snr is not None:
            each = self.powered_snr
        elif self.total_snr is not None:
            each = (self.total_snr - spent) / slots
        elif spent:
            each = spent * _USER_SWEEP_SHARE / (1 - _USER_SWEEP_SHARE) / slots
        else:
            each = self.in_beam_snr or 0.0
        return np.full(slots, each)


def alignment_density(cell: Cell, snr: float) -> float:
    """Return the φ_s, in J/rad², that gives this SNR inside an ideal beam at the cell edge."""
    return cell.energy_j(np.array([snr])) / np.pi**2


def data_density(cell: Cell) -> float:
    """Return φ_d in J/rad², averaged over the users' path losses."""
    loss, share = cell.data.budget.loss_rule(cell.population, 6, 3.5)
    return float(share @ cell.data.density_at_loss(loss))
