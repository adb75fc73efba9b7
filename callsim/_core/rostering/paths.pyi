from typing import Any

from callsim._core.rostering.rules import Rules
from callsim.model.checks import Floats, Ints

class Paths:
    work: int
    exact: bool
    def __init__(self, rules: Rules, tables: Any, width: int) -> None: ...
    def line(self, person: int, costs: Floats) -> Ints | None: ...
