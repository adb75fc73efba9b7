"""Work sent to other processes gives exactly the local result. The Dask cluster is the test's own, on loopback."""

import multiprocessing
import os
import pickle
import signal
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import pytest
from support import centers

import callsim as cs
from callsim.cli.cluster import executor_for


def results(executor, days=6000):
    sample = cs.Sample(
        centers.lecuyer(), days, rng=1, reduction=cs.Stratified(64, allocation="optimal"), executor=executor
    )
    plain = cs.simulate(centers.lecuyer(), centers.LECUYER_STAFFING, days=days, rng=1, executor=executor)
    return [*sample.simulate(centers.LECUYER_STAFFING).service_level.low, plain.total.wait.stderr]


class Watched(Executor):
    def __init__(self, inner, on_submit):
        self.inner, self.on_submit, self.sizes = inner, on_submit, []

    def submit(self, function, *arguments):
        self.sizes.append(len(pickle.dumps((function, arguments))))
        future = self.inner.submit(function, *arguments)
        self.on_submit(len(self.sizes))
        return future


def test_processes_give_the_local_plan():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote, local = (
            cs.plan(centers.six_periods(180), cs.Target(0.8), precision=0.02, rng=1, executor=executor)
            for executor in (pool, None)
        )
    assert remote.service_level.low.tolist() == local.service_level.low.tolist()


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_dask_cluster_gives_the_local_result_even_if_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 2, "threads_per_worker": 1}
    with distributed.LocalCluster(**options) as cluster, executor_for(cluster.scheduler_address) as executor:
        victim = cluster.workers[0].pid
        watched = Watched(executor, lambda count: count == 3 and os.kill(victim, signal.SIGKILL))
        assert results(watched) == results(None)
        assert cluster.workers[0].pid != victim
    assert len(watched.sizes) > 6 and max(watched.sizes) < 100_000  # the model travels, and no calls do


class NoWorkers(Executor):
    """Takes work and never does it."""

    def __init__(self, on_submit=lambda: None):
        self.on_submit = on_submit

    def submit(self, function, *arguments):
        self.on_submit()
        return Future()


def press_ctrl_c():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("executor", "limit", "reason"), [(NoWorkers(), 0.5, "time limit"), (NoWorkers(press_ctrl_c), None, "interrupt")]
)
def test_a_plan_with_no_workers_still_stops_and_reports(executor, limit, reason):
    plan = cs.plan(centers.six_periods(180), cs.Target(0.8), time_limit=limit, rng=1, executor=executor)
    assert (plan.stopped_by, plan.verified, plan.run.days > 1) == (reason, False, True)


def test_a_worker_with_another_version_is_refused(monkeypatch):
    class Older(Executor):
        def submit(self, function, *arguments):
            with monkeypatch.context() as patch:
                patch.setattr(cs, "__version__", "0.0.1")
                function(*arguments)

    with pytest.raises(cs.InputError, match=r"a worker has callsim 0\.0\.1"):
        results(Older())
