"""The one adapter to Sionna RT."""

import os
import re
import sys
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from beamlink._errors import InputError, did_you_mean
from beamlink._types import Floats

_LEAST_LLVM = 19  # Older ones have crashed the whole process.
_LIBRARIES = ("/usr/lib", "/usr/lib64", "/usr/local/lib", f"{sys.prefix}/lib")


class Tracer:
    """A Sionna RT scene with one transmitter, and an isotropic antenna at each end.

    `scene` is a file, or the name of a scene that Sionna RT ships. `mast_m` is the transmitter's
    position, [x, y, z].
    """

    def __init__(self, scene: str, mast_m: list[float], carrier_hz: float) -> None:
        self._rt = rt = _import()
        shipped = sorted(each.stem for each in Path(rt.__file__).parent.glob("scenes/*/*.xml"))
        if scene not in shipped and not os.path.isfile(scene):
            raise InputError(f'There is no scene or file "{scene}". {did_you_mean(scene, shipped)}')
        try:
            self._scene = rt.load_scene(getattr(rt.scene, scene) if scene in shipped else scene)
            self._scene.frequency = carrier_hz
        except Exception as error:  # Mitsuba and the materials raise many kinds.
            raise InputError(
                f"Sionna RT cannot use {scene} at {carrier_hz / 1e9:g} GHz: {error}. Change the "
                "scene, or --carrier-ghz."
            ) from None
        antenna = {"num_rows": 1, "num_cols": 1, "pattern": "iso", "polarization": "V"}
        self._scene.tx_array = rt.PlanarArray(**antenna)
        self._scene.rx_array = rt.PlanarArray(**antenna)
        self._scene.add(rt.Transmitter("mast", [float(each) for each in mast_m]))

    def paths(self, users_m: Floats, bounces: int) -> Any:
        """Return Sionna RT's `Paths` to users at `users_m`, (U, 3), with up to so many bounces."""
        for name in list(self._scene.receivers):
            self._scene.remove(name)
        for index, position in enumerate(users_m.tolist()):
            self._scene.add(self._rt.Receiver(f"user-{index}", position))
        solver = self._rt.PathSolver(deterministic=True)
        return solver(self._scene, max_depth=bounces, refraction=False)


def _import() -> Any:
    """Import Sionna RT with an LLVM that works, or say what must be installed."""
    try:
        metadata.version("sionna-rt")
    except metadata.PackageNotFoundError:
        raise InputError(
            'Tracing needs Sionna RT. In your clone of beamlink, run: pip install ".[rt]"'
        ) from None
    if sys.platform == "linux" and not os.environ.get("DRJIT_LIBLLVM_PATH"):
        if library := newest_llvm():
            os.environ["DRJIT_LIBLLVM_PATH"] = str(library)
        elif not os.path.exists("/dev/nvidiactl"):
            raise InputError(
                f"Without a GPU, Sionna RT needs LLVM {_LEAST_LLVM} or later. Install it, as with "
                f"apt install libllvm{_LEAST_LLVM}, or name its library in DRJIT_LIBLLVM_PATH."
            )
    try:
        return import_module("sionna.rt")
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"Sionna RT is installed but does not load ({error}). Check DRJIT_LIBLLVM_PATH."
        ) from None


def newest_llvm() -> Path | None:
    """Return the newest LLVM library in the usual folders, or None if none is new enough."""
    found = [
        (int(number[0]), file)
        for folder in map(Path, _LIBRARIES)
        for pattern in ("libLLVM*.so*", "*-linux-gnu/libLLVM*.so*")
        for file in folder.glob(pattern)
        if (number := re.search(r"\d+", file.name))
    ]
    version, file = max(found, default=(0, None))
    return file if version >= _LEAST_LLVM else None
