import numpy as np
import pytest
from support import centers
from support.statistics import assert_matches

import callsim as cs
from callsim._core.tally import QUEUE_TALLIES
from callsim.simulation.columns import Columns
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.job import Job
from callsim.simulation.variance.controls import controls_for

PLAIN_VARIANCE, ON_TIME = 77_246, 1418.660  # published
BUSY = cs.Center(cs.Arrivals([20, 40, 25], 900, cs.Gamma(1, 25)), cs.Exponential(180), cs.Exponential(200), balk=0.1)
STAFFING = [6, 10, 6]


def example(days, rng=1, **settings):
    reduction = cs.Stratified(**settings)
    return cs.simulate(
        centers.lecuyer(), centers.LECUYER_STAFFING, abandons="short-ok", days=days, rng=rng, reduction=reduction
    )


@pytest.fixture(scope="module")
def exact():
    return cs.evaluate(BUSY, STAFFING)


def test_the_decomposition_matches_the_paper():
    run = example(20_000, strata=10, scheme="none", allocation="optimal")
    parts = run.reduction.on_time
    assert parts.plain == pytest.approx(PLAIN_VARIANCE, rel=0.02)
    assert (parts.plain - parts.between_strata, parts.remainder) == pytest.approx((8616, 5701), rel=0.06)
    assert parts.achieved == pytest.approx(run.days * run.total.on_time.stderr**2) == pytest.approx(5701, rel=0.08)
    assert run.reduction.days_by_stratum.sum() == run.days == 20_000


@pytest.mark.parametrize(("controls", "variances"), [(["arrivals"], (1700, 1060)), (["arrivals", "work"], (1070, 720))])
def test_a_coefficient_for_each_stratum_gives_the_computed_variances(controls, variances):
    parts = example(20_000, strata=20, controls=controls).reduction.on_time
    assert (parts.remainder + parts.from_allocation, parts.remainder) == pytest.approx(variances, rel=0.15)


@pytest.mark.parametrize(("settings", "gain"), [({}, 100), ({"allocation": "optimal"}, 150)])
def test_the_true_error_at_2000_days_is_cut_many_times_over(settings, gain):
    """Each gain is two standard errors under that in the docs, as 150 seeds show a mean squared error to 12%."""
    errors = [example(2000, rng=seed, **settings).total.on_time.mean - ON_TIME for seed in range(150)]
    assert PLAIN_VARIANCE / 2000 / np.mean(np.square(errors)) > gain


@pytest.mark.parametrize("scheme", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("pilot", [0, 800])
def test_every_scheme_is_unbiased(exact, scheme, pilot):
    reduction = cs.Stratified(8, allocation="optimal", scheme=scheme, pilot=pilot)
    run = cs.simulate(BUSY, STAFFING, days=12_000, rng=1, reduction=reduction)
    assert_matches(run.service_level, exact.service_level.mean, stderr_below=0.0025)
    assert_matches(run.total.abandoned, exact.total.abandoned.mean, stderr_below=0.05)


@pytest.mark.parametrize(
    ("days", "strata", "allocation"),
    [
        (60, 20, "optimal"),
        (200, 20, "optimal"),
        (400, 10, "proportional"),
        (600, None, "optimal"),
        (600, None, "proportional"),
    ],
)
def test_intervals_cover_at_their_stated_rate(exact, days, strata, allocation):
    runs = [
        cs.simulate(
            BUSY, STAFFING, days=days, rng=seed, reduction=cs.Stratified(strata, allocation=allocation), workers=1
        )
        for seed in range(200)
    ]
    for name in ("service_level", "on_time", "abandoned", "wait", "occupancy"):
        truth = np.append(getattr(exact, name).mean, getattr(exact.total, name).mean)
        low, high = (
            [np.append(getattr(getattr(run, name), end), getattr(getattr(run.total, name), end)) for run in runs]
            for end in ("low", "high")
        )
        assert 0.915 < np.mean((low <= truth) & (truth <= high)) < 0.985, name


def test_intervals_cover_when_a_few_days_are_far_busier_than_the_rest():
    center = cs.Center(cs.Arrivals([20, 40, 25], 900, cs.Lognormal(1, 0.7)), cs.Exponential(180), cs.Exponential(200))
    truth = cs.simulate(center, STAFFING, days=40_000, rng=0, reduction=cs.Stratified(64, controls="arrivals")).on_time
    found = [
        cs.simulate(center, STAFFING, days=300, rng=seed, reduction=cs.Stratified()).on_time for seed in range(1, 151)
    ]
    assert 0.915 < np.mean([(each.low <= truth.mean) & (truth.mean <= each.high) for each in found]) < 0.985


@pytest.mark.parametrize("scheme", ["stratum", "common", "smooth"])
@pytest.mark.parametrize(("quiet", "days"), [(0.01, 1000), (0.5, 200), (1, 100)])
def test_a_control_that_rests_on_rare_calls_does_no_harm(scheme, quiet, days):
    """Work seldom spills out of the first period, so most samples see none of it."""
    center = cs.Center(cs.Arrivals([quiet, 100], 1800, cs.Gamma(1, 25)), cs.Exponential(100))
    truth, reduction = cs.evaluate(center, [1, 8]).service_level.mean[1], cs.Stratified(scheme=scheme)
    found = [
        cs.simulate(center, [1, 8], days=days, rng=seed, reduction=reduction).service_level[1] for seed in range(20)
    ]
    errors, stderrs = np.array([(level.mean - truth, level.stderr) for level in found]).T
    assert np.abs(errors / stderrs).max() < 4 and np.mean((errors / stderrs) ** 2) < 2
    assert np.mean(stderrs**2) < cs.simulate(center, [1, 8], days=days, rng=0).service_level.stderr[1] ** 2 / 2


def test_intervals_cover_in_a_period_with_few_calls_to_miss():
    center = cs.Center(cs.Arrivals([0.3, 20], 1800, cs.Gamma(1, 25)), cs.Exponential(100), cs.Exponential(200))
    truth = cs.evaluate(center, [1, 3]).on_time.mean[0]
    runs = [cs.simulate(center, [1, 3], days=300, rng=seed, reduction=cs.Stratified()) for seed in range(100)]
    assert np.mean([run.on_time.low[0] <= truth <= run.on_time.high[0] for run in runs]) > 0.9
    assert np.mean([run.on_time.stderr[0] for run in runs]) < 0.01  # plain sampling has 0.03


def test_a_service_time_that_hardly_varies_shifts_no_estimate():
    arrivals = cs.Arrivals([100, 100], 1800)
    run = cs.simulate(cs.Center(arrivals, cs.Lognormal(100.3, 1e-6)), [7, 7], rng=1, reduction=cs.Stratified())
    assert_matches(run.offered, arrivals.calls, stderr_below=1e-4)


EVERY_DISTRIBUTION = pytest.mark.parametrize(
    ("busyness", "service", "patience"),
    [
        (cs.Lognormal(1.1, 0.2), cs.Deterministic(100.3), cs.Deterministic(20)),
        (cs.Weibull(1, 6), cs.Empirical([30.1, 90, 400]), cs.Empirical([0, 20, 300])),
        (cs.Empirical([0.8, 1, 1.3]), cs.Lognormal(150, 200), cs.Weibull(100, 0.7)),
        (cs.Exponential(0.7), cs.Gamma(150, 2), cs.Lognormal(60, 60)),
        (cs.Deterministic(1.2), cs.Weibull(150, 2), cs.Gamma(60, 0.5)),
    ],
    ids=repr,
)


@EVERY_DISTRIBUTION
@pytest.mark.parametrize("period", [90, 900])
def test_every_control_has_mean_zero(busyness, service, patience, period):
    rates = np.array([0, 3000, 600, 600]) / 100_000 * 900 / period
    center = cs.Center(
        cs.Arrivals.linear(rates, period, busyness, period_busyness=cs.Gamma(1, 30)), service, patience, 0.1
    )
    strata = cs.Stratified((2, 2)).strata_for(center.arrivals, 100)
    job = Job(QueueEngine(center, 1), (), np.array([20.0]), "miss", 1, Columns(3))
    controls = controls_for(job, cs.Stratified(), strata, np.array([3, 4, 1]))
    rows = controls.observe(3, range(50_000))[:, :, QUEUE_TALLIES:]
    errors = rows.std(axis=0) / len(rows) ** 0.5
    assert (np.abs(rows.mean(axis=0)) <= 4 * errors + 1e-6).all()
    assert (errors > 1e-3).any(axis=0).sum() >= 6  # of 10; a constant time has no control


@EVERY_DISTRIBUTION
def test_corrected_means_agree_with_plain_ones_for_every_distribution(busyness, service, patience):
    arrivals = cs.Arrivals.linear(np.array([0, 30, 50, 10]) / 900, 900, busyness, period_busyness=cs.Gamma(1, 30))
    center = cs.Center(arrivals, service, patience, balk=0.1, lines=12)
    plain = cs.simulate(center, [3, 6, 5], days=120_000, rng=1)
    run = cs.simulate(center, [3, 6, 5], days=20_000, rng=2, reduction=cs.Stratified((4, 2)))
    noise = np.hypot(plain.on_time.stderr, run.on_time.stderr)
    assert (np.abs(plain.on_time.mean - run.on_time.mean) < 4 * noise).all() and noise.max() < 0.06
    assert_matches(run.offered, arrivals.mean_calls, stderr_below=1e-4)


def test_work_that_spills_between_periods_is_worth_correcting_for():
    center = cs.Center(cs.Arrivals([300] * 3, 900), cs.Exponential(300), cs.Exponential(180))
    without, every = (
        cs.simulate(center, [100] * 3, days=1500, rng=1, reduction=cs.Stratified(controls=names)).service_level.stderr
        for names in (["arrivals", "work", "congestion"], cs.Stratified().controls)
    )
    assert (every[1:] ** 2 < 0.6 * without[1:] ** 2).all()


def test_a_centre_with_no_busyness_gains_from_the_controls():
    center, staffing = centers.six_periods(180), centers.SIX_PERIOD_STAFFING
    run = cs.simulate(center, staffing, within=0, days=10_000, rng=1, reduction=cs.Stratified(strata=20))
    assert_matches(run.service_level, centers.SIX_PERIOD_AT_ONCE[180], stderr_below=0.002, rounding=5e-5)
    assert run.reduction.on_time.ratio > 1.8


def test_results_are_identical_for_any_number_of_workers():
    first, second = (
        cs.simulate(BUSY, STAFFING, days=9000, rng=1, reduction=cs.Stratified(allocation="optimal"), workers=n)
        for n in (1, 3)
    )
    assert first.service_level.low.tolist() == second.service_level.low.tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strata": 20}, "30 days are too few for 20 strata"),
        ({"strata": 5, "pilot": 6}, "6 pilot days are too few"),
        ({"strata": (2, 2)}, "busyness has 1 uniforms"),
        ({"scheme": 6}, "scheme must be at most 5"),
        ({"controls": ["weather"]}, "controls must be one of"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(cs.InputError, match=message):
        cs.simulate(BUSY, STAFFING, days=30, reduction=cs.Stratified(**settings))


@pytest.mark.parametrize("reduction", [None, cs.Stratified()])
def test_compare_gives_the_difference_more_closely_than_two_runs_would(exact, reduction):
    other = cs.evaluate(BUSY, [6, 11, 6])
    change = cs.compare(BUSY, STAFFING, [6, 11, 6], days=12_000, rng=1, reduction=reduction)
    for name, most in (("service_level", 0.001), ("wait", 0.05), ("occupancy", 0.001), ("abandoned", 0.03)):
        assert_matches(
            getattr(change, name),
            getattr(other, name).mean - getattr(exact, name).mean,
            stderr_below=most,
            rounding=1e-5,
        )
    assert change.total.on_time.mean == pytest.approx(change.b.total.on_time.mean - change.a.total.on_time.mean)
    assert change.total.service_level.stderr < 0.6 * change.a.total.service_level.stderr


@pytest.mark.parametrize("scheme", ["stratum", "plain", "smooth"])
def test_a_multiskill_centre_gains_too_and_is_not_biased(scheme):
    shared = cs.Gamma(1, 20)
    queues = [
        cs.Center(cs.Arrivals(calls, 900, shared), cs.Exponential(180), cs.Exponential(120))
        for calls in ([40, 60], [25, 15])
    ]
    types = [
        cs.CallType(name, cs.Arrivals(own.arrivals.calls, 900), own.service, own.patience)
        for name, own in zip("ab", queues, strict=True)
    ]
    center = cs.MultiSkillCenter(types, [cs.AgentGroup(name, [name]) for name in "ab"], busyness=shared)
    staffing = [[10, 14], [7, 5]]
    plain, run = (
        cs.simulate(center, staffing, days=8000, rng=1, reduction=each) for each in (None, cs.Stratified(scheme=scheme))
    )
    for name, queue, agents in zip("ab", queues, staffing, strict=True):
        exact, limit = cs.evaluate(queue, agents).service_level.mean, plain.types[name].service_level.stderr.max() / 1.4
        assert_matches(run.types[name].service_level, exact, stderr_below=limit)
    assert run.reduction.on_time.ratio > 2
