"""Made-up centres with and without a shock of random size and age, and the plans that they lead to."""

import warnings
from dataclasses import replace

import numpy as np

import callsim as cs
from support.histories import WEEKDAYS, WITH_WEEKENDS, made_up

PASSING = ("surge", "slump", "wrong count", "wrong handle time", "busy mornings")
LASTING = ("new level", "new weekday", "longer hours", "moved peak", "new centre")
KINDS = PASSING + LASTING


def shocked(seed):
    """A history with a shock, and the same with none. What lasts began three to five weeks before its end."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    pattern = (WEEKDAYS, WITH_WEEKENDS)[random.integers(2)]
    how = {"weekdays": pattern, "day_sd": random.uniform(0.03, 0.1), "hours": (9, 15), "interval": 3600, "seed": seed}
    made = made_up(int(random.integers(70, 200)), 10 ** random.uniform(2.2, 3.3), **how)
    calls, aht, week = made.calls.copy(), made.aht.copy(), np.count_nonzero(pattern)
    size = np.exp(random.uniform(np.log(1.5), np.log(8)))
    end = len(calls) - (random.integers(1, 25) if kind in PASSING else random.integers(3 * week, 5 * week))
    days, hour = slice(end - random.integers(1, 9), end), random.integers(6)

    def scale(cells, factor):
        calls[cells] = random.binomial(calls[cells], min(factor, 1)) + random.poisson(calls[cells] * max(factor - 1, 0))

    match kind:
        case "surge" | "slump":
            scale(days, size if kind == "surge" else 1 / size)
        case "wrong count":
            scale((end, hour), 5 * size)
        case "wrong handle time":
            aht[end, hour] *= 10 * size
        case "busy mornings":
            scale((days, slice(2)), size)
        case "new level":
            scale(slice(end), size ** random.choice([-1, 1]))
        case "new weekday":  # the one that is planned
            scale(np.arange(len(calls) % week, end, week), size ** random.choice([-1, 1]))
        case "longer hours":
            calls[:end, -1] = 0
        case "moved peak":
            calls[:end] = np.roll(calls, 2, axis=1)[:end]
        case "new centre":
            scale(slice(end), 0.02)
    return kind, replace(made, calls=calls, aht=aht), made


def against_untouched(seed, write, **options):
    """The kind of shock, its plan's cost over the untouched history's, and its worst hour on that history's days."""
    kind, *histories = shocked(seed)
    with warnings.catch_warnings(action="ignore", category=cs.InputWarning):
        centers = [cs.files.read_center(write(made.text()), patience=180, for_dates="next") for made in histories]
    plan, untouched = (cs.plan(center, cs.Target(0.8), bound=False, rng=1, workers=1, **options) for center in centers)
    levels = cs.simulate(untouched.run.center, plan.staffing, days=1000, rng=1, workers=1).service_level.mean
    return kind, plan.cost / untouched.cost, levels.min()
