import numpy as np
from numpy.typing import NDArray

from callsim._core.demand import Demand

class Queue:
    def __init__(self, demand: Demand, staffing: NDArray[np.intc], within: float, spare: int = 0) -> None: ...
