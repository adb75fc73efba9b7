from typing import Any

import numpy as np
from numpy.typing import NDArray

CHUNK: int

class Walk:
    best_price: float
    def __init__(self, rows: Any, anchor: NDArray[np.int64], inertia: float, base_penalty: float) -> None: ...
    def run(
        self,
        counts: NDArray[np.int64],
        scheduled: NDArray[np.int64],
        values: NDArray[np.float64],
        moves: int,
        temperature: float,
    ) -> NDArray[np.int64] | None: ...
