"""A record as JSON."""

import json
import math
from typing import Any, TypeAlias

Record: TypeAlias = dict[str, Any]
FORMAT = 1


def to_json(record: Record) -> str:
    """Strict JSON: what is undefined or infinite becomes null."""
    return json.dumps(finite({"format": FORMAT, **record}), indent=2, allow_nan=False) + "\n"


def finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
