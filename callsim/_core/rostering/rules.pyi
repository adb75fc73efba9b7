from typing import Any

from callsim.model.checks import Ints

class Rules:
    def __init__(self, tables: Any) -> None: ...
    def cost(self, person: int, line: Ints) -> float: ...
