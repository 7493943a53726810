"""Running tasks on any executor, and yielding each result as soon as it arrives."""

import signal
import sys
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, TypeVar

import joblib
from joblib.externals import loky

from vibref import _require
from vibref_validation._parallel import MOST_JOBS, _run

Result = TypeVar("Result")


def job_count(jobs: int | None) -> int:
    """Check a number of processes. None means one for each core."""
    return int(joblib.cpu_count()) if jobs is None else _require.whole("jobs", jobs, 1, MOST_JOBS)


def completed(
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    jobs: int | None,
) -> Generator[tuple[int, Result], None, None]:
    """Yield each task's index and result. Closing the generator cancels the other tasks.

    Without an ``executor``, only a few tasks are read ahead, so that the caller can create them
    lazily.
    """
    tasks = iter(tasks)
    first = list(islice(tasks, job_count(jobs)))
    tasks, jobs, futures = chain(first, tasks), len(first), list[Future[Any]]()
    if executor is not None:
        try:
            yield from _submitted(function, tasks, executor, sys.maxsize, futures)
        finally:
            for future in futures:
                future.cancel()
    elif jobs <= 1:
        yield from (_run(place, function, task) for place, task in enumerate(tasks))
    else:
        with tempfile.TemporaryDirectory(prefix="vibref-", ignore_cleanup_errors=True) as scratch:
            # The timeout ends idle workers, should this process be killed.
            pool = loky.ProcessPoolExecutor(
                jobs, timeout=10, initializer=_initialise_worker, initargs=(scratch,)
            )
            try:  # loky can kill its workers cleanly only while no task waits outside its queue
                yield from _submitted(function, tasks, pool, jobs + 1, futures)
            except BaseException:
                pool.shutdown(kill_workers=True)
                raise
            pool.shutdown()


def _submitted(
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    executor: Executor,
    at_once: int,
    futures: list[Future[Any]],
) -> Iterator[tuple[int, Result]]:
    done: SimpleQueue[Future[tuple[int, Result]]] = SimpleQueue()
    for place, task in enumerate(tasks):
        if place >= at_once:
            yield done.get().result()
        futures.append(executor.submit(_run, place, function, task))
        futures[-1].add_done_callback(done.put)
    for _ in range(min(at_once, len(futures))):
        yield done.get().result()


def _initialise_worker(scratch: str) -> None:
    """Leave Ctrl-C, and the removal of scratch files after it, to the main process."""
    tempfile.tempdir = scratch
    signal.signal(signal.SIGINT, lambda *_: None)  # SIG_IGN would pass to the students' code
