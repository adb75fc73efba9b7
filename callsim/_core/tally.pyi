from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

CALL_TALLIES: int
QUEUE_TALLIES: int
TALLIES: int
ON_TIME_SQUARED: int
CHANGES: int

class Tally(IntEnum):
    OFFERED = 0
    ANSWERED = 1
    ANSWERED_IN_TIME = 2
    ABANDONED_IN_TIME = 3
    BLOCKED = 4
    WAIT = 5
    BUSY = 6
    OVERTIME = 7
    FINISHED = 8
    RESPONSE = 9
    REDIALED = 10
    BACKGROUND = 11
    OFFERED_WORK = 12

class ControlSum(IntEnum):
    WORK = 0
    SERVICE = 1
    GAPS = 2
    PATIENCE = 3
    SPILL = 4

def band(width: int, periods: int) -> NDArray[np.int64]: ...
