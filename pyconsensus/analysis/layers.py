"""What one source says about an analysis: a stored result, a settings file, or arguments."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, GENERAL, OF_DESIGNS
from pyconsensus.methods.registry.option import Option
from pyconsensus.model.loading import KEYWORDS
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.reading.formats.stored import MOST_LINKS
from pyconsensus.reading.options import exclusions
from pyconsensus.reading.settings import (
    OF_THE_WHOLE,
    SETTINGS_FORMAT,
    STATUSES,
    About,
    SavedSettings,
    checked_words,
)
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

CHOICE = ("analysis", "method", "backend")
"""The settings that decide which options there are."""
READ = tuple(name for name in KEYWORDS if name not in ("exclude", "repeats"))
"""The keywords of `pyconsensus.read` that a layer has under ``read``."""
_TABLES = ("options", "read", "exclude", "report", "key")
_TOP = (*CHOICE, "seed", *GENERAL, *(option.name for option in OF_DESIGNS))


@dataclass(frozen=True)
class Layer:
    """Some settings, which hold unless a later layer has others.

    Attributes:
        settings: The analysis, the method, the back end and any options, by their keywords.
        origin: Where they come from.
        exclude: For a laboratory its reason, or True without one, or False if it is to count.
        report: Some of the entries of `About`.
        key: What the layer says of a link's key comparison, or of the earlier link.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    origin: Literal["data", "file", "measurand", "arguments"] = "arguments"
    read: Mapping[str, Any] = field(default_factory=dict)
    exclude: Mapping[str, str | bool] = field(default_factory=dict)
    report: Mapping[str, Any] = field(default_factory=dict)
    key: Layer | None = None

    def __post_init__(self) -> None:
        if isinstance(name := self.settings.get("method"), str) and name.lower() in METHODS:
            object.__setattr__(self, "settings", {**self.settings, "method": name.lower()})


@cache
def every_option() -> Mapping[str, list[tuple[str, Option]]]:
    """For each keyword, its options with the name of what takes each."""
    owned = [(name, option) for name, method in METHODS.items() for option in method.options]
    owned += [(f"{n} on the R back end", o) for n, c in COUNTERPARTS.items() for o in c.options]
    owned += [(name, option) for name, entry in ANALYSES.items() for option in entry.options]
    found: dict[str, list[tuple[str, Option]]] = {}
    for owner, option in owned:
        found.setdefault(option.name, []).append((owner, option))
    return found


def stored_layer(saved: SavedSettings, method: str | None, effects: object = None) -> Layer:
    """The settings that came with some data. An ``.ncb`` file gives those of this ``method``."""
    own = saved.options.get(saved.method or method or "", {})
    if effects == "laplace" and not saved.method:
        own = saved.options.get(f"{method}-laplace", {})
    settings: dict[str, Any] = {
        "analysis": saved.analysis,
        "method": saved.method,
        "doe": saved.doe,
    }
    settings = {**settings, **saved.common, **own, "ignore_dark": saved.ignore_dark or None}
    words = saved.about.given()
    return Layer({k: v for k, v in settings.items() if v is not None}, "data", report=words)


def stored_status(stored: About, layers: Sequence[Layer]) -> tuple[str, ...]:
    """A warning if a document gets the status of an earlier one, because no layer gives its own."""
    if not stored.status or any("status" in layer.report for layer in layers):
        return ()
    said = Notice(
        "stored-status",
        "The status “{name}” was taken over from a stored result.",
        "Confirm or change it with {option:status}; {give:status=none} takes it off.",
        name=phrases.words(STATUSES[stored.status]),
    )
    return (said,)


def argument_layer(keywords: Mapping[str, Any]) -> Layer:
    """The layer for the keywords of `pyconsensus.run`. One that is None there says nothing."""
    given = {name: value for name, value in keywords.items() if value is not None}
    read = {name: given.pop(name) for name in READ if name in given}
    words = checked_words({name: given.pop(name) for name in About._fields if name in given})
    if "seed" in given:
        given["rng"] = given.pop("seed")
    exclude = exclusions(given.pop("exclude", None))
    return Layer(given, "arguments", read, exclude, words)


def file_layer(
    entries: Any, origin: Literal["file", "measurand"] = "file", place: str = ""
) -> Layer:
    """The layer for a table of a settings file, which stands at a ``place`` such as ``key.``.

    Raises:
        InputError: A key is unknown. The message names the nearest one.
    """
    outer = ("format", "measurand") if not place else ()
    tables = _TABLES[:-1] if place.endswith("key." * MOST_LINKS) else _TABLES
    entries = _table(entries, place, (*_TOP, *tables, "derived", *outer))
    if (version := entries.get("format", SETTINGS_FORMAT)) != SETTINGS_FORMAT or version is True:
        raise refusal(
            "newer-format",
            "The settings have format {version!r}, but this version of pyconsensus reads only "
            "format {known}.",
            "Open them with a newer version.",
            version=version,
            known=SETTINGS_FORMAT,
        )
    settings = {"rng" if k == "seed" else k: v for k, v in entries.items() if k in _TOP}
    words = checked_words(_table(entries.get("report", {}), f"{place}report.", About._fields))
    whole = ["analysis"] * ("analysis" in settings)
    whole += [f"report.{name}" for name in OF_THE_WHOLE if name in words]
    if origin == "measurand" and whole and not place.endswith("key."):
        raise refusal(
            "bad-settings",
            "{place}{name} must be the same for all measurands.",
            "Move it to the top.",
            name=whole[0],
            place=place,
        )
    own = every_option().keys() - GENERAL.keys()
    settings |= _table(entries.get("options", {}), f"{place}options.", own)
    read = _table(entries.get("read", {}), f"{place}read.", KEYWORDS)
    exclude = exclusions(read.pop("exclude", None)) | exclusions(entries.get("exclude") or None)
    if read.pop("repeats", False) is True:
        settings.setdefault("analysis", "circulation")
    key = file_layer(entries["key"], origin, f"{place}key.") if "key" in entries else None
    return Layer(settings, origin, read, exclude, words, key)


def _table(given: Any, place: str, allowed: Collection[str]) -> dict[str, Any]:
    """A table of the settings, all of whose keys are known."""
    if not isinstance(given, Mapping):
        raise refusal(
            "bad-settings",
            "{name} must be a table; got {given!r}.",
            name=place[:-1] or "The settings",
            given=given,
        )
    for name in given:
        if name not in allowed:
            raise refusal(
                "bad-settings",
                "The settings have no key {place}{name}.",
                "{hint}",
                place=place,
                name=name,
                hint=_nearest(name, allowed),
            )
    return dict(given)


def _nearest(name: object, allowed: Collection[str]) -> str:
    homes = dict.fromkeys(every_option(), "under [options]") | dict.fromkeys(READ, "under [read]")
    homes |= dict.fromkeys(About._fields, "under [report]")
    homes |= dict.fromkeys((*_TOP, *_TABLES), "at the top, before the first table")
    spelt = str(name).lower().replace("-", "_")
    if spelt in homes and spelt not in allowed:
        return f"{spelt} belongs {homes[spelt]}."
    for near in difflib.get_close_matches(spelt, [*allowed, *homes], 1):
        return f"Did you mean {near}{'' if near in allowed else f', {homes[near]}'}?"
    return f"The nearest is {difflib.get_close_matches(spelt, list(allowed), 1, 0)[0]}."
