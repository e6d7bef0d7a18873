"""One state of a visitor's work, and everything that the page shows or hands out for it."""

import base64
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

from pyconsensus.analysis.anonymity import Codes
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.analysis.running import outcome_of
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.loading import Measurands, with_correlations
from pyconsensus.model.regional import linked
from pyconsensus.reading.pipeline import only
from pyconsensus.support.errors import InputError, RError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.web import controls, downloads, in_force, sources, stored, view
from pyconsensus.web.entries import Entries, Name
from pyconsensus.web.fits import Fits
from pyconsensus.web.memory import Memory, fingerprint
from pyconsensus.web.opening import UNTOUCHED, Opener
from pyconsensus.web.page import Message, Parts
from pyconsensus.writing import pictures
from pyconsensus.writing.anonymous_key import key_file
from pyconsensus.writing.guard import check_draft
from pyconsensus.writing.saving import File

_PREFIX = {"source": "", "key": "key."}
"""What stands before the names of each table's controls."""
_APART = Notice(
    "unused-setting",
    "A settings file cannot hold a role in the columns of one of several measurands.",
    "Change the heading of that column.",
)
_DRAWN_AHEAD = 12
"""Up to this many measurands, the plots of all are drawn before they are asked for."""


class Visit:
    """A state never changes; each change in the browser makes a new one, with a higher revision.

    The browser's state is first completed: a file's settings go into the controls, and roles and
    ticks are tied to their columns and rows. The browser takes that over as ``settled``.

    Attributes:
        files: The downloads that are ready.
    """

    def __init__(self, work: Mapping[str, Any], sent: Mapping[str, Any], memory: Memory) -> None:
        # Shiny makes tuples of lists, which would equal none of ours.
        self.work: dict[str, Any] = {**json.loads(json.dumps(work)), **sent}
        self._memory = memory
        self.files: dict[str, bytes] = {}
        self._fits, self._parts = Fits(self.work, memory), Parts(())
        self._tables: dict[str, Entries] = {}
        self._shown: Name = None
        self._checked: Outcome | None = None

    def asks_for_numbers_of(self, other: "Visit") -> bool:
        """Whether another state differs in nothing but words and the measurand in view."""

        def numbers(work: Mapping[str, Any]) -> dict[str, Any]:
            fields = {k: v for k, v in work["fields"].items() if k not in controls.WORDS}
            return {**work, "fields": fields, "shown": None, "revision": None}

        return numbers(self.work) == numbers(other.work)

    def answers(self) -> Iterator[Message]:
        """Parts of the page, the quick ones first. An error goes beside its input."""
        self._memory.tidy()
        sent, opener = self.work, Opener(self.work, self._source)
        self.work, self._fits = opener.work, Fits(opener.work, self._memory)
        yield from self._read(sent, opener.said)
        place, fits, entries = "", self._fits, self._tables.get("source")
        try:
            if entries is None or isinstance(entries.measurands.get(None), InputError):
                yield {"status": "There is no result, because the table cannot be read."}
                return
            if not entries.measurands:
                yield {"status": "Enter the laboratories' results to begin."}
                return
            place = "correlation-error"
            correlations = sources.stream(self.work.get("correlation"))
            found = _sound(with_correlations(entries.measurands, correlations))
            # What came with the data is in the controls.
            found = {
                name: data.replace(settings=None) if isinstance(data, Comparison) else data
                for name, data in found.items()
            }
            if fits.analysis.name == "link":
                place, key = "key-error", self._tables.get("key")
                if key is None or isinstance(key.measurands.get(None), InputError):
                    yield {"status": "There is no result: the key comparison cannot be read."}
                    return
                if not key.measurands:
                    finding, remedy = "A link needs a key comparison.", "Give it in {option:to}."
                    raise refusal("no-key-comparison", finding, remedy)
                found = _sound(linked(found, key.measurands))
            place, fits.measurands = "method-error", found
            yield from self._results(entries)
            if fits.is_checked():
                yield from self.crosscheck()
            if self._audit_key() in self._memory:
                yield from self.audit()
            place = "comparison"
            if self.work["fields"].get("compare") and fits.has_alternatives:
                yield {"progress": ["Comparing the methods"]}
                methods = fits.compared(self._shown)
                figure = self._figure(pictures.Picture("methods", methods))
                yield self._parts(comparison=[methods, figure])
        except InputError as error:
            status = {} if place == "comparison" else {"status": "There is no result."}
            yield self._parts.error(place, error) | status

    def ahead(self) -> Iterator[Message]:
        """Prepare the other measurands while the visitor reads."""
        for name in self._fits.measurands if len(self._fits.measurands) <= _DRAWN_AHEAD else ():
            with suppress(InputError):
                self._fits.advice(name)
                for picture in chain(*self._pictures(self._fits.result(name)).values()):
                    yield {}
                    self._figure(picture)

    def crosscheck(self) -> Iterator[Message]:
        """Compare with R. From then on the downloads have that comparison too."""
        try:
            outcome = self._fits.crosschecked()
            if outcome.failures.keys() == self._fits.outcome().failures.keys():
                self._checked = outcome
            yield self._parts(crosscheck=[outcome])
        except (InputError, RError) as error:
            yield self._parts.error("crosscheck", error)

    def _printed_reference(self) -> list[str]:
        return [self.work["fields"].get(f"audit.{name}", "").strip() for name in ("value", "u")]

    def _audit_key(self) -> str:
        return fingerprint("audit", self._printed_reference(), self._shown, self._fits.numbers())

    def audit(self) -> Iterator[Message]:
        """Look for the procedure that gives a report's numbers."""
        from pyconsensus.auditing.verdict import audit

        value, u = self._printed_reference()
        try:
            data = only({None: self._fits.measurands[self._shown]})
            found = self._memory(self._audit_key(), lambda: audit(data, value, u or None))
            yield self._parts(audit=[found])
        except InputError as error:
            yield self._parts.error("audit", error)

    def chain(self) -> Iterator[Message]:
        """Hand the browser this link as a stored result, to which the next comparison is linked."""
        try:
            file = yield from downloads.written("json", self._fits.outcome(to_file=True), ())
            content = base64.b64encode(file.content).decode()
            yield {"chain": {"name": "the earlier link", "content": content}}
        except InputError as error:
            yield self._parts.error("download-notes", error)

    def download(self, kind: str) -> Iterator[Message]:
        """Write a file, and tell the browser to fetch it."""
        try:
            outcome, codes, said = self._checked or self._fits.outcome(to_file=True), None, []
            if not outcome.results:
                raise refusal("no-results", "There is no result for the current input.")
            shown = self._shown
            # Settings are for the pilot's own table, and so need its labels.
            if self.work["fields"].get("anonymous") and kind != "settings":
                jobs = self._fits.jobs("r" if self._checked else "python")
                further = (lab for table in self._tables.values() for lab in table.labels())
                codes = Codes(jobs, self.work["codes"], further)
                self.work["codes"], shown = codes.key, codes.measurand(shown)
                yield {"codes": codes.key}
                outcome = outcome if kind == "codes" else outcome_of(codes.jobs(jobs), {})
                said = codes.for_pilot
            if kind == "codes":
                file = File(key_file(self.work["codes"]))
            else:
                drawn = self._of_all(outcome)
                for result in outcome.results:
                    if not outcome.many or result.data.measurand == shown:
                        drawn += chain(*self._pictures(result).values())
                file = yield from downloads.written(kind, outcome, drawn)
                if codes:
                    check_draft({downloads.KINDS[kind].name: file.content}, codes, outcome.results)
            if kind == "settings" and any(table.apart for table in self._tables.values()):
                said = [_APART]
            self.files[kind] = file.content
            notes = self._parts.fill(
                "download-notes", "notices", "Warning", [*said, *file.warnings]
            )
            yield notes | {"ready": kind}
        except (InputError, RError) as error:
            yield self._parts.error("download-notes", error)

    def _source(self, table: str, work: Mapping[str, Any]) -> sources.Source:
        """The ``"source"``, or the ``"key"``: the visitor's, or else that of a stored link."""
        sent, fields = work.get(table), work["fields"]
        design = controls.value(fields, "design") if table == "source" else "fit"
        how = controls.value(fields, _PREFIX[table] + "encoding") or None, design
        kept = stored.keys_of(self._source("source", work).saved) if table == "key" else {}

        def opened() -> sources.Source:
            found = sources.opened(sent, *how)
            if table == "key" and (saved := found.saved if sent else kept):
                return sources.as_key(saved, found.files)
            return found

        key = fingerprint(table, sent, how, not sent and kept and work["source"])
        return self._memory(key, opened)

    def _entries(self, table: str) -> Entries:
        source, fields = self._source(table, self.work), self.work["fields"]
        own = self.work if table == "source" else self.work["ofKey"]
        given = controls.reading(fields, _PREFIX[table])
        repeats = table == "source" and self._fits.analysis.name == "circulation"
        # The entries keep their source, and so its id, in being.
        key = fingerprint(id(source), given, repeats, [own[name] for name in UNTOUCHED])
        return self._memory(key, lambda: Entries(source, own, given, repeats))

    def _read(self, sent: Mapping[str, Any], said: list[str]) -> Iterator[Message]:
        """Read the tables, and say all that is in force."""
        fits, errors = self._fits, {}
        for table in ("source", "key")[: 1 + (fits.analysis.name == "link")]:
            try:
                entries = self._tables[table] = self._entries(table)
            except InputError as error:
                errors[f"{table}-error"] = error
                continue
            tied = {"roles": [role for role, _ in entries.roles], "ticks": entries.ticks}
            self.work |= tied if table == "source" else {"ofKey": self.work["ofKey"] | tied}
        main = self._tables.get("source")
        found = main.measurands if main else {}
        fits.titles = {name: main.key_of(name) for name in found} if main else {}
        self._shown = (
            self.work.get("shown") if self.work.get("shown") in found else next(iter(found), None)
        )
        self._parts = parts = Parts(fits.options(self._shown))
        names = [str(name) for t in self._tables.values() for name in (*t.measurands, *t.rows)]
        known = [*names, *fits.titles.values()] if main and main.is_complete() else None
        items = list(in_force.of_controls(self.work, known))
        message: Message = {"parts": {}, "tables": {}}
        for table, entries in self._tables.items():
            own = entries.measurands
            name = self._shown if self._shown in own else next(iter(own), None)
            message["tables"][table] = view.of_grid(entries, name)
            faults = {name: data for name, data in own.items() if isinstance(data, InputError)}
            chosen = list(in_force.of_table(table, entries))
            lost = [item for item in (*items * (table == "source"), *chosen) if item.lost]
            place = "faults" if table == "source" else "key-faults"
            message["parts"] |= parts.fill(place, "faults", table, faults, lost)["parts"]
            items += chosen
        message["parts"] |= parts(in_force=[items])["parts"]
        for place, fault in errors.items():
            message["parts"] |= parts.error(place, fault)["parts"]
        yield message | {
            "settled": {k: v for k, v in self.work.items() if k not in sent or sent[k] != v},
            "said": " ".join(map(parts.terms, said)),
            "measurands": list(found) if len(found) > 1 else [],
            "shown": self._shown,
            "title": fits.titles.get(self._shown),
        }

    def _results(self, entries: Entries) -> Iterator[Message]:
        """The measurand that is shown comes first, then the summary of all."""
        fits, parts, name = self._fits, self._parts, self._shown
        data, result = fits.measurands[name], None
        if advice := fits.advice(name):
            yield parts(advice=[advice], evidence=[advice]) | {"advised": fits.controls_for(advice)}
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
        if len(outcome.results) < 2 or not any(result.usual_doe for result in outcome.results):
            return []
        curves = [picture for picture in pictures.of_all(outcome) if picture.name == "curves"]
        return [*curves, pictures.named(outcome, "measurands")]

    def _figure(self, picture: pictures.Picture) -> tuple[str, str]:
        """A plot's caption and its address. Results are remembered, so they can be its key."""
        subject = picture.subject
        if isinstance(subject, Outcome):
            subject = tuple(subject.results)
        key = picture.name, subject, repr(picture.keywords)
        drawn = self._memory(key, lambda: base64.b64encode(picture.file(".svg")).decode())
        return picture.caption, f"data:image/svg+xml;base64,{drawn}"


def _sound(measurands: Measurands) -> Measurands:
    """Raise the fault of a lone measurand now, so that it stands beside the input at fault."""
    if isinstance(fault := measurands.get(None), InputError):
        raise fault
    return measurands
