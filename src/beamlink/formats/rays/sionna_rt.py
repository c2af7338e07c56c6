"""The `Paths` of Sionna RT, as a table with one row a path."""

from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink._files import PathLike, replacing

Arrays = dict[str, np.ndarray]
_BY_PATH = ("tau", "theta_t", "phi_t", "theta_r", "phi_r", "doppler")
_OTHERS = ("valid", "interactions", "sources", "targets")


def is_paths(arrays: Arrays) -> bool:
    """Return whether these are the arrays of `Paths` as they stand, with an axis for receivers."""
    return {"tau", "theta_t", "phi_t"} <= arrays.keys() and np.squeeze(arrays["tau"]).ndim > 1


def as_table(arrays: Arrays) -> Arrays:
    """Return the valid paths as columns, with one row a path.

    The array `a` is [rx, rx_ant, tx, tx_ant, path], and the others are [rx, tx, path].
    """
    tau, gain = arrays["tau"], arrays.get("a")
    if {"a_real", "a_imag"} <= arrays.keys():
        gain = np.array([arrays["a_real"], arrays["a_imag"]])
    if gain is not None and not np.iscomplexobj(gain) and gain.shape[:1] == (2,):
        gain = gain[0] + 1j * gain[1]
    shapes = {arrays[name].shape for name in (*_BY_PATH, "valid") if name in arrays}
    if gain is None or not np.iscomplexobj(gain) or len(shapes) > 1 or tau.ndim not in (3, 5):
        raise InputError(
            "Sionna RT's paths need `a`, and `tau` and the angles as [rx, tx, path]. Save them "
            "with beamlink.formats.write_paths."
        )
    receivers, transmitters = tau.shape[0], tau.shape[tau.ndim // 2]
    shape = receivers, transmitters, tau.shape[-1]
    if gain.size != np.prod(shape):
        raise InputError(
            "Sionna RT's paths are for arrays of several antennas. Trace with one isotropic "
            "element of one polarisation at each end: beamlink adds the arrays."
        )
    kept = (tau.reshape(shape) >= 0) & (arrays.get("valid", tau * 0 + 1).reshape(shape) != 0)
    receiver, transmitter, _ = np.nonzero(kept)
    table = {name: arrays[name].reshape(shape)[kept] for name in _BY_PATH if name in arrays}
    gain = gain.reshape(shape)[kept]
    table |= {"a_real": gain.real, "a_imag": gain.imag, "rx_id": receiver, "tx_id": transmitter}
    if (bounces := arrays.get("interactions")) is not None and bounces.shape[1:] == tau.shape:
        table["los"] = ~bounces.any(axis=0).reshape(shape)[kept]
    for name, prefix, node in (("targets", "", receiver), ("sources", "tx_", transmitter)):
        if (places := arrays.get(name)) is not None:
            if places.shape != (3, transmitters if name == "sources" else receivers):
                raise InputError(f'"{name}" must have a row for each of x, y and z.')
            table |= {
                f"{prefix}{axis}_m": each[node] for axis, each in zip("xyz", places, strict=True)
            }
    return table


def arrays_of(paths: Any) -> Arrays:
    """Return the tensors of Sionna RT's `Paths` as NumPy arrays, by their names."""
    arrays = {name: np.array(getattr(paths, name)) for name in (*_BY_PATH, *_OTHERS)}
    return arrays | {"a": np.array([np.array(part) for part in paths.a])}


def write_paths(path: PathLike, paths: Any, *, carrier_hz: float | None = None) -> None:
    """Write the `Paths` of Sionna RT, with their end points, as a table for `channel.file`.

    Args:
        path: The .npz file to write.
        paths: The result of Sionna RT's path solver, traced with one isotropic element of one
            polarisation at each end.
        carrier_hz: The frequency of the scene, which is stored with the paths if it is given.

    Raises:
        InputError: If no path reaches a user, or the paths are for arrays of several antennas.

    In this example, a plain object stands in for the `Paths` of one ray.

    >>> from types import SimpleNamespace
    >>> from beamlink.formats import read_rays
    >>> one = np.ones((1, 1, 1))
    >>> paths = SimpleNamespace(
    ...     a=(1e-4 * one, 0 * one), tau=1e-7 * one, doppler=0 * one, valid=one,
    ...     theta_t=1.5 * one, phi_t=0.2 * one, theta_r=1.6 * one, phi_r=-2.9 * one,
    ...     interactions=0 * one[None], sources=np.zeros((3, 1)), targets=np.ones((3, 1)),
    ... )
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     write_paths(Path(folder, "paths.npz"), paths, carrier_hz=28e9)
    ...     file = read_rays(Path(folder, "paths.npz"))
    >>> file.source, file.carrier_hz
    ('Sionna RT paths', 28000000000.0)
    """
    write_table(Path(path), as_table(arrays_of(paths)), carrier_hz)


def write_table(path: Path, table: Arrays, carrier_hz: float | None) -> None:
    """Write the columns that `as_table` gives as an .npz file, with the carrier if known."""
    if not len(table["tau"]):
        raise InputError("No path reaches any user. Move the mast or the users.")
    if carrier_hz:
        table = table | {"carrier_hz": np.full(len(table["tau"]), float(carrier_hz))}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, **table)  # type: ignore[arg-type]
