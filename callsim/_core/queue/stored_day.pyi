import numpy as np
from numpy.typing import ArrayLike, NDArray

from callsim._core.random.demand import Demand

class Day:
    def __init__(self, demand: Demand, narrow: bool) -> None: ...

def draw_day(demand: Demand, key: dict[str, int], day: int, expected: NDArray[np.float64]) -> NDArray[np.float64]: ...
def replay(
    demand: Demand,
    staffing: NDArray[np.intc],
    arrival: ArrayLike,
    service: ArrayLike,
    patience: ArrayLike,
    narrow: bool = False,
) -> NDArray[np.float64]: ...
