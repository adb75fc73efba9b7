import numpy as np
from numpy.typing import NDArray

def whole_numbers(values: object, most: int) -> NDArray[np.int64] | None: ...
