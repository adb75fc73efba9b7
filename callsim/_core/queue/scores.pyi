import numpy as np
from numpy.typing import NDArray

from callsim._core.random.demand import Demand

def score_days(
    demand: Demand, staffing: NDArray[np.intc], key: dict[str, int], first_day: int, expected: NDArray[np.float64]
) -> NDArray[np.float64]: ...
