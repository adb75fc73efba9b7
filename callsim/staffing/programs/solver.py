"""Runs CBC beside the caller, because a signal that arrives inside it waits until it has finished."""

import ctypes
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from callsim.waiting import in_thread

T = TypeVar("T")
_turn = threading.Lock()  # CBC keeps global state, so solves take turns
_TAKEN_OVER = (signal.SIGINT, signal.SIGABRT, signal.SIGFPE, signal.SIGSEGV)  # CBC puts in handlers of its own
_SIGACTION_BYTES = 512  # more than the structure takes on any system


def _renew_turn() -> None:
    global _turn
    _turn = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_turn)


def interruptibly(solve: Callable[[], T]) -> T:
    """After Ctrl-C the solve runs on to its node limit, unobserved."""

    def in_turn() -> T:
        with _turn, _handlers_kept():
            return solve()

    return in_thread(in_turn, takes_ctrl_c=True)


@contextmanager
def _handlers_kept() -> Iterator[None]:
    """Through the C library, as Python sets handlers only in the main thread, and knows only those that it set."""
    if os.name != "posix":
        yield
        return
    sigaction = ctypes.CDLL(None).sigaction
    saved = {int(number): ctypes.create_string_buffer(_SIGACTION_BYTES) for number in _TAKEN_OVER}
    for number, action in saved.items():
        sigaction(number, None, action)
    try:
        yield
    finally:
        for number, action in saved.items():
            sigaction(number, action, None)


def solve_linear(model: Any) -> Any:
    """CBC prints its log for a linear program whatever it is told, but not once it has one integer variable."""
    if not model.num_int:
        model.add_var(ub=0, var_type="I")
    return model.optimize()


def new_model() -> Any:
    import mip.cbc  # its solver is large, and only planning needs it

    if not mip.cbc.has_cbc:
        raise ImportError(
            "python-mip could not load its CBC solver. OR-Tools brings another copy that clashes with it, "
            "so if your program uses OR-Tools, plan in a process that has not imported it"
        )
    model = mip.Model(solver_name=mip.CBC)
    model.verbose, model.threads = 0, 1
    # Python discards a Ctrl-C that lands in a finaliser of its own, so the model is freed by one in C.
    model.solver._model = mip.cbc.ffi.gc(model.solver._model, mip.cbc.cbclib.Cbc_deleteModel)
    for part in (model, model.solver):
        part.__class__ = _without_finaliser(part.__class__)
    return model


@cache
def _without_finaliser(kind: Any) -> type:
    return type(kind.__name__, (kind,), {"__del__": tuple})  # a built-in that does nothing
