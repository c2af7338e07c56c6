"""Place the two arrays in a ray-traced site."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import AngleArray, Bools, Complexes, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.arrays.direction import Direction
from beamlink.channels import Rays
from beamlink.channels.sites import Site
from beamlink.formats.rays.traced import RaysFile, direction

_MAX_RAYS = 2**24


@dataclass(frozen=True, kw_only=True)
class Mounting:
    """The direction of an array's broadside.

    With no downtilt it is a line, which sees one angle.
    """

    facing_rad: float
    downtilt_rad: float | None = None

    def sees(self, angles_rad: Floats) -> tuple[AngleArray, Bools]:
        """Return (2, R) directions mirrored to the front, and whether each was there already."""
        if self.downtilt_rad is None:
            forward, u, _ = direction(angles_rad - np.array([[self.facing_rad], [0]]))
            return np.arcsin(u.clip(-1, 1)), forward >= -1e-12
        turned = Direction.at(angles_rad[0] - self.facing_rad, np.pi / 2 - angles_rad[1])
        forward, u, v = turned.cosines(self.downtilt_rad)
        mirrored = Direction.from_cosines(u, v, self.downtilt_rad, np.abs(forward))
        return mirrored.as_array(), forward >= -1e-12


def place_arrays(
    file: RaysFile,
    *,
    carrier_hz: float,
    facing_rad: float = 0.0,
    ue_facing_rad: float | None = None,
    behind: Literal["drop", "mirror"] = "drop",
    transmitter: int | None = None,
    receiver: int | None = None,
    downtilt_rad: float | None = None,
) -> Rays:
    r"""Return one transmitter's rays as the arrays see them, with a mean total power of 1.

    Azimuths turn from +x towards +y. Rays that are dropped behind an array count in that power, so
    they stay lost. A snapshot with no ray left is left out, with a warning.

    Args:
        file: The rays, as `read_rays` returns them.
        carrier_hz: The carrier, for files whose gains leave out its phase over each delay.
        facing_rad: The azimuth of the base station's broadside.
        ue_facing_rad: The azimuth of the user's broadside. Without it, the user hears all
            directions.
        behind: Whether to "drop" the rays behind an array, or to "mirror" them to its front.
        transmitter: The base station's node. By default it is the lowest-numbered transmitter.
        receiver: The user's node. By default, all receivers are users.
        downtilt_rad: The base station's tilt below the horizon. If it is given, even as 0, the rays
            keep both of their angles. Otherwise they have the one that a horizontal line sees.

    Returns:
        D snapshots of P rays. Snapshots with fewer rays are filled up with rays of no power.

    >>> from pathlib import Path
    >>> from beamlink.formats import read_rays
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "rays.csv")
    ...     _ = path.write_text("aod_deg,gain_db\n40,-90\n")
    ...     file = read_rays(path)
    >>> rays = place_arrays(file, carrier_hz=28e9, facing_rad=np.radians(30))
    >>> np.degrees(rays.angle_rad).round(9), np.abs(rays.gain).round(9)
    (array([[10.]]), array([[1.]]))
    """
    bs = Mounting(facing_rad=facing_rad, downtilt_rad=downtilt_rad)
    upright = None if downtilt_rad is None else 0.0  # The user sees as many angles, with no tilt.
    ue = None if ue_facing_rad is None else Mounting(facing_rad=ue_facing_rad, downtilt_rad=upright)
    return place_site(file, carrier_hz, bs, ue, behind, transmitter, receiver)[0]


def place_site(
    file: RaysFile,
    carrier_hz: float,
    bs: Mounting,
    ue: Mounting | None,
    behind: Literal["drop", "mirror"],
    transmitter: int | None,
    receiver: int | None,
    source_gain: float | None = None,
) -> tuple[Rays, Site]:
    """Return one transmitter's rays as the mounted arrays see them, and the users' positions.

    If the file's powers are `source_gain` times the path gains, the site also has the users' path
    losses, and each user's own rays then have a total power of 1. Without `ue`, the user hears all
    directions. The other arguments are those of `place_arrays`.
    """
    chosen = _rays_of_link(file, transmitter, receiver)
    angle, ue_angle, front = _seen_angles(file, bs, ue)
    kept = chosen & (file.gain != 0) & (front | (behind == "mirror"))
    served = _served_snapshots(file, chosen, kept)
    snapshots = len(served)
    chosen &= np.isin(file.snapshot, served)
    gain, path_loss = _scaled_gains(file, chosen, served, source_gain)
    lost = 1 - power(gain[kept]).sum() / snapshots
    if lost > 0.005:
        warn(
            f"{lost:.0%} of the rays' power is behind an array, and is "
            "dropped. Turn the array with "
            'channel.facing_deg, or set channel.behind = "mirror".'
        )
    if file.needs_carrier_phase:
        gain = gain * np.exp(-2j * np.pi * carrier_hz * file.delay_s)

    rays = np.flatnonzero(kept)[np.argsort(file.snapshot[kept], kind="stable")]
    row = np.searchsorted(served, file.snapshot[rays])
    column = np.arange(len(rays)) - np.searchsorted(row, row)
    if snapshots * (column.max() + 1) > _MAX_RAYS:
        raise InputError(
            "snapshots × rays is over the limit of 2^24. Keep fewer, or set channel.receiver."
        )

    def padded(values: np.ndarray, repeat: bool = False) -> np.ndarray:
        """Return the rays' values with one row a snapshot: (D, P).

        Short rows are filled up with zeros, or with `repeat` with a value that the row already has.
        """
        table = np.zeros((snapshots, column.max() + 1), dtype=values.dtype)
        if repeat:
            table[row] = values[rays, None]
        table[row, column] = values[rays]
        return table

    first = rays[column == 0]
    position_m = None if file.position_m is None else file.position_m[:, first].T
    site = Site(position_m, None if file.mast_m is None else file.mast_m[:, first[0]], path_loss)
    placed = Rays.from_arrays(
        padded(angle),
        padded(gain),
        delay_s=padded(file.delay_s, repeat=True),
        doppler_hz=padded(file.doppler_hz),
        ue_angle_rad=padded(ue_angle),
        arrival_azimuth_rad=None if file.arrival_rad is None else padded(file.arrival_rad[0]),
        line_of_sight=padded(file.line_of_sight),
    )
    return placed, site


def _rays_of_link(file: RaysFile, transmitter: int | None, receiver: int | None) -> Bools:
    """Return which rays run from the transmitter to the receiver, or to any if none is named."""
    sender = file.sender(transmitter)
    chosen = (file.nodes[0] == sender) & ((receiver is None) | (file.nodes[1] == receiver))
    if not file.gain[chosen].any():
        pairs = ", ".join(f"{tx} to {rx}" for tx, rx in np.unique(file.nodes, axis=1).T[:20])
        raise InputError(
            f"no ray fits channel.transmitter and channel.receiver. The file has: {pairs}."
        )
    return chosen


def _seen_angles(
    file: RaysFile, bs: Mounting, ue: Mounting | None
) -> tuple[AngleArray, AngleArray, Bools]:
    """Return each ray's direction at each of the two arrays, and whether it is in front of both."""
    angle, front = bs.sees(file.departure_rad)
    if ue is None:
        return angle, np.zeros(len(angle)), front
    if file.arrival_rad is None:
        raise InputError(
            'the user has an array, so the rays need arrival angles. Add a column "aoa_deg".'
        )
    ue_angle, ue_front = ue.sees(file.arrival_rad)
    return angle, ue_angle, front & ue_front


def _served_snapshots(file: RaysFile, chosen: Bools, kept: Bools) -> Ints:
    """Return the ascending numbers of the snapshots that keep a ray, and warn of the others."""
    if not kept.any():
        raise InputError(
            "every ray is behind an array. Turn it with "
            "channel.facing_deg or channel.ue_facing_deg."
        )
    served, total = np.unique(file.snapshot[kept]), len(np.unique(file.snapshot[chosen]))
    if file.empty_snapshots:
        warn(
            f"The file has {file.empty_snapshots} snapshots with no ray at all. They are left out."
        )
    if len(served) < total:
        warn(
            f"{total - len(served)} of {total} snapshots have no ray in front "
            "of the arrays, and are left out."
        )
    return served


def _scaled_gains(
    file: RaysFile, chosen: Bools, served: Ints, source_gain: float | None
) -> tuple[Complexes, Floats | None]:
    """Return the rays' gains without path loss, and each snapshot's loss if that can be known.

    The `chosen` rays include those behind an array, so the power that is dropped stays lost.
    """
    if source_gain is None:
        gain = file.gain / np.abs(file.gain[chosen]).max()
        return gain * np.sqrt(len(served) / power(gain[chosen]).sum()), None
    user = np.searchsorted(served, file.snapshot).clip(max=len(served) - 1)
    total = np.bincount(user, np.where(chosen, power(file.gain), 0), len(served))
    return file.gain / np.sqrt(total[user]), source_gain / total
