"""Shows with no clock that a kernel looks for Ctrl-C in the middle of its work."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

from callsim._core.interrupt import watch


def gives_up(call):
    """Whether the call ends early in a thread whose results are not wanted, which kernels learn by the same look."""
    cancelled = threading.Event()
    cancelled.set()
    with ThreadPoolExecutor(1, initializer=watch, initargs=(cancelled,)) as thread:
        error = thread.submit(call).exception()
    if error and not isinstance(error, CancelledError):
        raise error
    return error is not None
