import numpy as np
import pytest

import callsim as cs
from callsim.staffing import program
from callsim.staffing.cuts import Cut, Region
from callsim.staffing.monitor import Monitor
from callsim.staffing.roster import Roster


@pytest.mark.parametrize("shrinkage", [0, 0.3])
def test_rounding_keeps_to_the_region_and_comes_close_to_branching(shrinkage, capfd):
    arrivals = cs.Arrivals([1] * 24, 1800)
    rule = cs.Shifts.from_rule(arrivals, 6 * 3600, break_length=1800, break_after=(7200, 10800))
    roster = Roster(cs.Shifts(rule.cover, rule.costs, max_counts=30), shrinkage, np.zeros(24, dtype=int))
    floor = np.rint(60 - 40 * np.cos(np.linspace(0, 6, 24))).astype(int)
    weights = np.eye(24) + 0.3 * np.eye(24, k=-1)
    region = Region(floor - 3, [Cut(row, row @ floor + 0.4) for row in weights])
    monitor = Monitor(roster, None, None)
    rounded = program.LargeProgram(roster, region, monitor).cheapest(0)
    best = roster.cost(program.Program(roster, region, monitor.seconds_left).cheapest(0).counts)
    assert (weights @ (roster.staffing(rounded.counts) - floor) >= 0.4).all() and rounded.counts.max() <= 30
    assert program.LargeProgram(roster, region, monitor).cheapest(0, tight_bound=True).bound <= best
    assert roster.cost(rounded.counts) <= 1.02 * best
    assert capfd.readouterr().out == ""
