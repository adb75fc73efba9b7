from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Total(IntEnum):
    DELAY = 0
    TASKS = 1
    DELAY_SLOPE = 2
    TASKS_SLOPE = 3
    DELAY_SQUARES = 4

class Blend:
    def __init__(
        self,
        agents: int,
        chances: tuple[float, float, float],
        reserve: tuple[int, int] | None,
        theta: float,
        sequence: tuple[int, int, int] | None,
        calls: int,
        begin: float,
        end: float,
        path: str,
        late: NDArray[np.float64] | None = None,
    ) -> None: ...

def blend_days(blend: Blend, key: dict[str, int], first_day: int, days: int) -> NDArray[np.float64]: ...
