"""Waits that Ctrl-C can end, for work in libraries that never look for signals."""

import _thread
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")
_NAME = "callsim-thread"
_SHORTEST_NAP, _LONGEST_NAP = 0.0005, 0.05  # seconds
_NAP_SHARE = 0.02  # of the time waited so far, which bounds the time lost after the work is done


def awaited(future: Future[T], check_stop: Callable[[], None] = lambda: None) -> T:
    """`check_stop` is called while the wait lasts, and may raise to end it."""
    while True:  # a signal that another thread took is only noticed between waits
        try:
            return future.result(0.1)
        except TimeoutError:
            if future.done():
                return future.result()
        check_stop()


def in_thread(
    work: Callable[[], T],
    *,
    daemon: bool = False,
    takes_ctrl_c: bool = False,
    check_stop: Callable[[], None] = lambda: None,
) -> T:
    """Does the work in a thread, which runs on unobserved if the wait is ended. Only a `daemon` is cut off at exit.

    `takes_ctrl_c` is for work that puts in its own handler for the signal.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    def start() -> None:
        try:
            threading.Thread(target=copy_context().run, args=(run,), name=_NAME, daemon=daemon).start()
        except RuntimeError as error:
            raise MemoryError("there is no room for another thread") from error

    if takes_ctrl_c and _can_intercept():
        _intercepting(start, outcome.done)
    else:
        start()
    return awaited(outcome, check_stop)


def _can_intercept() -> bool:
    in_main = threading.current_thread() is threading.main_thread()
    return in_main and hasattr(signal, "sigtimedwait") and callable(signal.getsignal(signal.SIGINT))


def _intercepting(start: Callable[[], None], done: Callable[[], bool]) -> None:
    """A thread that waits for a signal gets it in place of any handler, and then hands it to Python's own."""
    before, began = signal.pthread_sigmask(signal.SIG_BLOCK, ()), time.monotonic()
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        start()  # the new thread inherits the block
        while not done():
            nap = min(max(_NAP_SHARE * (time.monotonic() - began), _SHORTEST_NAP), _LONGEST_NAP)
            if signal.sigtimedwait({signal.SIGINT}, nap):
                _thread.interrupt_main()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def still_working() -> bool:
    """Whether work that Ctrl-C abandoned would hold up the interpreter's exit."""
    return any(thread.name == _NAME for thread in threading.enumerate())
