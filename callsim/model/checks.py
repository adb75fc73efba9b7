"""Validation shared by every public constructor and function."""

import math
import numbers
import unicodedata
from collections.abc import Iterable
from dataclasses import fields
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from callsim.model.errors import InputError as InputError
from callsim.model.errors import InputWarning as InputWarning

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
T = TypeVar("T")

MAX_ABSENCE = 0.9
MAX_AGENTS = 100_000  # also the most lines
MAX_PERIODS = 4_200  # six weeks of quarter hours, or two of five minutes
MAX_CALLS = 20_000_000  # expected in one day, which gradients hold in memory
MAX_DAYS = 1_000_000_000
MAX_SECONDS = 1e9


class Frozen:
    """Gives a frozen dataclass that holds arrays equality by value."""

    def _settle(self, **values: object) -> None:
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
            object.__setattr__(self, name, value)

    def _values(self) -> tuple[object, ...]:
        values = (getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]
        return tuple((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())


def number(
    name: str,
    value: object,
    *,
    least: float = 0,
    most: float = math.inf,
    above: float | None = None,
    below: float | None = None,
) -> float:
    """A finite number in range. `above` and `below` are strict limits that replace `least` and `most`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    result = math.nan if isinstance(value, int) and abs(value) > 1e308 else float(value)
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, not {value}")
    for broken, rule, limit in (
        (above is None and result < least, "at least", least),
        (above is not None and result <= above, "above", above),
        (below is None and result > most, "at most", most),
        (below is not None and result >= below, "below", below),
    ):
        if broken:
            raise InputError(f"{name} must be {rule} {limit:,.12g}, not {result:,.12g}")
    return result


def integer(name: str, value: object, *, least: int = 0, most: float = math.inf) -> int:
    result = number(name, value, least=least, most=most)
    if not result.is_integer():
        raise InputError(f"{name} must be a whole number, not {result:g}")
    return int(result)


def array(name: str, values: ArrayLike, *, ndim: int = 1, most: float = 1e300) -> Floats:
    """A new, non-empty array of finite numbers from 0 to `most`."""
    shape = "a list of numbers" if ndim == 1 else "a table of numbers with rows of equal length"
    try:
        result = np.asarray(values)
        if result.dtype.kind not in "biufO":
            raise TypeError
        result = np.array(result, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be {shape}") from None
    if result.ndim != ndim:
        raise InputError(f"{name} must be {shape}")
    if result.size == 0:
        raise InputError(f"{name} is empty")
    if not (result.min() >= 0 and result.max() <= most):
        place = np.argwhere(~((result >= 0) & (result <= most)))[0]
        number(f"{name}{place.tolist()}", result[tuple(place)], most=most)
    return result


def counts(name: str, values: ArrayLike, *, ndim: int = 1, most: int = MAX_AGENTS) -> Ints:
    result = array(name, values, ndim=ndim, most=most)
    rounded = result.astype(np.int64)
    if (rounded != result).any():
        place = np.argwhere(rounded != result)[0]
        integer(name + "".join(f"[{index}]" for index in place), result[tuple(place)])
    return rounded


def counts_table(name: str, values: ArrayLike, periods: int) -> Ints:
    """One row of agents by period, or several."""
    has_rows = isinstance(values, Iterable) and isinstance(next(iter(values), None), Iterable)
    table = counts(name, values, ndim=2 if has_rows else 1)
    same_length(name, table.shape[-1], periods)
    return table


def same_length(name: str, length: int, expected: int, of: str = "periods") -> None:
    if length != expected:
        raise InputError(f"{name} has {length} entries, but there are {expected} {of}")


def each(name: str, values: Any, length: int, of: str = "periods") -> list[Any]:
    """One value for all, or one for each."""
    if isinstance(values, str) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        return [values] * length
    listed = list(values)
    same_length(name, len(listed), length, of)
    return listed


def instance(name: str, value: object, kind: type[T], example: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be something like {example}, not {value!r:.60}")
    return value


def choice(name: str, value: object, options: Iterable[T]) -> T:
    for option in options:
        if isinstance(value, str) and value == option:
            return option
    raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")


@lru_cache(maxsize=50_000)
def folded(name: str) -> str:
    """Equal for names that differ only in case, spacing, a final stop or the coding of accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
