import numpy as np
from numpy.typing import NDArray

from callsim._core.random.demand import Demand

def batch_sums(
    demand: Demand,
    narrow: bool,
    staffings: NDArray[np.intc],
    within: float,
    key: dict[str, int],
    first_day: int,
    expected: NDArray[np.float64],
) -> NDArray[np.float64]: ...
