"""Reruns the studies of Atlason (2004), judging every plan by the exact evaluator.

python benchmarks/scripts/thesis.py [--parts 3.5 4.6 5.5.3] [--methods default ...] [--experiments 1 2 ...] [--seed N]
"""

import argparse
import itertools
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from support import centers

import callsim as cs
from callsim._core.tally import Tally
from callsim.markov.exact_day import ExactDay

THESIS = [1008, 1032, 3456, 3504, 936, 936, 3024, 2976, 829, 838, 2746, 2786, 846, 850, 2774, 2790]
BEST_KNOWN = [1008, 1032, 3408, 3504, 912, 936, 3000, 3024, 827, 840, 2746, 2770, 836, 849, 2753, 2786]
RULES = [f"{family}-{kind}" for family in ("sipp", "lag") for kind in ("avg", "max", "mix")]
AS_PUBLISHED = {"days": 100, "verify": False, "reduction": None, "gap": 0.003}
METHODS = {
    "default": {},
    "exact": {"evaluator": "exact"},
    "kelley": {"method": "kelley", **AS_PUBLISHED},
    "analytic-center": {"method": "analytic-center", **AS_PUBLISHED},
    "analytic-center-ipa": {"method": "analytic-center", "gradient": "ipa", **AS_PUBLISHED},
    **{rule: {"method": rule, **AS_PUBLISHED} for rule in RULES},
}


def worst_level(center, staffing):
    """The exact share answered at once in the worst period. `cs.evaluate` would also work out the waits."""
    tallies, errors = ExactDay(center, within=0).tallies(staffing, settled=False)
    return (tallies[:, Tally.ANSWERED_IN_TIME] / tallies[:, Tally.OFFERED] - errors).min()


def section_3_5(options):
    center, tours = centers.atlason_five_periods()
    plan = cs.plan(center, cs.Target(0.8, 90), shifts=tours, rng=options.seed, **METHODS["kelley"])
    print("Kelley's method on 100 days. The thesis goes from [11 19 27 30 29] at 125 to [11 21 27 34 29] at 128.")
    for step in plan.history:
        level = cs.evaluate(center, step.staffing, within=90).service_level.mean.min()
        print(f"  {step.staffing} cost {step.cost:g}, true worst period {level:.3f}")
    points = plan.staffing + np.array(list(itertools.product([-1, 0, 1], repeat=5)))
    on_time = cs.Sample(center, 300, rng=options.seed).batch(points, within=90).on_time
    for period, values in enumerate(on_time.T):
        found = cs.check_concavity(points, values).violations
        change = sum(abs(violation.excess) for violation in found)
        print(f"  period {period}: concave on 243 points after changing {len(found)} by {change:.2f} calls in all")


def section_4_6(options):
    center = cs.Center(cs.Arrivals.linear(120 / 3600 * np.array([0.35, 0.85, 0.65]), 1800), cs.Exponential(900))
    staffings = np.array(list(itertools.product([12, 16, 20, 24], [24, 28, 32])))
    steps = np.eye(3, 2, -1, dtype=int)
    values = np.array([[cs.evaluate(center, y + step, within=90).on_time.mean[1] for step in steps] for y in staffings])
    truth, days = values[:, 1:] - values[:, :1], 20_000
    sample = cs.Sample(center, days, rng=options.seed, workers=1)
    print(f"The second period's gradient at {len(staffings)} staffings; its exact size is {np.abs(truth).mean():.2f}.")
    print(f"{'method':18}{'mean bias':>10}{'sd a day':>10}{'us a day':>10}")
    for method in ("difference", "coupled", "ipa", "ipa-fixed", "likelihood-ratio"):
        began = time.perf_counter()
        found = [sample.gradient(y, within=90, method=method)[1] for y in staffings]
        each = (time.perf_counter() - began) / days / len(staffings)
        bias = np.abs([estimate.mean for estimate in found] - truth).mean()
        spread = np.mean([estimate.stderr for estimate in found]) * days**0.5
        print(f"{method:18}{bias:10.3f}{spread:10.2f}{each * 1e6:10.1f}")


def section_5_5_3(options):
    for method in options.methods:
        print(f"{method}\n{'#':>4}{'cost':>7}{'best':>7}{'thesis':>7}{'bound':>7}{'worst':>8}{'verified':>10}{'s':>6}")
        total = meeting = 0
        for number in options.experiments:
            center, shifts = centers.atlason_experiment(number)
            began = time.perf_counter()
            plan = cs.plan(
                center, cs.Target(0.8, 0), shifts=shifts, rng=options.seed, time_limit=options.limit, **METHODS[method]
            )
            seconds = time.perf_counter() - began
            worst = worst_level(center, plan.staffing)
            total, meeting = total + plan.cost, meeting + (worst >= 0.8)
            costs = "".join(
                f"{c:7.0f}" for c in (plan.cost, BEST_KNOWN[number - 1], THESIS[number - 1], plan.lower_bound)
            )
            print(
                f"{number:4}{costs}{worst:8.4f}{plan.verified!s:>10}{seconds:6.0f} {plan.stopped_by or ''}", flush=True
            )
        best = sum(BEST_KNOWN[number - 1] for number in options.experiments)
        print(f"  total {total:,.0f} against the best known {best:,}; {meeting} plans truly meet the target")


PARTS = {"3.5": section_3_5, "4.6": section_4_6, "5.5.3": section_5_5_3}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--experiments", nargs="+", type=int, choices=range(1, 17), default=range(1, 17))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=120, help="seconds for one plan")
    arguments = parser.parse_args()
    for part in arguments.parts:
        print(f"\nSection {part}")
        PARTS[part](arguments)
