"""Rays as a file gives them, whichever tool traced them."""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints


@dataclass(frozen=True, eq=False)
class RaysFile:
    """R rays, each in a `snapshot`, with directions as (azimuth from +x, zenith): (2, R).

    `nodes`, (2, R), holds each ray's transmitter and receiver. If `needs_carrier_phase`, the gains
    leave out the phase that the delay gives. `roles` says what was found in the file.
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

    def sender(self, transmitter: int | None) -> int:
        """The base station's node: the lowest-numbered transmitter, unless one is named."""
        return int(self.nodes[0].min()) if transmitter is None else transmitter


def direction(angles_rad: Floats) -> Floats:
    """Unit vectors from azimuths and zeniths: (2, R) -> (3, R)."""
    azimuth, zenith = angles_rad
    return np.array(
        [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)]
    )
