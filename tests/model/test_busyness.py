import numpy as np
import pytest

from callsim.forecasting.busyness import fit_busyness


@pytest.mark.parametrize(("daily", "by_period"), [(0.09, 0.07), (0.3, 0.001), (0.001, 0.2)])
def test_the_fit_recovers_both_factors_under_poisson_noise(daily, by_period):
    rng = np.random.default_rng(1)
    factors = rng.gamma(daily**-2, daily**2, (20_000, 1)) * rng.gamma(by_period**-2, by_period**2, (20_000, 6))
    history = rng.poisson(factors * [0, 30, 200, 400, 150, 60]).astype(float)
    assert np.square(fit_busyness(history)) == pytest.approx([daily**2, by_period**2], rel=0.04, abs=3e-4)
