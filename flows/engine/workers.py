"""Where jobs run: in this process, on the local cores, or on a Dask cluster."""

import os
import pickle
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

from volhouse.warehouse import progress
from volhouse.warehouse.errors import TransientError, VolhouseError
from volhouse.warehouse.settings.schema import Run
from volhouse.warehouse.store.deadline import within
from volhouse.warehouse.versions import Version

Item = TypeVar("Item")
Done = TypeVar("Done")

_BATCH_SECONDS = 0.2
_BATCHES_A_WORKER = 6  # enough to go on with while results are written
_WORTH_A_POOL_SECONDS = 3.0  # of work left; each new process spends about one on imports
_SECONDS_TO_JUDGE_BY = 0.3
_SCHEDULER_SECONDS = 15  # for a Dask scheduler to answer
_WORKER_SECONDS = 60  # for a cluster without workers to get one
_FETCH_SECONDS = 120  # for a finished result to arrive
_SECONDS_A_CLUSTER_CHECK = 5


class Workers:
    """Local work starts in this process, which also compiles the kernels once for all. If much
    is left, other processes are started, and take over once they are ready.
    """

    def __init__(self, settings: Run) -> None:
        self._scheduler, self._count = settings.dask_scheduler, settings.workers
        self._pool: Any = None
        self._warming: list[Any] = []
        self._pending: deque[Any] = deque()
        self._seconds: list[float] = []

    def run(
        self, version: Version, function: Callable[[list[Item]], Done], items: Iterator[Item]
    ) -> Iterator[Done]:
        """Call the function on batches of the items, where the code has this version.

        Results come in the order of the items, and only a few batches are under way at once.
        """
        self._seconds, size = [], 1
        try:
            while True:
                batch = list(islice(items, size))
                if batch and self._is_ready(batch[0]):
                    self._pending.append(self._submit(version, function, batch))
                    if len(self._pending) < _BATCHES_A_WORKER * self._count:
                        continue
                if not (batch or self._pending):
                    return
                here = partial(_timed, version, function, batch)
                seconds, n_items, done = self._collect() if self._pending else here()
                self._seconds.append(seconds)
                size = max(min(int(n_items * _BATCH_SECONDS / seconds), 4 * n_items), 1)
                yield done
        except BaseException:
            self.close()
            raise

    def _submit(self, version: Version, function: Callable[..., Any], batch: list[Any]) -> Any:
        if not self._scheduler:
            return self._pool.submit(_timed, version, function, batch)
        packed = pickle.dumps((function, batch), pickle.HIGHEST_PROTOCOL)
        with warnings.catch_warnings():
            # Dask would have the workers read the data, but only the writer opens the store.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._pool.submit(_timed_as_bytes, version, packed, pure=False)

    def close(self) -> None:
        if self._pool and self._scheduler:
            with suppress(TimeoutError):
                within(_SCHEDULER_SECONDS, self._pool.close)  # this cancels what is pending
        elif self._pool:
            for future in self._pending:
                future.cancel()
            self._pool.shutdown(wait=False)
        self._pool, self._warming, self._pending = None, [], deque()

    def _is_ready(self, item: object) -> bool:
        if self._pool is None and self._scheduler:
            self._pool = _dask_client(self._scheduler)
            self._count = _dask_threads(self._pool, self._scheduler)
        elif self._pool is None and self._seconds_left() > _WORTH_A_POOL_SECONDS:
            import loky

            self._count, self._seconds = self._count or loky.cpu_count(), []
            if self._count > 1:
                self._pool = loky.ProcessPoolExecutor(
                    self._count, initializer=_follow, initargs=(os.getpid(),)
                )
                self._warming = [self._pool.submit(id, item) for _ in range(self._count)]
        return self._pool is not None and all(future.done() for future in self._warming)

    def _seconds_left(self) -> float:
        # The longest batch is left out: it went on imports, which say nothing of the work.
        spent, done = sum(sorted(self._seconds)[:-1]), progress.share_of_part()
        if spent < _SECONDS_TO_JUDGE_BY:
            return 0.0
        return spent * (1 - done) / done if done else 3 * spent

    def _collect(self) -> tuple[float, int, Any]:
        future = self._pending.popleft()
        try:
            result: tuple[float, int, Any] = (
                pickle.loads(_dask_result(future, self._pool, self._scheduler))
                if self._scheduler
                else future.result()
            )
        except VolhouseError:
            raise
        except Exception as error:
            raise TransientError(
                f"A worker was lost ({type(error).__name__}: {error}). Run again: finished fits "
                "are kept. If memory is short, lower run.workers in volhouse.toml."
            ) from error
        return result


_kept: dict[int, Workers] = {}


@contextmanager
def keeping_workers(settings: Run) -> Iterator[Workers]:
    """Give this thread's workers. They are kept until the outermost such call ends."""
    if (thread := threading.get_ident()) in _kept:
        yield _kept[thread]
        return
    workers = _kept[thread] = Workers(settings)
    try:
        yield workers
    finally:
        del _kept[thread]
        workers.close()


def _timed(
    version: Version, function: Callable[[list[Item]], Done], batch: list[Item]
) -> tuple[float, int, Done]:
    import numpy as np

    _check(version)
    began = time.perf_counter()
    # One BLAS thread, so that results do not depend on the machine's cores.
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        done = function(batch)
    return time.perf_counter() - began, len(batch), done


def _timed_as_bytes(version: Version, packed: bytes) -> bytes:
    """Dask passes bytes on as they are. Objects it would take apart, and leave misaligned."""
    _check(version)
    return pickle.dumps(_timed(version, *pickle.loads(packed)), pickle.HIGHEST_PROTOCOL)


def _check(version: Version) -> None:
    if other := version.difference():
        raise VolhouseError(
            f"A worker runs another release of {other} than this process. Install the same "
            "release of volhouse and of its libraries on every machine."
        )


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _dask_client(address: str) -> Any:
    try:
        from prefect_dask.client import PrefectDaskClient
    except ImportError:
        raise VolhouseError(
            "run.dask_scheduler is set, but prefect-dask is missing. Install the dask extra."
        ) from None
    try:
        return PrefectDaskClient(address, timeout=_SCHEDULER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise _no_cluster(address, str(error)) from None


def _dask_threads(client: Any, address: str) -> int:
    """How many threads the cluster has, once it has any."""
    deadline = time.monotonic() + _WORKER_SECONDS
    try:
        while not (threads := within(_SCHEDULER_SECONDS, client.nthreads)):
            if time.monotonic() > deadline:
                raise _no_cluster(address, f"it has had none for {_WORKER_SECONDS} s")
            time.sleep(0.5)
    except OSError:
        raise _no_cluster(address, "its scheduler is silent") from None
    return int(sum(threads.values()))


def _dask_result(future: Any, client: Any, address: str) -> Any:
    """Wait for a result while the cluster has workers. Dask alone would wait for new ones."""
    while not future.done():
        with suppress(TimeoutError):
            return future.result(_SECONDS_A_CLUSTER_CHECK)
        _dask_threads(client, address)
    return future.result(_FETCH_SECONDS)


def _no_cluster(address: str, cause: str) -> TransientError:
    return TransientError(
        f"No Dask workers answer at {address} ({cause}). Start them, or unset run.dask_scheduler "
        "in volhouse.toml. Finished fits are kept."
    )
