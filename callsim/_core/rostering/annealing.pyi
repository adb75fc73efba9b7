from callsim._core.rostering.cover import Cover
from callsim._core.rostering.paths import Paths
from callsim._core.rostering.rules import Rules
from callsim.model.checks import Ints

class Annealing:
    work: int
    cost: float
    def __init__(
        self, rules: Rules, paths: Paths, cover: Cover, lines: Ints, teams: Ints, key: dict[str, int]
    ) -> None: ...
    def run(self, work: int, temperature: float) -> None: ...
