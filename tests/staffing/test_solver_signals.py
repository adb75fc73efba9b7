"""CBC puts in signal handlers of its own."""

import ctypes
import os
import signal
import sys
import threading

import pytest

import callsim as cs
from callsim.staffing.programs.solver import interruptibly

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the C library's structures")

SIGNALS = (signal.SIGINT, signal.SIGABRT, signal.SIGFPE, signal.SIGSEGV)


@pytest.fixture(autouse=True)
def no_solve_under_way():
    """One that an earlier test interrupted runs on, with CBC's handlers in place."""
    interruptibly(lambda: None)


def handlers():
    found = [(ctypes.c_void_p * 64)() for _ in SIGNALS]
    for number, action in zip(SIGNALS, found, strict=True):
        ctypes.CDLL(None).sigaction(int(number), None, action)
    return [action[0] for action in found]


def test_a_plan_leaves_the_hosts_handlers_in_place():
    theirs, ours = signal.signal(signal.SIGFPE, lambda *_: None), handlers()
    try:
        arrivals = cs.Arrivals([12, 25, 16], 900)
        cs.plan(
            cs.Center(arrivals, cs.Exponential(150)),
            cs.Target(0.8),
            shifts=cs.Shifts.from_rule(arrivals, 1800),
            evaluator="exact",
        )
        assert handlers() == ours
    finally:
        signal.signal(signal.SIGFPE, theirs or signal.SIG_DFL)


def test_ctrl_c_is_not_lost_to_a_handler_that_the_solver_puts_in():
    libc, released, before = ctypes.CDLL(None), threading.Event(), handlers()

    def solve():
        libc.signal(int(signal.SIGINT), libc.getpid)  # a handler that does nothing
        for _ in range(3):  # one may arrive just as the caller is between two waits
            if not released.wait(0.3):
                os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        interruptibly(solve)
    released.set()
    interruptibly(lambda: None)  # solves take turns, so the first has now ended
    assert handlers() == before
