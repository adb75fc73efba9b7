"""Prints the ratios between benchmarks of one run, since times from different runs do not compare."""

import sys
from pathlib import Path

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


def pytest_terminal_summary(terminalreporter):
    for comparison, costs in COSTS.items():
        terminalreporter.section(comparison)
        first = next(iter(costs.values()))
        for contender, cost in costs.items():
            time = f"{cost * 1e9:,.1f} ns" if cost < 1e-4 else f"{cost * 1e3:,.2f} ms"
            terminalreporter.line(f"{contender:<44}{time:>16}{cost / first:>12,.2f} x the first")
