"""Lets a long kernel call end early: on Ctrl-C in the main thread, or when its results are no longer wanted."""

from cpython.exc cimport PyErr_CheckSignals

import threading
from concurrent.futures import CancelledError

watched = threading.local()


def watch(cancelled):
    """Kernels in this thread will give up once the event is set."""
    watched.cancelled = cancelled


cdef int check_interrupt() except -1 nogil:
    with gil:
        PyErr_CheckSignals()
        if hasattr(watched, "cancelled") and watched.cancelled.is_set():
            raise CancelledError
    return 0
