"""`--scheduler`, on a cluster that the test starts on loopback, in its own process."""

import pytest

from callsim.cli import cluster as cluster_option
from callsim.staffing import planner

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")


def test_a_cluster_gives_the_local_json_and_its_loss_is_one_clear_error(callsim_command, write, monkeypatch):
    distributed = pytest.importorskip("distributed")
    forecast = [write("start,calls,aht\n09:00,30,180\n09:30,45,200"), "--seed", "1", "--json"]
    simulate = ["simulate", *forecast, "--agents", "6", "--days", "200"]
    plan = ["plan", *forecast, "--target", "80/20", "--precision", "0.05"]
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        address, state = cluster.scheduler_address, cluster.workers[0].state
        for command in (simulate, plan):
            before = state.executed_count
            remote = callsim_command(*command, "--scheduler", address)
            assert (remote.status, remote.out) == (0, callsim_command(*command).out)
            assert state.executed_count > before

        def simulate_as_it_closes(*arguments, executor, **options):
            cluster.close()
            return executor.submit(int).result()

        monkeypatch.setattr(cluster_option, "_PATIENCE", 0.3)
        monkeypatch.setattr("callsim.project.simulating.simulate_days", simulate_as_it_closes)
        lost = callsim_command(*simulate, "--scheduler", address)
    assert (lost.status, lost.out) == (2, "")
    assert f"{address} stopped before the work was done" in lost.err

    gone = callsim_command(*plan, "--scheduler", address)
    assert (gone.status, gone.out, gone.err.count("\n")) == (2, "", 1)
    assert f"cannot reach {address}" in gone.err


def test_workers_that_leave_or_lack_callsim_are_reported(callsim_command, write, monkeypatch):
    distributed = pytest.importorskip("distributed")
    plan = ["plan", write("start,calls,aht\n09:00,30,180\n09:30,45,200"), "--target", "80/20", "--time-limit", "2s"]
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    monkeypatch.setattr(cluster_option, "_BETWEEN_LOOKS", 0.05)
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        plan += ["--scheduler", cluster.scheduler_address]
        real_plan = planner.plan

        def plan_with(workers):
            def planned(*arguments, **options):
                cluster.scale(workers)
                cluster.sync(cluster._correct_state)
                return real_plan(*arguments, **options)

            monkeypatch.setattr(planner, "plan", planned)

        plan_with(0)
        deserted = callsim_command(*plan)
        assert (deserted.status, "no workers left" in deserted.err, "time limit" in deserted.out) == (1, True, True)

        # A worker that joins midway, and then one that is there from the start.
        monkeypatch.setattr(cluster_option, "_VERSION", "callsim_is_not_here:__version__")
        monkeypatch.setattr(
            planner,
            "plan",
            lambda *_, executor, **__: cluster.scale(1) or executor.submit(distributed.Event("never").wait).result(),
        )
        for _ in range(2):
            refused = callsim_command(*plan)
            assert (refused.status, "cannot import callsim" in refused.err) == (2, True)
