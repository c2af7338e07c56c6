"""The one adapter to Sionna: 1.2 on TensorFlow, or 2 on PyTorch. They differ in their tensors."""

import contextlib
import os
import re
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata
from typing import Any

import numpy as np

from beamlink._errors import InputError

_IN_USE = threading.RLock()


@cache
def installed_version() -> str | None:
    """Return Sionna's version without importing it, or None if it is not installed."""
    for name in ("sionna-no-rt", "sionna"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            return metadata.version(name)
    return None


@cache
def versions() -> dict[str, str]:
    """Return the versions of Sionna and of its framework, which makes its random numbers."""
    if not (version := installed_version()):
        return {}
    framework = "tensorflow" if version.startswith("1.") else "torch"
    return {"sionna": version} | {d.name: d.version for d in metadata.distributions(name=framework)}


def require(what: str) -> str:
    """Return Sionna's version, or raise an error that says that `what` needs it installed."""
    version = installed_version()
    if version is None:
        raise InputError(
            f'{what} needs Sionna. In your clone of beamlink, run: pip install ".[tensorflow]" '
            '(Sionna 1.2), or pip install ".[torch]" (Sionna 2).'
        )
    return version


def is_before(major: int, minor: int) -> bool:
    """Return whether the installed Sionna is older than this release."""
    return tuple(map(int, re.findall(r"\d+", require("This"))[:2])) < (major, minor)


@dataclass(frozen=True)
class Sionna:
    """The loaded library: `phy` is `sionna.phy`, and `framework` is TensorFlow or PyTorch."""

    phy: Any
    framework: Any

    @property
    def on_torch(self) -> bool:
        """Whether the framework is PyTorch."""
        return self.framework.__name__ == "torch"

    def tensor(self, values: Any) -> Any:
        """Return the values as a tensor in single precision. Booleans stay booleans."""
        array = np.asarray(values)
        array = array.astype({"b": bool, "c": np.complex64}.get(array.dtype.kind, np.float32))
        if self.on_torch:
            return self.framework.as_tensor(array, device=self.phy.config.device)
        return self.framework.constant(array)

    def array(self, tensor: Any) -> np.ndarray:
        """Return a tensor as a NumPy array."""
        return tensor.detach().cpu().numpy() if self.on_torch else tensor.numpy()


@contextlib.contextmanager
def sionna(what: str) -> Iterator[Sionna]:
    """Yield Sionna in single precision, to one thread at a time, since its settings are global.

    The caller gets its precision and its random generators back as they were.
    """
    require(what)
    with _IN_USE, contextlib.ExitStack() as restore:
        framework = _import("tensorflow" if is_before(2, 0) else "torch")
        if not is_before(2, 0):  # Even importing Sionna 2 reseeds PyTorch.
            restore.enter_context(framework.random.fork_rng(range(framework.cuda.device_count())))
            restore.callback(framework.set_default_dtype, framework.get_default_dtype())
            framework.set_default_dtype(framework.float32)
        _import("sionna.phy.channel.tr38901")
        library = Sionna(_import("sionna.phy"), framework)
        config = library.phy.config
        restore.callback(vars(config).update, dict(vars(config)))
        if not library.on_torch:  # Seeding 1.2 changes its generators in place, so make new ones.
            config.__init__()
        config.precision, config.seed = "single", 0
        yield library


def _import(name: str) -> Any:
    """Import Sionna or its framework, with TensorFlow set to be quiet and repeatable."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")  # Its results vary with the order of sums.
    try:
        return import_module(name)
    except ImportError as error:
        raise InputError(
            f"Sionna is installed but does not load ({error}). Reinstall its extra."
        ) from None
