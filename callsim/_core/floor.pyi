from enum import IntEnum

class Count(IntEnum):
    OFFERED = 0
    ANSWERED = 1
    PROMPT = 2
    BRIEF = 3
    BLOCKED = 4
    WAIT = 5
    BUSY = 6
    OVERTIME = 7
    FINISHED = 8
    RESPONSE = 9
    REDIALED = 10
    BACKGROUND = 11
