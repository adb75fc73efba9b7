from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Source(IntEnum):
    BUSYNESS = 0
    PERIOD_BUSYNESS = 1
    ARRIVALS = 2
    SERVICE = 3
    PATIENCE = 4
    BALKING = 5
    FORECAST_ERRORS = 6
    HANDLE_TIMES = 7
    RECORDED_DAY = 8

def uniforms(key: dict[str, int], first_day: int, days: int, source: int, count: int) -> NDArray[np.float64]: ...
