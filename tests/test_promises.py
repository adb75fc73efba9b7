"""What users' programs may rely on. Run this file as a script to add what is new to promises.json."""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

import callsim as cs
from callsim.cli import app
from callsim.report.records import result_record
from callsim.simulation.engines.queue import QueueEngine

PROMISES = Path(__file__).with_name("promises.json")
PARTS = ("blending", "erlang", "files", "overflow", "rostering", "thresholds")
MODULES = ["callsim", *(f"callsim.{name}" for name in PARTS)]


def describe(thing):
    """Its arguments, and for a class also its fields and methods."""
    if inspect.ismodule(thing) or not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    parts = list(inspect.signature(thing).parameters)
    if inspect.isclass(thing):
        parts += [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        parts += dir(thing)
    return [part for part in parts if not part.startswith("_")]


def surface():
    found = {
        f"{module}.{name}": describe(getattr(import_module(module), name))
        for module in MODULES
        for name in import_module(module).__all__
    }
    for name, command in typer.main.get_command(app).commands.items():
        found[f"callsim {name}"] = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
    plan = cs.plan(cs.Center(cs.Arrivals([9], 900), cs.Exponential(60)), cs.Target(0.8), evaluator="exact")
    for name, record in (("plan", result_record(plan)), ("simulate", result_record(plan.run))):
        found[f"{name} --json"], found[f"{name} --json periods"] = list(record), list(record["periods"][0])
    return {name: " ".join(sorted(set(parts))) for name, parts in found.items()}


def draws():
    """The day's calls, and the first two and last of each kind of draw, for every family of distribution."""
    arrivals = cs.Arrivals([300, 200], 900, cs.Gamma(1, 20), period_busyness=cs.Lognormal(1, 0.1))
    laws = [
        cs.Exponential(100),
        cs.Gamma(100, 0.5),
        cs.Weibull(100, 2),
        cs.Lognormal(100, 80),
        cs.Empirical([5, 50, 500]),
    ]
    days = {type(law).__name__: QueueEngine(cs.Center(arrivals, law, law, 0.1), seed=2026).calls(7) for law in laws}
    return {name: " ".join(map(str, [day.shape[1], *day[:, [0, 1, -1]].ravel()])) for name, day in days.items()}


def test_no_public_name_option_or_key_is_lost():
    now = surface()
    for name, parts in json.loads(PROMISES.read_text())["surface"].items():
        assert set(parts.split()) <= set(now[name].split()), name


def test_a_seed_gives_the_stored_draws():
    now = draws()
    for name, stored in json.loads(PROMISES.read_text())["draws"].items():
        # One tick of slack, for the last digit of another machine's maths library.
        np.testing.assert_allclose(np.array(now[name].split(), float), np.array(stored.split(), float), atol=2**-11)


if __name__ == "__main__":
    PROMISES.write_text(json.dumps({"draws": draws(), "surface": surface()}, indent=1) + "\n")
