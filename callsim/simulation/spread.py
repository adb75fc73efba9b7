"""The one way that days are spread over workers."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

from callsim.model import checks

Job = TypeVar("Job")
Result = TypeVar("Result")


def count_workers(workers: int | None) -> int:
    """By default, every core that this process may use."""
    if workers is not None:
        return checks.whole("workers", workers, least=1, most=1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def batches(days: range, size: int) -> Iterator[range]:
    return (days[first : first + size] for first in range(0, len(days), size))


def spread(work: Callable[[Job], Result], jobs: Iterable[Job], workers: int) -> Iterator[Result]:
    """Results in the order of `jobs`, so that what is summed from them does not depend on `workers`.

    Only a few jobs are under way at a time, which bounds both memory and the wait after Ctrl-C.
    """
    jobs = iter(jobs)
    first = list(islice(jobs, 2))
    if workers == 1 or len(first) < 2:
        yield from map(work, chain(first, jobs))
        return
    pool = ThreadPoolExecutor(workers, thread_name_prefix="callsim")
    pending: deque[Future[Result]] = deque()
    try:
        for job in chain(first, jobs):
            pending.append(pool.submit(work, job))
            if len(pending) > 2 * workers + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
