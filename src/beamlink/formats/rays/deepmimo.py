"""A DeepMIMO 4 scenario: a folder with params.json, and a file for each quantity and link."""

import json
import os
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Bools, Floats
from beamlink.formats.rays.traced import RaysFile, direction
from beamlink.formats.tables.binary import read_content
from beamlink.formats.tables.text import read_text
from beamlink.formats.tables.unread import refuse_unread_files

_INSITE, _SIONNA, _AODT = "Wireless InSite", "Sionna RT", "AODT"
# A word in `raytracer_name`, and the tracer that it stands for.
_TRACERS = {"insite": _INSITE, "sionna": _SIONNA, "aerial": _AODT, "aodt": _AODT}
_BY_PATH = ("power", "phase", "delay", "aod_az", "aod_el", "aoa_az", "aoa_el")
_KEYS = "|".join((*_BY_PATH, "inter", "rx_pos", "tx_pos"))
_NAME = re.compile(rf"({_KEYS})_t(\d+)_tx(\d+)_r(\d+)\.(npz|mat|npy)")


def folder_of(path: Path) -> Path | None:
    """Return the scenario's folder if the path is a folder or its params.json, or else `None`."""
    return path if os.path.isdir(path) else path.parent if path.name == "params.json" else None


def members(folder: Path) -> list[Path]:
    """Return params.json, and then the files of every link that the reader uses."""
    try:
        found = sorted(each for each in folder.iterdir() if _NAME.fullmatch(each.name))
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}. Check the path.") from None
    if not found or not (folder / "params.json").is_file():
        refuse_unread_files(folder)
        raise InputError(
            f"{folder} is not an ordinary file, nor a DeepMIMO 4 folder with params.json and files "
            "like power_t000_tx000_r000.npz. Name a file, or such a folder."
        )
    return [folder / "params.json", *found]


def read(
    folder: Path, transmitter: int | None, receiver: int | None, phase_carrier_ghz: float | None
) -> RaysFile:
    """Return the rays from one transmitter to one set of users, or to all sets.

    Transmitters count from 0 in the order of their files. A `receiver` is a set of users.
    Angles and phases keep the conventions of the ray tracer that params.json names.
    `phase_carrier_ghz`, if given, says instead whether the phases include the carrier's.
    """
    links: dict[tuple[int, int], dict[int, dict[str, Path]]] = defaultdict(
        lambda: defaultdict(dict)
    )
    for file in members(folder)[1:]:
        key, *numbers, _ = _NAME.fullmatch(file.name).groups()  # type: ignore[union-attr]
        group, index, users = map(int, numbers)
        if links[group, index][users].setdefault(key, file) != file:
            raise InputError(f"it has {file.stem} in two formats. Keep one.")
    senders, number = sorted(links), transmitter or 0
    if number >= len(senders):
        raise InputError(
            f"it has the transmitters 0 to {len(senders) - 1}. Set channel.transmitter."
        )
    sets = links[senders[number]]
    # Base stations also hear each other, and are no users.
    chosen = sorted(sets.keys() - {group for group, _ in senders} or sets)
    if receiver is not None and receiver not in sets:
        raise InputError(f"it has the receiver sets {sorted(sets)}. Set channel.receiver to one.")
    parts, first, empty = [], 0, 0
    for users in chosen if receiver is None else [receiver]:
        link, count = _link(sets[users])
        empty += count - len(np.unique(link["user"]))
        parts.append(
            link | {"user": link["user"] + first, "set": np.full(len(link["user"]), users)}
        )
        first += count
    rays = {key: np.concatenate([part[key] for part in parts], axis=-1) for key in parts[0]}
    carrier_hz, tracer = _parameters(folder / "params.json")
    departure, arrival = (
        np.radians([rays[f"{end}_az"], rays[f"{end}_el"]]) for end in ("aod", "aoa")
    )
    if tracer == _AODT:
        departure, arrival = _from_aodt(departure, arrival, rays["inter"] == 0)
    if tracer is None and phase_carrier_ghz is None:
        warn(
            "params.json names no ray tracer that beamlink knows, so the phases were taken to "
            "include the carrier's, as Wireless InSite's do. Confirm with channel.phase_carrier_ghz"
            " = the tracer's carrier, or set it to 0 if they leave it out, as Sionna RT's do."
        )
    return RaysFile(
        source="DeepMIMO 4",
        snapshot=rays["user"],
        nodes=np.array([0 * rays["set"] + number, rays["set"]]),
        departure_rad=departure,
        arrival_rad=arrival,
        gain=10 ** (rays["power"] / 20) * np.exp(1j * np.radians(rays["phase"])),
        delay_s=rays["delay"],
        doppler_hz=0 * rays["delay"],
        line_of_sight=rays["inter"] == 0,
        needs_carrier_phase=tracer == _SIONNA
        if phase_carrier_ghz is None
        else phase_carrier_ghz == 0,
        empty_snapshots=empty,
        position_m=rays["rx_pos"],
        mast_m=rays["tx_pos"],
        carrier_hz=carrier_hz,
    )


def _from_aodt(departure: Floats, arrival: Floats, direct: Bools) -> tuple[Floats, Floats]:
    """Return AODT's azimuths and elevations, each (2, R), as azimuths and zeniths.

    DeepMIMO's converter gives an arrival as the direction in which the ray travels, so it is
    turned round. That is not done if the `direct` rays show that it points back already.
    """
    departure, arrival = (np.array([each[0], np.pi / 2 - each[1]]) for each in (departure, arrival))
    if (direction(departure) * direction(arrival))[:, direct].sum() < 0:
        return departure, arrival
    return departure, np.array([arrival[0] + np.pi, np.pi - arrival[1]])


def _link(files: dict[str, Path]) -> tuple[dict[str, np.ndarray], int]:
    """Return each quantity of the paths that exist in one link, and its number of users."""
    if missing := [key for key in _KEYS.split("|") if key not in files]:
        name = re.sub(_KEYS, missing[0], next(iter(files.values())).name, count=1)
        raise InputError(f"it lacks {name}. Download the scenario again.")
    arrays = {key: _matrix(key, file) for key, file in files.items()}
    count, places = arrays["rx_pos"].size // 3, arrays["rx_pos"].shape[-1:]
    shapes = {arrays[key].shape for key in (*_BY_PATH, "inter")}
    if places != (3,) or arrays["tx_pos"].size != 3 or shapes != {(count, *min(shapes)[1:2])}:
        raise InputError("its arrays must be [user, path], with one row of rx_pos a user.")
    kept = arrays["power"].reshape(count, -1) > -np.inf
    user = np.nonzero(kept)[0]
    link = {key: arrays[key].reshape(kept.shape)[kept] for key in (*_BY_PATH, "inter")}
    link["rx_pos"] = arrays["rx_pos"].reshape(-1, 3)[user].T
    link["tx_pos"] = np.tile(arrays["tx_pos"].reshape(3, 1), len(user))
    return link | {"user": user}, count


def _matrix(key: str, file: Path) -> np.ndarray:
    content = read_content(file, None, "", squeezed=False)
    if isinstance(content, str) or (key not in content and len(content) > 1):
        raise InputError(f'{file.name} must hold the one array "{key}".')
    matrix = content.get(key, next(iter(content.values())))
    if np.iscomplexobj(matrix):
        raise InputError(f"{file.name} must hold real numbers.")
    return matrix


def _parameters(path: Path) -> tuple[float | None, str | None]:
    """Return the carrier in Hz and the ray tracer, or `None` for what params.json does not tell."""
    text = read_text(path)
    try:
        tracing = json.loads(text).get("rt_params", {})
        frequency, name = tracing.get("frequency"), str(tracing.get("raytracer_name")).lower()
        carrier_hz = None if frequency is None else float(frequency)
    except (ValueError, AttributeError, TypeError, RecursionError):
        raise InputError("its params.json is damaged. Download the scenario again.") from None
    return carrier_hz, next((each for word, each in _TRACERS.items() if word in name), None)
