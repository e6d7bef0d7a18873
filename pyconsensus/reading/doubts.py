"""Warnings about rows that could be read, but that may not mean what they were taken for."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.reading import plausibility
from pyconsensus.reading.fields import numbers_of
from pyconsensus.reading.grid import Formatted, Marked, Row, bare_rows, shown
from pyconsensus.reading.labels import LEAVE_OUT
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.numbers import is_missing
from pyconsensus.reading.results import Results
from pyconsensus.reading.table import BodyRows
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.vocabulary import SPREADS
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.phrases import Phrase, give

_LIMIT = re.compile(
    r"[<>≤≥]|(lt|gt|lod|loq|[bm]dl|n\.?d\.?|nwg|not detected|below|less than)(?![a-z])"
)
_RATIO = re.compile(
    r"\ba?(HR|OR|RR|IRR|SMR|SIR|GMR)s?\b|^exp\(|(?i:(hazard|odds|risk|rate)[ _.]?ratio"
    r"|relative risk|chancenverh|rapports? de cotes|ris\w+ relati|relatives? risik)"
)
_LOGARITHM = re.compile(r"(?:(?<![a-z])|(?<=se))(?:ln|log|Log)(?![a-z])|(?i:selog|log(hr|or|rr))")
_BY_GAPS = Notice(
    "groups-by-gaps",
    "The results fall into groups that blank or other lines divide, and were combined all the "
    "same.",
    "If the groups are measurands, name them in a column 'measurand'.",
)


class Doubts:
    """The warnings about results. Each method takes the ``places`` of one measurand among them."""

    def __init__(
        self, table: BodyRows, results: Results, places: Mapping[str | None, list[int]]
    ) -> None:
        self.table, self.rows, self.who, self.places = table, results.rows, results.who, places
        self._results, self._labels = results, table.columns.get("lab")
        self._used = sorted({c.index: c for c in table.layout.each(*table.columns)}.items())
        self._remarked = any(who.remark for who in self.who)
        self._marked = any(row.hidden or row.struck for row in self.rows.rows) or any(
            self.rows[column].types & {Marked, Formatted} for _, column in self._used
        )
        self._varied = [c for c in table.unused[:100] if len(set(self.rows[c].cells)) > 1]
        self._telling = [
            column
            for column in table.telling
            if column in self._varied or _LIMIT.match(self.rows[column].cells[0].casefold())
        ]

    def labels(self, places: Sequence[int]) -> list[Notice]:
        """Each remark on whether a row counts, once for all the rows that drew it."""
        alike: dict[Notice, list[int]] = {}
        for j in places if self._remarked else ():
            if remark := self.who[j].remark:
                alike.setdefault(remark, []).append(j)
        return [
            within(
                "Each of the rows{rows}",
                remark,
                rows=bare_rows(self.rows.place(j, self._labels, "") for j in each),
            )
            if each[1:]
            else self.rows.notice(each[0], remark, self._labels)
            for remark, each in alike.items()
        ]

    def marks(self, places: Sequence[int]) -> list[Notice]:
        """What a workbook shows and the numbers do not hold."""
        if not self._marked:
            return []
        rows, place, used = self.rows.rows, partial(self.rows.place, word="row"), dict(self._used)
        advice = "To leave a result out, use {option:exclude} or an include column."
        notes = []
        if hidden := [phrases.row(rows[j].number, word="") for j in places if rows[j].hidden]:
            finding = "Hidden rows were read like the others:{rows}."
            notes.append(Notice("hidden-rows", finding, advice, rows=bare_rows(hidden)))
        if struck := [
            place(j) for j in places if self.who[j].included and rows[j].struck & used.keys()
        ]:
            finding = "What is struck through was read like the rest: {rows}."
            notes.append(Notice("struck-through", finding, advice, rows=phrases.series(struck)))
        cells = [
            (j, column, rows[j].cell(column.index)) for j in places for column in used.values()
        ]
        if marked := [
            Phrase("{x} as {y} in {row}", x=shown(cell.written), y=shown(cell), row=place(j))
            for j, _, cell in cells
            if isinstance(cell, Marked)
        ]:
            finding = "Numbers with raised or lowered marks were read as plain ones: {cells}."
            remedy = "See whether a footnote changes the result."
            notes.append(Notice("footnote-mark", finding, remedy, cells=phrases.series(marked)))
        for j, column, cell in cells:
            aside = cell.aside if isinstance(cell, Formatted) else ""
            if aside and not looks_like_unit(aside) and not factor_in(aside):
                finding = "a cell's format shows {aside}, which was not applied."
                problem = Notice("format-not-applied", finding, aside=shown(aside))
                return [*notes, self.rows.notice(j, problem, column)]
        return notes

    def texts(self, places: Sequence[int]) -> list[Notice]:
        """Unused columns of text that set a few results apart, or that mark some as limits."""
        notes = []
        for column in self._telling:
            cells = {j: self.rows[column].cells[j] for j in places if self.who[j].included}
            said = {j: "" if is_missing(cell) else cell.casefold() for j, cell in cells.items()}
            usual, count = Counter(said.values()).most_common(1)[0] if said else ("", 0)
            quotes = [
                Phrase(
                    "{row} says {said}",
                    row=self.rows.place(j, column, "row"),
                    said=shown(cells[j]) if cells[j] else phrases.words("nothing"),
                )
                for j, plain in said.items()
                if _LIMIT.match(plain) or (plain != usual and 3 * count >= 2 * len(said))
                if not (self.who[j].remark or self.who[j].decided)
            ]
            if quotes:
                notes.append(
                    Notice(
                        "rows-set-apart",
                        "In the unused column {col}, {quotes}. All were included.",
                        "To leave one out, use {option:exclude}; if the column only describes, "
                        "give {fix}.",
                        col=column.shown,
                        quotes=phrases.series(quotes, 5),
                        fix=give(ignore=column.argument),
                    )
                )
        return notes

    @cached_property
    def _numbers(self) -> tuple[Array, Array]:
        return numbers_of(self._results.numbers)

    @cached_property
    def _findings(self) -> dict[str | None, plausibility.Finding]:
        included = np.array([who.included for who in self.who])
        found = plausibility.examine(
            *self._numbers, _steps(self._results.reported), included, list(self.places.values())
        )
        return dict(zip(self.places, found, strict=True))

    def numbers(self, name: str | None, labs: Sequence[str]) -> list[Notice]:
        """What `plausibility` finds in a measurand. Unsound numbers are refused later."""
        found, rows = self._findings[name], self.rows.rows
        notes = plausibility.about_slips(found.slips, labs)
        if found.too_good or not found.sound:
            return [*notes, *[plausibility.TOO_GOOD] * found.too_good]
        if found.summary is not None and not self.who[found.summary].remark:
            finding = (
                "it is included, but it equals a mean of the other rows, so it may be their "
                "summary."
            )
            problem = Notice("summary-by-value", finding, LEAVE_OUT)
            notes.append(self.rows.notice(found.summary, problem, self._labels))
        kept = [j for j in self.places[name] if self.who[j].included]

        def in_groups(keys: Sequence[Hashable]) -> bool:
            if not 2 <= len(set(keys)) <= len(keys) / 2:
                return False
            x, u = (each[kept] for each in self._numbers)
            return plausibility.fall_into_groups(x, u, keys)

        for column in self._varied[:50]:
            if in_groups([rows[j].cell(column.index) for j in kept]):
                finding = (
                    "Column {col} sorts the results into groups that differ, but they were "
                    "combined."
                )
                return [*notes, Notice("groups-by-column", finding, _by(column), col=column.shown)]
        gapped = kept and rows[kept[-1]].number - rows[kept[0]].number >= len(kept)
        if gapped and in_groups([self.table.sections[rows[j].number] for j in kept]):
            notes.append(_BY_GAPS)
        return notes


def about_ratios(layout: Layout) -> list[Notice]:
    """Whether the values are ratios beside the standard errors of their logarithms."""
    values = layout.columns["value"]
    spreads = layout.each(*SPREADS)
    of_logarithms = any(_LOGARITHM.search(column.heading.text) for column in spreads)
    said = [values.heading.whole, *(row.text for row in layout.outline.remarks[:20])]
    said += [
        c for e in map(layout.entries, layout.free()) if len(e.distinct) == 1 for c in e.distinct
    ]
    named = any(_RATIO.search(text) and not _LOGARITHM.search(text) for text in said)
    positive = (
        named and not (layout.entries(values).sizes <= 0).any() and not layout.outline.grid.known
    )
    if _LOGARITHM.search(values.heading.text) or not (of_logarithms or positive):
        return []
    return [
        Notice(
            "ratios-pooled",
            "Column {col} was combined as it stands, although its uncertainties may be those of "
            "its logarithms, as is usual for ratios.",
            "If so, put the logarithms of the values in the table.",
            col=values.shown,
        )
    ]


def about_repeats(table: BodyRows, rows: Sequence[Row]) -> list[Notice]:
    """Whether a circulation may have pooled different artefacts or measurands."""
    columns = table.columns
    known = [columns[role].index for role in ("lab", "artefact", "date") if role in columns]
    occasions = [tuple(map(row.cell, known)) for row in rows]
    for column in table.unused:
        cells = [row.cell(column.index) for row in rows]
        if not 1 < len(set(cells)) <= len(cells) / 2:
            continue
        if "artefact" not in columns:
            return [
                Notice(
                    "one-artefact",
                    "All rows were taken as of one artefact.",
                    "If column {col} names the artefacts, give {fix}.",
                    col=column.shown,
                    fix=column.given_as("artefact"),
                )
            ]
        if len(set(zip(occasions, cells, strict=True))) > len(set(occasions)):
            return [
                Notice(
                    "taken-as-repeats",
                    "Rows that differ only in column {col} were taken as repeats.",
                    _by(column),
                    col=column.shown,
                )
            ]
    return []


def _by(column: Column) -> Phrase:
    by, ignore = give(by=column.argument), give(ignore=column.argument)
    return Phrase("If it names measurands, give {by}; if not, {ignore}.", by=by, ignore=ignore)


def _steps(reported: Mapping[str, Sequence[str | None]]) -> Array:
    """One unit in the last digit of each value. A stored 10.10 has lost its zero, which u shows."""
    value, u = (
        _last_places(reported.get(name, reported["value"])) for name in ("value", "uncertainty")
    )
    return np.asarray(10.0 ** np.maximum(np.fmin(value, u), value - 1))


def _last_places(texts: Sequence[str | None]) -> Array:
    """The power of ten of each number's last digit."""
    places = []
    for text in texts:
        digits, _, power = (text or "").partition(" ")[0].lower().partition("e")
        places.append(int(power or 0) - len(digits.partition(".")[2]) if text else np.nan)
    return np.array(places, dtype=float)
