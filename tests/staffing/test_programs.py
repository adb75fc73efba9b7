"""The heuristic for large programs, against branching and against enumeration."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from support.interrupts import gives_up
from support.shrinkage import on_phones
from support.staff import daily_center, two_lengths

import callsim as cs
from callsim.model.shifts.rules import ShiftRules
from callsim.staffing import choices as shift_choices
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.monitor import Monitor
from callsim.staffing.programs import annealing, program
from callsim.staffing.programs.annealing import Annealer
from callsim.staffing.programs.cuts import Anchor, Cuts, Region, SumCut
from callsim.staffing.programs.greedy import topped_up
from callsim.staffing.programs.program import LargeProgram, Program, program_for
from callsim.staffing.programs.relaxation import relaxation


def cuts(weights, least):
    return [Cuts(sparse.csr_array(weights), np.asarray(least, float), np.arange(len(weights)))]


def free(choices):
    return Anchor(choices.min_counts, np.zeros(len(choices)))


def annealed(choices, region):
    relaxed = relaxation(choices, region, free(choices))
    return None if relaxed is None else Annealer(choices, region, free(choices)).cheapest(relaxed.counts, lambda: None)


@pytest.mark.parametrize("shrinkage", [0, 0.3])
def test_annealing_keeps_to_the_region_and_comes_close_to_branching(shrinkage, capfd):
    arrivals = cs.Arrivals([1] * 24, 1800)
    rule = cs.Shifts.from_rule(arrivals, 6 * 3600, break_length=1800, break_after=(7200, 10800))
    choices = ShiftChoices([cs.Shifts(rule.cover, rule.costs, max_counts=30)], shrinkage, np.zeros(24, dtype=int))
    floor = np.rint(60 - 40 * np.cos(np.linspace(0, 6, 24))).astype(int)
    weights = np.eye(24) + 0.3 * np.eye(24, k=-1)
    region, monitor = Region(floor - 3, cuts(weights, weights @ floor + 0.4)), Monitor(choices, None, None)
    counts = annealed(choices, region)
    best = choices.cost(Program(choices, region, monitor.seconds_left).cheapest(0).counts)
    assert (weights @ (choices.staffing(counts) - floor) >= 0.4 - 1e-9).all() and counts.max() <= 30
    assert 0.97 * best < LargeProgram(choices, region, monitor).bound(0, counts) <= best
    assert choices.cost(counts) <= 1.02 * best
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("shrinkage", [0, 0.3])
@pytest.mark.parametrize("with_sums", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_annealing_finds_the_optimum_of_a_small_program(seed, with_sums, shrinkage, monkeypatch):
    monkeypatch.setattr(annealing, "_SHIFT_HEAT", 0.2)  # the usual start suits the dozens of shifts that get here
    rng = np.random.default_rng(seed)
    cover = np.c_[rng.integers(2, size=(6, 4)), np.ones(6)]
    choices = ShiftChoices(
        [cs.Shifts(cover, cover.sum(axis=0) + rng.random(5), max_counts=6)], shrinkage, np.zeros(6, int)
    )
    weights = rng.random((8, 6)) ** 3
    least = weights @ rng.uniform(2, 4, 6)
    # Each period counts for at most 5 agents, and for a fifth of one beyond that.
    rows = sparse.csr_array(np.kron(np.eye(6), [[1], [0.2]]))
    sums = [SumCut(np.arange(6).repeat(2), rows, np.tile([0, 4.0], 6), 28)] if with_sums else []
    found = annealed(choices, Region(np.ones(6, int), cuts(weights, least), sums))
    every = np.array(list(itertools.product(range(7), repeat=5)))
    staffings = np.transpose([on_phones([people] * 6, shrinkage) for people in range(31)])
    staffings = np.take_along_axis(staffings, (cover @ every.T).astype(int), axis=1)
    allowed = (weights @ staffings >= least[:, None]).all(axis=0) & (staffings >= 1).all(axis=0)
    allowed &= np.minimum(staffings, 4 + staffings / 5).sum(axis=0) >= 28 * with_sums - 1e-9
    optimum = (every[allowed] @ choices.costs).min(initial=np.inf)
    assert (np.inf if found is None else choices.cost(found)) == pytest.approx(optimum)


def test_days_that_no_shift_joins_are_each_solved_as_well_as_alone():
    day = cs.Shifts.from_rule(cs.Arrivals([1] * 24, 1800), 4 * 3600).cover
    floor = np.rint(20 - 12 * np.cos(np.linspace(0, 6, 24))).astype(int)
    one, week = (ShiftChoices([cs.Shifts(np.kron(np.eye(n), day))], 0, np.zeros(24 * n, int)) for n in (1, 7))
    best = one.cost(Program(one, Region(floor), lambda: np.inf).cheapest(0).counts)
    assert [len(block) for block in week.blocks] == [17] * 7
    found = LargeProgram(week, Region(np.tile(floor, 7)), Monitor(week, None, None)).cheapest(0).counts
    assert week.cost(found) == 7 * best and (week.staffing(found) >= np.tile(floor, 7)).all()


def test_annealing_can_be_interrupted():
    choices = ShiftChoices([cs.Shifts(np.eye(100))], 0, np.zeros(100, int))
    annealer = Annealer(choices, Region(np.zeros(100, int), cuts(np.eye(100), [2.5] * 100) * 8), free(choices))
    assert gives_up(lambda: annealer.run(np.full(100, 3), 10**7, 1))


def test_like_shifts_are_the_nearest_in_angle_however_many_are_compared_at_once(monkeypatch):
    monkeypatch.setattr(shift_choices, "_SHIFTS_AT_ONCE", 25)
    cover = np.r_[np.random.default_rng(1).integers(2, size=(5, 40)), np.ones((1, 40))]
    alike, unit = ShiftChoices([cs.Shifts(cover)], 0, np.zeros(6, int)).alike, cover / np.linalg.norm(cover, axis=0)
    np.testing.assert_array_equal(alike, np.argsort(2 * np.eye(40) - (unit.T @ unit).round(9), kind="stable")[:, :14])


@pytest.mark.parametrize("few", [150, 1000], ids=["annealed", "branched"])
def test_a_week_round_the_clock_with_shrinkage_is_covered_near_its_bound(few, monkeypatch):
    monkeypatch.setattr(program, "_FEW_WITH_SHRINKAGE", few)
    monkeypatch.setattr(program, "_NODES", 1)
    monkeypatch.setattr(program, "_NODES_FOR_ANY", 1)
    arrivals = daily_center(120, weeks=1, period=3600, hours=(0, 24), dated=False).arrivals
    choices = ShiftChoices([ShiftRules(two_lengths()).on(arrivals).all()], 0.3, np.zeros(168, int))
    floor = np.ceil(arrivals.calls / 12 + 1).astype(int)
    counts = program_for(choices, Region(floor), Monitor(choices, None, None), None).cheapest(0).counts
    relaxed = linprog(choices.costs, -choices.cover, -np.ceil(floor / 0.7 - 1e-9)).fun
    assert (choices.staffing(counts) >= floor).all() and choices.cost(counts) <= 1.04 * relaxed


@pytest.mark.parametrize("shrinkage", [0, 0.3])
def test_counts_are_topped_up_until_every_cut_holds(shrinkage):
    rule = cs.Shifts.from_rule(cs.Arrivals([1] * 24, 1800), 6 * 3600, break_length=1800, break_after=(7200, 10800))
    choices = ShiftChoices([cs.Shifts(rule.cover, rule.costs, max_counts=30)], shrinkage, np.zeros(24, dtype=int))
    floor, weights = np.full(24, 20), np.eye(24) - 0.2 * np.eye(24, k=-1)
    start = choices.rough_cover(floor - 2)
    counts = topped_up(choices, Region(floor, cuts(weights, weights @ floor + 1.5)), start)
    assert (weights @ (choices.staffing(counts) - floor) >= 1.5).all()
    assert (start <= counts).all() and counts.max() <= 30
    assert topped_up(choices, Region(floor, cuts(-weights, weights @ floor)), start) is None


def test_a_cut_on_all_the_days_is_met_as_cheaply_as_by_branching():
    day = cs.Shifts.from_rule(cs.Arrivals([1] * 12, 3600), 4 * 3600).cover
    choices = ShiftChoices([cs.Shifts(np.kron(np.eye(7), day))], 0, np.zeros(84, int))
    weights = np.random.default_rng(1).uniform(0.5, 1, (1, 84))
    region = Region(np.full(84, 2), cuts(weights, 3 * weights.sum(axis=1)))
    assert annealing._with_long_cuts_as_sums(region, choices).sums
    found, best = annealed(choices, region), Program(choices, region, lambda: np.inf).cheapest(0).counts
    assert weights @ choices.staffing(found) >= 3 * weights.sum() and choices.staffing(found).min() >= 2
    assert choices.cost(found) <= 1.02 * choices.cost(best)
