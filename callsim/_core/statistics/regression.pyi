import numpy as np
from numpy.typing import NDArray

def solve(
    scatter: NDArray[np.float64], sums: NDArray[np.float64], wanted: NDArray[np.uint8], tallies: int
) -> NDArray[np.float64]: ...
def correct(
    mean: NDArray[np.float64], scatter: NDArray[np.float64], coefficients: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
