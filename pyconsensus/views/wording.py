"""Our text as a document has it: the chosen term, a true minus, and numbers that keep their units.

Labels, the names of measurands, reasons, notes and quotations stay as they were given.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from pyconsensus.methods.registry import COMPUTED
from pyconsensus.model.consensus import Consensus
from pyconsensus.reading.settings import About
from pyconsensus.support.rounding import NO_BREAK, with_minus
from pyconsensus.support.tables import Table

_NUMBER = r"[-+]?[0-9][0-9,]*(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?"
_FIGURES = re.compile(rf"(\(?{_NUMBER}(?:(?: to |, ){_NUMBER})*\)?)( × | |$|(?=\*$))")
_SYMBOLS = "m|g|s|Hz|Pa|K|V|A|W|N|J|Ω|F|mol|[Ll]|Bq|Gy|Sv|eV|rad|bar"
_UNITS = f"[%‰]|°[CF]?|pp[mb]|dB|[fpnµμmchkMGT]?(?:{_SYMBOLS})"
_QUOTED = r"“[^”]*”|(?<!\w)'[^']*'(?!\w)"


class Rounded(str):
    """The text of a number, which keeps all its digits for a workbook."""

    __slots__ = ("number",)
    number: float


def rounded(text: str, number: float | None) -> str:
    """A cell that shows a text and stands for a number, if there is one."""
    if number is None or not text:
        return text
    cell = Rounded(text)
    cell.number = float(number)
    return cell


def words_of(results: Sequence[Consensus]) -> About:
    """The words that some results have alike. An assigned value is never called a consensus."""
    names = {result.request.report.reference_name for result in results}
    plain = len(names) > 1 or any(result.method not in COMPUTED for result in results)
    name = names.pop() if len(names) == 1 else None
    return About(reference_name=name or ("reference value" if plain else None))


class Wording:
    """Words the sentences and the tables that are about some results."""

    def __init__(self, results: Sequence[Consensus]) -> None:
        self._about = words_of(results)
        texts = {text for result in results for text in _given(result) if text}
        # Only a text that would be changed must be looked for.
        spared = [t.rstrip(".") for t in texts if with_minus(self._about.worded(t)) != t]
        each = (rf"(?<!\S){re.escape(t)}(?!\w|\.[0-9])" for t in sorted(spared, key=len)[::-1])
        self._spared = re.compile(f"({'|'.join([*each, _QUOTED])})")
        units = (re.escape(unit) for unit in {result.unit for result in results} if unit)
        self._gap = re.compile(rf"(?<=[0-9]) (?=(?:{'|'.join([*units, _UNITS])})(?!\w))")

    def _ours(self, change: Callable[[str], str], text: str) -> str:
        pieces = self._spared.split(text)
        pieces[::2] = map(change, pieces[::2])
        # A message that stays as it is keeps its parts, which a front end may still word.
        return text if (changed := "".join(pieces)) == text else changed

    def term(self, text: str) -> str:
        """Text with the chosen term for the reference value."""
        return self._ours(self._about.worded, text) if self._about.reference_name else text

    def heading(self, text: str) -> str:
        """The title of a section, a table or a column."""
        return re.sub("(?<=[0-9]) (?=%)", NO_BREAK, self.term(text))

    def sentence(self, text: str) -> str:
        """Running text."""
        return self._gap.sub(NO_BREAK, self._ours(with_minus, self.term(text)))

    def in_document(self, table: Table) -> Table:
        """A table with its title and its notes. Columns of text below a header are left alone."""
        first, name = (table.text_columns, str) if table.header else (1, self.heading)
        return replace(
            table,
            title=self.heading(table.title),
            header=list(map(self.heading, table.header)),
            rows=[[*map(name, row[:first]), *map(_cell, row[first:])] for row in table.rows],
            notes=list(map(self.sentence, table.notes)),
        )


def _cell(text: str) -> str:
    """A cell that starts with a number or a range, which may have a unit."""
    if ("-" not in text and " " not in text) or not (found := _FIGURES.match(text)):
        return text
    return found[1].replace("-", "−") + found[2].replace(" ", NO_BREAK) + text[found.end() :]


def _given(result: Consensus) -> Iterator[str | None]:
    """The texts in a result that are its user's."""
    about, data = result.request.report, result.data
    yield from (about.title, about.date, *about.notes, data.measurand, data.unit, *data.labs)
    yield from (*(data.reasons or ()), *(getattr(data, "artefacts", None) or ()))
    if key := getattr(result, "key", None):
        yield from _given(key)
