"""The types of the entries of a request, in a settings file or in a stored result.

The resolver checks the options, by the registry. These are the other entries, where a value of the
wrong type could pass for one that is absent.
"""

import datetime
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal


class _Type(NamedTuple):
    """Some types, in words too. With ``several``, a list of such entries will do."""

    wanted: str
    types: tuple[type, ...]
    several: bool = False

    def holds(self, entry: object) -> bool:
        entries = entry if self.several and isinstance(entry, list | tuple) else [entry]
        return all(
            isinstance(each, self.types)
            and (bool in self.types or not isinstance(each, bool))
            and (Integral not in self.types or not isinstance(each, Integral) or int(each) > 0)
            for each in entries
        )


_TEXT, _TEXTS = _Type("text", (str,)), _Type("text, or a list of texts", (str,), True)
_FLAG, _TABLE = _Type("true or false", (bool,)), _Type("a table", (Mapping,))
_NUMBER = _Type("a number", (Real,))
_COLUMNS = _Type("a heading, or a number from 1", (str, Integral), True)
_TYPES = {
    **dict.fromkeys(("analysis", "method", "backend", "doe"), _TEXT),
    **dict.fromkeys(("options", "read", "read.columns", "report", "key"), _TABLE),
    **dict.fromkeys(("read.repeats", "report.bilateral", "report.sections"), _FLAG),
    **dict.fromkeys(("transfer", "read.k"), _NUMBER),
    **dict.fromkeys(("read.by", "read.ignore", "read.columns.*"), _COLUMNS),
    **{f"read.{name}": _TEXT for name in ("encoding", "decimal", "date_order", "layout", "unit")},
    **{f"report.{name}": _TEXT for name in ("title", "status", "reference_name")},
    **dict.fromkeys(("derived", "report.notes"), _TEXTS),
    "read.measurand": _TEXT,
    "read.sheet": _Type("a name, or a number from 1", (str, Integral)),
    "report.date": _Type("a date or text", (str, datetime.date, Integral)),
    "exclude": _Type("a table, or a list of labels", (Collection, Integral)),
    "exclude.*": _Type("a reason, true or false", (str, bool)),
}


def check_types(entries: Mapping[str, Any], place: str = "", table: str = "") -> None:
    """Refuse an entry of the wrong type in a ``table`` of the request at some ``place``."""
    for name, entry in entries.items():
        kind = _TYPES.get(f"{table}*") or _TYPES.get(f"{table}{name}")
        if not kind or entry is None or entry is False or (type(entry) is str and entry == "none"):
            continue
        if not kind.holds(entry):
            raise refusal(
                "bad-settings",
                "The setting {name} must be {wanted}; got {entry!r}.",
                name=f"{place}{table}{name}",
                wanted=phrases.words(kind.wanted),
                entry=entry,
            )
        if isinstance(entry, Mapping):
            inner = (f"{place}key.", "") if name == "key" else (place, f"{table}{name}.")
            check_types(entry, *inner)
