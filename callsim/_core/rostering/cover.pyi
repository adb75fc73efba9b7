from typing import Any

from callsim.model.checks import Floats, Ints

class Cover:
    def __init__(self, requirement: Any, scheduled: Ints) -> None: ...
    @property
    def heights(self) -> Floats: ...
