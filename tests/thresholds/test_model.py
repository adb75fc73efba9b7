import math
import pickle

import pytest
from support.two_queues import paper_model

from callsim import InputError
from callsim import thresholds as th
from callsim.thresholds.policies import parse_policy


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: th.Model(1, 1, 1, 1), "arrival_rates must have two entries"),
        (lambda: th.Model((1, 2, 3), 1, 1, 1), "arrival_rates must have two entries"),
        (lambda: th.Model((1, -1), 1, 1, 1), r"arrival_rates\[1\] must be at least 0"),
        (lambda: th.Model((0, 0), 1, 1, 1), "both 0"),
        (lambda: th.Model((1, 1), 0, 1, 1), "beneficiary_rate must be above 0"),
        (lambda: th.Model((1, 1), 1, math.nan, 1), "help_rate must be a finite"),
        (lambda: th.Model((1, 1), 1, 1, "2"), "donor_rate must be a number"),
        (lambda: th.Model((1, 1), 1, 1, 1, (1, 0)), r"weights\[1\] must be above 0"),
        (lambda: th.Model((1, 1e-12), 1, 1, 1), "one unit of time"),
        (lambda: th.T1(0), "at least 1"),
        (lambda: th.T1(2.5), "whole"),
        (lambda: th.T1(-math.inf), "finite"),
        (lambda: th.T2(math.inf), "finite"),
        (lambda: th.ADT(19, 3, 6), "low threshold, 19, is above"),
        (lambda: th.ADT(3, 19, -1), "t2 must be at least 0"),
        (lambda: th.response_time(paper_model(), 3), "policy must be"),
        (lambda: th.response_time(th.T1(3), paper_model()), "model must be"),
        (lambda: paper_model().with_load(0.5, "third"), "queue must be one of"),
        (lambda: paper_model().with_swings((0.2, 0.8), (0, 5)), "calls in a spell"),
        *((lambda text=text: parse_policy(text), "not a policy") for text in ("", "T3:1", "T1", "adt:1,2", "T1:x")),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_loads_and_swings():
    model = paper_model().with_swings(loads=(0.2, 0.8), calls=(10, 40))  # spells of equal length
    assert model.loads == pytest.approx((1.15, 0.5)) and model.shared_load == pytest.approx(1.15 / 1.5)
    assert model.with_load(0.25).arrival_rates[1].rates * 16 == pytest.approx([0.1, 0.4])
    assert model.with_load(0.9, "beneficiary").arrival_rates[0] == 0.9
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize("policy", [th.Dedicated(), th.CMu(), th.T1(3), th.T1(math.inf), th.T2(3), th.ADT(3, 19, 6)])
def test_a_policy_is_read_back_from_its_name(policy):
    assert parse_policy(str(policy)) == parse_policy(repr(policy)) == policy
