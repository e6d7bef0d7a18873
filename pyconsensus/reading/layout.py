"""The columns of a table, with the roles that the resolver has given them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pyconsensus.reading.entries import Entries
from pyconsensus.reading.grid import Row, shown
from pyconsensus.reading.headings import Heading
from pyconsensus.reading.outline import Outline
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, give


@dataclass(frozen=True)
class Column:
    """A column. ``named`` says that its role was given outright."""

    index: int
    heading: Heading
    named: bool = False

    @property
    def shown(self) -> Phrase:
        """The column as a message names it: by its heading, or else by its number."""
        return shown(self.heading.text) if self.heading.text else phrases.words(self.index + 1)

    @property
    def argument(self) -> str | int:
        """How an option names this column: by a heading that is easy to type, or by its number."""
        plain = re.fullmatch(r"[A-Za-z]\w*", self.heading.text)
        return str(self.heading.text) if plain else self.index + 1

    def given_as(self, role: str) -> Phrase:
        """The option that gives this column a role."""
        return give(columns={role: self.argument})

    def notice(self, code: str, finding: str, remedy: str = "", /, **fields: Any) -> Notice:
        """A notice whose templates call this column ``{col}``."""
        return Notice(code, finding, remedy, col=self.shown, **fields)

    def refusal(self, code: str, finding: str, remedy: str = "", /, **fields: Any) -> InputError:
        """The error for such a `notice`, if it concerns the whole table."""
        return InputError(self.notice(code, finding, remedy, **fields))

    def fault(self, code: str, finding: str, remedy: str = "", /, **fields: Any) -> "Fault":
        """The error for such a `notice`, if it concerns one cell."""
        return Fault(self.notice(code, finding, remedy, **fields), self)


class Fault(InputError):
    """What is wrong with a cell in some ``column``. The reader of the rows adds the row."""

    def __init__(self, problem: Notice, column: Column | None) -> None:
        super().__init__(problem)
        self.column = column


@dataclass(frozen=True)
class Layout:
    """The columns of an outline that concern one measurand, or the same ones of several.

    Attributes:
        headings: Those of all these columns, used or not, by index.
        shared: Whether other columns of the outline hold other measurands.
        roles: The columns of each role.
        notes: What was assumed.
    """

    outline: Outline
    headings: Mapping[int, Heading]
    shared: bool = False
    roles: Mapping[str, Sequence[Column]] = field(default_factory=dict)
    notes: Sequence[str] = ()

    @property
    def body(self) -> list[Row]:
        """The rows of results."""
        return self.outline.body

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The first column of each role that is in use."""
        return {role: each[0] for role, each in self.roles.items() if role != "ignore"}

    def column(self, index: int) -> Column:
        """A column, whatever its role."""
        return Column(index, self.headings[index])

    def each(self, *roles: str) -> list[Column]:
        """All columns of some roles."""
        return [column for role in roles for column in self.roles.get(role, ())]

    def entries(self, column: Column) -> Entries:
        """The cells of a column."""
        return self.outline.columns[column.index]

    def free(self) -> list[Column]:
        """The columns with content that have no role."""
        taken = {column.index for column in self.each(*self.roles)}
        filled = (j for j in self.headings if j not in taken and self.outline.columns[j].filled)
        return list(map(self.column, filled))

    def holds_numbers(self, column: Column) -> bool:
        """Whether at least half of a column's entries are numbers."""
        return 2 * self.entries(column).numeric >= len(self.entries(column).filled) > 0
