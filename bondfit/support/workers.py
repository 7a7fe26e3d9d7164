"""Running independent tasks on local cores or a Dask cluster, with results in order."""

import collections
import contextlib
import functools
import itertools
import numbers
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any, TypeVar

from bondfit.support.errors import BondfitError

Task = TypeVar("Task")
Answer = TypeVar("Answer")
_PATIENCE_S, _RECOUNT_S = 120, 1
# For workers, which already fill the cores. Apple's Accelerate obeys only its own variable.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    """Local processes; by default one per core."""
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not (isinstance(self.jobs, numbers.Integral) and self.jobs >= 0):
            raise BondfitError(f"jobs is a number of cores, not {self.jobs!r}. Leave it out to use all of them.")

    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task], *, worthwhile: bool = True
    ) -> Iterator[Answer]:
        """Only a few tasks are under way at a time, so memory stays flat.

        Work too small to be `worthwhile` stays in this process, unless jobs or a scheduler were asked for.
        """
        call = functools.partial(_on_one_thread, function)
        if self.scheduler:
            return _on_cluster(self.scheduler, call, tasks)
        if self.jobs == 1 or not (worthwhile or self.jobs):
            return map(call, tasks)
        return _on_cores(self.jobs, call, tasks)


def _on_one_thread(function: Callable[[Task], Answer], task: Task) -> Answer:
    """The order of a threaded sum depends on the machine, and results must not."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(task)


def _on_cores(jobs: int | None, function: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
    from joblib import cpu_count
    from joblib.externals.loky import BrokenProcessPool, get_reusable_executor

    count = jobs or cpu_count()
    pool = get_reusable_executor(count, timeout=30, env=ONE_THREAD)
    try:
        for future in _ahead((pool.submit(function, task) for task in tasks), 3 * count):
            yield future.result()
    except BrokenProcessPool as error:
        raise BondfitError("A worker process died, perhaps for lack of memory. Try again with fewer --jobs.") from error
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


def _on_cluster(address: str, function: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
    """Dask runs a lost worker's tasks again on the others."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise BondfitError(
            "--scheduler needs Dask. Install bondfit with its 'cluster' extra: pip install '.[cluster]'"
        ) from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BondfitError(f"No Dask scheduler answers at {address}. Start one, or leave out --scheduler.") from error
    with client:
        try:
            client.wait_for_workers(1, _PATIENCE_S)
            # Wrapped, so that Dask does not search the task for keys of its own.
            submitted = (client.submit(functools.partial(function, task), pure=False) for task in tasks)
            yield from _results(client, submitted)
        except (KilledWorker, OSError, ImportError, CancelledError) as error:
            raise BondfitError(
                f"The cluster at {address} failed: {error}. Check that it has workers with this version of bondfit."
            ) from error


def _results(client: Any, futures: Iterator[Any]) -> Iterator[Any]:
    """The results in order. Threads are counted again while waiting, since workers may join at any time."""
    waiting: collections.deque[Any] = collections.deque()
    while True:
        if not (threads := sum(client.nthreads().values())):
            client.wait_for_workers(1, _PATIENCE_S)
        waiting.extend(itertools.islice(futures, max(3 * max(threads, 1) + 1 - len(waiting), 0)))
        if not waiting:
            return
        with contextlib.suppress(TimeoutError):
            waiting[0].exception(timeout=_RECOUNT_S)
        if waiting[0].done():
            yield waiting.popleft().result()


def _ahead(futures: Iterator[Any], count: int) -> Iterator[Any]:
    """The futures in order, with `count` more already submitted."""
    waiting = collections.deque(itertools.islice(futures, count))
    while waiting:
        waiting.extend(itertools.islice(futures, 1))
        yield waiting.popleft()
