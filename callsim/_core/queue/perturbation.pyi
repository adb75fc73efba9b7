import numpy as np
from numpy.typing import NDArray

from callsim._core.random.demand import Demand

def perturbation_sums(
    demand: Demand,
    servers: NDArray[np.intc],
    speed: NDArray[np.float64],
    within: float,
    key: dict[str, int],
    first_day: int,
    expected: NDArray[np.float64],
) -> NDArray[np.float64]: ...
