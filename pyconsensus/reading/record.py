"""The record of how a source was read, in which every cell is either used or reported."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyconsensus.reading.grid import shown
from pyconsensus.reading.options import IN_ROWS
from pyconsensus.support.phrases import listed

UNUSED = ("unused", "ignored")
"""The roles of columns that gave nothing. An ignored one was named by the option ``ignore``."""


class ColumnUse(NamedTuple):
    """A column by its number from 1, and the role that it took."""

    number: int
    heading: str
    role: str

    def __str__(self) -> str:
        return str(shown(self.heading)) if self.heading else f"column {self.number}"


class Line(NamedTuple):
    """A row that gave no result: its number, its text, and what it was taken for."""

    row: int
    text: str
    reason: str


def row_keys(labs: Iterable[str]) -> list[str]:
    """The keys of `Reading.reported`: the labels, with a count from a laboratory's second row."""
    counts: Counter[str] = Counter()
    keys = []
    for lab in labs:
        counts[lab] += 1
        keys.append(lab if counts[lab] == 1 else f"{lab} #{counts[lab]}")
    return keys


@dataclass(frozen=True)
class Reading:
    """How the results for one measurand were got from their source.

    Attributes:
        uncertainty: What was done to get each standard uncertainty u.
        columns: Every column with content, but those of other measurands.
        unused_lines: Titles, footnotes, comments and rows without a result.
        sheet: The sheet of a workbook.
        unused_sheets: Its other sheets, which hold no results.
        header_row: The number of the header's row, if there is one.
        reported: For each laboratory, its numbers as text with the digits that it reported:
            ``value``, and those of ``uncertainty``, ``expanded``, ``k``, ``variance``, ``s`` and
            ``parts`` that it gave. Where a report printed them, it also has ``difference``,
            ``difference_uncertainty``, ``difference_expanded`` and ``en``. With those go
            ``difference_k``, a heading's coverage factor; ``difference_unit``, if that is not the
            unit of the values; and ``unread``, the roles whose cells hold no number.
        layout: ``"labs-in-rows"``, or ``"labs-in-columns"`` if the table was rearranged. The
            ``columns`` are then those of the rearranged table.
        keywords: The keywords of `pyconsensus.read` that were given. Of ``exclude`` it has only
            the laboratories without a result, with their reasons.
    """

    uncertainty: str
    columns: tuple[ColumnUse, ...] = ()
    unused_lines: tuple[Line, ...] = ()
    sheet: str | None = None
    unused_sheets: tuple[str, ...] = ()
    header_row: int | None = None
    reported: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False)
    keywords: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    layout: str = IN_ROWS
    # Every label in the source, of all its measurands, for an anonymous draft to replace.
    _labels: frozenset[str] = field(default=frozenset(), repr=False, compare=False)

    @property
    def unused_columns(self) -> tuple[ColumnUse, ...]:
        """The columns that gave nothing."""
        return tuple(column for column in self.columns if column.role in UNUSED)

    def __str__(self) -> str:
        return " ".join(self.sentences())

    def sentences(self) -> list[str]:
        """What was used, and if there is any, what was not."""
        used = ", ".join(f"{c} as {c.role}" for c in self.columns if c.role not in UNUSED)
        first = f"Read {used}; {self.uncertainty}."
        first += "" if self.layout == IN_ROWS else " The laboratories stand in columns."
        columns = [shown(c.heading) if c.heading else c.number for c in self.unused_columns]
        left = {
            "Unused columns": listed(columns, 6),
            "Rows without results": listed((line.row for line in self.unused_lines), 6),
            "Unused sheets": listed(map(shown, self.unused_sheets), 6),
        }
        rest = " ".join(f"{what}: {names}." for what, names in left.items() if names)
        return [first, rest] if rest else [first]

    def to_dict(self) -> dict[str, Any]:
        """The record, ready for JSON. A result's request has the keywords."""
        return {
            "uncertainty": self.uncertainty,
            "columns": [column._asdict() for column in self.columns],
            "unused_lines": [line._asdict() for line in self.unused_lines],
            "sheet": self.sheet,
            "unused_sheets": list(self.unused_sheets),
            "header_row": self.header_row,
            "layout": self.layout,
            "reported": {lab: dict(numbers) for lab, numbers in self.reported.items()},
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Reading:
        """The reverse of `to_dict`. A damaged record raises what a wrong type or key raises."""
        columns, lines, reported = stored["columns"], stored["unused_lines"], stored["reported"]
        return cls(
            str(stored["uncertainty"]),
            tuple(ColumnUse(int(c["number"]), str(c["heading"]), str(c["role"])) for c in columns),
            tuple(Line(int(one["row"]), str(one["text"]), str(one["reason"])) for one in lines),
            stored["sheet"] and str(stored["sheet"]),
            tuple(map(str, stored["unused_sheets"])),
            stored["header_row"] and int(stored["header_row"]),
            {lab: {name: str(text) for name, text in own.items()} for lab, own in reported.items()},
            layout=str(stored.get("layout", IN_ROWS)),
        )
