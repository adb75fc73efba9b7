"""`callsim thresholds`."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import typer
from rich.console import Group, RenderableType
from rich.text import Text

from callsim import thresholds as th
from callsim.cli import options as o
from callsim.cli.console import show
from callsim.cli.progress import progress_bar
from callsim.files.spellings import parse_list, parse_positive_duration
from callsim.files.tables.cells import parse_count, parse_number
from callsim.model.checks import InputError
from callsim.project.callers import handle_time
from callsim.report.output import check_destination, csv_bytes, write_files
from callsim.report.plain_data import Record, to_json
from callsim.report.thresholds import tables as report
from callsim.simulation.seeds import root_seed
from callsim.thresholds.model import Queue
from callsim.thresholds.policies import parse_policy
from callsim.thresholds.robustness import load_range

T = TypeVar("T")
ROBUSTNESS, SIMULATION = "Robustness", "Simulation"
TABLES = ("policies", "static", "dynamic", "simulated")
OUTPUTS = ("thresholds.json", "static.png", "dynamic.png", *(f"{name}.csv" for name in TABLES))
EXAMPLE = {"calls": [69, 1.5], "aht": [60, 960], "loads": [0.2, 0.8]}  # the paper's, with a minute as its unit


def _list(flag: str, parser: Callable[[str], T], metavar: str, help: str, panel: str, pair: bool = True) -> Any:
    def parse(text: str) -> list[T]:
        if pair and text.count(",") != 1:
            raise InputError(f'"{text:.40}" is not two values with a comma between them')
        return parse_list(text, parser)

    return o.option(flag, parse, metavar, help, panel)


def _parse_range(text: str) -> tuple[float, float]:
    ends = re.split(r"(?<![eE])-|,", text)
    if len(ends) != 2:
        raise InputError(f'"{text:.40}" is not a range of loads such as 0.2-0.8')
    return load_range([parse_number(end.strip().removesuffix("%")) / (100 if "%" in text else 1) for end in ends])


@dataclass
class _Findings:
    record: Record
    parts: list[RenderableType]
    plots: dict[str, th.StaticRobustness | th.DynamicRobustness] = field(default_factory=dict)

    def add(self, name: str, rows: list[Record], *parts: RenderableType) -> None:
        self.record[name] = rows
        self.parts += [Text(""), *parts]


def command(
    calls: Annotated[
        Any, _list("--calls", parse_number, "N,N", "Calls to queues 1 and 2 in one interval.", o.CENTRE)
    ] = None,
    aht: Annotated[
        Any,
        _list("--aht", parse_positive_duration, "TIME,TIME", "Each team's handle time for its own queue.", o.CENTRE),
    ] = None,
    help_aht: Annotated[
        float | None, o.duration("--help-aht", "Team 2's handle time for queue 1; by default team 1's.", o.CENTRE)
    ] = None,
    interval: Annotated[float, o.duration("--interval", "The time in which the calls arrive.", o.CENTRE)] = 3600,
    weights: Annotated[
        Any, _list("--weights", parse_number, "N,N", "How much each queue's calls count.", o.CENTRE)
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE",
            help="dedicated, cmu, T1:3, T1:inf, T2:8 or ADT:3,19,6; may be repeated. By default the best are found.",
        ),
    ] = None,
    loads: Annotated[
        Any, o.option("--loads", _parse_range, "LOW-HIGH", "Where the true load may lie, such as 0.2-0.8.", ROBUSTNESS)
    ] = None,
    queue: Annotated[int, typer.Option(min=1, max=2, help="Whose load that is.", rich_help_panel=ROBUSTNESS)] = 2,
    steps: Annotated[int, typer.Option(min=2, max=200, help="Loads in the table.", rich_help_panel=ROBUSTNESS)] = 7,
    swings: Annotated[
        Any,
        _list(
            "--swings",
            parse_number,
            "N,N,...",
            "Also let the load swing between those ends, in spells of so many calls.",
            ROBUSTNESS,
            pair=False,
        ),
    ] = None,
    simulate: Annotated[
        bool,
        typer.Option(
            "--simulate", help="Simulate the policies too. The next three options imply it.", rich_help_panel=SIMULATION
        ),
    ] = False,
    agents: Annotated[Any, _list("--agents", parse_count, "N,N", "Agents in each team.", SIMULATION)] = None,
    aht_cv: Annotated[
        Any,
        _list("--aht-cv", parse_number, "N,N", "Lognormal handle times with these sd / mean; 0 for fixed.", SIMULATION),
    ] = None,
    non_preemptive: Annotated[
        bool, typer.Option("--non-preemptive", help="Never interrupt a call.", rich_help_panel=SIMULATION)
    ] = False,
    days: Annotated[
        int, typer.Option(min=2, help="Independent runs of 100,000 calls.", rich_help_panel=SIMULATION)
    ] = 20,
    seed: o.Seed = None,
    workers: o.Workers = None,
    example: Annotated[bool, typer.Option("--example", help="Use a built-in pair of queues.")] = False,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    teams = (agents[0], agents[1]) if agents else (1, 1)
    if example:
        loads = loads or (None if calls or aht or agents else EXAMPLE["loads"])
        calls, aht = calls or EXAMPLE["calls"], aht or EXAMPLE["aht"]
    _check_together(calls, aht, loads, swings, teams)
    if out:
        check_destination(out, OUTPUTS, [])
    rates = calls[0] / interval, calls[1] / interval
    model = th.Model(rates, 1 / aht[0], 1 / (help_aht or aht[0]), 1 / aht[1], weights or (1, 1))
    given = list(dict.fromkeys(o.parsed("--policy", parse_policy, text) for text in policy or ()))
    shapes = [handle_time(1, cv) for cv in aht_cv] if aht_cv else None
    first, second = np.divide(model.loads, teams)
    summary = Text(f"The load on each team's agents is {first:.3g} from queue 1 and {second:.3g} from queue 2.")
    findings = _Findings({"model": report.model_record(model), "agents": list(teams)}, [summary])
    with progress_bar() as update:
        update(0, "Solving")
        policies = _analyse(findings, model, given) if teams == (1, 1) else given or _for_pools(teams[0])
        if loads:
            update(0.2, "Trying other loads")
            _vary(findings, model, given, (loads[0], loads[1]), "donor" if queue == 2 else "beneficiary", steps, swings)
        if simulate or agents or shapes or non_preemptive:
            update(0.6, "Simulating")
            how = {"preemptive": not non_preemptive, "days": days, "seed": (seed := root_seed(seed))}
            runs = [
                th.simulate(
                    model,
                    each,
                    preemptive=not non_preemptive,
                    agents=teams,
                    service=shapes,
                    days=days,
                    rng=seed,
                    workers=workers,
                )
                for each in policies
            ]
            findings.record.update(how)
            findings.add("simulated", report.simulation_rows(runs), report.show_simulations(runs))
    if out:
        _write(out, findings)
    show(findings.record, as_json, lambda: Group(*findings.parts))


def _check_together(calls: object, aht: object, loads: object, swings: object, teams: tuple[int, int]) -> None:
    if not (calls and aht):
        raise InputError("give --calls and --aht, such as --calls 69,1.5 --aht 1min,16min; or try --example")
    if swings and not loads:
        raise InputError("--swings needs --loads, the two loads to swing between")
    if min(teams) < 1:
        raise InputError("--agents: each team needs at least one agent")
    if loads and teams != (1, 1):
        raise InputError("--loads uses the analysis, which is for one agent in each team; leave out --agents")


def _analyse(findings: _Findings, model: th.Model, given: list[th.Policy]) -> list[th.Policy]:
    results = {str(policy): th.analyze(model, policy) for policy in given or [th.Dedicated(), th.CMu()]}
    if not given:
        results |= {"best T1": th.best_t1(model), "best T2": th.best_t2(model), "best ADT": th.best_adt(model)}
    findings.add("policies", report.analysis_rows(results), report.show_analyses(results))
    return [result.policy for result in results.values()]


def _vary(
    findings: _Findings,
    model: th.Model,
    given: list[th.Policy],
    loads: tuple[float, float],
    queue: Queue,
    steps: int,
    swings: list[float] | None,
) -> None:
    policies, advice = given, []
    if not given:
        chosen = th.choose_adt(model, loads, queue=queue)
        policies = list(dict.fromkeys([th.T1(chosen.low), th.T1(chosen.high), th.best_t2(model).policy, chosen]))
        findings.record["robust_policy"] = str(chosen)
        advice = [Text(f"For this range of loads: {chosen}. {report.describe_policy(chosen)}", style="bold")]
    findings.record.update(queue=queue, loads=list(loads))
    findings.plots["static"] = static = th.static_robustness(
        model, policies, np.linspace(*loads, steps).round(12), queue=queue
    )
    findings.add("static", report.static_rows(static), report.show_static(static), *advice)
    if swings:
        dynamic = th.dynamic_robustness(model, policies, loads, low_calls=swings, high_calls=swings, queue=queue)
        findings.plots["dynamic"] = dynamic
        findings.add("dynamic", report.dynamic_rows(dynamic), report.show_dynamic(dynamic))


def _for_pools(first_team: int) -> list[th.Policy]:
    """Thresholds count the calls in service too, so those that differ start above the size of team 1."""
    return [th.Dedicated(), *(th.T1(first_team + waiting) for waiting in (1, 2, 4, 8, 16, math.inf))]


def _write(folder: Path, findings: _Findings) -> None:
    files = {"thresholds.json": to_json(findings.record).encode()}
    files |= {f"{name}.csv": csv_bytes(list(rows[0]), rows) for name in TABLES if (rows := findings.record.get(name))}
    if findings.plots:
        from callsim.report.thresholds.plots import png_bytes  # matplotlib is slow to load

        files |= {f"{name}.png": png_bytes(result) for name, result in findings.plots.items()}
    write_files(folder, files)
