import numpy as np
import pytest
from scipy import stats

import callsim as cs
from callsim._core.random.streams import Source, uniforms
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.seeds import stream_key

DRAWS = 400_000


def draw(service, **others):
    return QueueEngine(cs.Center(cs.Arrivals([DRAWS], 3600), service, **others), seed=1).calls(0)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (cs.Exponential(100), stats.expon(scale=100)),
        (cs.Gamma(100, 0.6), stats.gamma(0.6, scale=100 / 0.6)),
        (cs.Gamma(100, 1), stats.expon(scale=100)),
        (cs.Gamma(100, 18), stats.gamma(18, scale=100 / 18)),
        (cs.Gamma(100, 1e4), stats.gamma(1e4, scale=0.01)),
        (cs.Weibull(200, 0.5), stats.weibull_min(0.5, scale=100)),
        (cs.Weibull(50 * np.pi**0.5, 2), stats.weibull_min(2, scale=100)),
        (cs.Lognormal(np.exp(4.5), np.exp(4.5) * (np.e - 1) ** 0.5), stats.lognorm(1, scale=np.exp(4))),
    ],
    ids=lambda law: repr(law) if hasattr(law, "sd") else "scipy",
)
def test_times_follow_their_distribution(ours, theirs):
    times = draw(ours)[1]
    assert stats.kstest(times, theirs.cdf).pvalue > 1e-3
    assert abs(times.mean() - theirs.mean()) < 4 * theirs.std() / len(times) ** 0.5
    assert (times > theirs.isf(1e-3)).sum() == pytest.approx(len(times) * 1e-3, abs=4 * 20)
    assert (ours.mean, ours.sd) == pytest.approx((theirs.mean(), theirs.std()))
    assert ours.quantile([0.01, 0.5, 0.99]) == pytest.approx(theirs.ppf([0.01, 0.5, 0.99]))


def test_empirical_and_deterministic_times_take_only_their_values():
    values, uses = np.unique(draw(cs.Empirical([30, 10, 10, 250]))[1], return_counts=True)
    assert values.tolist() == [10, 30, 250]
    assert uses / uses.sum() == pytest.approx([0.5, 0.25, 0.25], abs=0.003)
    assert set(draw(cs.Deterministic(90))[1]) == {90}


def test_sources_and_neighbouring_draws_are_uncorrelated():
    arrival, service, patience = draw(cs.Exponential(100), patience=cs.Exponential(100), balk=0.25)
    assert (patience == 0).mean() == pytest.approx(0.25, abs=0.003)
    series = [
        np.diff(arrival, prepend=0),
        service,
        patience,
        *(np.roll(service, lag) for lag in range(1, 10)),
    ]
    assert np.abs(np.corrcoef(series) - np.eye(len(series))).max() < 4.5 / DRAWS**0.5


@pytest.mark.parametrize("rates", [(1, 1), (0, 2), (2, 0), (0.5, 1.5)])
def test_arrivals_follow_a_linear_rate(rates):
    center = cs.Center(cs.Arrivals.linear(np.array(rates) * 50, 3600), cs.Exponential(1))
    shares = QueueEngine(center, seed=2).calls(0)[0] / 3600
    assert (np.diff(shares) >= 0).all()
    assert stats.kstest(shares, lambda x: rates[0] * x + (rates[1] - rates[0]) * x**2 / 2).pvalue > 1e-3


@pytest.mark.parametrize("mean", [0.3, 7, 256, 700])
def test_counts_are_poisson_and_independent_between_periods(mean):
    engine = QueueEngine(cs.Center(cs.Arrivals([mean, mean], 900), cs.Exponential(1)), seed=3)
    counts = engine.tallies(np.array([5, 5]), 0, range(20_000))[:, :, 0]
    assert abs(counts.mean() - mean) < 4 * (mean / counts.size) ** 0.5
    assert counts.var() / mean == pytest.approx(1, abs=0.04)
    assert abs(np.corrcoef(counts.T)[0, 1]) < 0.03


def test_uniforms_depend_only_on_key_day_and_source():
    key = stream_key(5)
    values = uniforms(key, 0, 50_000, Source.BUSYNESS, 2)
    assert stats.kstest(values.ravel(), "uniform").pvalue > 1e-3
    assert (uniforms(key, 700, 3, Source.BUSYNESS, 1) == values[700:703, :1]).all()
    for other in (
        uniforms(key, 0, 50_000, Source.PERIOD_BUSYNESS, 2),
        uniforms(stream_key(6), 0, 50_000, 0, 2),
    ):
        assert abs(np.corrcoef(values.ravel(), other.ravel())[0, 1]) < 0.015
