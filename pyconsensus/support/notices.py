"""Every warning and every refusal is a notice."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from pyconsensus.support.phrases import (
    PYTHON,
    Phrase,
    Piece,
    joined,
    listed,
    of_pieces,
    words,
)


class Notice(Phrase):
    """A warning or a refusal. As a string it is its finding and its remedy, in Python's terms.

    Args:
        code: One of the codes that the manual lists.
        finding: What was found, as a template for a phrase. A document prints this alone.
        remedy: What to do about it, as another.
        fields: Those of both templates.

    Attributes:
        code: What kind of notice it is. Unlike the wording, a code stays from release to release.
        finding: What was found.
        remedy: What to do about it; it may be empty.
    """

    code: str
    finding: Phrase
    remedy: Phrase

    def __new__(cls, code: str, finding: str, remedy: str = "", /, **fields: Any) -> Notice:
        found, to_do = Phrase(finding, **fields), Phrase(remedy, **fields)
        whole = joined([found, to_do])
        notice = str.__new__(cls, whole)
        vars(notice).update(code=code, finding=found, remedy=to_do, pieces=whole.pieces)
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return Notice, (self.code, self.finding, self.remedy)

    @property
    def labs(self) -> tuple[str, ...]:
        """The laboratories that the notice concerns."""
        found: list[str] = []
        for kind, value in self.finding.pieces:
            if kind in ("labs", "spelt"):
                found += value
            elif kind == "row" and value["lab"]:
                found.append(value["lab"])
        return tuple(dict.fromkeys(found))

    @property
    def cells(self) -> tuple[tuple[int, int | None], ...]:
        """The cells that it concerns: the row, and the column from 1 or None for the whole row."""
        rows = (value for kind, value in self.finding.pieces if kind == "row")
        places = (place for place in rows if place["word"].lower() != "column")
        return tuple((place["number"], place["column"]) for place in places)

    @property
    def options(self) -> tuple[str, ...]:
        """The keywords of the options that it concerns, or that its remedy names."""
        found: list[str] = []
        for kind, value in self.pieces:
            if kind in ("option", "column"):
                found.append(PYTHON.worded([Piece(kind, value)]).partition("[")[0])
            elif kind == "give":
                found += value
        return tuple(dict.fromkeys(found))


def as_notice(text: str) -> Notice:
    """A notice as it is, or one for a text that a user's program made."""
    return text if isinstance(text, Notice) else Notice("note", "{text}", text=text)


def within(place: str, text: str, /, **fields: Any) -> Notice:
    """A notice after the place that it is about, which is a template as for a phrase."""
    notice = as_notice(text)
    return Notice(
        notice.code, joined([Phrase(place, **fields), notice.finding], ": "), notice.remedy
    )


def extended(text: str, remedy: str, /, **fields: Any) -> Notice:
    """A notice with a further remedy after its own."""
    notice = as_notice(text)
    return Notice(notice.code, notice.finding, joined([notice.remedy, Phrase(remedy, **fields)]))


def grouped(messages: Mapping[str, Iterable[str]], everyone: str) -> list[Any]:
    """Each distinct message once, after the names of those that it is about."""
    about: dict[str, list[str]] = {}
    for name, texts in messages.items():
        for text in texts:
            about.setdefault(text, []).append(name)
    found = []
    for text, names in about.items():
        whose = everyone if len(names) == len(messages) > 1 else listed(names)
        found.append(within(words(whose), text) if isinstance(text, Notice) else f"{whose}: {text}")
    return found


def rows_of(notices: Iterable[str]) -> list[dict[str, Any]]:
    """Notices as the key ``notices`` of our JSON lists them."""
    each = map(as_notice, notices)
    return [{"code": one.code, "text": str(one), "labs": list(one.labs)} for one in each]


def stored(text: str) -> dict[str, Any]:
    """A notice with all its pieces, ready for JSON."""
    notice = as_notice(text)
    parts = {"finding": notice.finding, "remedy": notice.remedy}
    return {"code": notice.code} | {
        k: [list(piece) for piece in v.pieces] for k, v in parts.items()
    }


def restored(entry: Any) -> Notice:
    """The reverse of `stored`. A damaged entry raises what a wrong type or key raises."""
    parts = [[Piece(*piece) for piece in entry[name]] for name in ("finding", "remedy")]
    for kind, value in (piece for part in parts for piece in part):
        if not _is_sound(kind, value):
            raise ValueError(kind)
    return Notice(str(entry["code"]), *map(of_pieces, parts))


def _is_sound(kind: str, value: Any) -> bool:
    if kind in ("labs", "spelt"):
        return isinstance(value, list) and all(isinstance(lab, str) for lab in value)
    if kind == "row":
        kinds = [type(value[name]) for name in ("word", "number", "lab")]
        return kinds == [str, int, str] and isinstance(value["column"], int | None)
    if kind == "give":
        return isinstance(value, dict) and isinstance(value.get("columns", {}), dict)
    texts = ("words", "text", "quote", "option", "column", "method", "command")
    return kind in texts and isinstance(value, str)
