import numpy as np
import pytest
from support import centers, chains
from support.statistics import assert_matches

import callsim as cs

RATES = np.array([14, 30, 25, 10]) / 900


@pytest.mark.parametrize(
    ("method", "staffing"), [("ipa", [6, 6, 6]), ("ipa-fixed", [6, 6, 6]), ("ipa-fixed", [5, 8, 4])]
)
def test_ipa_is_unbiased_with_a_fixed_number_of_servers(method, staffing):
    most, agents = max(staffing), np.array(staffing)
    truth = chains.log_derivatives(lambda mu: chains.with_speed_by_period(RATES, 900, most, mu), agents / most / 200)
    sample = cs.Sample(cs.Center(cs.Arrivals.linear(RATES, 900), cs.Exponential(200)), 40_000, rng=1)
    assert_matches(sample.gradient(staffing, within=0, method=method), truth / agents, stderr_below=0.02, rounding=1e-6)


def test_the_likelihood_ratio_is_unbiased_for_rates_set_when_service_starts():
    truth = chains.log_derivatives(lambda mu: chains.with_rate_by_start(RATES / 8, 900, mu), np.ones(3) / 300)
    sample = cs.Sample(cs.Center(cs.Arrivals.linear(RATES / 8, 900), cs.Exponential(300)), 200_000, rng=1)
    assert_matches(
        sample.gradient([1] * 3, within=0, method="likelihood-ratio"), truth, stderr_below=0.01, rounding=1e-6
    )


@pytest.mark.parametrize(("method", "patience"), [("ipa", None), ("likelihood-ratio", None), ("likelihood-ratio", 300)])
def test_rows_add_up_to_the_exact_effect_of_speeding_up_the_whole_day(method, patience):
    def center(aht):
        return cs.Center(cs.Arrivals.linear(RATES, 900), cs.Exponential(aht), patience and cs.Exponential(patience))

    faster, slower = (cs.evaluate(center(200 / speed), [6] * 3, within=70).on_time.mean for speed in (1.001, 0.999))
    found = cs.Sample(center(200), 60_000, rng=2).gradient([6] * 3, within=70, method=method)
    assert found.stderr.max() < 0.04
    assert (np.abs(found.mean.sum(axis=1) - (faster - slower) / 0.002 / 6) < 4 * found.stderr.sum(axis=1)).all()


@pytest.mark.parametrize("service", [cs.Gamma(200, 3), cs.Weibull(200, 1.5), cs.Lognormal(200, 250)], ids=repr)
def test_the_likelihood_ratio_agrees_with_ipa_for_other_service_times(service):
    sample = cs.Sample(cs.Center(cs.Arrivals([25], 900), service), 60_000, rng=3)
    smooth, ratio = (sample.gradient([6], method=method) for method in ("ipa", "likelihood-ratio"))
    assert_matches(ratio, smooth.mean, stderr_below=0.06, rounding=4 * smooth.stderr.max())


def test_coupled_differences_match_the_exact_chain_with_and_without_strata():
    center = cs.Center(
        cs.Arrivals([20, 30], 900, cs.Empirical([0.7, 1, 1.3])), cs.Exponential(200), cs.Exponential(200)
    )
    base, *more = (cs.evaluate(center, staffing).on_time.mean for staffing in ([6, 7], [7, 7], [6, 8]))
    for reduction in (None, cs.Stratified(6)):
        found = cs.Sample(center, 20_000, rng=1, reduction=reduction).gradient([6, 7])
        assert_matches(found, np.array(more).T - base[:, None], stderr_below=0.03)


@pytest.mark.parametrize(
    ("center", "method"),
    [
        (centers.six_periods(180), "ipa"),
        (centers.lecuyer(), "ipa-fixed"),
        (cs.Center(cs.Arrivals([9], 900), cs.Deterministic(60)), "likelihood-ratio"),
    ],
)
def test_an_estimator_that_does_not_apply_names_one_that_does(center, method):
    with pytest.raises(cs.InputError, match='use "coupled"'):
        cs.Sample(center, 10).gradient([5] * center.periods, method=method)


@pytest.mark.parametrize("method", ["ipa", "ipa-fixed", "likelihood-ratio"])
@pytest.mark.parametrize("staffing", [[0, 0, 0], [3, 0, 3], [3, 3, 0]])
def test_periods_without_agents_give_finite_estimates(method, staffing):
    sample = cs.Sample(cs.Center(cs.Arrivals([9, 0, 9], 900), cs.Exponential(200)), 200, rng=1)
    assert np.abs(sample.gradient(staffing, method=method).mean).max() < 30
