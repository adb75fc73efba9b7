import os
import signal
import threading

import pytest
from scipy import sparse
from scipy.sparse import linalg
from support.blending import PAPER

from callsim import blending
from callsim.markov.elimination import eliminate


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("direct_work", [1e30, 0], ids=["elimination", "sweeps"])
def test_ctrl_c_leaves_a_factorisation_behind_and_no_other_begins(direct_work, monkeypatch):
    factorise, caught, finished_in = linalg.splu, threading.Event(), []
    before = set(threading.enumerate())

    def slow(*arguments, **options):
        if not caught.is_set():
            os.kill(os.getpid(), signal.SIGINT)
        caught.wait(10)
        finished_in.append(threading.current_thread())
        return factorise(*arguments, **options)

    monkeypatch.setattr(linalg, "splu", slow)
    monkeypatch.setattr(blending.chain, "_DIRECT_WORK", direct_work)
    with pytest.raises(KeyboardInterrupt):
        blending.exact(PAPER, blending.Trunk((1, 2), 0.53))
    assert not finished_in
    caught.set()
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert len(finished_in) == 1


def test_a_failed_allocation_in_the_factorisation_is_a_memory_error(monkeypatch):
    def fail(*arguments, **options):
        raise RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()")

    monkeypatch.setattr(linalg, "splu", fail)
    with pytest.raises(MemoryError, match="do not fit"):
        eliminate(sparse.eye_array(3))
