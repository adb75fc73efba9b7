import copy
import math
import pickle

import numpy as np
import pytest

import callsim as cs

ARRIVALS = cs.Arrivals([10, 20], 900)
SERVICE = cs.Exponential(100)
CENTER = cs.Center(ARRIVALS, SERVICE)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cs.Arrivals([10, math.nan], 900), r"calls\[1\] must be a finite number"),
        (lambda: cs.Arrivals([10, -1], 900), r"calls\[1\] must be at least 0"),
        (lambda: cs.Arrivals([], 900), "calls is empty"),
        (lambda: cs.Arrivals(["10"], 900), "calls must be a list of numbers"),
        (lambda: cs.Arrivals([1e300, 1e300], 900), "limit of 20,000,000"),
        (lambda: cs.Arrivals([1] * 5000, 900), "limit is 4,200"),
        (lambda: cs.Arrivals([10], 0), "period must be at least"),
        (lambda: cs.Arrivals([10], 900, busyness=0.1), "busyness must be something like Gamma"),
        (lambda: cs.Arrivals.linear([0.1], 900), "rates needs at least two"),
        (lambda: cs.Exponential(-1), "mean must be above 0"),
        (lambda: cs.Exponential("5min"), "mean must be a number"),
        (lambda: cs.Exponential(10**400), "mean must be a finite number"),
        (lambda: cs.Gamma(1, 0), "shape must be at least"),
        (lambda: cs.Lognormal(1, math.inf), "sd must be a finite number"),
        (lambda: cs.Empirical([0, 0]), "all 0"),
        (lambda: cs.Center(ARRIVALS, 100), "service must be something like Exponential"),
        (lambda: cs.Center(ARRIVALS, [SERVICE] * 3), "service has 3 entries, but there are 2 periods"),
        (lambda: cs.Center(ARRIVALS, SERVICE, balk=1.5), "balk must be at most 1"),
        (lambda: cs.Center(ARRIVALS, SERVICE, lines=0), "lines must be at least 1"),
        (lambda: cs.Target(1.0), "100%"),
        (lambda: cs.Target(80), "such as 0.8"),
        (lambda: cs.Target([0.8, 1]), r"level\[1\] is 100%"),
        (lambda: cs.Target(), "needs a level"),
        (lambda: cs.Target(0.8, -1), "within must be at least 0"),
        (lambda: cs.Target(0.8, abandons="skip"), "'miss', 'exclude-short', 'short-ok'"),
        (lambda: cs.Shifts([[1, 0], [1]]), "rows of equal length"),
        (lambda: cs.Shifts([[1, 0.5]]), r"cover\[0, 1\] must be 0 or 1"),
        (lambda: cs.Shifts([[1, 0]], [1]), "costs has 1 entries, but there are 2 shifts"),
        (lambda: cs.Shifts([[1, 0]], [1, 0]), r"costs\[1\] must be above 0"),
        (lambda: cs.Shifts([[1]], min_counts=3, max_counts=2), "minimum count above its maximum"),
        (lambda: cs.Shifts([[1, 1]], names=["a", "a"]), '2 shifts are named "a"'),
        (lambda: cs.Shifts.from_rule(ARRIVALS, 1000), "multiple of the period"),
        (lambda: cs.Shifts.from_rule(ARRIVALS, 3600), "longer than the opening hours"),
        (lambda: cs.simulate(CENTER, [1]), "staffing has 1 entries"),
        (lambda: cs.simulate(CENTER, [1, 2.5]), r"staffing\[1\] must be a whole number"),
        (lambda: cs.simulate(CENTER, [1, 10**9]), r"staffing\[1\] must be at most 100,000"),
        (lambda: cs.simulate(CENTER, [1, 1], days=0), "days must be at least 1"),
        (lambda: cs.simulate(CENTER, [1, 1], workers=0), "workers must be at least 1"),
        (lambda: cs.simulate(CENTER, [1, 1], rng=-1), "rng must be"),
        (lambda: cs.simulate(cs.Center(ARRIVALS, cs.Exponential(1e-9)), [1, 1]), "check the units"),
        (lambda: cs.plan(CENTER, 0.8), "target must be something like"),
        (lambda: cs.plan(CENTER, cs.Target([0.8] * 3)), "level has 3 entries"),
        (lambda: cs.plan(CENTER, cs.Target(0.8), shifts=cs.Shifts([[1]])), "1 rows, but there are 2 periods"),
        (lambda: cs.plan(CENTER, cs.Target(0.8), shrinkage=1), "shrinkage must be at most"),
        (lambda: cs.plan(CENTER, cs.Target(0.8), method="simplex"), "method must be one of"),
    ],
)
def test_bad_input_is_refused_with_its_cause(build, message):
    with pytest.raises(cs.InputError, match=message):
        build()


def test_descriptions_are_frozen_values():
    calls = np.array([10.0, 20.0])
    center = cs.Center(cs.Arrivals(calls, 900), [SERVICE, cs.Empirical([1, 2])])
    calls[0] = 99
    assert center.arrivals == ARRIVALS
    assert pickle.loads(pickle.dumps(center)) == center == copy.deepcopy(center) != CENTER
    with pytest.raises(ValueError, match="read-only"):
        center.arrivals.calls[0] = -1


def test_a_rule_gives_every_start_and_break():
    arrivals = cs.Arrivals([1] * 7, 3600, start=9 * 3600)
    shifts = cs.Shifts.from_rule(
        arrivals, 5 * 3600, every=7200, break_length=3600, break_after=(7200, 10800), hourly_cost=20
    )
    assert ["".join(map(str, column)) for column in shifts.cover.T] == [
        "1101100",
        "1110100",
        "0011011",
        "0011101",
    ]
    assert (shifts.names[1], shifts.costs[1]) == ("09:00-14:00 break 12:00", 80)
