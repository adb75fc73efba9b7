import math
from itertools import product

import numpy as np
import pytest
from support.two_queues import paper_model

from callsim import InputError, InputWarning
from callsim import thresholds as th
from callsim.thresholds import search


def test_the_papers_best_thresholds():
    assert [th.best_t1(paper_model(load)).policy for load in (0.4, 0.8)] == [th.T1(3), th.T1(19)]


@pytest.mark.parametrize(
    "model",
    [
        paper_model(0.6, beneficiary_rate=1.2, help_rate=2),
        th.Model((0.9, 0.5), 1, 1, 1, weights=(1.5, 1)),
        th.Model((0.2, 0.5), 1, 2, 1, weights=(10, 1)),
        paper_model().with_swings((0.2, 0.65), (300, 20)),
    ],
)
def test_single_thresholds_match_trying_them_all(model):
    for best, kind in ((th.best_t1, th.T1), (th.best_t2, th.T2)):
        least = min(th.response_time(model, kind(threshold)) for threshold in range(1, 20))
        assert best(model).response_time <= least * (1 + 2e-5)


@pytest.mark.parametrize("weights", [(1, 1), (1, 3)])
def test_helping_only_when_idle_is_best_where_the_donors_own_calls_count_more(weights):
    assert th.best_t1(th.Model((1, 0.5), 1, 1, 1, weights)).policy == th.T1(math.inf)


@pytest.mark.parametrize("best", [th.best_t1, th.best_t2, th.best_adt])
def test_a_load_beyond_every_policy_is_reported(best):
    result = best(paper_model(0.9))
    assert result.response_time == math.inf and "queue 1 grows" in result.reason


def test_the_best_adt_matches_trying_them_all_and_gains_little():
    model = paper_model(0.5)
    everyone = (th.ADT(low, high, t2) for low, high, t2 in product(range(2, 5), range(3, 9), range(6)) if low <= high)
    best = th.best_adt(model)
    assert best.response_time == min(th.response_time(model, policy) for policy in everyone)
    assert 0.96 < best.response_time / th.best_t1(model).response_time < 1


def test_a_search_that_reaches_its_limits_says_so(monkeypatch):
    monkeypatch.setattr(search, "LARGEST", 15)
    with pytest.warns(InputWarning, match=r"better policy than T1\(15\)"):
        th.best_t1(paper_model(0.8))
    monkeypatch.setattr(search, "_BUDGET", 1e8)
    with pytest.warns(InputWarning, match="limit"):
        assert th.best_adt(paper_model(0.6)).stable


def test_the_three_step_choice_is_robust_where_t1_is_not():
    model, loads = paper_model(), np.linspace(0.2, 0.8, 7)
    chosen = th.choose_adt(model, (0.2, 0.8))
    assert (chosen.low, chosen.high) == (3, 19)
    rivals = [th.T1(3), th.T1(19), th.ADT(3, 19, 2), th.ADT(3, 19, 10)]
    result = th.static_robustness(model, [chosen, *rivals], loads)
    worst = result.regret.max(axis=0)
    assert worst[0] < 0.2 and worst[1] == math.inf and worst[2] > 0.7 and worst.argmin() == 0
    assert result.response_times[2, 1] == pytest.approx(3.0746, abs=1e-4) and result.regret[2, 1] == 0


def test_the_first_queues_load_can_be_the_uncertain_one():
    chosen = th.choose_adt(paper_model(), (1, 1.55), queue="beneficiary")
    result = th.static_robustness(paper_model(), [th.T1(3), chosen], [1.15, 1.55, 1.7], queue="beneficiary")
    assert np.isfinite(result.response_times).tolist() == [[True, True], [False, True], [False, False]]
    assert np.isnan(result.regret[2]).all()


def test_adt_gains_much_only_from_slow_swings_with_most_calls_in_the_lull():
    fast, slow = (
        th.dynamic_robustness(paper_model(), [th.T1(19)], (0.2, 0.7), low_calls=[low], high_calls=[high])
        for low, high in ((1, 1), (3000, 1000))
    )
    assert -0.03 < fast.adt_change[0] < 0 and slow.adt_change[0] < -0.08
    swinging = paper_model().with_swings((0.2, 0.7), (3000, 1000))
    assert slow.response_times[0, 0] == th.response_time(swinging, th.T1(19))


@pytest.mark.parametrize(
    ("loads", "cause"),
    [((0.8, 0.2), "order"), ((0.5, 0.8), "include the forecast"), ((0.2, 0.9), "no policy is stable"), (0.8, "two")],
)
def test_bad_ranges_are_refused(loads, cause):
    with pytest.raises(InputError, match=cause):
        th.choose_adt(paper_model(), loads)
