"""Threshold policies as records and tables."""

import math
from collections.abc import Iterable, Mapping

from rich.console import Group, RenderableType
from rich.text import Text

from callsim.report.plain_data import Record
from callsim.report.tables import figure, table
from callsim.thresholds import (
    ADT,
    T1,
    T2,
    Analysis,
    CMu,
    DynamicRobustness,
    Model,
    Policy,
    Simulation,
    StaticRobustness,
)
from callsim.thresholds.model import queue_index


def model_record(model: Model) -> Record:
    return {
        "arrival_rates": list(model.mean_rates),
        "beneficiary_rate": model.beneficiary_rate,
        "help_rate": model.help_rate,
        "donor_rate": model.donor_rate,
        "weights": list(model.weights),
        "loads": list(model.loads),
    }


def analysis_rows(results: Mapping[str, Analysis]) -> list[Record]:
    """`results` are keyed by how each policy came to be in the table."""
    return [{"role": role, **_analysis(result)} for role, result in results.items()]


def static_rows(result: StaticRobustness) -> list[Record]:
    return [
        {"load": float(load), **_analysis(each), "regret": float(regret), **_best("t1", best)}
        for load, row, regrets, best in zip(result.loads, result.results, result.regret, result.best_t1, strict=True)
        for each, regret in zip(row, regrets, strict=True)
    ]


def dynamic_rows(result: DynamicRobustness) -> list[Record]:
    return [
        {
            "low_calls": float(low),
            "high_calls": float(high),
            **_analysis(each),
            "regret": float(regret),
            **_best("t1", result.best_t1[case]),
            **_best("adt", result.best_adt[case]),
        }
        for case, (low, high) in enumerate(result.calls)
        for each, regret in zip(result.results[case], result.regret[case], strict=True)
    ]


def simulation_rows(results: Iterable[Simulation]) -> list[Record]:
    return [
        {
            "policy": str(result.policy),
            "response_time": result.response_time.mean,
            "low": result.response_time.low,
            "high": result.response_time.high,
            "queue_1": float(result.by_queue.mean[0]),
            "queue_2": float(result.by_queue.mean[1]),
            "reason": result.reason,
        }
        for result in results
    ]


def show_analyses(results: Mapping[str, Analysis]) -> RenderableType:
    rows = [
        [str(result.policy), role * (role != str(result.policy)), *map(_time, (result.response_time, *result.by_queue))]
        for role, result in results.items()
    ]
    best = min(results.values(), key=lambda result: result.response_time)
    return Group(
        Text("Mean time in the system (s)", style="bold"),
        table(["Policy", "", "Weighted", "Queue 1", "Queue 2"], rows),
        *_reasons(results.values()),
        *(
            [Text(f"Best at this load: {best.policy}. {describe_policy(best.policy)}", style="bold")]
            if best.stable
            else []
        ),
    )


def show_static(result: StaticRobustness) -> RenderableType:
    rows = [
        [f"{load:.3g}", *map(_against, times, regrets), _named(best)]
        for load, times, regrets, best in zip(
            result.loads, result.response_times, result.regret, result.best_t1, strict=True
        )
    ]
    return Group(
        Text("If the load is misjudged: weighted time (s), and its excess over the best T1", style="bold"),
        table([f"Load of\nqueue {queue_index(result.queue) + 1}", *map(str, result.policies), "Best T1"], rows),
    )


def show_dynamic(result: DynamicRobustness) -> RenderableType:
    rows = [
        [
            f"{low:,g} / {high:,g}",
            *map(_time, result.response_times[case]),
            _named(result.best_t1[case]),
            _named(result.best_adt[case]),
            figure(result.adt_change[case], "+.1%"),
        ]
        for case, (low, high) in enumerate(result.calls)
    ]
    title = f"If the load of queue {queue_index(result.queue) + 1} swings between {result.loads[0]:g} and"
    return Group(
        Text(f"{title} {result.loads[1]:g}: weighted time (s)", style="bold"),
        table(["Calls in a low\n/ high spell", *map(str, result.policies), "Best T1", "Best ADT", "ADT\nv T1"], rows),
    )


def show_simulations(results: list[Simulation]) -> RenderableType:
    rows = [
        [
            str(result.policy),
            _time(result.response_time.mean),
            "-" if result.reason else f"{_time(result.response_time.low)} to {_time(result.response_time.high)}",
            *map(_time, result.by_queue.mean),
        ]
        for result in results
    ]
    return Group(
        Text("Simulated mean time in the system (s)", style="bold"),
        table(["Policy", "Weighted", "95% interval", "Queue 1", "Queue 2"], rows),
        *_reasons(results),
        Text(f"{results[0].days:,} days, seed {results[0].seed}."),
    )


def _analysis(result: Analysis) -> Record:
    return {
        "policy": str(result.policy),
        "stable": result.stable,
        "response_time": result.response_time,
        "queue_1": result.by_queue[0],
        "queue_2": result.by_queue[1],
        "reason": result.reason,
    }


def _best(kind: str, result: Analysis) -> Record:
    return {f"best_{kind}": str(result.policy) if result.stable else None, f"best_{kind}_time": result.response_time}


def _reasons(results: Iterable[Analysis | Simulation]) -> list[Text]:
    lines = dict.fromkeys(f"Under {result.policy}, {result.reason}." for result in results if result.reason)
    return [Text(line) for line in lines]


def _time(seconds: float) -> str:
    return "unstable" if seconds == math.inf else figure(seconds, ",.0f" if seconds >= 999.5 else "#.4g")


def _against(seconds: float, regret: float) -> str:
    return _time(seconds) + (f" {regret:+5.0%}" if math.isfinite(regret) else "")


def _named(result: Analysis) -> str:
    return f"{result.policy} {_time(result.response_time)}" if result.stable else "unstable"


def describe_policy(policy: Policy) -> str:
    """The rule as an instruction to the second team."""
    idle = "when it has no calls of its own"
    match policy:
        case T1(t1) | ADT(_, t1, 0) if t1 == math.inf:
            return f"Team 2 helps only {idle}."
        case T1(t1) | ADT(_, t1, 0):
            return f"Team 2 helps {_queue_holds(t1)}, or {idle}."
        case T2(t2):
            return f"Team 2 helps while its own queue holds fewer than {t2} calls."
        case ADT(low, high, t2):
            beyond = "not at all" if high == math.inf else f"only {_queue_holds(high)}"
            return f"Team 2 helps {_queue_holds(low)}, or {idle}; with more than {t2} of its own, {beyond}."
        case CMu():
            return "Team 2 puts first the queue with the larger weight over handle time."
    return "Team 2 never helps."


def _queue_holds(calls: float) -> str:
    return "when a call is waiting in queue 1" if calls <= 2 else f"when queue 1 holds {calls} calls or more"
