import pickle
from concurrent.futures import ThreadPoolExecutor

import mip
import numpy as np
import pytest
from support import centers

import callsim as cs
from callsim import erlang

SMALL = cs.Center(cs.Arrivals([12, 25, 16], 900), cs.Exponential(150))
TARGET = cs.Target(0.8, 20)


@pytest.mark.parametrize("reduction", [None, cs.Stratified(allocation="proportional")])
@pytest.mark.parametrize("days", [3, 700])
def test_a_batch_gives_the_means_of_simulate(reduction, days):
    sample = cs.Sample(centers.lecuyer(), days, rng=1, reduction=reduction)
    staffings = np.array(centers.LECUYER_STAFFING) + np.array([[0], [-4], [70]])
    batch = sample.batch(staffings, within=10, abandons="exclude-short")
    for row, staffing in enumerate(staffings):
        run = sample.simulate(staffing, within=10, abandons="exclude-short")
        for name in ("offered", "on_time", "abandoned", "service_level", "wait"):
            np.testing.assert_allclose(getattr(batch, name)[row], getattr(run, name).mean, atol=1e-6)
        assert batch.total.service_level[row] == pytest.approx(run.total.service_level.mean)
    assert sample.batch(centers.LECUYER_STAFFING).service_level.shape == (13,)


@pytest.mark.parametrize(
    "staffings", [[[1, 2, 3], [1, 2]], np.array([[1, -2, 3]]), np.array([1, 2]), [], 3, [[1, 2, 0.5]]]
)
def test_a_bad_batch_is_refused(staffings):
    with pytest.raises(cs.InputError, match="staffings"):
        cs.Sample(SMALL, 5).batch(staffings)


def test_a_sample_gives_the_same_from_many_threads_and_after_pickling():
    sample, staffings = cs.Sample(centers.lecuyer(), 200, rng=1), [[agents] * 13 for agents in range(4, 12)] * 2
    alone = [pickle.loads(pickle.dumps(sample)).simulate(staffing).total.wait.mean for staffing in staffings]
    with ThreadPoolExecutor(8) as threads:
        assert [run.total.wait.mean for run in threads.map(sample.simulate, staffings)] == alone


def test_a_users_constraint_and_cost_change_the_plan():
    def smooth(model, counts, staffing):
        model += staffing[1] - staffing[0] <= 1
        peak = model.add_var()
        for agents in staffing:
            model += peak >= agents
        return 2.5 * peak

    free, plan = (cs.plan(SMALL, TARGET, evaluator="exact", extend=extend) for extend in (None, smooth))
    assert free.staffing[1] - free.staffing[0] > 1 == plan.staffing[1] - plan.staffing[0]
    assert plan.verified and plan.cost == plan.staffing.sum() + 2.5 * plan.staffing.max()


def test_constraints_that_allow_too_little_or_nothing():
    def at_most(total):
        return lambda model, counts, staffing: model.add_constr(mip.xsum(counts) <= total) and None

    plan = cs.plan(SMALL, TARGET, evaluator="exact", extend=at_most(12))
    assert plan.cost <= 12 and not plan.verified
    with pytest.raises(cs.InputError, match="constraints that extend adds"):
        cs.plan(SMALL, TARGET, extend=at_most(-1))


def test_the_search_begins_at_a_given_plan():
    plan = cs.plan(SMALL, TARGET, evaluator="exact", start=[9, 2, 9])
    assert plan.history[0].staffing.tolist() == [9, 2, 9]
    assert plan.cost == cs.plan(SMALL, TARGET, evaluator="exact", start=plan).cost == plan.lower_bound


@pytest.mark.parametrize("method", ["trust-region", "kelley", "analytic-center"])
def test_the_cutting_planes_run_on_any_function(method):
    loads = [4, 30, 11]

    def levels(staffing):
        return [1 - erlang.erlang_b(load, agents) for load, agents in zip(loads, staffing, strict=True)]

    found = cs.cutting_planes(levels, 0.95, loads, method=method)
    assert found.meets_target and found.staffing.tolist() == [erlang.lines_needed(load, 0.05) for load in loads]


def test_a_small_sample_takes_a_short_way_to_the_same_figures():
    center, staffing = centers.lecuyer(), centers.LECUYER_STAFFING
    short = cs.Sample(center, 20, rng=1).simulate(staffing)
    usual = cs.compare(center, staffing, staffing, days=20, rng=1).a
    np.testing.assert_allclose(short.occupancy.high, usual.occupancy.high, rtol=1e-12)
