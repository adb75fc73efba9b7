from typing import Any

import numpy as np
from numpy.typing import NDArray

from callsim._core.random.demand import Demand

class CenterTables:
    kinds: int
    groups: int
    links: int
    periods: int
    width: int
    tick: float
    def __init__(
        self,
        demands: list[Demand],
        kinds: list[dict[str, Any]],
        groups: list[dict[str, Any]],
        links: list[dict[str, Any]],
        lines: int,
        preemptive: bool,
        is_open: list[bool],
        horizon: slice,
    ) -> None: ...
    def redial(self, attempt: dict[str, Any], period: int) -> tuple[float, float]: ...
    def background_times(self, key: dict[str, int], day: int, group: int, count: int) -> NDArray[np.float64]: ...
