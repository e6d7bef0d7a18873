"""What the imitations share: the notice of a departure, and a result with other parts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase
from pyconsensus.support.rounding import Rounding, with_unit

_NAMES = {"value": "the value", "uncertainty": "u", "interval": "the interval", "tau": "τ"}


def departure(cause: str, *figures: Phrase) -> Notice:
    """What a program does, in a sentence, and then the figures that it changes."""
    return Notice(
        "like-departure",
        "{cause} So {figures}.",
        "{give:like=none} gives our own figures.",
        cause=phrases.words(cause),
        figures=phrases.joined(figures, "; "),
    )


def figure(name: str, theirs: Any, ours: Any, u: float, unit: str | None) -> Phrase:
    """A number or an interval of the program beside ours, to the third digit of ``u``."""
    show = Rounding(u / 10, float(np.max(np.abs(ours))))
    texts = [" to ".join(map(show, np.atleast_1d(numbers))) for numbers in (theirs, ours)]
    return Phrase(
        "{name} is {theirs}, where ours is {ours}",
        name=name if isinstance(name, Phrase) else phrases.words(name),
        theirs=with_unit(texts[0], unit),
        ours=with_unit(texts[1], unit),
    )


def beside(theirs: Consensus, ours: Consensus, cause: str) -> Consensus:
    """The program's result, with a notice of those of its main numbers that are not ours."""
    figures = [
        figure(name, getattr(theirs, key), getattr(ours, key), ours.uncertainty, ours.unit)
        for key, name in _NAMES.items()
        if getattr(theirs, key) != getattr(ours, key)
    ]
    return noted(theirs, departure(cause, *figures)) if figures else theirs


def table_beside(theirs: Equivalence, ours: Equivalence, cause: str) -> Equivalence:
    """The program's degrees of equivalence, with a notice of the U95 that differs most."""
    a, b = (table.columns("unilateral")["expanded"] for table in (theirs, ours))
    j = int(np.argmax(abs(a - b) / np.maximum(a, b)))
    name = Phrase("U95 of {lab}, which differs most,", lab=phrases.labs(ours.labs[j]))
    said = departure(cause, figure(name, a[j], b[j], max(a[j], b[j]), ours.unit))
    return replace(theirs, warnings=(*theirs.warnings, said))


def noted(result: Consensus, notice: Notice) -> Consensus:
    """A result with one more warning."""
    return replace(result, warnings=(*result.warnings, notice))


def table_of(result: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    """Degrees of equivalence that the result does not keep, since it is only a step."""
    return (result._equivalence or result.analysis.equivalence)(kind, ignore_dark)


def with_tables(result: Consensus, tables: Callable[..., Equivalence], *first: Any) -> Consensus:
    """A result whose degrees of equivalence are ``tables(*first, kind, ignore_dark)``."""
    return replace(result, _equivalence=partial(tables, *first))
