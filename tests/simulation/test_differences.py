import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import centers
from support.strategies import staffed_centers

import callsim as cs
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.gradients.differences import plain_differences


@settings(max_examples=300)
@given(staffed_centers(most_calls=150), st.sampled_from([0, 10, 150]), st.sampled_from(["miss", "short-ok"]))
def test_coupled_differences_equal_plain_ones_exactly(case, within, abandons):
    center, staffing = case
    engine, agents, days = QueueEngine(center, seed=1), np.array(staffing), range(8)
    expected = engine.volumes.expected(days)
    coupled = engine.changes(agents, np.array([within], float), abandons, center.periods, days, expected)[0, :, :, 0]
    np.testing.assert_array_equal(
        coupled.swapaxes(0, 1), plain_differences(engine, agents, within, abandons, days, expected)
    )


def test_a_band_holds_the_same_changes_as_the_whole_matrix():
    engine, staffing = QueueEngine(centers.six_periods(180), seed=1), np.array(centers.SIX_PERIOD_STAFFING)
    settings, days = (staffing, np.array([20.0]), "miss"), (range(50), engine.volumes.expected(range(50)))
    whole, band = (engine.changes(*settings, reach, *days)[0, :, :, 0] for reach in (6, 1))
    pairs = engine.band_pairs(1)
    assert band.shape[:2] == (6, 3) and band.any()
    np.testing.assert_array_equal(band.reshape(18, -1), whole[pairs.entries, pairs.cells])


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
