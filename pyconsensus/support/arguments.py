"""Defaults that can be told from the same value given by a caller.

A setting that came with the data holds unless the caller gives another. So a function must know
whether ``ignore_dark`` is False because its caller said so, or because nothing was said.
"""

from dataclasses import dataclass
from typing import Any, TypeVar, cast

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class _Usual:
    value: Any

    def __repr__(self) -> str:
        return repr(self.value)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __eq__(self, other: object) -> bool:
        return bool(self.value == other)

    def __hash__(self) -> int:
        return hash(self.value)


def usual(value: T) -> T:
    """The default of an argument that yields to a stored setting."""
    return cast(T, _Usual(value))


def passed(**arguments: Any) -> dict[str, Any]:
    """The arguments that the caller gave: those that are neither `usual` nor None."""
    return {k: v for k, v in arguments.items() if v is not None and not isinstance(v, _Usual)}
