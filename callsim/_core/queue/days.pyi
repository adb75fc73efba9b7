import numpy as np
from numpy.typing import NDArray

from callsim._core.random.demand import Demand

LONGEST_SHORT_PATIENCE: int

def tally_days(
    demand: Demand,
    narrow: bool,
    staffing: NDArray[np.intc],
    within: float,
    key: dict[str, int],
    first_day: int,
    expected: NDArray[np.float64],
    means: NDArray[np.float64] | None = None,
    present: NDArray[np.intc] | None = None,
) -> NDArray[np.float64]: ...
