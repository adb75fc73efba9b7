from enum import IntEnum

PATHS: tuple[str, ...]

class Family(IntEnum):
    EXPONENTIAL = 0
    GAMMA = 1
    WEIBULL = 2
    LOGNORMAL = 3
    DETERMINISTIC = 4
    EMPIRICAL = 5
