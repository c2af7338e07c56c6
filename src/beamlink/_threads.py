"""Decide how many threads a run uses, and keep BLAS from adding its own."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_WORKERS
from beamlink._memory import address_limit_bytes

# A thread reserves a stack, an arena for malloc and a buffer for BLAS.
_THREAD_BYTES = 128 * 2**20


def worker_count(workers: int | None) -> int:
    """Return the number of threads to use: `workers`, or by default one for each usable core.

    The number is lowered if `ulimit` leaves too little memory for so many.
    """
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_WORKERS:,}, not {workers}.")
    wanted, limit = workers or _cores(), address_limit_bytes()
    fitting = int(max(1, min(wanted, limit / 2 / _THREAD_BYTES)))
    if workers and fitting < workers:
        warn(
            f"This process may use {limit / 1e9:.3g} GB of memory, which is too little for "
            f"{workers:,} workers. It uses {fitting}, with the same results."
        )
    return fitting


def _cores() -> int:
    """Return the number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers(ThreadPoolExecutor):
    """A pool of threads that explains it when the system refuses one more."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        """Schedule a call, or raise an `InputError` if the system refuses its thread."""
        try:
            return super().submit(function, *arguments, **named)
        except RuntimeError as error:
            if "start new thread" not in str(error):
                raise
            raise InputError(
                "The system allows this process no more threads. Lower --workers."
            ) from None


def one_blas_thread() -> AbstractContextManager[Any]:
    """Return a context in which BLAS uses one thread.

    beamlink runs its own workers in parallel. One BLAS thread each also keeps sums in one order.
    """
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    """Return the one controller of thread pools. The first call also prepares the allocator."""
    # Once glibc has seen a block this large freed, it reuses NumPy's temporaries in place of
    # returning each to the system and faulting it in again. Elsewhere this does nothing.
    np.empty(30 * 2**20, np.uint8)
    return ThreadpoolController()
