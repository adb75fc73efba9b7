"""Section 5 of the threshold-policy paper, rerun on its own source of data.

    python benchmarks/scripts/thresholds_bank.py FOLDER

FOLDER holds anonymous-bank-1999-*.txt: the call logs of Guedj and Mandelbaum (2000), Technion. They are free to use;
acknowledge the source and notify Avi Mandelbaum of the use. They are not part of this project.

Thresholds are tuned on one seed and reported on others. All policies meet the same callers.
"""

import argparse
import math
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import optimize

import callsim as cs
from callsim import thresholds as th
from callsim.files import read_log
from callsim.model.clock import DAY
from callsim.thresholds.search import descend, least_on_line

OPENS, HOURS = 7 * 3600, 17 * 3600
TUNING_SEED, SEEDS, PASSES = 0, range(1, 6), 6  # 30 passes over the trace in all, as in the paper
NEVER = th.T1(math.inf)


@dataclass(frozen=True, eq=False)
class Bank:
    """One way of splitting the calls between two queues, with one agent each. Times are in seconds."""

    traces: list
    months: np.ndarray  # of each recorded day
    service: list
    weights: tuple

    def model(self, loads):
        first, second = (1 / times.mean for times in self.service)
        return th.Model((loads[0] * first, loads[1] * second), first, first, second, self.weights)

    @property
    def full_loads(self):
        return np.multiply(th.recorded_rates(self.traces, HOURS), [times.mean for times in self.service])

    def during(self, month):
        days = np.flatnonzero(self.months == month)
        return replace(self, traces=[[trace[day] for day in days] for trace in self.traces], months=self.months[days])

    def run(self, loads, policy, seed=TUNING_SEED):
        return th.simulate(
            self.model(loads), policy, preemptive=False, service=self.service, traces=self.traces, horizon=HOURS,
            days=PASSES * len(self.months), rng=seed, workers=1,
        )  # fmt: skip

    def minutes(self, loads, policies):
        """[seed, policy]."""
        return np.array([[self.run(loads, p, seed).response_time.mean / 60 for p in policies] for seed in SEEDS])


def load_banks(folder):
    logs = [read_log(path) for path in sorted(folder.glob("anonymous-bank-1999-*.txt"))]
    if not logs:
        raise SystemExit(f"{folder} has no files named anonymous-bank-1999-*.txt")
    arrival, service, kind, priority = (
        np.concatenate([getattr(log, name) for log in logs]) for name in ("arrival", "service", "queue", "priority")
    )
    date, clock = np.divmod(arrival, DAY)
    dates, calls = np.unique(date, return_counts=True)
    weekday = dates % 7 <= 4  # Sunday to Thursday
    dates = dates[weekday & (calls > 0.6 * np.median(calls[weekday]))]  # holidays have few calls
    used = np.isin(date, dates) & (clock >= OPENS)
    months = (np.datetime64("0000-12-31") + dates.astype(int)).astype("datetime64[M]")
    print(f"{used.sum():,} calls on {len(dates)} working days of {', '.join(map(str, np.unique(months)))}")

    def split(first, weights):
        queues = [used & first, used & ~first]
        traces = [[clock[queue & (date == day)] - OPENS for day in dates] for queue in queues]
        times = [cs.Lognormal(np.nanmean(service[queue]), np.nanstd(service[queue])) for queue in queues]
        return Bank(traces, months, times, weights)

    return split(kind != "IN", (4, 1)), split(priority == "2", (16, 1))


def change(times, base):
    """The percentage by which `times` exceed `base`, and its standard error, from the paired seeds."""
    changes = 100 * (times / base - 1)
    return f"{changes.mean():+.1f} ({changes.std(ddof=1) / math.sqrt(len(changes)):.1f})"


def print_row(*cells):
    print("".join(f"{cell!s:>16}" for cell in cells), flush=True)


def static(bank, first_load, second_loads):
    """Figures 15 and 16. The ADT policy's t2 makes its worst excess over the better of T1(1) and T1(10) least."""
    cases = [(first_load, load) for load in second_loads]

    @cache
    def tuning(policy):
        return np.array([bank.run(loads, policy).response_time.mean for loads in cases])

    better = np.minimum(tuning(th.T1(1)), tuning(th.T1(10)))
    t2 = least_on_line(lambda t2: (tuning(th.ADT(1, 10, t2)) / better).max(), 0, 60)
    policies = [th.Dedicated(), NEVER, th.T1(1), th.T1(10), th.ADT(1, 10, t2)]
    alone = bank.run(cases[0], th.Dedicated()).by_queue.mean[0] / 60
    print(f"\nStatic robustness at load 1 = {first_load}, where queue 1 alone takes {alone:.0f} min. Weighted minutes:")
    print_row("load 2", *policies, "T1(1) v T1(10) %", "ADT v better %")
    for loads in cases:
        times = bank.minutes(loads, policies)
        best = times[:, 2 + times[:, 2:4].mean(axis=0).argmin()]
        means = (f"{mean:.1f}" for mean in times.mean(axis=0))
        print_row(f"{loads[1]:.2f}", *means, change(times[:, 2], times[:, 3]), change(times[:, 4], best))


def load_for_an_hour(bank, queue):
    """The load at which that queue, with no help, has a mean response time of an hour; or all its calls."""

    def excess(load):
        return bank.run(np.where(np.arange(2) == queue, load, 0), th.Dedicated()).by_queue.mean[queue] - 3600

    most = min(bank.full_loads[queue], 1)
    return most if excess(most) < 0 else optimize.brentq(excess, 0.05, most, xtol=0.005)


def dynamic(bank):
    """Figure 17. The share of calls that is kept is the same in every month."""
    loads = np.array([load_for_an_hour(bank, queue) for queue in range(2)])
    score = cache(lambda policy: bank.run(loads, policy).response_time.mean)
    t1 = least_on_line(lambda t1: score(th.T1(t1)), 1, 30)

    def adt_score(point):
        return score(th.ADT(*point)) if 1 <= point[0] <= point[1] and point[2] >= 0 else math.inf

    start = min(((max(t1 // 2, 1), 2 * t1, t2) for t2 in (3, 10, 30)), key=adt_score)
    rivals = [th.Dedicated(), NEVER, th.T1(1), th.ADT(*descend(adt_score, start, 1))]
    hours = bank.run(loads, th.Dedicated()).by_queue.mean / 60
    print(f"\nDynamic robustness at loads {loads.round(2)}, where the queues alone take {hours.round()} min.")
    print_row("% change from", th.T1(t1), *rivals)
    for label, part in [("all", bank), *((month, bank.during(month)) for month in np.unique(bank.months))]:
        times = part.minutes(loads * part.full_loads / bank.full_loads, [th.T1(t1), *rivals])
        print_row(label, f"{times[:, 0].mean():.1f} min", *(change(rival, times[:, 0]) for rival in times.T[1:]))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    regular, priority = load_banks(parser.parse_args().folder)
    print("Standard errors are in brackets.")
    for name, bank, first_loads, second_loads in (
        ("Regular-IN", regular, (0.7, 0.53), np.linspace(0.25, 1, 4) * regular.full_loads[1]),
        ("Priority", priority, (0.42, 0.32), (0.2, 0.4, 0.6, 0.8, 1.0, 1.4)),
    ):
        print(f"\n== {name} model: with every call, loads {bank.full_loads.round(2)}")
        print("; ".join(f"service {times.mean:.0f} s, C2 {(times.sd / times.mean) ** 2:.2f}" for times in bank.service))
        for first_load in first_loads:
            static(bank, first_load, second_loads)
        dynamic(bank)


if __name__ == "__main__":
    main()
