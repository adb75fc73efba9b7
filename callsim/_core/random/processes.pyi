import numpy as np
from numpy.typing import NDArray

from callsim._core.random.demand import Demand

class ModulatedDemand(Demand):
    def follow(
        self, rates: NDArray[np.float64], switching: NDArray[np.float64], stationary: NDArray[np.float64]
    ) -> None: ...

class TraceDemand(Demand):
    def follow(
        self, times: NDArray[np.float64], firsts: NDArray[np.int64], keep: float, key: dict[str, int], block_days: int
    ) -> None: ...
