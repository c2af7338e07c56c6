"""How many threads a run uses."""

import os
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from beamlink._errors import InputError
from beamlink._limits import MAX_WORKERS


def worker_count(workers: int | None) -> int:
    """The number asked for, or every core that this process may use."""
    if workers is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_WORKERS:,}, not {workers}.")
    return workers


def one_blas_thread() -> AbstractContextManager[Any]:
    """Workers are beamlink's parallelism. One BLAS thread each also keeps sums in one order."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    # Once glibc has seen a block this large freed, it reuses NumPy's temporaries in place of
    # returning each to the system and faulting it in again. Elsewhere this does nothing.
    np.empty(30 * 2**20, np.uint8)
    return ThreadpoolController()
