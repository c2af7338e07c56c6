"""Run tasks on a Dask cluster.

Everything is sent as bytes. So the scheduler needs no beamlink, and a worker that lacks it can say
so.
"""

import asyncio
import contextlib
import io
import logging
import math
import pickle
import threading
import time
import uuid
import warnings
from collections import OrderedDict
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from beamlink import _sionna
from beamlink._errors import InputError, warn
from beamlink._threads import one_blas_thread
from beamlink._version import __version__
from beamlink.channels.rays import Rays
from beamlink.channels.stored import StoredChannel
from beamlink.phy.data.transport import Transport

# A task costs the client and the scheduler a few milliseconds, so more workers need longer tasks.
_TASK_SECONDS, _SECONDS_A_THREAD = 1.0, 0.016
# An adaptive cluster asks for a worker for each 5 s of work that is queued.
_QUEUED_A_THREAD, _LEAST_QUEUED = 10, 24
_QUEUED_SECONDS = 20.0
_CONNECT_SECONDS = 10
_KEPT = 8
_unpacked: OrderedDict[str, Any] = OrderedDict()
_UNPACKING = threading.RLock()


def task_seconds(threads: int) -> float:
    """Return how many seconds a task should take on a cluster with so many threads."""
    return max(_TASK_SECONDS, _SECONDS_A_THREAD * threads)


@dataclass(frozen=True)
class _SharedValue:
    """A shared value as it was sent to the cluster, in pickled parts.

    Attributes:
        names: The name of each part. Any channel draws come first, and the value itself is last.
        futures: The future of each part's bytes.
        needs_sionna: Whether its coded data needs Sionna, or None if it has no coded data.
    """

    names: list[str]
    futures: list[Any]
    needs_sionna: bool | None


class DaskPool:
    """A `Pool` that runs its tasks on the workers of a Dask `client`."""

    def __init__(self, client: Any) -> None:
        self._client, self._submitted, self._measured = client, 0, False
        self._threads, self._counted = 0, -math.inf
        self._draws: OrderedDict[int, tuple[Any, str, Any]] = OrderedDict()
        self._call = _worker_function()

    @property
    def threads(self) -> int:
        """The number of threads on all the cluster's workers, and at least 1."""
        self._count_threads()
        return max(self._threads, 1)

    def _count_threads(self) -> None:
        """Count the cluster's threads at most once a second, and warn if the last has left."""
        if time.monotonic() - self._counted > 1:  # Workers may join and leave during a run.
            before = self._threads
            with _explained():
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if before and not self._threads:
                warn(
                    "The cluster has lost its last worker. The run waits until one joins. "
                    "Start one, or press Ctrl-C: the counts so far are kept."
                )

    @property
    def capacity(self) -> int:
        """The number of tasks to keep under way. It is small until a block has been timed."""
        each = min(_QUEUED_A_THREAD, max(3, round(_QUEUED_SECONDS / task_seconds(self.threads))))
        return (
            max(_LEAST_QUEUED, each * self.threads) if self._measured else min(2 * self.threads, 8)
        )

    def batch_size(self, seconds_each: float | None, blocks: int) -> int:
        """Return how many of a point's `blocks` to send as one task.

        A task should take about `task_seconds`, but leave two tasks for each thread. It has one
        block while the time of a block, `seconds_each`, is not known.
        """
        if seconds_each is None:
            return 1
        filling = task_seconds(self.threads) / max(seconds_each, 1e-4)
        return max(1, round(min(filling, blocks / (2 * self.threads))))

    def share(self, value: Any) -> _SharedValue:
        """Send a value to the cluster, and return the handle by which tasks use it.

        Its channel draws are sent separately, and only once, however many points use them.
        """
        import cloudpickle

        parts: dict[str, Any] = {}
        transports: list[Transport] = []

        def send_apart(each: Any) -> str | None:
            if isinstance(each, Transport):
                transports.append(each)
            if not isinstance(each, StoredChannel | Rays):
                return None
            if id(each) not in self._draws:
                self._draws[id(each)] = each, *self._send(pickle.dumps(each))
            self._draws.move_to_end(id(each))
            _, name, future = self._draws[id(each)]
            parts[name] = future
            return name

        class Packer(cloudpickle.Pickler):
            persistent_id = staticmethod(send_apart)

        try:
            Packer(packed := io.BytesIO()).dump(value)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise InputError(
                f"Your scheme or parts cannot be sent to a worker ({error}). Make such an object "
                "inside the function that uses it, or run without a cluster."
            ) from None
        while len(self._draws) > _KEPT:
            self._draws.popitem(last=False)
        name, future = self._send(packed.getvalue())
        needs = any(each.by_sionna for each in transports) if transports else None
        return _SharedValue([*parts, name], [*parts.values(), future], needs)

    def _send(self, packed: bytes) -> tuple[str, Any]:
        """Put these bytes on the cluster, and return their name and their future."""
        # Made by a task, not scattered, so the scheduler can make it again if its worker dies.
        name = f"beamlink-setup-{uuid.uuid4().hex}"
        with _explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return name, self._client.submit(bytes, packed, key=name)

    def submit(
        self, function: Callable[..., Any], shared: _SharedValue, *arguments: Any, brief: bool
    ) -> "_Task":
        """Send function(shared, *arguments) to a worker, and return its task.

        Earlier tasks run first. `brief` makes no difference on a cluster.
        """
        self._submitted += 1
        sionna = (
            None
            if shared.needs_sionna is None
            else (_sionna.installed_version(), shared.needs_sionna)
        )
        order = pickle.dumps((function, arguments, shared.names, sionna))
        key = f"beamlink-{'blocks' if self._measured else 'first'}-{uuid.uuid4().hex}"
        with _explained():
            future = self._client.submit(
                self._call, __version__, order, *shared.futures, key=key, priority=-self._submitted
            )
        return _Task(self, future)

    def receive(self, future: Any) -> Any:
        """Wait for a task's future, and return its result.

        A worker's message, or a failure of the cluster, is raised as an `InputError`.
        """
        with _explained():
            while not future.done():
                with contextlib.suppress(TimeoutError):
                    future.exception(timeout=0.5)
                if self._client.status != "running":
                    raise ConnectionError("the connection to its scheduler was lost")
                self._count_threads()
            failure = future.exception() if future.status == "error" else None
            answer = None if failure and not _is_dask_error(failure) else future.result()
        if answer is None:  # An error of the user's own code comes as it is.
            answer = future.result()
        if isinstance(answer, str):
            raise InputError(answer)
        self._measured = True
        return pickle.loads(answer)  # From this run's own workers, as every Dask result is.


@dataclass(frozen=True)
class _Task:
    """A task on the cluster, with the `result` and `cancel` of a local future."""

    pool: DaskPool
    future: Any

    def result(self) -> Any:
        return self.pool.receive(self.future)

    def cancel(self) -> None:
        self.future.release()


def _worker_function() -> Callable[..., bytes | str]:
    """Return the function that workers call, which gives a pickled result or else a message.

    It is an inner function so that it is pickled by value, and runs even without beamlink.
    """

    def call(version: str, *arguments: bytes) -> bytes | str:
        try:
            from beamlink._version import __version__ as own

            if own != version:
                return f"A worker has beamlink {own}, not {version}. Install the same one."
            from beamlink.experiments.running.clusters import on_worker
        except ImportError as error:
            return (
                f"A worker cannot import beamlink ({error}). "
                f"Install this same beamlink on every worker."
            )
        return on_worker(*arguments)

    return call


def on_worker(order: bytes, *packed: bytes) -> bytes | str:
    """Run one task on a worker, and return its pickled result or else a message for the user.

    Args:
        order: The pickled function, its arguments, the names of the shared values, and what the
            task needs of Sionna.
        packed: The pickled shared values, in the order of their names.
    """
    function, arguments, names, sionna = pickle.loads(order)  # From this run's own client.
    own = _sionna.installed_version()
    if sionna and own != sionna[0] and (own or sionna[1]):
        has = f"Sionna {own}" if own else "no Sionna"
        return f"A worker has {has}, and this run uses {sionna[0]}. Install the same one."
    try:
        shared = _unpack(names[-1], dict(zip(names, packed, strict=True)))
    except (ImportError, AttributeError) as error:
        return (
            f"A worker cannot load your scheme or parts ({error}). Install their module on every "
            "worker, or define them in your script or notebook."
        )
    try:
        with one_blas_thread():
            return pickle.dumps(function(shared, *arguments))
    except InputError as error:
        return str(error)


def _unpack(name: str, packed: dict[str, bytes]) -> Any:
    """Return the shared value of this name. A worker keeps the last few that it unpickled."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, other: str) -> Any:
            return _unpack(other, packed)

    with _UNPACKING:
        if name not in _unpacked:
            _unpacked[name] = Unpacker(io.BytesIO(packed[name])).load()
        _unpacked.move_to_end(name)
        while len(_unpacked) > _KEPT:
            _unpacked.popitem(last=False)
        return _unpacked[name]


def _is_dask_error(error: BaseException) -> bool:
    return type(error).__module__.startswith("distributed")


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    """Turn any failure of the cluster in this block into an `InputError` with a remedy."""
    try:
        yield
    except Exception as error:
        if not (_is_dask_error(error) or isinstance(error, OSError | CancelledError)):
            raise
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"The cluster failed: {cause}. Bring it back, and run the same command to resume."
        ) from None


@contextlib.contextmanager
def open_cluster(cluster: Any) -> Iterator[DaskPool]:
    """Yield a pool on a scheduler's address, a Dask client or a Dask cluster.

    A client that is made here is closed when the block ends. The caller's own is left open.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--cluster needs Dask. In your clone, run: pip install ".[cluster]"'
        ) from None
    with contextlib.ExitStack() as stack:
        if not isinstance(cluster, distributed.Client):
            if not isinstance(cluster, str | distributed.deploy.Cluster):
                raise InputError(
                    "cluster must be a scheduler's address, a Dask client or a Dask cluster."
                )
            try:
                client = distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, RuntimeError) as error:
                raise InputError(
                    f"Cannot reach a Dask scheduler at {cluster} ({error}). "
                    "Start one with `dask scheduler`, and pass the address that it prints."
                ) from None
            stack.callback(_close, cluster := client)
        with _explained():
            if cluster.status != "running":
                raise ConnectionError("its client is not connected")
            if not cluster.nthreads():
                warn("The cluster has no workers yet. The run waits until one joins.")
        yield DaskPool(cluster)


def _close(client: Any) -> None:
    logging.getLogger("distributed.client").addFilter(_is_worth_logging)
    with contextlib.suppress(OSError, TimeoutError):
        client.close(timeout=2)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Return whether a record of Dask's log should be shown.

    Closing a client cancels any attempt to reconnect. Dask logs that as an error, but it is none.
    """
    return not isinstance(record.msg, asyncio.CancelledError)
