from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from callsim._core.demand import Demand

class Change(IntEnum):
    ON_TIME = 0
    ON_TIME_SQUARED = 1
    BRIEF = 2
    ABANDONED = 3

def coupled_sums(
    demand: Demand,
    narrow: bool,
    staffing: NDArray[np.intc],
    within: float,
    brief_is_on_time: bool,
    key: dict[str, int],
    first_day: int,
    expected: NDArray[np.float64],
) -> NDArray[np.int64]: ...
