"""Where blocks run: in local threads, or on a Dask cluster."""

import contextlib
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from beamlink._errors import InputError, warn
from beamlink._threads import one_blas_thread, worker_count
from beamlink._version import __version__
from beamlink.experiments.records.tally import Tally


class Pool(Protocol):
    @property
    def capacity(self) -> int:
        """How many tasks to keep under way."""

    def share(self, value: Any) -> Any:
        """A handle by which many tasks can use one large argument."""

    def submit(self, function: Callable[..., Tally], *arguments: Any, brief: bool) -> Any:
        """A future with `result` and `cancel`. A `brief` task is mostly the interpreter's work."""


class _Threads:
    """The kernels release the interpreter lock, so threads use every core and share memory."""

    def __init__(self, executor: ThreadPoolExecutor, workers: int) -> None:
        self._executor, self.capacity = executor, 3 * workers

    def share(self, value: Any) -> Any:
        return value

    def submit(self, function: Callable[..., Tally], *arguments: Any, brief: bool) -> Any:
        if not brief:
            return self._executor.submit(function, *arguments)
        done: Future[Tally] = Future()  # Threads would only queue for the interpreter lock.
        done.set_result(function(*arguments))
        return done


class _Dask:
    def __init__(self, client: Any) -> None:
        self._client, self._submitted, self._threads = client, 0, 1

    @property
    def capacity(self) -> int:
        return 3 * self._threads

    def share(self, value: Any) -> Any:
        # Made by a task, not scattered, so the scheduler can make it again if its worker dies.
        return self._client.submit(_unpack, __version__, pickle.dumps(value), pure=False)

    def submit(self, function: Callable[..., Tally], *arguments: Any, brief: bool) -> Any:
        if self._submitted % 16 == 0:  # Workers may join and leave during a run.
            self._threads = max(1, sum(self._client.nthreads().values()))
        self._submitted += 1
        return self._client.submit(
            _on_worker, function, *arguments, pure=False, priority=-self._submitted
        )


def _unpack(version: str, packed: bytes) -> Any:
    if version != __version__:
        raise InputError(
            f"A worker has beamlink {__version__}, not {version}. Install the same one."
        )
    return pickle.loads(packed)  # From this run's own client, as every Dask task is.


def _on_worker(function: Callable[..., Tally], *arguments: Any) -> Tally:
    with one_blas_thread():
        return function(*arguments)


@contextlib.contextmanager
def open_pool(workers: int | None, cluster: Any) -> Iterator[Pool]:
    """`cluster` is `None`, a scheduler's address, or a Dask client, which is left open."""
    if cluster is None:
        count = worker_count(workers)
        executor = ThreadPoolExecutor(count)
        try:
            yield _Threads(executor, count)
        finally:
            executor.shutdown(cancel_futures=True)
        return
    if workers is not None:
        raise InputError(
            "--workers and --cluster exclude each other: a cluster has its own workers."
        )
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--cluster needs Dask. In your clone, run: pip install ".[cluster]"'
        ) from None
    with contextlib.ExitStack() as stack:
        if isinstance(cluster, str):
            try:
                cluster = stack.enter_context(
                    distributed.Client(cluster, timeout=10, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise InputError(
                    f"Cannot reach a Dask scheduler at {cluster} ({error}). "
                    "Start one with `dask scheduler`, and pass the address that it prints."
                ) from None
        try:
            if not cluster.nthreads():
                warn("The cluster has no workers yet. The run waits until one joins.")
            yield _Dask(cluster)
        except (distributed.CancelledError, distributed.KilledWorker, OSError) as error:
            raise InputError(
                f"The cluster failed: {error}. Bring it back and run the same command to resume."
            ) from None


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
