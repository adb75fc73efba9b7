from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from callsim._core.layout import Layout

_Floats: TypeAlias = NDArray[np.float64]

def tally_days(
    layout: Layout, staffing: NDArray[np.intc], within: _Floats, key: dict[str, int], first_day: int, expected: _Floats
) -> tuple[_Floats, _Floats]: ...
def log_day(
    layout: Layout, staffing: NDArray[np.intc], key: dict[str, int], day: int, expected: _Floats
) -> _Floats: ...
def draw_day(layout: Layout, key: dict[str, int], day: int, expected: _Floats) -> _Floats: ...
