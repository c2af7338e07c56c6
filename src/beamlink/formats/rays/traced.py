"""Rays as a file gives them, whichever tool traced them."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints


@dataclass(frozen=True, eq=False)
class RaysFile:
    """R rays, each in a `snapshot`, with directions as (azimuth from +x, zenith): (2, R).

    `nodes`, (2, R), holds each ray's transmitter and receiver. If `needs_carrier_phase`, the gains
    leave out the phase that the delay gives. `roles` says what was found in the file.
    A file may give each ray's two ends, `position_m` and `mast_m`, (3, R), and its `carrier_hz`.
    Gains `in_dbm` are received powers, and so include the tracer's transmit power.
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
        """The base station's node: the lowest-numbered transmitter, unless one is named."""
        return int(self.nodes[0].min()) if transmitter is None else transmitter


def direction(angles_rad: Floats) -> Floats:
    """Unit vectors from azimuths and zeniths: (2, R) -> (3, R)."""
    azimuth, zenith = angles_rad
    return np.array(
        [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)]
    )
