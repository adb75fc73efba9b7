"""Waits that Ctrl-C can end, for work in libraries that never look for signals."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")
_NAME = "callsim-beside"


def awaited(future: Future[T]) -> T:
    while True:  # a signal that another thread took is only noticed between waits
        try:
            return future.result(0.1)
        except TimeoutError:
            if future.done():
                return future.result()


def beside(work: Callable[[], T], *, daemon: bool = False) -> T:
    """Does the work in a thread, which after Ctrl-C runs on unobserved. Only a `daemon` is cut off at exit."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=run, name=_NAME, daemon=daemon).start()
    except RuntimeError as error:
        raise MemoryError("there is no room for another thread") from error
    return awaited(outcome)


def still_working() -> bool:
    """Whether work that Ctrl-C abandoned would hold up the interpreter's exit."""
    return any(thread.name == _NAME for thread in threading.enumerate())
