"""Prints the ratios between benchmarks of one run, since times from different runs do not compare."""

import sys
import time
from pathlib import Path

import numpy as np
import pytest

sys.path[:0] = [str(Path(__file__).parent), str(Path(__file__).parents[1] / "tests")]

COSTS = {}  # by comparison, then by contender


@pytest.fixture
def race(benchmark):
    """Times `function` as a contender in a comparison, for each of the `units` of work that it does."""

    def run(comparison, contender, function, units=1, rounds=7):
        benchmark.group = comparison
        result = benchmark.pedantic(function, rounds=rounds, warmup_rounds=int(rounds > 1))
        COSTS.setdefault(comparison, {})[contender] = benchmark.stats["min"] / units
        return result

    return run


@pytest.fixture
def relay(benchmark):
    """Times contenders {name: (function, units)} in turn, round after round, so that all meet the same machine.

    Each gets the first's best time, times the median of its ratios to the first. Their last results are returned.
    """

    def run(comparison, contenders, rounds=15):
        costs, results = [], {}

        def one_round():
            costs.append([])
            for name, (function, units) in contenders.items():
                began = time.perf_counter()
                results[name] = function()
                costs[-1].append((time.perf_counter() - began) / units)

        benchmark.group = comparison
        benchmark.pedantic(one_round, rounds=rounds + 1)
        table = np.array(costs[1:])  # the first round warms up
        ratios = np.median(table / table[:, :1], axis=0)
        COSTS[comparison] = dict(zip(contenders, table[:, 0].min() * ratios, strict=True))
        return results

    return run


def pytest_terminal_summary(terminalreporter):
    for comparison, costs in COSTS.items():
        terminalreporter.section(comparison)
        first = next(iter(costs.values()))
        for contender, cost in costs.items():
            shown = f"{cost * 1e9:,.1f} ns" if cost < 1e-4 else f"{cost * 1e3:,.2f} ms"
            terminalreporter.line(f"{contender:<44}{shown:>16}{cost / first:>12,.2f} x the first")
