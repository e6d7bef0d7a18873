"""One of the two results that are compared: its stored numbers, and those that it lacks."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from pyconsensus.analysis.differences.numbers import Computed, numbers_of
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.analysis.running import run
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.loading import Measurands, read_measurands
from pyconsensus.reading.formats.stored_numbers import Record, stored_numbers
from pyconsensus.reading.source import content_of_source
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, placed, refusal

_CODE = re.compile(r"\bLab \d\d+\b")


class Version:
    """A stored result, or a result in memory as it would be stored.

    Attributes:
        name: The name of its file, or else "the old result" or "the new result".
        results: The record of each measurand.
        live: Its results, if it is in memory, so that what is computed now is its own.
    """

    def __init__(self, source: Any, age: str) -> None:
        self.name, self._age = f"the {age} result", age
        self.live: dict[str | None, Consensus] = {}
        with self.blamed():
            if isinstance(source, Consensus | Outcome):
                outcome = source if isinstance(source, Outcome) else Outcome([source])
                if not outcome.results:
                    raise refusal("no-results", "No measurand has a result.")
                self.live = {result.data.measurand: result for result in outcome.results}
                content: Any = json.dumps([result.to_dict() for result in outcome.results])
            else:
                self._loaded = content_of_source(source, whole=True)
                content = self._loaded.content
                names = (file.name for file in self._loaded.files if file.name != "text")
                self.name = next(names, self.name)
            self.results = {record.get("measurand"): record for record in stored_numbers(content)}
        if self.is_anonymous:  # The name of a file may tell whose result was corrected.
            self.name = f"the {age} result"

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Say of any fault in the block that it is this result's."""
        place = phrases.words(f"In the {self._age} result")
        try:
            yield
        except InputError as error:
            raise placed(place, error) from None
        except (KeyError, TypeError, ValueError, AttributeError, IndexError):
            finding = "A stored number is missing or damaged."
            raise placed(
                place, refusal("damaged-file", finding, "Write the result again.")
            ) from None

    @cached_property
    def _data(self) -> Measurands:
        return read_measurands(self._loaded)

    def numbers(self, record: Record, with_equivalence: bool) -> Computed:
        """The computed numbers in one of its records."""
        with self.blamed():
            return numbers_of(record, with_equivalence)

    def computed_again(self, measurand: str | None, form: Mapping[str, Any]) -> Record:
        """A measurand's record as it is computed now, with degrees of equivalence in a form."""
        kind, ignore_dark = form["kind"], bool(form.get("ignore_dark"))
        if self.live:
            result = self.live[measurand]
        else:
            record = self.results[measurand]
            if "format" not in record["request"] and "consensus" in record:
                raise refusal("data-alone", "A workbook of that release cannot be fitted again.")
            data = {None: self._data[measurand]}
            result = run(data, doe=kind, ignore_dark=ignore_dark).results[0]
        return stored_numbers(json.dumps(result.to_dict(kind, ignore_dark=ignore_dark)))[0]

    @cached_property
    def labs(self) -> set[str]:
        """The labels in all its measurands."""
        found = set()
        for part in self.results.values():
            while part:
                found |= {row["lab"] for row in part["labs"]}
                part = part.get("key") or {}
        return found

    @property
    def is_anonymous(self) -> bool:
        """Whether all its labels are codes."""
        return all(map(_CODE.fullmatch, self.labs))


def decoded(entry: Any, labels: Mapping[str, str]) -> Any:
    """Part of an anonymous draft, with the label for each code wherever it stands."""
    if isinstance(entry, str):
        return _CODE.sub(lambda code: labels.get(code[0], code[0]), entry)
    if isinstance(entry, dict):
        return {decoded(name, labels): decoded(each, labels) for name, each in entry.items()}
    return [decoded(each, labels) for each in entry] if isinstance(entry, list) else entry
