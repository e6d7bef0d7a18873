"""Brings the columns that a constructor is given into one order, by the labels that they carry."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

import numpy as np

from pyconsensus.model.axes import Axis, Order, labelled
from pyconsensus.model.carried_units import in_one_unit
from pyconsensus.model.columns import entries_of
from pyconsensus.reading.record import Reading
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice

P = ParamSpec("P")
T = TypeVar("T")
_NO_COLUMNS = ("self", "notes", "files", "rows", "settings", "reading", "key", "_transfer")
_BARE = {list, tuple, str, float, type(None), Reading}
"""Types that carry neither labels nor a unit."""


def _taken(series: Any, places: list[int] | None) -> list[Any]:
    return list(series if places is None else series.iloc[places])


def _labels(labs: Any) -> list[str]:
    return [str(lab).strip() for lab in entries_of(labs) or ()]


def paired(given: Mapping[str, Any], present: Sequence[str] | None = None) -> dict[str, Any]:
    """Keywords in which each Series has become a list in one order, with ``notes`` on any doubt.

    Args:
        given: The keywords. The first column is that of the values.
        present: The laboratories of a comparison of which these keywords change a part.
    """
    columns = {name: part for name, part in given.items() if name not in _NO_COLUMNS}
    series = {name: s for name, part in columns.items() if (s := labelled(part)) is not None}
    if not series:
        return dict(given)
    found, notes = dict(given), list[Notice]()
    axes = {name: Axis.of(name, s.index) for name, s in series.items()}
    if (entries := entries_of(given.get("labs"))) is not None:
        found["labs"] = entries
    labs, order = _labels(found.get("labs")), Order(notes)
    lead = None if present else axes.get(next(iter(columns)))
    renamed = lead is not None and _renames(labs, lead, axes.get("labs"))
    by_lab = [
        name
        for name, axis in axes.items()
        if name != "labs" and not (renamed and lead and axis.meets(lead.texts)) and axis.names(labs)
    ]
    for name, axis in axes.items():
        if name in by_lab:
            continue
        if present and axis.names(present):
            found[name] = _taken(series[name], axis.places(Axis("the laboratories", present)))
            continue
        first = name != "labs" and all(known.default for known in order.axes)
        if first and (present or (labs and axis is not lead and "labs" not in axes)):
            notes += axis.unchecked()
        found[name] = _taken(series[name], order.places(axis))
    wanted = Axis("the laboratories", _labels(found.get("labs")))
    for name in by_lab:
        places = axes[name].places(wanted)
        if places and axes[name] is lead and _in_no_order(columns, series):
            raise _two_orders(name)
        found[name] = _taken(series[name], places)
    if lead and found.get("labs") is None and _has_labs(lead, columns, axes):
        found["labs"] = list(lead.keys)
    return found | ({"notes": [*given.get("notes", ()), *notes]} if notes else {})


def _renames(labs: Sequence[str], lead: Axis, own: Axis | None) -> bool:
    """Whether labels, perhaps with their ``own`` index, are other names for the values' rows."""
    if own and own.meets(lead.texts):
        return True
    if all(isinstance(key, int) for key in lead.keys):
        return set(labs) != set(lead.texts) or lead.may_count_rows(len(labs))
    shared = {lab.casefold() for lab in labs} & {text.casefold() for text in lead.texts}
    pairs = zip(map(str.casefold, lead.texts), map(str.casefold, labs), strict=False)
    return all(key == lab or shared.isdisjoint((key, lab)) for key, lab in pairs)


def _in_no_order(columns: Mapping[str, Any], series: Mapping[str, Any]) -> bool:
    """Whether some column other than the labels has an entry for each row, but no labels."""
    return any(
        Axis.of(name, series[name].index).whole
        if name in series
        else not hasattr(part, "columns") and entries_of(part) is not None
        for name, part in columns.items()
        if name != "labs"
    )


def _two_orders(name: str) -> InputError:
    return refusal(
        "unmatched-labels",
        "The index of {name} has the laboratories in another order than labs, so the columns "
        "without labels could follow either.",
        "Put both in one order.",
        name=phrases.words(name),
    )


def _has_labs(lead: Axis, columns: Mapping[str, Any], axes: Mapping[str, Axis]) -> bool:
    """Whether the index of the values is one of names, which the uncertainties have too."""
    texts = [key for key in lead.keys if key is not None]
    if not texts or not all(isinstance(key, str) for key in texts) or len(set(texts)) < len(texts):
        return False
    if "uncertainties" in axes:
        return axes["uncertainties"].meets(lead.texts)
    return not np.iterable(columns.get("uncertainties"))


def by_label(function: Callable[P, T]) -> Callable[P, T]:
    """Hand a function its columns in one order and one unit.

    It must take ``labs``, and either take ``notes`` or return a comparison.
    """
    signature = inspect.signature(function)
    names = list(signature.parameters)
    first = names.count("self")

    @functools.wraps(function)
    def wrapped(*args: P.args, **keywords: P.kwargs) -> T:
        every = (*args[first:], *keywords.values())
        if _BARE.issuperset(map(type, every)) or not any(map(_may_carry_more, every)):
            return function(*args, **keywords)
        bound = signature.bind(*args, **keywords).arguments
        given = paired(in_one_unit({n: bound[n] for n in names if n in bound} | keywords))
        given.pop("fields", None)
        call: Any = function
        notes = () if "self" in given else given.pop("notes", ())
        made = call(**given)
        found: T = made.replace(notes=[*made.notes, *notes]) if notes else made
        return found

    return wrapped


def _may_carry_more(part: Any) -> bool:
    if isinstance(part, np.ndarray):
        return bool(part.dtype.kind == "m")
    return hasattr(part, "rclass") or labelled(part) is not None
