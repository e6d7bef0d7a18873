"""Finds the column that a caller names by its heading or its number."""

import re
from collections.abc import Sequence

from pyconsensus.reading.grid import shown
from pyconsensus.reading.headings import Heading
from pyconsensus.reading.vocabulary import key
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.phrases import Phrase


def locate(role: str, given: str | int, headings: Sequence[Heading]) -> int:
    """The index of the column that a heading or a number names."""
    texts = [heading.text for heading in headings]
    if isinstance(given, str):
        # Exact spelling comes first, since u and U are different columns.
        for same in (str.strip, str.casefold, key, lambda text: key(re.split(r"[(\[/]", text)[0])):
            found = [j for j, text in enumerate(texts) if same(text) == same(given) != ""]
            if len(found) == 1:
                return found[0]
            if found:
                raise refusal(
                    "ambiguous-column",
                    "Columns {numbers} are all headed {given}.",
                    "Give {way} the number of one.",
                    numbers=phrases.series(j + 1 for j in found),
                    given=shown(given),
                    way=phrases.column(role),
                )
    if re.fullmatch("[0-9]{1,9}", str(given)) and 1 <= int(given) <= len(texts):
        return int(given) - 1
    names = phrases.series(shown(text) for text in texts if text)
    raise refusal(
        "unknown-column",
        "There is no column {given!r} for {way}.",
        "Give a number from 1 to {last}{names}.",
        given=given,
        way=phrases.column(role),
        last=len(texts),
        names=Phrase(" or one of {names}" if names else "", names=names),
    )
