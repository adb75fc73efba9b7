from typing import Any

from callsim._core.rostering.paths import Paths
from callsim._core.rostering.rules import Rules
from callsim.model.checks import Bools, Floats, Ints

class Relaxation:
    work: int
    def __init__(
        self,
        rules: Rules,
        paths: Paths,
        requirement: Any,
        effects: Any,
        lines: Ints,
        free: Bools,
        multipliers: Floats,
        stiffness: float,
    ) -> None: ...
    @property
    def lines(self) -> Ints: ...
    @property
    def value(self) -> float: ...
    def solve(self, rounds: int, passes: int) -> None: ...
    def largest_shares(self) -> tuple[Floats, Ints, Ints]: ...
    def fix(self, person: int, day: int, shift: int) -> None: ...
