import numpy as np
from numpy.typing import NDArray

PLACES: dict[str, list[int]]
OF_GAPS: int
OF_SERVICE: int
POWERS: list[int]

def control_rows(
    counts: NDArray[np.float64],
    expected: NDArray[np.float64],
    periods: NDArray[np.float64],
    places: NDArray[np.intc],
    given_busyness: bool,
    stretches: NDArray[np.intc],
) -> NDArray[np.float64]: ...
