"""Trace a scene with Sionna RT, from a mast to a grid of users, for `channel.file`."""

import math
import os
import re
from collections.abc import Sequence
from functools import partial
from importlib import metadata
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._files import PathLike, require_writable
from beamlink._limits import MAX_TRACED_USERS
from beamlink._ray_tracer import Tracer
from beamlink._types import Floats
from beamlink.experiments.records.kept_work import UNFINISHED, keeping_work, kept_work
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario.paths import digest
from beamlink.formats.rays import sionna_rt

_USERS_AT_ONCE = 100


def trace(
    scene: PathLike,
    *,
    mast_m: Sequence[float],
    area_m: Sequence[float],
    out: PathLike,
    step_m: float = 2.0,
    user_height_m: float = 1.5,
    carrier_ghz: float = 30.0,
    bounces: int = 3,
    progress: bool = False,
) -> Path:
    """Trace the paths from a mast to a grid of users, and write them as a file of rays.

    The paths are the line of sight and specular reflections, between isotropic, vertically
    polarised antennas. Tracing needs Sionna RT, the `rt` extra. An interrupted trace resumes when
    it is called again. Users that no path reaches are left out, with a warning.

    Args:
        scene: The name of a scene that Sionna RT ships, or a Mitsuba .xml file.
        mast_m: The transmitter's x, y and z in metres, (3,).
        area_m: Where the users stand: the least and the most x, then the least and the most y, in
            metres, (4,).
        out: The .npz file to write.
        step_m: The distance between neighbouring users, in metres.
        user_height_m: The z of every user, in metres.
        carrier_ghz: The carrier frequency in GHz.
        bounces: The most reflections of a path, from 0 to 10.
        progress: Whether to show progress on standard error.

    Returns:
        The path of the file. Use it as `channel.file`, with `channel.model = "rays"`.

    Raises:
        InputError: If an argument is out of range, or Sionna RT is missing or refuses the scene.

    Example:
        Three users stand in front of a wall. This runs only with the `rt` extra.

        >>> import tempfile, beamlink
        >>> place = {"mast_m": [-1, 0, 2], "area_m": [-4, -2, 0, 0], "step_m": 1}
        >>> with tempfile.TemporaryDirectory() as folder:  # doctest: +SKIP
        ...     beamlink.trace("floor_wall", **place, out=f"{folder}/site.npz").name
        'site.npz'
    """
    users, path = _grid(area_m, step_m, user_height_m), Path(out)
    if len(mast_m) != 3 or not np.isfinite(mast_m).all():
        raise InputError("--mast takes three numbers: x, y and z in metres.")
    if not (0 <= bounces <= 10 and 0 < carrier_ghz <= 1e4):
        raise InputError("--bounces must be from 0 to 10, and --carrier-ghz above 0 and in GHz.")
    if path.suffix.lower() != ".npz":
        raise InputError(f"--out must name an .npz file, not {path.name}.")
    require_writable(path.parent, [path.name])
    tracer, tables = Tracer(str(scene), list(mast_m), carrier_ghz * 1e9), []

    def traced(some: Floats) -> dict[str, np.ndarray]:
        return sionna_rt.as_table(sionna_rt.arrays_of(tracer.paths(some, bounces)))

    with keeping_work(path.with_name(f"{path.name}.{UNFINISHED}")):
        kept = kept_work("trace", _scene_record(scene), list(mast_m), carrier_ghz, bounces)
        with steps("tracing", len(users), shown=progress) as advance:
            for first in range(0, len(users), _USERS_AT_ONCE):
                some = users[first : first + _USERS_AT_ONCE]
                table = kept.about(some.tolist()).load_or_make(partial(traced, some))
                tables.append(table | {"rx_id": table["rx_id"] + first})
                advance(first + len(some))
        filled = [each for each in tables if len(each["tau"])] or tables
        table = {name: np.concatenate([each[name] for each in filled]) for name in filled[0]}
        sionna_rt.write_table(path, table, carrier_ghz * 1e9)
    if unreached := len(users) - len(np.unique(table["rx_id"])):
        warn(f"No path reaches {unreached:,} of the {len(users):,} users. They are left out.")
    return path


def _scene_record(scene: PathLike) -> list[str]:
    """Return what identifies a scene, so that kept work is only used for the same one.

    This is Sionna RT's version, the scene's name, and the hashes of its file and of those it names.
    """
    record, file = [metadata.version("sionna-rt"), str(scene)], Path(scene)
    if file.is_file():
        record.append(digest(file))
        text = file.read_text(encoding="utf-8", errors="replace")
        for name in re.findall(r"""(?:value|filename)\s*=\s*["']([^"']+)""", text):
            if os.path.isfile(named := file.parent / name):
                record.append(digest(named))
    return record


def _grid(area_m: Sequence[float], step_m: float, height_m: float) -> Floats:
    """Return each user's x, y and z in metres, (U, 3), on a grid over the area."""
    numbers = len(area_m) == 4 and np.isfinite([*area_m, step_m, height_m]).all()
    if not (numbers and area_m[0] <= area_m[1] and area_m[2] <= area_m[3] and step_m > 0):
        raise InputError("--area takes the least and most x, then y, and --step is above 0.")
    counts = [(high - low) / step_m + 1 + 1e-9 for low, high in (area_m[:2], area_m[2:])]
    if max(counts) > MAX_TRACED_USERS or math.prod(map(int, counts)) > MAX_TRACED_USERS:
        raise InputError(f"That grid has over {MAX_TRACED_USERS:,} users. Raise --step.")
    x, y = (low + step_m * np.arange(int(n)) for low, n in zip(area_m[::2], counts, strict=True))
    return np.array([(east, north, height_m) for east in x for north in y], dtype=float)
