"""What a flag, a heading, a remark or the cells themselves say about the columns of a table."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from pyconsensus.reading.grid import shown
from pyconsensus.reading.headings import Heading
from pyconsensus.support import phrases
from pyconsensus.support.phrases import Phrase


class Force(IntEnum):
    """How much a piece of evidence weighs."""

    DOUBTFUL = 0
    """A remark that may be about something else. It is never obeyed."""
    GUESSED = 1
    """What the cells suggest. It fills a gap that nothing else does."""
    LIKELY = 2
    """It is obeyed where the table leaves the matter open."""
    SURE = 3
    """A table that contradicts it is refused."""
    GIVEN = 4
    """What the caller or the source's own format says. It overrules all else."""


class Place(NamedTuple):
    """Where a remark stands: in a row, perhaps of another sheet, or in the values' heading."""

    row: int | None = None
    sheet: str | None = None

    def shown(self, first: bool = True) -> Phrase:
        """Its name in a message, as the ``first`` words of a sentence or as later ones."""
        if self.row is None:
            return Phrase("The heading of the values" if first else "the heading of the values")
        word = "Row" if first else "row"
        if self.sheet is None:
            return phrases.row(self.row, word=word)
        return Phrase(
            "{row} of sheet {sheet!r}", row=phrases.words(f"{word} {self.row}"), sheet=self.sheet
        )


NOWHERE = Place()


@dataclass(frozen=True)
class Evidence:
    """One thing that is said. A remark without kinds, factors or a unit was not understood.

    Attributes:
        column: The index of the column that it is about. A remark has none: it is about the
            uncertainties, or else ``of_values``.
        role: The role that it gives that column.
        heading: What the heading of that column says in this light, if not what it says alone.
        doubt: The warning that goes with it.
        place: Where a remark stands.
        text: The whole remark.
        kinds: The kinds of spread that it names.
        factors: The coverage factors.
        unit: A unit.
        relative: Whether it calls the uncertainties relative.
    """

    force: Force
    column: int = -1
    role: str | None = None
    heading: Heading | None = field(default=None, compare=False)
    doubt: str | None = None
    place: Place = NOWHERE
    text: str = ""
    of_values: bool = False
    kinds: frozenset[str] = frozenset()
    factors: frozenset[float] = frozenset()
    unit: str | None = None
    relative: bool = False

    @property
    def shown(self) -> Phrase:
        """A remark as a message cites it."""
        return Phrase("{place} says {said}", place=self.place.shown(), said=shown(self.text))
