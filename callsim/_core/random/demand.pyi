from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Laws: TypeAlias = Sequence[tuple[int, float, float, NDArray[np.float64]]]

class Laws:
    def __init__(self, laws: _Laws, tick: float) -> None: ...

class Demand:
    periods: int
    tick: float
    lines: int
    def __init__(
        self,
        period: float,
        slopes: NDArray[np.float64],
        service: _Laws,
        patience: _Laws | None,
        balk: float,
        lines: int,
        tick: float,
        path: str,
    ) -> None: ...
