from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from callsim._core.demand import Demand

LONGEST_HASTY: int

class Tally(IntEnum):
    OFFERED = 0
    ANSWERED = 1
    PROMPT = 2
    BRIEF = 3
    BLOCKED = 4
    WAIT = 5
    BUSY = 6
    OVERTIME = 7

class Surprise(IntEnum):
    WORK = 0
    SERVICE = 1
    GAPS = 2
    PATIENCE = 3
    SPILL = 4

def tally_days(
    demand: Demand,
    narrow: bool,
    staffing: NDArray[np.intc],
    within: float,
    key: dict[str, int],
    first_day: int,
    expected: NDArray[np.float64],
    means: NDArray[np.float64] | None = None,
) -> NDArray[np.float64]: ...
