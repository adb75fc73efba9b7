"""The keys that chats and work with a deadline add to a record."""

from typing import Any

from callsim.model.multiskill import MultiSkillCenter

QUEUE_KEYS = ["concurrency", "slowdown", "deadline", "open_hours", "backlog"]
QUEUE_KEYS += ["left_over", "left_over_low", "left_over_high"]


def queue_record(center: MultiSkillCenter, kind: int) -> dict[str, Any]:
    """Nothing for a queue of calls."""
    queue = center.types[kind]
    if queue.deadline:
        backlog = int(center.backlogs[kind])
        return {"deadline": queue.deadline.seconds, "open_hours": queue.deadline.open_hours, "backlog": backlog}
    return {} if queue.alone.only_calls else {"concurrency": queue.concurrency, "slowdown": list(queue.alone.slowdowns)}


def left_over_record(measures: Any) -> dict[str, float]:
    left = getattr(measures, "left_over", None)
    return {"left_over": left.mean, "left_over_low": left.low, "left_over_high": left.high} if left else {}
