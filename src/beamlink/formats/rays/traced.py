"""Rays as a file gives them, whichever tool traced them."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints


@dataclass(frozen=True, eq=False)
class RaysFile:
    r"""The result of `read_rays`: R rays, in the tracer's own frame and on its own scale.

    Attributes:
        source: The name of the file's format.
        snapshot: The number of each ray's snapshot, which is one user at one moment, (R,).
        nodes: Each ray's transmitter, and then its receiver, (2, R).
        departure_rad: Each ray's azimuth from +x, and then its zenith, at the transmitter, (2, R).
        arrival_rad: The same at the receiver, or `None` if the file does not give them.
        gain: The complex amplitudes, (R,).
        delay_s: The delays, (R,).
        doppler_hz: The Doppler shifts, (R,).
        line_of_sight: Whether each ray is the line of sight, (R,).
        needs_carrier_phase: Whether the gains leave out the carrier's phase over each delay.
        empty_snapshots: The number of snapshots that have no ray at all.
        roles: Labels for what was found in the file, such as the roles of its columns.
        position_m: The x, y and z of each ray's receiver, (3, R), if the file gives them.
        mast_m: The same for each ray's transmitter.
        carrier_hz: The carrier, if the file gives it.
        in_dbm: Whether the gains are received levels, which include the tracer's transmit power.

    >>> from pathlib import Path
    >>> from beamlink.formats import read_rays
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "rays.csv")
    ...     _ = path.write_text("snapshot,aod_deg,gain_db\n1,10,-80\n1,40,-90\n2,15,-85\n")
    ...     file = read_rays(path)
    >>> file.snapshot.tolist(), file.departure_rad.shape
    ([0, 0, 1], (2, 3))
    """

    source: str
    snapshot: Ints
    nodes: Ints
    departure_rad: Floats
    arrival_rad: Floats | None
    gain: Complexes
    delay_s: Floats
    doppler_hz: Floats
    line_of_sight: Bools
    needs_carrier_phase: bool
    empty_snapshots: int = 0
    roles: frozenset[str] = frozenset()
    position_m: Floats | None = None
    mast_m: Floats | None = None
    carrier_hz: float | None = None
    in_dbm: bool = False

    def sender(self, transmitter: int | None) -> int:
        """Return the base station's node: the `transmitter`, or else the lowest-numbered one."""
        return int(self.nodes[0].min()) if transmitter is None else transmitter


def direction(angles_rad: Floats) -> Floats:
    """Return the unit vectors of azimuths and zeniths: (2, R) -> (3, R)."""
    azimuth, zenith = angles_rad
    return np.array(
        [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)]
    )
