"""Refuse work that cannot fit in memory, before any of it is done."""

import contextlib
import math
import os
from pathlib import Path

from beamlink._errors import InputError

_OWN_GROUPS, _ALL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def limit_bytes() -> float:
    """Return the memory that this process may use, in bytes.

    This is the least of the machine's memory, a container's or a job's limit, and `ulimit`.
    """
    return min(_machine_bytes(), address_limit_bytes(), *_group_limits())


def address_limit_bytes() -> float:
    """Return the bytes that `ulimit` allows, which also counts memory that is only reserved."""
    try:
        import resource
    except ImportError:
        return math.inf
    limits = [resource.getrlimit(each)[0] for each in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((each for each in limits if each > 0), default=math.inf)


def _machine_bytes() -> float:
    """Return the machine's physical memory in bytes, or infinity if it is not known."""
    with contextlib.suppress(AttributeError, ValueError, OSError):
        if (size := os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")) > 0:
            return size
    with contextlib.suppress(ImportError):  # Windows has no sysconf, so psutil is installed there.
        import psutil

        return psutil.virtual_memory().total
    return math.inf


def _group_limits() -> list[int]:
    """Return the memory limits in bytes of this process's control group and all above it.

    SLURM sets a job's limit on a group above the process's own.
    """
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return []
    limits = []
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers:  # Version 2 has one tree for all controllers.
            root, name = _ALL_GROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            root, name = _ALL_GROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = Path(group.lstrip("/"))
        for each in (own, *own.parents):
            with contextlib.suppress(OSError, ValueError):  # A group without a limit says "max".
                limits.append(int((root / each / name).read_text()))
    return limits


def require_memory(needed_bytes: float, what: str, remedy: str) -> None:
    """Raise an `InputError` that names `what` and the `remedy`, if so many bytes will not fit.

    A quarter of the limit is left to Python and its libraries.
    """
    if needed_bytes > 2**28 and needed_bytes > 0.75 * (limit := limit_bytes()):
        raise InputError(
            f"{what} would take {needed_bytes / 1e9:.3g} GB of memory, and this process may use "
            f"{limit / 1e9:.3g} GB in all. {remedy}"
        )
