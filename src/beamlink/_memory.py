"""Refuse work that cannot fit in memory, before any of it is done."""

import contextlib
import math
import os
from pathlib import Path

from beamlink._errors import InputError


def limit_bytes() -> float:
    """The least of the machine's memory, a container's, and this process's own limits."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(ImportError):
        import resource

        limits += [
            resource.getrlimit(each)[0] for each in (resource.RLIMIT_AS, resource.RLIMIT_DATA)
        ]
    with contextlib.suppress(OSError, ValueError):
        group = Path("/proc/self/cgroup").read_text().strip().rpartition("::")[2]
        limits.append(int(Path(f"/sys/fs/cgroup{group}/memory.max").read_text()))
    return min(each for each in limits if each > 0)


def require_memory(needed_bytes: float, what: str, remedy: str) -> None:
    """A quarter of the limit is left to Python and its libraries."""
    if needed_bytes > 2**28 and needed_bytes > 0.75 * (limit := limit_bytes()):
        raise InputError(
            f"{what} would take {needed_bytes / 1e9:.3g} GB of memory, and this process may use "
            f"{limit / 1e9:.3g} GB in all. {remedy}"
        )
