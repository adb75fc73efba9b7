"""The one way that days are shared among workers."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import chain, islice
from typing import Protocol, TypeAlias, TypeVar

from callsim._core.interrupt import watch
from callsim.model import checks
from callsim.model.checks import InputError
from callsim.waiting import awaited

Task = TypeVar("Task")
Result = TypeVar("Result")

_BUNDLE = 16


class Stoppable(Protocol):
    """A job that may be stopped, and then reports what it has."""

    @property
    def ended(self) -> bool: ...

    def check_stop(self) -> None: ...


@dataclass(frozen=True)
class Remote:
    """The user's own executor, and how many of its workers to keep busy."""

    executor: Executor
    count: int
    job: Stoppable | None = None


Workers: TypeAlias = int | Remote


def choose_workers(workers: int | None, executor: Executor | None, job: Stoppable | None = None) -> Workers:
    if executor is None:
        return count_workers(workers)
    checks.instance("executor", executor, Executor, "ProcessPoolExecutor()")
    return Remote(executor, 32 if workers is None else count_workers(workers), job)


def count_workers(workers: int | None) -> int:
    """By default, every core that this process may use."""
    if workers is not None:
        return checks.integer("workers", workers, least=1, most=1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def batches(days: range, size: int) -> Iterator[range]:
    return (days[first : first + size] for first in range(0, len(days), size))


def parallel_map(
    work: Callable[[Task], Result], jobs: Iterable[Task], workers: Workers, bundle: int = _BUNDLE
) -> Iterator[Result]:
    """Results in the order of `jobs`, so that what is summed from them does not depend on `workers`.

    Only a few jobs are under way at a time, which bounds both memory and the wait after Ctrl-C.
    """
    jobs = iter(jobs)
    if isinstance(workers, Remote) and workers.job and workers.job.ended:
        workers = count_workers(None)  # a report needs few days, and must not wait for workers that may be gone
    if isinstance(workers, Remote):
        # A trip to another process costs about as much as a job, so each carries several.
        bundles = iter(lambda: list(islice(jobs, bundle)), [])
        task, check_stop = partial(_each, _version(), work), workers.job.check_stop if workers.job else _go_on
        for results in _in_order(workers.executor, task, bundles, 2 * workers.count, check_stop):
            yield from results
        return
    first = list(islice(jobs, 2))
    if workers == 1 or len(first) < 2:
        yield from map(work, chain(first, jobs))
        return
    cancelled, context = threading.Event(), copy_context()

    def in_context(job: Task) -> Result:
        return context.copy().run(work, job)

    with ThreadPoolExecutor(workers, "callsim", watch, (cancelled,)) as threads:
        try:
            yield from _in_order(threads, in_context, chain(first, jobs), 2 * workers + 2, _go_on)
        finally:
            cancelled.set()


def _go_on() -> None:
    pass


def _version() -> str:
    return str(import_module("callsim").__version__)


def _each(version: str, work: Callable[[Task], Result], jobs: list[Task]) -> list[Result]:
    if version != _version():  # its results could differ
        raise InputError(f"a worker has callsim {_version()}, but this is {version}; install the same on all of them")
    return [work(job) for job in jobs]


def _in_order(
    executor: Executor, work: Callable[[Task], Result], jobs: Iterator[Task], ahead: int, check_stop: Callable[[], None]
) -> Iterator[Result]:
    pending: deque[Future[Result]] = deque()
    try:
        for job in jobs:
            pending.append(executor.submit(work, job))
            if len(pending) >= ahead:
                yield awaited(pending[0], check_stop)
                pending.popleft()
        while pending:
            yield awaited(pending[0], check_stop)
            pending.popleft()
    finally:
        for future in pending:
            future.cancel()
