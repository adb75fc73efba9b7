"""A blending rule as plain data, as text and as a plot."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.text import Text

from callsim import blending
from callsim.blending.limits import Limit
from callsim.blending.policies import FAMILIES, SEQUENCES, Family, Policy, SequenceKind
from callsim.report.plain_data import Record
from callsim.report.tables import table
from callsim.simulation.estimate import Estimate
from callsim.simulation.seeds import Rng, root_seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HOUR = 3600
_NAMES = {"trunk": "Trunk reservation", "flow-rate": "Flow rate"}
_COLOURS = {"trunk": "#0072b2", "flow-rate": "#d55e00"}
_LONGEST_SHOWN = 300  # symbols


def optimum_record(model: blending.Model, optimum: blending.Optimum) -> Record:
    """For a model in seconds. Waits are in seconds, and throughputs in tasks an hour."""
    return {
        "agents": model.agents,
        "load": model.load,
        "max_wait": optimum.max_wait,
        **({} if optimum.target is None else {"target": optimum.target, "within": optimum.within}),
        "least_wait": model.least_wait,
        "most_throughput": model.most_throughput * _HOUR,
        **_run_record(optimum.families[optimum.policy.family]),
        "binding": optimum.binding,
        "converged": optimum.converged,
        "message": optimum.message,
        "seed": optimum.seed,
        "families": [_run_record(run) for run in optimum.families.values()],
    }


def pattern_rows(policy: Policy) -> list[Record]:
    """One row for each step of the pattern, to load into a call distributor."""
    rows: list[Record] = [{"step": step, "symbol": symbol} for step, symbol in enumerate(policy.pattern or (), 1)]
    if isinstance(policy, blending.Trunk):
        return [{**row, "reserve": policy.reserve[1 - row["symbol"]]} for row in rows]
    return rows


def _run_record(run: blending.Run) -> Record:
    policy = run.policy
    return {
        "policy": {
            "family": policy.family,
            "reserve": list(policy.reserve) if isinstance(policy, blending.Trunk) else None,
            "theta": policy.theta,
            "fraction": str(policy.fraction),
            "sequence": policy.sequence,
            "pattern": _digits(policy),
        },
        "wait": _interval(run.wait, 1),
        "throughput": _interval(run.throughput, _HOUR),
        **({} if run.service_level is None else {"service_level": _interval(run.service_level, 1)}),
    }


def _interval(estimate: Estimate[float], unit: float) -> Record:
    return {part: getattr(estimate, part) * unit for part in ("mean", "low", "high")}


def _digits(policy: Policy) -> str | None:
    return None if policy.pattern is None else "".join(map(str, policy.pattern))


def show_optimum(model: blending.Model, optimum: blending.Optimum) -> RenderableType:
    """For a model in seconds."""
    rows = [
        [
            _NAMES[family] + (" *" if family == optimum.policy.family else ""),
            _reserves(run.policy),
            str(run.policy.fraction),
            *_service_cells(run),
            *_cells(run.throughput, _HOUR),
        ]
        for family, run in optimum.families.items()
    ]
    service = ["Wait (s)", "95% interval"] if optimum.target is None else ["Level (%)", "95% interval", "Wait (s)"]
    columns = ["Policy", "Reserve", "Theta", *service, "Tasks an hour", "95% interval"]
    return Group(
        Text(f"{model.agents:,} agents, of whom calls keep {model.load:,.4g} busy. {_limit_text(model, optimum)}"),
        table(columns, rows),
        Text("* The rule to run", style="bold"),
        *map(Text, _instructions(optimum.policy)),
        Text(f"\n{optimum.message}\nThe figures are from fresh days. Seed {optimum.seed}."),
    )


def _limit_text(model: blending.Model, optimum: blending.Optimum) -> str:
    if optimum.target is None:
        limit, best = f"Limit on the mean wait: {optimum.max_wait:.4g}s", f"{model.least_wait:.3g}s"
    else:
        late = Limit(1 - optimum.target, optimum.within).least(model, model.agents)
        limit, best = f"Target: {100 * optimum.target:.6g}% within {optimum.within:.4g}s", f"{1 - late:.1%}"
    return f"{limit}; with no background work it is {best} in the long run."


def _service_cells(run: blending.Run) -> list[str]:
    if run.service_level is None:
        return _cells(run.wait, 1)
    mean, low, high = _interval(run.service_level, 100).values()
    return [f"{mean:.2f}", f"{low:.2f} to {high:.2f}", _cells(run.wait, 1)[0]]


def _reserves(policy: Policy) -> str:
    return " or ".join(map(str, sorted(set(policy.reserve)))) if isinstance(policy, blending.Trunk) else "-"


def _cells(estimate: Estimate[float], unit: float) -> list[str]:
    mean, low, high = _interval(estimate, unit).values()
    places = next((places for places in range(6) if mean * 10**places >= 500), 6 * (mean > 0))
    return [f"{mean:,.{places}f}", f"{low:,.{places}f} to {high:,.{places}f}"]


def _instructions(policy: Policy) -> list[str]:
    lines = ["A free agent always takes a waiting call first."]
    when = "At each arrival, and each end of a call or task,"
    if isinstance(policy, blending.Trunk):
        low, high = policy.reserve
        if low == high or policy.theta in (0, 1):
            kept = low if policy.theta else high
            keep = f"Keep {_agents(kept)} idle for calls, and give a task to any other who is idle."
            return [*lines, keep if kept else "Give a task to every agent who is idle."]
        lines += [f"{when} read the next symbol:", f"  on 1 keep {_agents(low)} idle, and on 0 keep {high};"]
        lines += ["  give a task to any other who is idle."]
    elif policy.theta in (0, 1):
        return [*lines, f"Give a task to {'every' if policy.theta else 'no'} agent who is idle."]
    else:
        lines += [f"{when} every idle agent reads the next symbol, and starts a task on a 1."]
    if (digits := _digits(policy)) is None:
        return [*lines, f"Draw each symbol at random: 1 with chance {policy.fraction}."]
    if len(digits) > _LONGEST_SHOWN:
        ones, period = policy.fraction.as_integer_ratio()
        return [*lines, f"For each symbol add {ones} to a counter. If that reaches {period}, take {period} off: a 1."]
    return [*lines, f"Repeat these {len(digits)} symbols: {digits}"]


def _agents(count: int) -> str:
    return f"{count or 'no'} agent{'s' if count > 1 else ''}"


def plot_tradeoff(
    model: blending.Model,
    optimum: blending.Optimum | None = None,
    *,
    seconds: float | None = None,
    horizon: float | None = None,
    rng: Rng = None,
    workers: int | None = None,
) -> "Figure":
    """The wait against the throughput for both families under both sequences, with the optimum if there is one.

    If `seconds` gives the length of the model's unit of time, the axes are in seconds and tasks an hour.
    An optimum for a target has the service level in place of the wait.
    """
    from matplotlib.figure import Figure

    seed, (per_task, per_wait) = root_seed(rng), (_HOUR / seconds, seconds) if seconds else (1, 1)
    within = optimum.within if optimum else None
    curves = {
        kind: blending.frontier(model, *kind, horizon=horizon, within=within, rng=seed, workers=workers)
        for kind in product(FAMILIES, SEQUENCES)
    }
    figure = Figure(figsize=(7.5, 5.2), layout="constrained")
    axes = figure.add_subplot()
    _draw_curves(axes, curves, per_task, per_wait)
    if optimum is not None:
        if optimum.binding:
            name, bound = ("Limit", optimum.max_wait * per_wait) if optimum.max_wait else ("Target", optimum.target)
            axes.axhline(bound or 0, color="0.35", linewidth=1, linestyle=":", label=name)
        point = optimum.throughput.mean * per_task, _height(optimum.families[optimum.policy.family], per_wait)
        axes.plot(*point, "*", color="black", markersize=13, label="The rule found")
    axes.set_xlabel("Background tasks " + ("an hour" if seconds else "per unit of time"))
    if within is None:
        axes.set_ylabel("Mean wait of a call" + (" (s)" if seconds else ""))
    else:
        axes.set_ylabel(f"Calls answered within {within * per_wait:.4g}" + (" s" if seconds else ""))
        axes.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    axes.set_title(f"What background work costs callers, with {_agents(model.agents)}", loc="left")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    figure.legend(frameon=False, loc="outside lower center", ncols=3)
    return figure


def _height(run: blending.Run, per_wait: float) -> float:
    return run.wait.mean * per_wait if run.service_level is None else run.service_level.mean


def _draw_curves(
    axes: "Axes", curves: Mapping[tuple[Family, SequenceKind], Sequence[blending.Run]], per_task: float, per_wait: float
) -> None:
    for (family, sequence), runs in curves.items():
        throughputs, heights = (
            [run.throughput.mean * per_task for run in runs],
            [_height(run, per_wait) for run in runs],
        )
        line, name = ("-", "balanced") if sequence == "balanced" else ("o--", "Bernoulli")
        axes.plot(
            throughputs,
            heights,
            line,
            color=_COLOURS[family],
            markersize=4,
            markerfacecolor="white",
            label=f"{_NAMES[family]}, {name}",
        )
