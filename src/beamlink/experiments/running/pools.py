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
        """The number of tasks to keep under way."""

    def batch_size(self, seconds_each: float | None, blocks: int) -> int:
        """Return how many of a point's `blocks` to send as one task.

        `seconds_each` is the time that one block takes, or None if that is not known yet.
        """

    def share(self, value: Any) -> Any:
        """Return a handle by which many tasks can use one large argument."""

    def submit(
        self, function: Callable[..., Any], shared: Any, *arguments: Any, brief: bool
    ) -> Any:
        """Start function(shared, *arguments), and return a future with `result` and `cancel`.

        `shared` is a handle from `share`. A `brief` task is short and mostly Python, so a pool may
        run it at once in the calling thread.
        """


class _Threads:
    """A `Pool` of local threads.

    The kernels release the interpreter lock, so threads use every core and still share memory.
    """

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
    """Yield a pool of so many local `workers`, or a pool on the `cluster` if there is one.

    `cluster` is None, a scheduler's address, or a Dask client or cluster, which is left open.
    """
    if cluster is not None:
        from beamlink.experiments.running.clusters import open_cluster

        if workers is not None:
            raise InputError(
                "--workers and --cluster exclude each other: a cluster has its own workers."
            )
        with open_cluster(cluster) as pool:
            yield pool
        return
    count, wait = worker_count(workers), True
    executor = Workers(count)
    try:
        yield _Threads(executor, count)
    except KeyboardInterrupt:  # A compiled block cannot be stopped, and may take minutes.
        wait = False
        raise
    finally:
        executor.shutdown(wait=wait, cancel_futures=True)


def in_order(
    pool: Pool, function: Callable[..., Any], shared: Any, arguments: Iterable[tuple[Any, ...]]
) -> Iterator[Any]:
    """Yield function(shared, *each) for each of the `arguments`, in their order.

    Only as many calls as the pool's `capacity` are under way at a time.
    """
    handle = pool.share(shared)
    pending: deque[Any] = deque()
    for each in arguments:
        pending.append(pool.submit(function, handle, *each, brief=False))
        if len(pending) >= pool.capacity:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def blocks_of(frames: int, size: int) -> Iterator[tuple[int, int]]:
    """Yield the number of each block of this `size`, and how many of its frames count."""
    return ((first // size, min(size, frames - first)) for first in range(0, frames, size))
