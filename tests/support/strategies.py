"""Hypothesis strategies for small centres of every kind."""

from hypothesis import strategies as st

import callsim as cs


def distributions(least, most):
    means = st.floats(least, most)
    return st.one_of(
        st.builds(cs.Exponential, means),
        st.builds(cs.Gamma, means, st.floats(0.1, 20)),
        st.builds(cs.Weibull, means, st.floats(0.3, 5)),
        st.builds(lambda mean, cv: cs.Lognormal(mean, cv * mean), means, st.floats(0.1, 4)),
        st.builds(cs.Deterministic, means),
        st.builds(cs.Empirical, st.lists(means, min_size=1, max_size=4).map(lambda values: [0, *values])),
    )


@st.composite
def staffed_centers(draw, most_calls=40):
    """The staffing rises, falls and hits zero, and is sometimes too large for the ladder."""
    periods, scale = draw(st.integers(1, 5)), draw(st.sampled_from([1, 1, 4, 16]))

    def by_period(values, extra=0):
        return st.lists(values, min_size=periods + extra, max_size=periods + extra)

    volumes = st.integers(0, most_calls * min(scale, 8))
    busyness = draw(st.sampled_from([None, cs.Gamma(1, 10)]))
    if draw(st.booleans()):
        arrivals = cs.Arrivals(draw(by_period(volumes)), 100, busyness, period_busyness=busyness)
    else:
        arrivals = cs.Arrivals.linear([calls / 100 for calls in draw(by_period(volumes, 1))], 100, busyness)
    times = distributions(2, 60 if scale < 16 else 120)
    center = cs.Center(
        arrivals,
        draw(times | by_period(times)),
        draw(st.none() | times | by_period(times)),
        balk=draw(st.sampled_from([0, 0, 0.3, 1])),
        lines=draw(st.none() | st.none() | st.integers(1, 8 * scale)),
    )
    return center, draw(by_period(st.integers(0, 6 * scale)))
