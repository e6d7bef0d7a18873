"""A report while it is written: it numbers what is added, and explains each term once."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pyconsensus.support.tables import Table
from pyconsensus.writing.pictures import Picture
from pyconsensus.writing.report.blocks import Block, Figure, Paragraph, SectionTitle, Tabular
from pyconsensus.writing.report.glossary import Glossary


class Draft:
    """The blocks so far.

    Attributes:
        subject: The measurand that captions name, in a report of several.
    """

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.subject = ""
        self.explained = Glossary()
        self._counts: Counter[str] = Counter()
        self._section = ""
        self._said: set[str] = set()
        self._before: dict[str, list[str]] = {}

    def _next(self, what: str) -> int:
        self._counts[what] += 1
        return self._counts[what]

    def section(self, title: str, appendix: bool = False) -> None:
        """Start a section."""
        self._section = chr(64 + self._next("appendix")) if appendix else str(self._next("section"))
        self.subject = ""
        self.blocks.append(
            SectionTitle(1, f"Appendix {self._section}" if appendix else self._section, title)
        )

    def subsection(self, measurand: str) -> None:
        """Start the part of a section that is about one measurand."""
        self.subject = measurand
        self.blocks.append(
            SectionTitle(2, f"{self._section}.{self._next(self._section)}", measurand)
        )

    def say(self, *sentences: str, kind: Any = "body") -> None:
        """Add a paragraph, unless it is empty."""
        if text := " ".join(filter(None, sentences)):
            self.blocks.append(Paragraph(text, kind))

    def once(self, sentences: Iterable[str]) -> list[str]:
        """The sentences among these that have not been said."""
        new = [sentence for sentence in dict.fromkeys(sentences) if sentence not in self._said]
        self._said.update(new)
        return new

    def unless_as_before(self, place: str, sentences: Iterable[str]) -> list[str]:
        """Notes that hold until others stand in the same place for a later measurand."""
        new, before = list(sentences), self._before.get(place, [])
        self._before[place] = new
        # The last one may give a Monte Carlo error, which differs each time.
        same = len(new) == len(before) and new[:-1] == before[:-1]
        unsaid = self.once(new)
        return unsaid if same else new

    def _titled(self, text: str) -> str:
        prefix = f"{self.subject}: " if self.subject else ""
        return prefix + text.removeprefix(prefix)

    def table(self, table: Table, dense: bool = False) -> None:
        """Add a table, with its notes and the explanation of its new terms below it."""
        names = [] if dense else table.header or [row[0] for row in table.rows]
        if table.rows:
            bare = replace(table, title=self._titled(table.title), notes=())
            self.blocks.append(Tabular(self._next("table"), bare, dense))
        self.say(*self.explained(names), *table.notes, kind="note")

    def figures(self, pictures: Iterable[Picture]) -> None:
        """Add plots."""
        for picture in pictures:
            self.blocks.append(Figure(self._next("figure"), self._titled(picture.caption), picture))
