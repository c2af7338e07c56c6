"""The paths of Wireless InSite, .paths.p2m: for each receiver, each path with its interactions."""

import re

import numpy as np

from beamlink._errors import InputError, warn
from beamlink.formats.rays.traced import RaysFile
from beamlink.formats.tables.numbers import number_rows

_ROUTE = re.compile(r'(?im)^[ \t"]*tx-(?:[a-z]+-)*rx\W*$')


def is_paths(text: str) -> bool:
    """Return whether the text has a path's route, such as Tx-R-Rx, on a line of its own."""
    return bool(_ROUTE.search(text))


def read(text: str) -> RaysFile | None:
    """Return the rays of a .paths.p2m file's text, or `None` if it is in another format."""
    if not is_paths(text):
        return None
    listed = [row for row in number_rows(text) if not row[1][0].startswith("#")]
    rows = iter(listed[next((i for i, row in enumerate(listed) if row[2]), 0) :])

    def take(what: str, *sizes: int) -> list[float]:
        line, _, values = next(rows, (None, None, None))
        if line is None or len(values or ()) not in sizes or not np.isfinite(values or 0).all():
            raise InputError(
                f"{f'line {line}' if line else 'its end'} should be {what}. Export it again."
            )
        return values or []

    paths, receivers, ends, empty = [], [], [], 0
    for _ in range(int(take("the number of receivers", 1)[0])):
        receiver, count = take("a receiver and its number of paths", 2)
        empty += count == 0
        if count:
            take("a receiver's summary", 3)
        for _ in range(int(count)):
            paths.append(take("a path", 8, 9))
            receivers.append(min(max(receiver, 0), 2**31 - 1))
            take("the path's route, like Tx-R-Rx", 0)
            points = [take("a point of the path", 3) for _ in range(max(int(paths[-1][1]), 0) + 2)]
            ends.append([points[0], points[-1]])
    if next(rows, None) or len(set(map(len, paths))) != 1:
        raise InputError("its paths do not match the counts that it states. Export it again.")
    _, interactions, power_dbm, *phase_deg, delay, zoa, aoa, zod, aod = np.array(paths).T
    if not phase_deg:  # The column came with version 3.3, and includes the carrier's phase.
        warn("The InSite file has no phases, so each path gets that of the carrier over its delay.")
    return RaysFile(
        source="Wireless InSite paths",
        snapshot=np.unique(receivers, return_inverse=True)[1],
        nodes=np.array([np.zeros(len(paths)), receivers], dtype=int),
        departure_rad=np.radians([aod, zod]),
        arrival_rad=np.radians([aoa, zoa]),
        gain=10 ** (power_dbm / 20) * np.exp(1j * np.radians(phase_deg[0] if phase_deg else 0)),
        delay_s=delay,
        doppler_hz=0 * delay,
        line_of_sight=interactions == 0,
        needs_carrier_phase=not phase_deg,
        empty_snapshots=empty,
        position_m=np.array(ends)[:, 1].T,
        mast_m=np.array(ends)[:, 0].T,
        in_dbm=True,
    )
