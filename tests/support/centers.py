"""Centres with published or independently computed answers."""

import numpy as np

import callsim as cs

SIX_PERIOD_STAFFING = [12, 17, 22, 20, 14, 9]
SIX_PERIOD_AT_ONCE = {  # by mean patience
    None: [0.8382, 0.7084, 0.6484, 0.4894, 0.2969, 0.2418],
    180: [0.8579, 0.7740, 0.7466, 0.6591, 0.5219, 0.5250],
}
LECUYER_STAFFING = [4, 6, 8, 8, 8, 7, 8, 8, 6, 6, 4, 4, 4]


def six_periods(patience=None):
    return cs.Center(
        cs.Arrivals([40, 60, 80, 70, 50, 30], 900), cs.Exponential(225), patience and cs.Exponential(patience)
    )


def lecuyer():
    """L'Ecuyer and Buist (2008). Their limit is 20 s, with abandons="short-ok"."""
    calls = [100, 150, 150, 180, 200, 150, 150, 150, 120, 100, 80, 70, 60]
    arrivals = cs.Arrivals(calls, 3600, cs.Gamma(mean=1, shape=10))
    return cs.Center(arrivals, cs.Exponential(100), cs.Exponential(1000), balk=0.1)


def atlason_five_periods():
    """Atlason (2004), section 3.5: the centre and its tours. The target is 80% within 90 s.

    The thesis's rate peaks inside the fourth period; here it runs straight between period ends.
    """
    rates = 120 / 3600 * (1 - np.abs(np.arange(6) / 5 - 0.65))
    cover = np.column_stack([np.eye(5)[:, :4] + np.eye(5)[:, 1:], np.eye(5)[:, [0, 4]]])
    return cs.Center(cs.Arrivals.linear(rates, 1800), cs.Exponential(900)), cs.Shifts(cover, [2, 2, 2, 2, 1.5, 1.5])


def atlason_experiment(number):
    """Atlason (2004), table 5.3: the centre and its shifts. The target is 80% at once."""
    per_hour, load = (4, 16)[(number - 1) % 2], (8, 32)[(number - 1) // 2 % 2]
    amplitude = (0.75, 0.25)[(number - 1) // 4 % 2]
    rates = load * per_hour / 3600 * (1 + amplitude * np.sin(2 * np.pi * np.arange(73) / 72))
    arrivals = cs.Arrivals.linear(rates, 900, start=6 * 3600)
    shifts = cs.Shifts.from_rule(arrivals, 6 * 3600, every=3600, hourly_cost=4) if number <= 8 else None
    return cs.Center(arrivals, cs.Exponential(3600 / per_hour)), shifts
