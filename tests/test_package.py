import ast
import subprocess
import sys
from pathlib import Path

import callsim

LAYERS = [
    {"_core", "waiting"},
    {"model"},
    {"erlang", "markov", "overflow"},
    {"simulation"},
    {"staffing", "blending", "thresholds"},
    {"files", "report"},
    {"cli", "__init__", "__main__"},
]


def test_importing_callsim_loads_neither_the_solver_nor_the_command_line():
    code = "import sys, callsim; print(*{'mip', 'typer', 'rich', 'click'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_imports_point_only_down_the_layers():
    depth = {name: index for index, names in enumerate(LAYERS) for name in names}
    root = Path(callsim.__file__).parent
    upward = []
    for path in root.rglob("*.py"):
        own = depth[path.relative_to(root).parts[0].removesuffix(".py")]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("callsim"):
                parts = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                upward += [(path.name, part) for part in parts if depth.get(part, len(LAYERS) - 1) > own]
    assert upward == []
