"""The one adapter to Sionna: 1.2 on TensorFlow, or 2 on PyTorch. They differ in their tensors."""

import contextlib
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata
from typing import Any

import numpy as np

from beamlink._errors import InputError

_IN_USE = threading.RLock()


def installed_version() -> str | None:
    """Sionna's version, found without importing it."""
    for name in ("sionna-no-rt", "sionna"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            return metadata.version(name)
    return None


def require(what: str) -> str:
    """Sionna's version, or an error that says how to install it."""
    version = installed_version()
    if version is None:
        raise InputError(
            f'{what} needs Sionna. In your clone of beamlink, run: pip install ".[tensorflow]" '
            '(Sionna 1.2), or pip install ".[torch]" (Sionna 2).'
        )
    return version


@dataclass(frozen=True)
class Sionna:
    """`phy` is `sionna.phy`, and `framework` is TensorFlow or PyTorch."""

    phy: Any
    framework: Any

    @property
    def on_torch(self) -> bool:
        return self.framework.__name__ == "torch"

    def tensor(self, values: Any) -> Any:
        """A single-precision tensor; booleans stay booleans."""
        array = np.asarray(values)
        array = array.astype({"b": bool, "c": np.complex64}.get(array.dtype.kind, np.float32))
        if self.on_torch:
            return self.framework.as_tensor(array, device=self.phy.config.device)
        return self.framework.constant(array)

    def array(self, tensor: Any) -> np.ndarray:
        return tensor.detach().cpu().numpy() if self.on_torch else tensor.numpy()


@contextlib.contextmanager
def sionna(what: str) -> Iterator[Sionna]:
    """Sionna, for one thread at a time: its random state is global."""
    require(what)
    with _IN_USE:
        yield _load()


@cache
def _load() -> Sionna:
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")  # Its results vary with the order of sums.
    framework = "tensorflow" if require("This").startswith("1.") else "torch"
    try:
        import_module("sionna.phy.channel.tr38901")
        return Sionna(import_module("sionna.phy"), import_module(framework))
    except ImportError as error:
        raise InputError(
            f"Sionna is installed but does not load ({error}). Reinstall its extra."
        ) from None
