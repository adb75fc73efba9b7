from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from callsim._core.blending.chain import Blend

class Coupling(IntEnum):
    UNCOUPLED = 0
    DISCRETE = 1
    CONTINUOUS = 2

def apart_days(
    blend: Blend, coupling: Coupling, steps: int, key: dict[str, int], first_day: int, days: int
) -> NDArray[np.float64] | None: ...
