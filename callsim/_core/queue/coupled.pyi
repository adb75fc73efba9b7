import numpy as np
from numpy.typing import NDArray

from callsim._core.random.demand import Demand

def coupled_sums(
    demand: Demand,
    narrow: bool,
    staffing: NDArray[np.intc],
    within: float,
    abandoned_is_on_time: bool,
    width: int,
    key: dict[str, int],
    first_day: int,
    expected: NDArray[np.float64],
    present: NDArray[np.intc] | None = None,
) -> NDArray[np.float64]: ...
