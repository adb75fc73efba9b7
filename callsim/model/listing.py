"""Checks on lists, and on the names of their members."""

import difflib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from callsim.model import checks
from callsim.model.checks import InputError


def listed(name: str, values: object, expected: str = "a list") -> list[Any]:
    """Anything that has an order, and is not text."""
    ordered = not isinstance(values, str | bytes | Mapping | set | frozenset) and getattr(values, "ndim", 1) > 0
    if not (ordered and isinstance(values, Iterable)):
        raise InputError(f"{name} must be {expected}, not {values!r:.60}")
    return list(values)


def filled(name: str, values: object) -> list[Any]:
    members = listed(name, values)
    if not members:
        raise InputError(f"{name} is empty")
    return members


def check_name(what: str, name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'{what} must be a name such as "sales", not {name!r:.60}')
    return name


def check_distinct(what: str, names: list[str]) -> None:
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f'{uses} {what} are named "{name}"')


def index_of(name: object, names: list[str], missing: str) -> int:
    """`missing` opens the error, which suggests the nearest name."""
    if isinstance(name, str) and name in names:
        return names.index(name)
    nearest = difflib.get_close_matches(str(name), names, 1)
    hint = f'did you mean "{nearest[0]}"?' if nearest else "choose from " + ", ".join(names[:12])
    raise InputError(f'{missing} "{name}"; {hint}')


def by_name(name: str, values: Any, names: list[str], of: str) -> list[Any]:
    """One value for all, a list, or a mapping from the `names`."""
    if not isinstance(values, Mapping):
        return checks.each(name, values, len(names), f"{of}s")
    for key in values:
        index_of(key, names, f"{name}: there is no {of}")
    for key in names:
        if key not in values:
            raise InputError(f'{name} has no entry for the {of} "{key}"')
    return [values[key] for key in names]
