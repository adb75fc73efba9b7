import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import centers
from support.strategies import staffed_centers

import callsim as cs
from callsim.simulation.differences import coupled_differences, plain_differences
from callsim.simulation.engine import Engine


@settings(max_examples=300)
@given(staffed_centers(most_calls=150), st.sampled_from([0, 10, 150]), st.sampled_from(["miss", "short-ok"]))
def test_coupled_differences_equal_plain_ones_exactly(case, within, abandons):
    center, staffing = case
    arguments = Engine(center, seed=1), np.array(staffing), within, abandons, range(8)
    np.testing.assert_array_equal(coupled_differences(*arguments), plain_differences(*arguments))


@pytest.mark.parametrize("experiment", [9, 12])
def test_they_are_equal_over_72_periods(experiment):
    center, _ = centers.atlason_experiment(experiment)
    sample, staffing = cs.Sample(center, 40, rng=1), np.ceil(center.load + center.load**0.5)
    coupled, plain = (sample.gradient(staffing, within=20, method=method) for method in ("coupled", "difference"))
    np.testing.assert_array_equal([coupled.mean, coupled.stderr], [plain.mean, plain.stderr])
    assert (np.diag(coupled.mean) > 0).mean() > 0.9


def test_a_column_is_the_effect_of_one_more_agent_in_its_period():
    sample, staffing = cs.Sample(centers.six_periods(180), 500, rng=1), np.array(centers.SIX_PERIOD_STAFFING)
    more, same = (sample.simulate(agents).on_time.mean for agents in (staffing + np.eye(6, dtype=int)[2], staffing))
    assert sample.gradient(staffing).mean[:, 2] == pytest.approx(more - same)
