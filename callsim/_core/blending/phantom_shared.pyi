import numpy as np
from numpy.typing import NDArray

from callsim._core.blending.chain import Blend

def shared_days(
    blend: Blend, youth: int, steps: int, key: dict[str, int], first_day: int, days: int
) -> NDArray[np.float64] | None: ...
