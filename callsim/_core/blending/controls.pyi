import numpy as np
from numpy.typing import NDArray

from callsim._core.blending.chain import Blend

def controlled_days(blend: Blend, key: dict[str, int], first_day: int, days: int) -> NDArray[np.float64]: ...
