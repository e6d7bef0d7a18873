"""Warnings about rows that could be read, but that may not mean what they were taken for."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.reading import plausibility
from pyconsensus.reading.fields import numbers_of
from pyconsensus.reading.fixes import by_or_ignore
from pyconsensus.reading.grid import Formatted, Marked, bare_rows, shown
from pyconsensus.reading.labels import LEAVE_OUT, Identity
from pyconsensus.reading.layout import Layout
from pyconsensus.reading.numbers import is_missing
from pyconsensus.reading.rows import Rows
from pyconsensus.reading.table import BodyRows
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.uncertainty import Reported
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.vocabulary import ANALYTE, SPREADS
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
_SUMMARY = Notice(
    "summary-by-value",
    "it is included, but it equals a mean of the other rows, so it may be their summary.",
    LEAVE_OUT,
)


class Doubts:
    """The warnings about results. Each method takes the ``places`` of one measurand among them."""

    def __init__(
        self,
        table: BodyRows,
        rows: Rows,
        who: Sequence[Identity],
        places: Mapping[str | None, list[int]],
        numbers: dict[str, Array],
        reported: Reported,
    ) -> None:
        self.table, self.rows, self.who, self.places = table, rows, who, places
        self._labels, self._remarked = table.columns.get("lab"), any(each.remark for each in who)
        self._used = dict(sorted({c.index: c for c in table.layout.each(*table.columns)}.items()))
        self._marked = any(row.hidden or row.struck for row in rows.rows) or any(
            rows[column].types & {Marked, Formatted} for column in self._used.values()
        )
        self._varied = [c for c in table.unused[:100] if len(set(rows[c].cells)) > 1]
        self._telling = [
            c
            for c in table.telling
            if c in self._varied or _LIMIT.match(rows[c].cells[0].casefold())
        ]
        guessed = [column for column in table.layout.each("lab") if not column.named]
        self._analytes = [c for c in (*guessed, *table.telling) if ANALYTE.match(c.heading.name)]
        self._x, self._u = numbers_of(numbers)
        included, groups = np.array([each.included for each in who]), list(places.values())
        found = plausibility.examine(self._x, self._u, _steps(reported), included, groups)
        self._findings = dict(zip(places, found, strict=True))

    def labels(self, places: Sequence[int]) -> Iterator[Notice]:
        """Each remark on whether a row counts, once for all the rows that drew it."""
        alike: dict[Notice, list[int]] = {}
        for j in places if self._remarked else ():
            if remark := self.who[j].remark:
                alike.setdefault(remark, []).append(j)
        for remark, each in alike.items():
            if each[1:]:
                rows = bare_rows(self.rows.place(j, self._labels, "") for j in each)
                yield within("Each of the rows{rows}", remark, rows=rows)
            else:
                yield self.rows.notice(each[0], remark, self._labels)

    def marks(self, places: Sequence[int]) -> Iterator[Notice]:
        """What a workbook shows and the numbers do not hold."""
        if not self._marked:
            return
        rows, place, used = self.rows.rows, partial(self.rows.place, word="row"), self._used
        advice = "To leave a result out, use {option:exclude} or an include column."
        if hidden := [rows[j].place(word="") for j in places if rows[j].hidden]:
            finding = "Hidden rows were read like the others:{rows}."
            yield Notice("hidden-rows", finding, advice, rows=bare_rows(hidden))
        if struck := [j for j in places if self.who[j].included and rows[j].struck & used.keys()]:
            finding = "What is struck through was read like the rest: {rows}."
            yield Notice("struck-through", finding, advice, rows=phrases.series(map(place, struck)))
        cells = [(j, column, rows[j].cell(i)) for j in places for i, column in used.items()]
        if marked := [
            Phrase("{x} as {y} in {row}", x=shown(cell.written), y=shown(cell), row=place(j))
            for j, _, cell in cells
            if isinstance(cell, Marked)
        ]:
            finding = "Numbers with raised or lowered marks were read as plain ones: {cells}."
            remedy = "See whether a footnote changes the result."
            yield Notice("footnote-mark", finding, remedy, cells=phrases.series(marked))
        for j, column, cell in cells:
            aside = cell.aside if isinstance(cell, Formatted) else ""
            if aside and not looks_like_unit(aside) and not factor_in(aside):
                finding = "a cell's format shows {aside}, which was not applied."
                problem = Notice("format-not-applied", finding, aside=shown(aside))
                yield self.rows.notice(j, problem, column)
                return

    def texts(self, places: Sequence[int]) -> Iterator[Notice]:
        """Columns of text that name measurands, set a few results apart, or mark some as limits."""
        for column in self._analytes[:1]:
            if len({self.rows[column].cells[j] for j in places if self.who[j].included}) > 1:
                finding = "Column {col} seems to name measurands, but their rows were combined."
                yield column.notice("maybe-measurands", finding, by_or_ignore(column))
        for column in self._telling:
            cells = {j: self.rows[column].cells[j] for j in places if self.who[j].included}
            said = {j: "" if is_missing(cell) else cell.casefold() for j, cell in cells.items()}
            usual, count = Counter(said.values()).most_common(1)[0] if said else ("", 0)
            quotes = [
                Phrase(
                    "{row} says {said}" if cells[j] else "{row} says nothing",
                    row=self.rows.place(j, column, "row"),
                    said=shown(cells[j]),
                )
                for j, plain in said.items()
                if _LIMIT.match(plain) or (plain != usual and 3 * count >= 2 * len(said))
                if not (self.who[j].remark or self.who[j].decided)
            ]
            if quotes:
                yield column.notice(
                    "rows-set-apart",
                    "In the unused column {col}, {quotes}. All were included.",
                    "To leave one out, use {option:exclude}; if the column only describes, give "
                    "{fix}.",
                    quotes=phrases.series(quotes, 5),
                    fix=give(ignore=column.argument),
                )

    def numbers(self, name: str | None, labs: Sequence[str]) -> Iterator[Notice]:
        """What `plausibility` finds in a measurand. Unsound numbers are refused later."""
        found, rows = self._findings[name], self.rows.rows
        yield from plausibility.about_slips(found.slips, labs)
        if found.too_good or not found.sound:
            yield from [plausibility.TOO_GOOD] * found.too_good
            return
        if found.summary is not None and not self.who[found.summary].remark:
            yield self.rows.notice(found.summary, _SUMMARY, self._labels)
        kept = [j for j in self.places[name] if self.who[j].included]

        def in_groups(keys: Sequence[Hashable]) -> bool:
            few = 2 <= len(set(keys)) <= len(keys) / 2
            return few and plausibility.fall_into_groups(self._x[kept], self._u[kept], keys)

        for column in self._varied[:50]:
            if in_groups([rows[j].cell(column.index) for j in kept]):
                finding = "Column {col} sorts the results into groups that differ, but they were "
                yield column.notice("groups-by-column", finding + "combined.", by_or_ignore(column))
                return
        gapped = kept and rows[kept[-1]].number - rows[kept[0]].number >= len(kept)
        if gapped and in_groups([self.table.sections[rows[j].number] for j in kept]):
            yield _BY_GAPS

    def repeats(self, places: Sequence[int]) -> list[Notice]:
        """Whether a circulation may have pooled different artefacts or measurands."""
        rows, layout = [self.rows.rows[j] for j in places], self.table.layout
        known = [column.index for column in layout.each("lab", "artefact", "date")]
        occasions = [tuple(map(row.cell, known)) for row in rows]
        for column in self.table.unused:
            cells = [row.cell(column.index) for row in rows]
            if not 1 < len(set(cells)) <= len(cells) / 2:
                continue
            if "artefact" not in layout.roles:
                finding, fix = (
                    "All rows were taken as of one artefact.",
                    column.given_as("artefact"),
                )
                remedy = "If column {col} names the artefacts, give {fix}."
                return [column.notice("one-artefact", finding, remedy, fix=fix)]
            if len(set(zip(occasions, cells, strict=True))) > len(set(occasions)):
                finding = "Rows that differ only in column {col} were taken as repeats."
                return [column.notice("taken-as-repeats", finding, by_or_ignore(column))]
        return []


def about_ratios(layout: Layout) -> list[Notice]:
    """Whether the values are ratios beside the standard errors of their logarithms."""
    values, outline = layout.columns["value"], layout.outline
    of_logarithms = any(_LOGARITHM.search(c.heading.text) for c in layout.each(*SPREADS))
    said = [values.heading.whole, *(row.text for row in outline.remarks[:20])]
    said += [e.filled[0] for e in map(layout.entries, layout.free()) if len(e.distinct) == 1]
    named = any(_RATIO.search(text) and not _LOGARITHM.search(text) for text in said)
    positive = named and not (layout.entries(values).sizes <= 0).any() and not outline.grid.known
    if _LOGARITHM.search(values.heading.text) or not (of_logarithms or positive):
        return []
    finding = (
        "Column {col} was combined as it stands, although its uncertainties may be those of its "
        "logarithms, as is usual for ratios."
    )
    remedy = "If so, put the logarithms of the values in the table."
    return [values.notice("ratios-pooled", finding, remedy)]


def _steps(reported: Reported) -> Array:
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
