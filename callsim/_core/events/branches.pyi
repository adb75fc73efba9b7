import numpy as np
from numpy.typing import NDArray

from callsim._core.events.tables import CenterTables

def branch_sums(
    center: CenterTables,
    staffing: NDArray[np.intc],
    within: NDArray[np.float64],
    abandoned_is_on_time: bool,
    groups: range,
    reach: int,
    key: dict[str, int],
    first_day: int,
    expected: NDArray[np.float64],
) -> NDArray[np.float64]: ...
