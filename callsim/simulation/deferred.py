"""Results whose fields are worked out when they are first read. An optimiser reads one figure in a hundred."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self


class Deferred:
    """For a frozen dataclass. A field that is deferred must have no default, which would hide that it is missing."""

    @classmethod
    def _deferred(cls, work_out: Callable[[str], Any], **known: object) -> Self:
        """`work_out(name)` gives any field that is not `known`."""
        result = object.__new__(cls)
        known["_work_out"] = work_out
        object.__setattr__(result, "__dict__", known)
        return result

    if not TYPE_CHECKING:  # or a type checker would allow any attribute

        def __getattr__(self, name: str) -> Any:
            if name not in self.__dataclass_fields__ or "_work_out" not in self.__dict__:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self)
            return self.__dict__.setdefault(name, self._work_out(name))

        def __dir__(self) -> list[str]:
            return sorted({*super().__dir__(), *self.__dataclass_fields__})

        def __getstate__(self) -> dict[str, Any]:
            return {name: getattr(self, name) for name in self.__dataclass_fields__}
