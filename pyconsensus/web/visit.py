"""One state of a visitor's work, and everything that the page shows or hands out for it."""

import base64
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.loading import Measurands, measurands_in, with_correlations
from pyconsensus.model.regional import Regional, linked
from pyconsensus.reading.settings import About
from pyconsensus.support.errors import InputError, RError, refusal
from pyconsensus.support.notices import extended, within
from pyconsensus.web import downloads, sources, stored, view
from pyconsensus.web.entries import Entries, Name
from pyconsensus.web.fits import Fits
from pyconsensus.web.memory import Memory, fingerprint
from pyconsensus.web.page import Message, Parts
from pyconsensus.writing import pictures

_DRAWN_AHEAD = 12
"""Up to this many measurands, the plots of all are drawn before they are asked for."""


class Visit:
    """A state never changes; each change in the browser makes a new one, with a higher revision.

    Attributes:
        files: The downloads that are ready.
    """

    def __init__(self, work: Mapping[str, Any], sent: Mapping[str, Any], memory: Memory) -> None:
        self.work, self.sent, self.fields, self._memory = work, sent, work["fields"], memory
        self.files: dict[str, bytes] = {}
        self._fits = Fits(self.fields, memory)
        self._parts = Parts(self._fits.own)
        self._shown: Name = None
        self._checked: Outcome | None = None

    def answers(self) -> Iterator[Message]:
        """Parts of the page, the quick ones first. An error goes beside its input."""
        self._memory.tidy()
        place, parts, fits = "source-error", self._parts, self._fits
        try:
            entries = self._entries()
            yield from self._table(entries)
            if not entries.measurands:
                yield {"status": "Enter the laboratories' results to begin."}
                return
            if isinstance(entries.measurands.get(None), InputError):
                yield {"status": "There is no result, because the table cannot be read."}
                return
            place = "correlation-error"
            correlations = sources.stream(self.sent.get("correlation"))
            fits.measurands = _sound(with_correlations(entries.measurands, correlations))
            if self.fields["design"] == "link":
                place = "key-error"
                fits.measurands = _sound(self._linked(entries.source.saved))
            place = "method-error"
            yield from self._results(entries)
            if self._check_key in self._memory:
                yield from self.crosscheck()
            place = "comparison"
            if self.fields.get("compare") and fits.has_alternatives:
                yield {"progress": ["Comparing the methods"]}
                found = fits.compared(self._shown)
                yield parts(comparison=[found, self._figure(pictures.Picture("methods", found))])
        except InputError as error:
            status = {} if place == "comparison" else {"status": "There is no result."}
            yield parts.fill(place, "notices", "Error", [error]) | status | {"failed": place}

    def ahead(self) -> Iterator[Message]:
        """Prepare the other measurands while the visitor reads."""
        for name in self._fits.measurands if len(self._fits.measurands) <= _DRAWN_AHEAD else ():
            with suppress(InputError):
                self._fits.advice(name)
                for picture in chain(*self._pictures(self._fits.result(name)).values()):
                    yield {}
                    self._figure(picture)

    @cached_property
    def _check_key(self) -> str:
        """A cross-check holds whichever measurand is shown."""
        return fingerprint(self.sent, dict(self.work, shown=None, revision=None))

    def crosscheck(self) -> Iterator[Message]:
        """Compare with R. From then on the downloads have that comparison too."""
        try:
            outcome = self._memory(self._check_key, self._fits.crosschecked)
            if outcome.failures.keys() == self._fits.outcome().failures.keys():
                self._checked = outcome
            yield self._parts(crosscheck=[outcome])
        except (InputError, RError) as error:
            yield self._parts.fill("crosscheck", "notices", "Error", [error])

    def download(self, kind: str) -> Iterator[Message]:
        """Write a file, and tell the browser to fetch it."""
        try:
            outcome = self._checked or self._fits.outcome(to_file=True)
            if not outcome.results:
                raise refusal("no-results", "There is no result for the current input.")
            title, note = (self.fields.get(name, "").strip() for name in ("title", "note"))
            about = About(title or None, notes=(note,) if note else ())
            outcome = replace(outcome, about=about.over(outcome.about))
            drawn = self._of_all(outcome)
            with suppress(InputError):
                drawn += chain(*self._pictures(self._fits.result(self._shown)).values())
            file = yield from downloads.written(kind, outcome, drawn)
            self.files[kind] = file.content
            yield self._parts.fill("download-notes", "notices", "Warning", file.warnings) | {
                "ready": kind
            }
        except InputError as error:
            yield self._parts.fill("download-notes", "notices", "Error", [error])

    def _entries(self) -> Entries:
        sent, fields = self.sent.get("source"), self.fields
        how = fields.get("encoding", "").strip() or None, fields["design"]
        key = fingerprint(sent, how)
        source = self._memory(key, lambda: sources.opened(sent, *how))
        reading = [
            fields.get(name) for name in ("sheet", "unit", "k", "decimal", "date_order", "layout")
        ]
        changes = [self.work[name] for name in ("edits", "roles", "ticks")]
        return self._memory(fingerprint(key, reading, changes), lambda: Entries(source, self.work))

    def _linked(self, saved: Measurands) -> Measurands:
        """The data with the visitor's key comparison, or else with that of a stored link."""
        kept = {name: data.key for name, data in saved.items() if isinstance(data, Regional)}
        key = sources.stream(self.sent.get("key")) or kept
        if not key:
            raise refusal(
                "no-key-comparison", "A link needs a key comparison.", "Give it in {option:to}."
            )
        try:
            return linked(self._fits.measurands, measurands_in(key))
        except InputError as error:
            raise InputError(
                extended(
                    within("In the key comparison", error.notice),
                    "The menus and options apply to the grid alone.",
                )
            ) from None

    def _table(self, entries: Entries) -> Iterator[Message]:
        found, wanted = entries.measurands, self.work.get("shown")
        faults = {name: data for name, data in found.items() if isinstance(data, InputError)}
        self._shown = wanted if wanted in found else next(iter(found), None)
        yield self._parts(faults=[faults, entries.lost_ticks()]) | {
            "table": view.of_grid(entries, self._shown),
            "measurands": list(found) if len(found) > 1 else [],
            "shown": self._shown,
            **stored.controls(entries.source.saved or found),
        }

    def _results(self, entries: Entries) -> Iterator[Message]:
        """The measurand that is shown comes first, then the summary of all."""
        fits, parts, name = self._fits, self._parts, self._shown
        data, result = fits.measurands[name], None
        if advice := fits.advice(name):
            yield parts(advice=[advice]) | {"advised": fits.controls_for(advice)}
        try:
            result = fits.result(name)
        except InputError:
            if name is None:
                raise
        drawn: dict[str, list[pictures.Picture]] = {}
        if result and isinstance(data, Comparison):
            alone, drawn = fits.alone(result), self._pictures(result)
            yield parts(
                result=[result, alone.warnings],
                details=[result, data, alone],
                equivalence=[alone.equivalence(result)],
                pairs=[alone.equivalence(result)],
            )
            yield from self._draw("main_plot", drawn.pop("main_plot"))
        for done, each in enumerate(fits.measurands):
            yield {"progress": ["Fitting the measurands", done, len(fits.measurands)]}
            with suppress(InputError):
                fits.result(each)
        outcome = fits.outcome()
        unread = [name for name, data in entries.measurands.items() if isinstance(data, InputError)]
        yield parts(summary=[outcome, unread]) | {"results": len(outcome.results)}
        if not outcome.results:
            yield {"status": "No measurand has a result."}
        for place, group in (drawn | {"overview_plot": self._of_all(outcome)}).items():
            yield from self._draw(place, group)

    def _draw(self, place: str, group: list[pictures.Picture]) -> Iterator[Message]:
        figures = []
        for picture in group:
            yield {"progress": ["Drawing"]}
            figures.append(self._figure(picture))
        yield self._parts.fill(place, "figures", figures)

    def _pictures(self, result: Consensus) -> dict[str, list[pictures.Picture]]:
        """A result's plots, by their places on the page."""
        consensus = pictures.of_consensus(result)
        return {
            "main_plot": consensus[:1],
            "consensus_plots": consensus[1:],
            "equivalence_plots": pictures.of_equivalence(result),
        }

    def _of_all(self, outcome: Outcome) -> list[pictures.Picture]:
        several = len(outcome.results) > 1 and any(r.usual_doe for r in outcome.results)
        return [pictures.named(outcome, "measurands")] if several else []

    def _figure(self, picture: pictures.Picture) -> tuple[str, str]:
        """A plot's caption and its address. Results are remembered, so they can be its key."""
        subject = picture.subject
        if isinstance(subject, Outcome):
            subject = tuple(subject.results)
        key = picture.name, subject
        drawn = self._memory(key, lambda: base64.b64encode(picture.file(".svg")).decode())
        return picture.caption, f"data:image/svg+xml;base64,{drawn}"


def _sound(measurands: Measurands) -> Measurands:
    """Raise the fault of a lone measurand now, so that it stands beside the input at fault."""
    if isinstance(fault := measurands.get(None), InputError):
        raise fault
    return measurands
