"""Where blocks run: in local threads, or on a Dask cluster."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from typing import Any, Protocol

from beamlink._errors import InputError
from beamlink._threads import Workers, worker_count


class Pool(Protocol):
    """What a run needs from the threads or the cluster that simulate its blocks."""

    @property
    def capacity(self) -> int:
        """How many tasks to keep under way."""

    def batch_size(self, seconds_each: float | None, blocks: int) -> int:
        """How many of a point's blocks to send as one task, if the time of one is known."""

    def share(self, value: Any) -> Any:
        """A handle by which many tasks can use one large argument."""

    def submit(
        self, function: Callable[..., Any], shared: Any, *arguments: Any, brief: bool
    ) -> Any:
        """A future with `result` and `cancel`. A `brief` task is mostly the interpreter's work."""


class _Threads:
    """The kernels release the interpreter lock, so threads use every core and share memory."""

    def __init__(self, executor: Workers, workers: int) -> None:
        self._executor, self.capacity = executor, 3 * workers

    def batch_size(self, seconds_each: float | None, blocks: int) -> int:
        return 1

    def share(self, value: Any) -> Any:
        return value

    def submit(
        self, function: Callable[..., Any], shared: Any, *arguments: Any, brief: bool
    ) -> Any:
        if not brief:
            return self._executor.submit(function, shared, *arguments)
        done: Future[Any] = Future()  # Threads would only queue for the interpreter lock.
        done.set_result(function(shared, *arguments))
        return done


@contextlib.contextmanager
def open_pool(workers: int | None, cluster: Any) -> Iterator[Pool]:
    """`cluster` is `None`, an address, or a Dask client or cluster, which is left open."""
    if cluster is not None:
        from beamlink.experiments.running.clusters import open_cluster

        if workers is not None:
            raise InputError(
                "--workers and --cluster exclude each other: a cluster has its own workers."
            )
        with open_cluster(cluster) as pool:
            yield pool
        return
    count, patient = worker_count(workers), True
    executor = Workers(count)
    try:
        yield _Threads(executor, count)
    except KeyboardInterrupt:  # A compiled block cannot be stopped, and may take minutes.
        patient = False
        raise
    finally:
        executor.shutdown(wait=patient, cancel_futures=True)


def in_order(
    pool: Pool, function: Callable[..., Any], shared: Any, arguments: Iterable[tuple[Any, ...]]
) -> Iterator[Any]:
    """function(shared, *each) for each of the arguments, with only a few under way at a time."""
    handle = pool.share(shared)
    pending: deque[Any] = deque()
    for each in arguments:
        pending.append(pool.submit(function, handle, *each, brief=False))
        if len(pending) >= pool.capacity:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def blocks_of(frames: int, size: int) -> Iterator[tuple[int, int]]:
    """Each block's number, and how many of its frames count."""
    return ((first // size, min(size, frames - first)) for first in range(0, frames, size))
