"""The input of a link."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyconsensus.model.comparison import Comparison
from pyconsensus.support import notices, phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.phrases import listed


class Regional(Comparison):
    """The results of a regional comparison, with the key comparison that they are linked to."""

    design = "link"
    key: Comparison

    def __init__(self, *, key: Comparison, **fields: Any) -> None:
        super().__init__(**fields)
        self.__dict__["key"] = key

    def alone(self) -> Comparison:
        """The regional results without the key comparison."""
        return Comparison(**{name: part for name, part in vars(self).items() if name != "key"})


def as_regional(data: Comparison) -> Regional:
    """Refuse data that have not been joined to a key comparison."""
    if not isinstance(data, Regional):
        raise refusal(
            "no-key-comparison", "A link needs a key comparison.", "Give it with {option:to}."
        )
    return data


def linked(
    regional: Mapping[str | None, Comparison | InputError],
    keys: Mapping[str | None, Comparison | InputError],
) -> dict[str | None, Comparison | InputError]:
    """Each regional measurand, joined to the one of the same name in a key comparison."""
    found: dict[str | None, Comparison | InputError] = {}
    for name, data in regional.items():
        try:
            if isinstance(data, InputError):
                raise data
            found[name] = _joined(data, _partner(name or data.measurand, keys, len(regional)))
        except InputError as fault:
            found[name] = fault
    return found


def _partner(
    name: str | None, keys: Mapping[str | None, Comparison | InputError], regionals: int
) -> Comparison:
    if len(keys) == regionals == 1 and (name is None or None in keys):
        (key,) = keys.values()
    elif name in keys:
        key = keys[name]
    else:
        has = "names no measurands" if None in keys else f"has the measurands {listed(keys)}"
        raise refusal(
            "no-key-comparison",
            "The key comparison {has}.",
            "Name each measurand alike in both comparisons, or choose one with {option:measurand}.",
            has=phrases.words(has),
        )
    if isinstance(key, InputError):
        raise InputError(notices.within("In the key comparison", key.notice))
    return key


def _joined(data: Comparison, key: Comparison) -> Regional:
    if isinstance(data, Regional):
        data = data.alone()
    if data.design != "fit" or key.design != "fit":
        raise refusal(
            "other-analysis",
            "A link joins two comparisons with one result for each laboratory, and one of these "
            "is a circulation or a link. That is not supported.",
        )
    files = tuple(dict.fromkeys(data.files + key.files))
    return Regional(**vars(data) | {"files": files}, key=key)
