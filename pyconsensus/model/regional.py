"""The input of a link."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyconsensus.model.comparison import Comparison
from pyconsensus.reading.formats.stored import MOST_LINKS, regional_name
from pyconsensus.support import notices, phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.phrases import listed


class Regional(Comparison):
    """The results of a regional comparison, with the key comparison that they are linked to.

    That may be a link in its turn.
    """

    design = "link"
    key: Comparison

    def __init__(self, *, key: Comparison, **fields: Any) -> None:
        super().__init__(**fields)
        self.__dict__["key"] = key

    @property
    def name(self) -> str:
        """What tables call this comparison: "regional", "regional 2" and so on."""
        return regional_name(len(comparisons_in(self.key)))

    def alone(self) -> Comparison:
        """The regional results without the key comparison."""
        return Comparison(**{name: part for name, part in vars(self).items() if name != "key"})


def comparisons_in(data: Comparison) -> list[Comparison]:
    """The comparisons that some data hold, with the key comparison first."""
    return [*comparisons_in(data.key), data] if isinstance(data, Regional) else [data]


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
    earlier = comparisons_in(key)
    if "circulation" in (data.design, key.design):
        raise refusal(
            "other-analysis",
            "A link joins comparisons with one result for each laboratory, and one of these is a "
            "circulation.",
            "Give its degrees of equivalence as a table of D and U.",
        )
    if len(earlier) > MOST_LINKS:
        raise refusal("too-large", "At most {most} comparisons can be linked.", most=MOST_LINKS)
    # A stored link is repeated, whatever it was made to.
    repeated = isinstance(data, Regional) and _results(data.key) == _results(key)
    if not repeated and _results(data) in map(_results, earlier):
        raise refusal(
            "self-link",
            "The regional results are those of {which}, so this would link a comparison to itself.",
            "Give the new comparison as the input, and the earlier one with {option:to}.",
            which=phrases.words(
                "the key comparison"
                if _results(data) == _results(earlier[0])
                else "a comparison that is linked already"
            ),
        )
    files = tuple(dict.fromkeys(data.files + key.files))
    fields = {name: part for name, part in vars(data).items() if name not in ("key", "published")}
    return Regional(**fields | {"files": files}, key=key)


def _results(data: Comparison) -> dict[str, float]:
    return dict(zip(data.labs, data.values.tolist(), strict=True))
