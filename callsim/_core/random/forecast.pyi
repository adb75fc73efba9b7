import numpy as np
from numpy.typing import NDArray

from callsim._core.random.demand import Demand

class ForecastDemand(Demand):
    def follow(
        self,
        ramps: NDArray[np.float64],
        calendar_day: NDArray[np.int64],
        handle_factors: NDArray[np.float64],
        key: dict[str, int],
    ) -> None: ...
