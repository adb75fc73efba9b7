import numpy as np
from numpy.typing import NDArray

def forward(
    start: NDArray[np.float64],
    weights: NDArray[np.float64],
    agents: int,
    arrival: float,
    growth: float,
    service: float,
    leaving: float,
    joins: NDArray[np.float64],
) -> tuple[NDArray[np.float64], float]: ...
def backward(
    final: NDArray[np.float64],
    weights: NDArray[np.float64],
    agents: int,
    service: float,
    leaving: float,
    step_time: float,
) -> NDArray[np.float64]: ...
