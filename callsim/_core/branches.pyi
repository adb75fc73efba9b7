import numpy as np
from numpy.typing import NDArray

from callsim._core.layout import Layout

def branch_sums(
    layout: Layout,
    staffing: NDArray[np.intc],
    within: NDArray[np.float64],
    groups: range,
    reach: int,
    key: dict[str, int],
    first_day: int,
    expected: NDArray[np.float64],
) -> NDArray[np.float64]: ...
