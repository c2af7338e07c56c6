"""Read rays: the output of NIST's Q-D ray tracer, or a plain table of paths."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._files import PathLike
from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.formats import units
from beamlink.formats.carrier_phase import included_carrier_hz
from beamlink.formats.complex_columns import join_pairs
from beamlink.formats.table import Table, parse_table
from beamlink.formats.text import plain_typography, read_text
from beamlink.formats.units import AngleUnit, says

_QD_FIELDS = ("delay", "gain", "phase", "aodaz", "aodel", "aoaaz", "aoael")
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
# A column takes the first role that one of its words names.
_ROLES = {
    "phase": units.PHASE,
    "delay": {"delay", "tau", "toa"},
    "doppler": {"doppler"},
    "los": {"los"},
    "zod": {"zod", "aodel", "zenith"},
    "zoa": {"zoa", "aoael"},
    "elevation": {"el", "elevation"},
    "aoa": {"aoa", "aoaaz", "arrival", "ue"},
    "aod": {"aod", "aodaz", "departure"} | units.ANGLE,
    "real": units.REAL,
    "imaginary": units.IMAGINARY,
    "gain": {"gain", "power", "loss", "pathloss"} | units.MAGNITUDE,
    "snapshot": {"snapshot", "draw", "user", "time", "realization", "realisation"},
    "number": {"path", "ray", "id", "index"},
}


@dataclass(frozen=True, eq=False)
class RaysFile:
    """R rays, each in a `snapshot`, with directions as (azimuth from +x, zenith): (2, R).

    `nodes`, (2, R), holds each ray's transmitter and receiver. If `needs_carrier_phase`, the gains
    leave out the phase that the delay gives.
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

    def sender(self, transmitter: int | None) -> int:
        """The base station's node: the lowest-numbered transmitter, unless one is named."""
        return int(self.nodes[0].min()) if transmitter is None else transmitter


def is_ray_table(table: Table) -> bool:
    roles = {"delay", "tau", "doppler", "aod", "aodaz", "aoa", "los", "snapshot", "path", "ray"}
    return any(says(name, roles) for name in table.header or ())


@np.errstate(all="ignore")
def read_rays(
    path: PathLike, *, angle_unit: AngleUnit | None = None, phase_carrier_ghz: float | None = None
) -> RaysFile:
    """Read rays. A plain table has a header, and one row a path. The options are `channel` keys."""
    text = read_text(Path(path))
    with blamed_on(path):
        rays = (
            _nist(text, phase_carrier_ghz)
            if text.lstrip().startswith(("{", "["))
            else _plain(parse_table(text), angle_unit)
        )
        if phase_carrier_ghz is not None and not rays.needs_carrier_phase:
            warn("channel.phase_carrier_ghz has an effect only with a Q-D file.")
        numbers = (rays.departure_rad, rays.arrival_rad, rays.gain, rays.delay_s, rays.doppler_hz)
        if not all(each is None or (np.abs(each) < 1e100).all() for each in numbers):
            raise InputError(
                "a ray has a value that is missing or infinite. Fill it in, or remove the ray."
            )
        if not (np.abs(rays.gain) > 1e-100).any():
            raise InputError("it has no ray with any power. Check that it is the right file.")
        if np.ptp(rays.delay_s) > 1:
            raise InputError("its delays span more than a second. Check their unit.")
        return rays


def _nist(text: str, phase_carrier_ghz: float | None) -> RaysFile:
    rays, nodes = [], []
    for record in _json_records(plain_typography(text)):
        try:
            fields = {name.strip().lower(): value for name, value in record.items()}
            if fields.get("paa_tx", 0) or fields.get("paa_rx", 0):
                warn("The rays file has several arrays a node. Only the first of each is used.")
                continue
            for step in zip(*(_by_time(fields[name]) for name in _QD_FIELDS), strict=True):
                rays.append(np.array(step, dtype=float).reshape(len(_QD_FIELDS), -1))
                nodes.append(np.array([fields["tx"], fields["rx"]], dtype=np.int32).reshape(2))
        except KeyError as error:
            raise InputError(
                f"a record has no {str(error.args[0]).upper()}. Give the qdOutput.json of NIST Q-D."
            ) from None
        except (AttributeError, TypeError, ValueError, OverflowError):
            raise InputError(
                "a record's fields must be numbers, all shaped [time][ray]. Export it again."
            ) from None
    if not rays:
        raise InputError("it has no rays. Give the qdOutput.json of NIST Q-D.")
    snapshot = np.repeat(np.arange(len(rays)), [each.shape[1] for each in rays])
    delay, gain_db, phase, *angles_deg = np.hstack(rays)
    departure, arrival = np.radians(angles_deg).reshape(2, 2, -1)
    # The line of sight is the earliest ray, if it arrives from just the direction it left in.
    earliest = np.full(len(rays), np.inf)
    np.minimum.at(earliest, snapshot, delay)
    opposed = (direction(departure) * direction(arrival)).sum(axis=0) < -np.cos(np.radians(0.1))
    if phase_carrier_ghz is None:
        phase_carrier_ghz = included_carrier_hz(phase, delay, gain_db) / 1e9
    # The tracer's sign is the opposite of ours, and its carrier may differ, so its term comes off.
    gain = 10 ** (gain_db / 20) * np.exp(1j * (phase - 2e9 * np.pi * phase_carrier_ghz * delay))
    direct = opposed & (delay == earliest[snapshot])
    return RaysFile(
        "NIST Q-D",
        snapshot,
        np.array(nodes)[snapshot].T,
        departure,
        arrival,
        gain,
        delay,
        0 * delay,
        direct,
        True,
    )


def direction(angles_rad: Floats) -> Floats:
    """Unit vectors from azimuths and zeniths: (2, R) -> (3, R)."""
    azimuth, zenith = angles_rad
    return np.array(
        [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)]
    )


def _json_records(text: str) -> list[Any]:
    """JSON values one after another, or in one list."""
    decoder, records, at = json.JSONDecoder(), [], 0
    try:
        while (at := json.decoder.WHITESPACE.match(text, at).end()) < len(text):  # type: ignore[attr-defined]
            value, at = decoder.raw_decode(text, at)
            records += value if isinstance(value, list) else [value]
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Export it again.") from None
    return records


def _by_time(value: Any) -> list[Any]:
    """MATLAB drops the brackets around a single time step or ray."""
    nested = isinstance(value, list) and any(isinstance(step, list) for step in value)
    return [np.atleast_1d(step) for step in (value if nested else [value])]


def _plain(table: Table, angle_unit: AngleUnit | None) -> RaysFile:
    columns: dict[str, int] = {}
    for index, name in enumerate(table.header or ()):
        role = next((role for role, choices in _ROLES.items() if says(name, choices)), None)
        if role is None:
            warn(f'The column "{name}" of the rays file is not used.')
        elif role == "elevation":
            raise InputError(
                f'"{name}" could count from the horizon or the zenith. Give zenith '
                'angles, as "zod_deg" and "zoa_deg".'
            )
        elif columns.setdefault(role, index) != index:
            raise InputError(f'"{name}" and "{table.name(columns[role])}" mean the same. Keep one.')
    if "aod" not in columns:
        raise InputError('it needs a header with a column of departure angles, such as "aod_deg".')
    count = len(table.values)

    def real(role: str) -> Floats:
        return table.real(columns[role]) if role in columns else np.zeros(count)

    def angle(role: str, default: float = 0.0) -> Floats:
        if role not in columns:
            return np.full(count, default)
        return units.to_radians(
            real(role), table.name(columns[role]), angle_unit, "channel.angle_unit"
        )

    if np.isnan([real("snapshot"), real("los")]).any():
        raise InputError("a ray has no snapshot, or no value for los. Fill it in.")
    return RaysFile(
        source="table of paths",
        snapshot=np.unique(real("snapshot"), return_inverse=True)[1],
        nodes=np.tile([[0], [1]], count),
        departure_rad=np.array([angle("aod"), angle("zod", np.pi / 2)]),
        arrival_rad=np.array([angle("aoa"), angle("zoa", np.pi / 2)]) if "aoa" in columns else None,
        gain=_gains(table, columns) * np.exp(1j * angle("phase")),
        delay_s=real("delay")
        * (_seconds(table.name(columns["delay"]), real("delay")) if "delay" in columns else 0),
        doppler_hz=real("doppler")
        * (1e3 if "doppler" in columns and says(table.name(columns["doppler"]), {"khz"}) else 1),
        line_of_sight=real("los") != 0,
        needs_carrier_phase=False,
    )


def _gains(table: Table, columns: dict[str, int]) -> Complexes:
    parts = [
        (table.name(columns[role]), table.values[:, columns[role]])
        for role in ("real", "imaginary")
        if role in columns
    ]
    if parts and "gain" not in columns and (joined := join_pairs(parts, None, "")):
        return joined.values[0]
    if parts or "gain" not in columns:
        raise InputError(
            'it needs one gain a ray: "gain_db" with "phase_deg", or "re" '
            'with "im", or a complex "gain".'
        )
    name, values = table.name(columns["gain"]), table.values[:, columns["gain"]]
    if np.nan_to_num(values.imag).any():
        return values
    unit = units.named_level_unit(name)
    if says(name, {"loss", "pathloss"}) and (values.real < 0).any():
        raise InputError(
            f'"{name}" is negative, as a gain would be. If it is one, name it "gain_db".'
        )
    if unit in ("db", "dbi"):
        return 10 ** (values.real / (-20 if says(name, {"loss", "pathloss"}) else 20)) + 0j
    if unit == "amplitude":
        return values
    if unit == "linear" and says(name, {"power"}):
        return np.sqrt(values.real) + 0j
    raise InputError(
        f'"{name}" could be in dB, a power or an amplitude. Name it '
        '"gain_db", "power_linear" or "amplitude".'
    )


def _seconds(name: str, delay: Floats) -> float:
    unit = next((_SECONDS[word] for word in units.words(name) if word in _SECONDS), None)
    if unit is None and np.nanmax(np.abs(delay), initial=0) >= 1e-4:
        raise InputError(f'"{name}" has no unit. Name it "delay_ns", "delay_us" or "delay_s".')
    return unit or 1.0
