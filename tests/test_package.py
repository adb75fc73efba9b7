import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import callsim

ROOT = Path(callsim.__file__).parent
LAYERS = [
    {"_core", "waiting"},
    {"model"},
    {"erlang", "markov", "overflow"},
    {"simulation"},
    {"forecasting"},
    {"staffing", "blending", "thresholds"},
    {"rostering", "backtest"},
    {"files"},
    {"report"},
    {"project"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]


def imports():
    """Each pair of a top-level package and another that it imports."""
    pairs = set()
    for path in ROOT.rglob("*.py"):
        if path == ROOT / "files" / "views.py":  # it only lends names to `cs.files`, and nothing imports it
            continue
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                modules = [f"{node.module}.{alias.name}" for alias in node.names]
            else:
                modules = [f"{alias.name}.__init__" for alias in node.names] if isinstance(node, ast.Import) else []
            pairs |= {(own, module.split(".")[1]) for module in modules if module.startswith("callsim.")}
    return {(own, other) for own, other in pairs if own != other}


def test_importing_callsim_loads_neither_the_solver_nor_the_command_line():
    code = "import sys, callsim; print(*{'mip', 'typer', 'rich', 'click'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


@pytest.mark.parametrize(
    ("arguments", "unused"),
    [
        (["--help"], r"callsim\.simulation|scipy|matplotlib|numpy"),
        (["erlang", "--calls", "100", "--aht", "3min"], r"callsim\.simulation|scipy|matplotlib"),
        (["erlang", "--calls", "100", "--aht", "3min", "--patience", "2min"], r"callsim\.simulation|scipy|matplotlib"),
        (["plan", "--help"], r"scipy\.(optimize|ndimage|linalg)|matplotlib|mip\.cbc"),
    ],
)
def test_a_command_loads_only_what_it_uses(arguments, unused):
    command = [sys.executable, "-X", "importtime", "-m", "callsim", *arguments]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "callsim.cli" in loaded and not re.search(unused, loaded)


def test_imports_point_only_down_the_layers():
    depth = {name: index for index, names in enumerate(LAYERS) for name in names}
    assert ("project", "files") in imports()
    assert [pair for pair in imports() if depth[pair[1]] > depth[pair[0]]] == []


def test_no_two_packages_import_each_other():
    pairs = imports()
    assert [pair for pair in pairs if pair[::-1] in pairs] == []


def test_only_the_command_line_writes_a_flag_into_a_message():
    flags = []
    for path in (path for path in ROOT.rglob("*.py") if "cli" not in path.relative_to(ROOT).parts):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Expr):  # a docstring
                node.value = None
            elif isinstance(node, ast.Constant) and re.search(r"(^|\s)--[a-z]{2}", str(node.value)):
                flags.append((path.name, node.value))
    assert flags == []
