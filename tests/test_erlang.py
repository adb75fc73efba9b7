import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import callsim as cs
from callsim import erlang


def test_erlang_c_matches_computed_values():
    result = erlang.performance(100 / 1800, 180, 14, within=20)
    assert (result.service_level, result.delayed) == pytest.approx((0.8883500192, 0.1741319336), abs=1e-10)
    assert erlang.erlang_c(143, 144) == pytest.approx(0.9012833014, abs=1e-10)
    assert erlang.erlang_c(950, 1000) == pytest.approx(0.0682534154, abs=1e-10)


def test_agents_needed_with_an_occupancy_cap_and_shrinkage():
    assert erlang.agents_needed(1000 / 3600, 120, cs.Target(0.8, 20)) == 38
    assert erlang.agents_needed(1000 / 3600, 120, cs.Target(0.8, 20, max_occupancy=0.85)) == 40
    assert [erlang.scheduled(agents, 0.3) for agents in (40, 21, 42, 84)] == [58, 30, 60, 120]


@pytest.mark.parametrize("patience", [None, 100])
@pytest.mark.parametrize("load", [0, 0.3, 7, 250])
def test_any_guess_leads_to_the_fewest_agents_who_meet_the_target(load, patience):
    levels = (erlang.performance(load / 200, 200, agents, patience=patience).service_level for agents in range(400))
    fewest = next(agents for agents, level in enumerate(levels) if level >= 0.8)
    for near in (None, 0, max(fewest - 1, 0), fewest, fewest + 1, fewest + 6, 1e9):
        assert erlang.agents_needed(load / 200, 200, cs.Target(0.8), patience=patience, near=near) == fewest


def test_an_overloaded_queue_is_called_unstable():
    result = erlang.performance(15.9, 1, 14)
    assert (result.stable, result.wait, result.service_level) == (False, math.inf, 0)


@pytest.mark.parametrize(("load", "agents"), [(1, 0), (2, 1), (10, 14), (300, 20), (3, 60)])
def test_erlang_b_equals_its_definition_in_exact_arithmetic(load, agents):
    terms = [Fraction(load**k, math.factorial(k)) for k in range(agents + 1)]
    assert erlang.erlang_b(load, agents) == pytest.approx(float(terms[-1] / sum(terms)), rel=1e-12)


def test_formulas_hold_at_100_000_agents():
    load = 99_700
    lost = stats.poisson.pmf(100_000, load) / stats.poisson.cdf(100_000, load)
    assert erlang.erlang_b(load, 100_000) == pytest.approx(lost, rel=1e-8)
    # With patience equal to the handle time, the number in the system is Poisson.
    assert erlang.performance(load / 200, 200, 100_000, patience=200).delayed == pytest.approx(
        stats.poisson.sf(99_999, load), rel=1e-8
    )
    assert 99_700 < erlang.agents_needed(load / 200, 200, cs.Target(0.8, 1)) < 100_000


@pytest.mark.parametrize(
    ("load", "agents", "patience"), [(10, 9, 0.5), (10, 14, 30), (3, 1, 0.001), (500, 300, 8), (0.2, 2, 2)]
)
def test_erlang_a_matches_the_birth_and_death_chain(load, agents, patience):
    states = np.arange(5000)
    waiting = np.maximum(states - agents, 0)
    logs = np.cumsum(np.append(0, np.log(load / (np.minimum(states, agents) + waiting / patience)[1:])))
    chances = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    result = erlang.performance(load, 1, agents, within=0, patience=patience)
    assert result.delayed == pytest.approx(chances[agents:].sum(), rel=1e-8)
    assert result.abandonment == pytest.approx(chances @ waiting / patience / load, rel=1e-8)
    assert result.occupancy == pytest.approx(chances @ np.minimum(states, agents) / agents, rel=1e-8)


def test_erlang_a_tends_to_c_and_to_b():
    patient, plain = (erlang.performance(0.1, 100, 13, patience=patience) for patience in (1e12, None))
    assert (patient.service_level, patient.wait) == pytest.approx((plain.service_level, plain.wait), rel=1e-7)
    assert erlang.performance(0.1, 100, 13, patience=1e-6).abandonment == pytest.approx(erlang.erlang_b(10, 13))


def test_the_table_surrounds_the_need():
    rows = erlang.table(1000 / 3600, 120, cs.Target(0.8, 20), around=2)
    assert [(row.agents, row.service_level >= 0.8) for row in rows] == [(n, n >= 38) for n in range(36, 41)]
    assert erlang.lines_needed(10, 0.01) == 18
    assert erlang.agents_needed(0, 120, cs.Target(0.8, 20)) == 0


def test_the_table_checks_its_target_also_when_the_agents_are_given():
    with pytest.raises(cs.InputError, match="something like Target"):
        erlang.table(0.1, 120, 0.8, agents=14)
