import numpy as np
import pytest
from support import centers
from support.statistics import assert_matches

import callsim as cs
from callsim.model.forecast_arrivals import Errors, ForecastArrivals

TIMES = cs.Exponential(180), cs.Exponential(200)
BUSYNESS = cs.Gamma(1, 10)
BUSY, STAFFING = cs.Center(cs.Arrivals([20, 40], 900, BUSYNESS), *TIMES), [5, 9]


def test_the_mean_and_the_coefficient_are_those_of_the_exact_chain():
    """For Poisson arrivals, the coefficient is the slope of the mean in the expected calls."""
    reduction = cs.simulate(BUSY, STAFFING, days=40_000, rng=1, reduction=cs.Stratified(20)).reduction
    for place in (2, 10, 17):
        factor = BUSYNESS.quantile(reduction.on_time.curves.uniform[place])
        less, more = (
            cs.evaluate(cs.Center(cs.Arrivals(BUSY.arrivals.calls * (factor + step), 900), *TIMES), STAFFING).total
            for step in (-0.01, 0.01)
        )
        for name in ("on_time", "abandoned"):
            curves, ends = getattr(reduction, name).curves, [getattr(run, name).mean for run in (less, more)]
            noise = np.sqrt(curves.variance[place] / 2000)
            assert noise < 0.3 and abs(curves.mean[place] - np.mean(ends)) < 4 * noise
            assert curves.coefficient[place] == pytest.approx(np.diff(ends)[0] / (0.02 * 60), abs=0.08)


@pytest.mark.parametrize(
    ("arrivals", "strata"),
    [
        (cs.Arrivals([300], 900, BUSYNESS), 8),
        (cs.Arrivals([300], 900, period_busyness=BUSYNESS), 8),
        (ForecastArrivals([300], 900, days=[(0, Errors(BUSYNESS.quantile(np.arange(0.5, 999)[:, None] / 999)))]), 8),
        (cs.Arrivals([300], 900, BUSYNESS, period_busyness=cs.Gamma(1, 1e6)), (8, 2)),
    ],
    ids=["daily", "by period", "errors", "two uniforms"],
)
def test_with_agents_to_spare_the_variance_given_the_uniform_is_poissons(arrivals, strata):
    """The variance within a stratum is up to ten times that."""
    run = cs.simulate(cs.Center(arrivals, cs.Exponential(9)), [40], days=8000, rng=1, reduction=cs.Stratified(strata))
    curves = run.reduction.on_time.curves
    assert curves.variance == pytest.approx(curves.mean, rel=0.18) and curves.coefficient == pytest.approx(np.ones(8))


def test_the_papers_example_has_the_shapes_of_its_figures():
    options = {"abandons": "short-ok", "days": 6000, "rng": 1, "reduction": cs.Stratified(30)}
    reduction = cs.simulate(centers.lecuyer(), centers.LECUYER_STAFFING, **options).reduction
    on_time, abandoned = reduction.on_time.curves, reduction.abandoned.curves
    assert on_time.uniform[on_time.mean.argmax()] == pytest.approx(0.86, abs=0.05)
    assert on_time.coefficient[0] > 0.9 and on_time.coefficient[-1] < 0 and (abandoned.coefficient > 0).all()
    drawn = [axes.lines[-1].get_ydata() for axes in reduction.plot().axes]
    assert np.array_equal(
        drawn, [[own.mean, own.variance, own.coefficient][k] for own in (on_time, abandoned) for k in range(3)]
    )


def test_a_centre_with_no_busyness_has_no_curves():
    run = cs.simulate(cs.Center(cs.Arrivals([20], 900), *TIMES), [5], rng=1, reduction=cs.Stratified())
    with pytest.raises(cs.InputError, match="need a centre with busyness"):
        run.reduction.plot()


@pytest.fixture(scope="module")
def exact():
    return cs.evaluate(BUSY, STAFFING)


def with_known(means, rng=1, days=2000):
    return cs.simulate(BUSY, STAFFING, days=days, rng=rng, reduction=cs.Stratified(controls=[], known_means=means))


def test_a_count_with_a_known_mean_narrows_the_other_measures(exact):
    without, run = with_known({}), with_known({"abandoned": exact.abandoned.mean, "offered": [20, 40]})
    assert_matches(run.service_level, exact.service_level.mean, stderr_below=0.6 * without.service_level.stderr)
    assert run.total.abandoned.mean == pytest.approx(exact.total.abandoned.mean)


def test_the_standard_error_with_a_known_mean_is_the_true_one(exact):
    found = [with_known({"abandoned": exact.total.abandoned.mean}, seed, 300).total.wait for seed in range(100)]
    errors = np.array([(each.mean - exact.total.wait.mean) / each.stderr for each in found])
    assert abs(errors.mean()) < 0.35 and 0.8 < errors.std() < 1.25


def test_a_mean_that_the_days_contradict_is_not_used():
    with pytest.warns(cs.InputWarning, match="over 5 standard errors"):
        run = with_known({"abandoned": 30})
    assert run.total.on_time.mean == with_known({}).total.on_time.mean


KNOWN = cs.Stratified(known_means={"abandoned": 6})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: with_known({"weather": 1}), "must be one of"),
        (lambda: with_known({"abandoned": [1, 2, 3]}), "abandoned.* 3 .* 2 "),
        (lambda: with_known({"abandoned": -1}), "at least 0"),
        (lambda: with_known(["abandoned"]), "must map counts"),
        (lambda: cs.Stratified(controls=["abandoned"]), "pass known_means"),
        (lambda: cs.compare(BUSY, STAFFING, [5, 8], reduction=KNOWN), "one staffing"),
        (lambda: cs.Sample(BUSY, reduction=KNOWN).batch([STAFFING, [5, 8]]), "one staffing"),
        (lambda: cs.plan(BUSY, cs.Target(0.8), reduction=KNOWN), "one staffing"),
    ],
)
def test_known_means_are_checked(call, message):
    with pytest.raises(cs.InputError, match=message):
        call()
