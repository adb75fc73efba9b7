import math

import numpy as np
import pytest
from scipy import sparse
from support.statistics import assert_matches
from support.two_queues import paper_model

import callsim as cs
from callsim import thresholds as th
from callsim.markov.chain import stationary

QUICK = {"days": 30, "horizon": 11_000, "rng": 1, "workers": 1}
SWINGS = th.MMPP([1.3, 0.2], [[0, 0.2], [0.1, 0]])


@pytest.mark.parametrize(
    ("policy", "help_rate", "arrivals"),
    [
        (th.Dedicated(), 1, (0.6, 0.2)), (th.T1(1), 0.6, (0.7, 0.2)), (th.T1(1), 2.5, (0.7, 0.2)),
        (th.T1(4), 2.5, (0.7, 0.2)), (th.T1(math.inf), 1, (0.7, 0.2)), (th.T2(3), 2.5, (1.2, 0.2)),
        (th.ADT(1, 5, 1), 2.5, (0.9, 0.2)), (th.ADT(2, 6, 1), 1, (SWINGS, th.MMPP([0.4, 0.1], SWINGS.switching))),
    ],
    ids=str,
)  # fmt: skip
def test_preemptive_resume_matches_the_analysis(policy, help_rate, arrivals):
    model = th.Model(arrivals, 1, help_rate, 0.5, weights=(3, 1))
    run, truth = th.simulate(model, policy, **QUICK), th.analyze(model, policy)
    assert_matches(run.by_queue, truth.by_queue, stderr_below=0.02 * np.array(truth.by_queue))
    assert_matches(run.response_time, truth.response_time, stderr_below=0.015 * truth.response_time)


def without_preemption(model, policy, agents, room=22):
    """Exact response times. A state is the calls waiting in each queue, team 1's busy, and team 2's on each queue."""

    def settle(first, second, own, helping, donor):
        if first and own < agents[0]:
            return first - 1, second, own + 1, helping, donor
        if helping + donor < agents[1]:
            limit = policy.low if second + donor <= policy.t2 else policy.high
            if first and (first + own + helping >= limit or not second):
                return first - 1, second, own, helping + 1, donor
            if second:
                return first, second - 1, own, helping, donor + 1
        return first, second, own, helping, donor

    states, numbers, moves = [(0,) * 5], {(0,) * 5: 0}, []
    for state in states:
        rates = [rate * (waiting < room) for rate, waiting in zip(model.arrival_rates, state, strict=False)]
        rates += [state[2] * model.beneficiary_rate, state[3] * model.help_rate, state[4] * model.donor_rate]
        for axis in np.flatnonzero(rates):
            to = settle(*(count + (1 if axis < 2 else -1) * (place == axis) for place, count in enumerate(state)))
            if numbers.setdefault(to, len(states)) == len(states):
                states.append(to)
            moves.append((rates[axis], numbers[state], numbers[to]))
    rates, *places = zip(*moves, strict=True)
    generator = sparse.csr_array((rates, places))
    means = stationary(generator - sparse.diags_array(generator.sum(axis=1))) @ np.array(states)
    return np.array([means[[0, 2, 3]].sum(), means[[1, 4]].sum()]) / model.arrival_rates


@pytest.mark.parametrize(
    ("agents", "arrivals", "policy"), [((1, 1), (0.8, 0.15), th.ADT(2, 5, 1)), ((3, 2), (2.8, 0.4), th.ADT(4, 8, 2))]
)
def test_calls_that_are_never_interrupted_match_their_own_chain(agents, arrivals, policy):
    model = th.Model(arrivals, 1, 0.8, 0.5)
    run = th.simulate(model, policy, preemptive=False, agents=agents, **QUICK)
    assert_matches(run.by_queue, without_preemption(model, policy, agents), stderr_below=0.06)


def test_general_service_times_match_pollaczek_and_khinchine():
    shapes = cs.Lognormal(10, 12), cs.Deterministic(7)
    run = th.simulate(th.Model((0.5, 0.25), 1, 1, 0.5), th.Dedicated(), preemptive=False, service=shapes, **QUICK)
    assert_matches(run.by_queue, [1 + (1 + 1.2**2) / 2, 2 + 1], stderr_below=0.03)


@pytest.mark.parametrize(
    ("policy", "preemptive", "expected"),
    [
        (th.Dedicated(), False, [(10 + 19 + 28) / 3, (4 + 7.5) / 2]),
        (th.T1(math.inf), False, [(10 + 17 + 18) / 3, (4 + 7.5) / 2]),
        (th.T1(3), False, [(10 + 13 + 18) / 3, (4 + 17.5) / 2]),
        (th.T1(3), True, [(10 + 11 + 20) / 3, (12 + 15.5) / 2]),
    ],
)
def test_a_tiny_trace_worked_out_by_hand(policy, preemptive, expected):
    traces = [[0, 1, 2]], [[0, 0.5]]
    model = th.Model(th.recorded_rates(traces, 60), 1 / 10, 1 / 10, 1 / 4)
    run = th.simulate(model, policy, preemptive=preemptive, service=cs.Deterministic(1), traces=traces, horizon=60)
    assert run.by_queue.mean == pytest.approx(expected, abs=1e-3)


def test_a_thinned_poisson_trace_is_poisson():
    rng = np.random.default_rng(1)
    traces = [[rng.uniform(0, 5000, rng.poisson(rate * 5000)) for _ in range(7)] for rate in (8, 4)]
    model = th.Model((0.7, 0.2), 1, 1, 0.5)
    run = th.simulate(model, th.T1(3), traces=traces, horizon=5000, days=60, rng=1, workers=1)
    assert run.days == 63 and run.response_time.freedom == 8
    assert_matches(run.response_time, th.response_time(model, th.T1(3)), stderr_below=0.03)


def test_workers_change_nothing():
    one, two = (th.simulate(paper_model(), th.T1(3), **QUICK | {"workers": n}).response_time for n in (1, 2))
    assert (one.mean, one.stderr) == (two.mean, two.stderr)


def test_an_unstable_queue_never_gets_a_finite_figure_in_silence():
    run = th.simulate(paper_model(0.8), th.T1(3), **QUICK)
    assert run.response_time.mean == run.by_queue.mean[1] == math.inf and "queue 2 grows" in run.reason
    assert_matches(run.by_queue[0], th.analyze(paper_model(0.8), th.T1(3)).by_queue[0], stderr_below=0.02)
    pooled = th.simulate(th.Model((3.5, 0.6), 1, 1, 0.5), th.T2(2), agents=(2, 2), days=2, horizon=100)
    assert pooled.by_queue.mean[0] == math.inf
    with pytest.warns(cs.InputWarning, match="queue 2 is still growing"):
        th.simulate(th.Model((1.15, 0.84), 1, 1, 1), th.T1(2), preemptive=False, service=cs.Gamma(1, 0.5), **QUICK)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"agents": (1, 0)}, "agents must be at least 1"),
        ({"service": 3}, "service must be"),
        ({"days": 0}, "days"),
        ({"horizon": 5e7}, "limit"),
        ({"traces": ([[1]], [[2]])}, "give horizon"),
        ({"traces": ([[1]], [[2]]), "horizon": 10}, "has only 0.1"),
        ({"traces": ([[1], [1]], [[2]]), "horizon": 10}, "2 days"),
        ({"traces": ([[11]], [[2]]), "horizon": 10}, "day ends"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(cs.InputError, match=cause):
        th.simulate(paper_model(), th.T1(3), **options)


def test_a_model_too_large_to_analyse_can_be_simulated():
    model = th.Model((th.MMPP(np.linspace(0.5, 1, 20), 1 - np.eye(20)), 0.2), 1, 1, 0.5)
    with pytest.raises(cs.InputError, match="or simulate"):
        th.analyze(model, th.T1(3))
    assert th.simulate(model, th.T1(3), days=4, horizon=500, rng=1, workers=1).response_time.mean < math.inf
