"""Sentences that stay data until they are shown.

A phrase is made of a template and its fields, and keeps them apart as pieces. So a front end can
name an option in its own terms, and an anonymous draft can change the labels, without any code
reading English. The template is our own text. Whatever comes from a user goes in a field.

Beside ordinary fields, a template can have these, which each front end words for itself:

    {option:cut_off}      an option, by its keyword in Python
    {column:expanded}     the way to name the column of a role
    {give:k=2}            options with their values; several are separated by spaces
    {method:dl}           a method
    {command:read}        a command, which in Python is a function
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from string import Formatter
from typing import Any, NamedTuple, Self

_NAMED = ("option", "column", "method", "command")
_LONGEST_QUOTE = 60


class Piece(NamedTuple):
    """A part of a phrase. `Terms` has a method for each kind, which says what its value is."""

    kind: str
    value: Any


def listed(names: Iterable[object], most: int = 12) -> str:
    """The first few of some names."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


class Terms:
    """Words each kind of piece. These are Python's terms, and each front end has its own."""

    def __call__(self, text: str) -> str:
        """A phrase in these terms. Plain text stays as it is."""
        return self.worded(text.pieces) if isinstance(text, Phrase) else text

    def worded(self, pieces: Iterable[Piece]) -> str:
        """Some pieces as text."""
        return "".join(getattr(self, piece.kind)(piece.value) for piece in pieces)

    def words(self, words: str) -> str:
        """Our own words, a number, or a name that can be no label, such as a measurand's."""
        return words

    def text(self, text: str) -> str:
        """A user's text, such as a unit or the name of a sheet."""
        return text

    def quote(self, text: str) -> str:
        """What a cell, a heading or a remark of the source says."""
        cut = text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
        return repr(cut)

    def labs(self, labs: Sequence[str]) -> str:
        """The labels of some laboratories."""
        return listed(labs)

    def spelt(self, labs: Sequence[str]) -> str:
        """Labels whose exact spelling matters."""
        return listed(map(repr, labs))

    def row(self, place: Mapping[str, Any]) -> str:
        """A row of the source, by its ``number``, with its ``lab`` and a ``column`` if known."""
        return f"{place['word']} {place['number']}" + (
            f" ({place['lab'][:60]})" if place["lab"] else ""
        )

    def option(self, name: str) -> str:
        """An option, by its keyword."""
        return name

    def column(self, role: str) -> str:
        """The way to name the column of a role."""
        return {"measurand": "by", "ignore": "ignore"}.get(role, f"columns[{role!r}]")

    def give(self, keywords: Mapping[str, Any]) -> str:
        """Options with their values, as the keywords of `pyconsensus.run`."""
        return ", ".join(f"{name}={value!r}" for name, value in keywords.items())

    def method(self, name: str) -> str:
        """A method, by its name."""
        return name

    def command(self, name: str) -> str:
        """A command of the command line."""
        return "'pyconsensus doctor'" if name == "doctor" else f"pyconsensus.{name}"


PYTHON = Terms()


class Phrase(str):
    """Text in Python's terms, which keeps its `pieces`.

    Args:
        template: Our own words, with fields in braces as for `str.format`.
        fields: A phrase is set in as it is, and a number is formatted. Anything else is taken as
            a user's text.
    """

    pieces: tuple[Piece, ...]

    def __new__(cls, template: str = "", /, **fields: Any) -> Phrase:
        return template if isinstance(template, Phrase) else of_pieces(_pieces(template, fields))

    def __reduce__(self) -> tuple[Any, ...]:
        return of_pieces, (self.pieces,)

    def __deepcopy__(self, memo: object) -> Self:
        return self


def of_pieces(pieces: Iterable[Piece]) -> Phrase:
    """The phrase that some pieces make."""
    kept = tuple(pieces)
    phrase = str.__new__(Phrase, PYTHON.worded(kept))
    phrase.pieces = kept
    return phrase


def _pieces(template: str, fields: Mapping[str, Any]) -> Iterator[Piece]:
    for words, name, form, conversion in Formatter().parse(template):
        if words:
            yield Piece("words", words)
        if name is None:
            continue
        if name in fields and not (name in (*_NAMED, "give") and form):
            yield from _of_field(fields[name], form or "", conversion)
        elif name == "give":
            pairs = (pair.split("=") for pair in str(form).split())
            yield Piece("give", {keyword: _constant(text) for keyword, text in pairs})
        elif name in _NAMED and form:
            yield Piece(name, form)
        else:
            raise KeyError(f"The phrase {template!r} lacks the field {name}.")


def _of_field(value: Any, form: str, conversion: str | None) -> Iterable[Piece]:
    if isinstance(value, Phrase):
        return value.pieces
    text = format(repr(value) if conversion else value, form)
    return [Piece("words" if isinstance(value, int | float) else "text", text)]


def _constant(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _one(kind: str, value: Any) -> Phrase:
    return of_pieces([Piece(kind, value)])


def words(text: object) -> Phrase:
    """Words that hold no label: our own, or the name of a measurand."""
    return _one("words", str(text))


def quote(text: str) -> Phrase:
    """What a cell, a heading or a remark says, in quotation marks."""
    return _one("quote", str(text))


def labs(labels: Iterable[str] | str) -> Phrase:
    """One laboratory or several."""
    return _one("labs", [labels] if isinstance(labels, str) else [*map(str, dict.fromkeys(labels))])


def spelt(labels: Iterable[str] | str) -> Phrase:
    """One label or several, in quotation marks."""
    return _one("spelt", labs(labels).pieces[0].value)


def row(
    number: int, lab: str | None = None, column: int | None = None, word: str = "Row"
) -> Phrase:
    """A row as in "Row 5 (NRC)". The ``column`` at fault, from 1, is kept but not worded."""
    return _one(
        "row", {"word": word, "number": int(number), "lab": str(lab or ""), "column": column}
    )


def option(name: str) -> Phrase:
    """An option, by its keyword."""
    return _one("option", name)


def column(role: str) -> Phrase:
    """The way to name the column of a role."""
    return _one("column", role)


def give(**keywords: Any) -> Phrase:
    """Options with their values, as keywords that `pyconsensus.run` takes as they are."""
    return _one("give", keywords)


def method(name: str) -> Phrase:
    """A method, by its name."""
    return _one("method", name)


def joined(parts: Iterable[Any], joint: str = " ", most: int | None = None) -> Phrase:
    """The parts that are not empty, one after the other; past the ``most``, only their number."""
    kept, pieces = [part for part in parts if part != ""], list[Piece]()
    for part in kept[:most]:
        pieces += [*([Piece("words", joint)] if pieces else ()), *_of_field(part, "", None)]
    if most is not None and len(kept) > most:
        pieces.append(Piece("words", f" and {len(kept) - most} more"))
    return of_pieces(pieces)


def series(parts: Iterable[Any], most: int = 12) -> Phrase:
    """The first few of some parts, with commas between them."""
    return joined(parts, ", ", most)
