from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from callsim._core.events.tables import CenterTables

_Floats: TypeAlias = NDArray[np.float64]

def tally_days(
    center: CenterTables,
    staffing: NDArray[np.intc],
    within: _Floats,
    key: dict[str, int],
    first_day: int,
    expected: _Floats,
) -> tuple[_Floats, _Floats]: ...
def log_day(
    center: CenterTables, staffing: NDArray[np.intc], key: dict[str, int], day: int, expected: _Floats
) -> _Floats: ...
def draw_day(center: CenterTables, key: dict[str, int], day: int, expected: _Floats) -> _Floats: ...
