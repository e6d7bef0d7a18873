"""A workbook that is laid out as the BIPM's key comparison database shows results.

It is no official template. Each measurand has a sheet with its results, its reference value in
words, its degrees of equivalence and their graph, and one with the matrix on each scale.
"""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.model import tables
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.model.relative import Scale, per
from pyconsensus.reading.record import row_keys
from pyconsensus.support.errors import refusal
from pyconsensus.support.rounding import Rounding, with_minus
from pyconsensus.support.tables import printable
from pyconsensus.views import view_of
from pyconsensus.views.terms import in_documents
from pyconsensus.views.wording import Wording
from pyconsensus.writing.kcdb_chart import chart_of
from pyconsensus.writing.workbook import Book, number_format, own_places, workbook

_UPRIGHT, _LANDSCAPE = (485, 720), (725, 475)
_LETTER, _ROW, _CHART = 7.2, 14, 255
"""In points, like the printed part of an A4 page above."""
_HEAD = {"bold": True, "bottom": 1, "top": 1}
_MARKED = {"bold": True, "bg_color": "#DDDDDD"}
_HEADINGS = {"lab": "Lab i", "artefact": "Artefact", "date": "Date"}
_HEADINGS |= {"value": "xᵢ", "uncertainty": "uᵢ"}
_HEADINGS |= {"expanded": "U", "k": "k", "dof": "νᵢ", "reference": "x_ref", "u_reference": "u_ref"}
_HEADINGS |= {"u_common": "u_common", "u_transfer": "u_transfer", "included": "Included"}


class _Number(NamedTuple):
    """A number with the decimals that it shows, and its ``text`` if it is rounded to tens."""

    value: float
    decimals: int
    text: str = ""


def kcdb_bytes(outcome: Outcome) -> bytes:
    """The file. It has degrees of equivalence in the MRA form unless another was asked for."""
    if not outcome.results:
        raise refusal("no-results", "No measurand has a result to write.")
    outcome, content, names = outcome.with_equivalence(), io.BytesIO(), set[str]()
    with workbook(content, in_memory=True) as book:
        for result in outcome.results:
            doe = result.equivalence()
            name = result.data.measurand or "Results"
            _main(book, _name(name, "", names), outcome, result, doe)
            for scale, kind in zip(doe._scales, ("Matrix", "Relative"), strict=False):
                if len(doe.labs) > 1:
                    name = _name(result.data.measurand or "", kind, names)
                    _matrix(book, name, result, doe, scale)
    return content.getvalue()


def _name(measurand: str, kind: str, taken: set[str]) -> str:
    """A name that a sheet can have, and that no other has."""
    plain = re.sub(r"[\[\]:*?/\\'!\ufffe\uffff]", "_", printable(measurand)).encode("utf-16-le")
    start = f"{plain[:38].decode('utf-16-le', 'ignore')} {kind}".strip()
    name, count = start, 1
    while name.casefold() in {*taken, "history"}:
        count += 1
        name = f"{start} {count}"
    taken.add(name.casefold())
    return name


class _Sheet:
    """A sheet that is filled from the top down.

    Attributes:
        widths: Those of its columns, in letters.
        row, points: How far down it has been filled.
    """

    def __init__(
        self, book: Book, name: str, result: Consensus, widths: Sequence[float], margin: int = 0
    ) -> None:
        self.book, self.sheet, self.widths = book, book.book.add_worksheet(name), widths
        self.row, self.points, self._spanned = 0, 0.0, slice(margin, min(margin + 8, len(widths)))
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.set_paper(9)
        self.sheet.hide_gridlines(2)
        self.sheet.set_footer("&L&A&RPage &P of &N")
        self.words, mark = Wording([result]), result.request.report.mark
        if mark:
            self.sheet.set_header(f"&C&B{mark}")
            self.say(mark, bold=True)

    def _take(self, points: float) -> None:
        self.sheet.set_row(self.row, min(409, points))
        self.row, self.points = self.row + 1, self.points + min(409, points)

    def scale(self, page: tuple[int, int], letters: float, points: float) -> None:
        """Print so that so much fits a page. Fitting to pages would undo the page breaks."""
        share = min(0.9, page[0] / (_LETTER * letters), page[1] / points)
        self.sheet.set_print_scale(max(10, int(100 * share)))

    def say(self, *sentences: str, **look: Any) -> None:
        """A paragraph across the page."""
        if text := self.words.sentence(" ".join(filter(None, sentences))):
            span, size = self._spanned, look.get("font_size", 10)
            self.sheet.merge_range(
                self.row, span.start, self.row, span.stop - 1, "", self.book.format()
            )
            self.book.put(
                self.sheet, self.row, span.start, text, text_wrap=True, valign="top", **look
            )
            self._take(math.ceil(len(text) * size / 10 / sum(self.widths[span])) * (size + 3) + 4)

    def _format(self, number: _Number, row: int, column: int, widest: int) -> str:
        """No format rounds to tens, so such a cell shows its text, until it is edited."""
        if not number.text:
            shown = number_format(number.value, number.decimals, widest)
            # A negative number that is rounded to zero has no sign.
            negative = number.value < 0 and round(number.value, number.decimals) != 0
            return f'{shown};"−"{shown}' if negative else shown
        middle, half = float(number.text), 0.5 * 10.0**-number.decimals
        edited = {"type": "cell", "criteria": "not between", "minimum": middle - half}
        edited |= {"maximum": middle + half, "format": self.book.format(num_format="0.0#")}
        self.sheet.conditional_format(row, column, row, column, edited)
        blanks = number_format(1, 0, widest).removeprefix("0")
        return ";".join([f'"{with_minus(number.text)}"{blanks}'] * 2)

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Any]], marked: Any = ()) -> None:
        """A table and a blank row. ``marked`` holds the row and the column of cells in bold."""
        for j, heading in enumerate(header):
            numbers = [row[j].decimals for row in rows if isinstance(row[j], _Number)]
            align = "right" if j else "left"
            self.book.put(self.sheet, self.row, j, heading, align=align, text_wrap=True, **_HEAD)
            widest = max(numbers, default=0)
            for i, row in enumerate(rows):
                cell, look = row[j], {"align": align, **(_MARKED if (i, j) in marked else {})}
                if isinstance(cell, _Number):
                    look["num_format"] = self._format(cell, self.row + 1 + i, j, widest)
                    cell = cell.value
                self.book.put(self.sheet, self.row + 1 + i, j, cell, **look)
        lines = max(
            math.ceil(len(text) / (w - 1)) for text, w in zip(header, self.widths, strict=False)
        )
        for height in (_ROW * lines, *[_ROW] * (len(rows) + 1)):
            self._take(height)


def _rounded(rounding: Rounding, *numbers: float) -> list[_Number]:
    tens = rounding.place > 0
    return [_Number(x, -rounding.place, rounding(x) if tens else "") for x in numbers]


def _with_u(value: float, uncertainty: float) -> list[_Number]:
    return _rounded(Rounding(uncertainty, value), value, uncertainty)


def _degree(difference: float, uncertainty: float, expanded: float) -> list[_Number]:
    rounding = tables.difference_rounding(difference, uncertainty, expanded)
    return _rounded(rounding, difference, expanded)


def _as_stated(text: str) -> float | str:
    """A number, or the text of a relative uncertainty such as 0.1 %."""
    try:
        return float(text)
    except ValueError:
        return text


def _reported(page: _Sheet, result: Consensus) -> None:
    data, rows = result.data, []
    reported = data.reading.reported if data.reading else {}
    for key, record in zip(row_keys(data.labs), data.records(), strict=True):
        texts = tables.as_reported(reported.get(key, {}), record)
        stated = {name: _as_stated(texts[name]) for name in ("expanded", "k") if name in texts}
        row = {k: v for k, v in (record | stated).items() if v is not None and v != math.inf}
        for name, entry in row.items():
            if isinstance(entry, float):
                shown = re.fullmatch(r"[-+0-9]*\.([0-9]+)", texts.get(name, ""))
                most = 14 if name == "value" else 5
                row[name] = _Number(entry, len(shown[1]) if shown else own_places(entry, most))
        rows.append(row | {"included": "yes" if record["included"] else "no"})
    names = [name for name in _HEADINGS if any(name in row for row in rows)]
    plain = ("lab", "artefact", "date", "k", "dof", "included")
    header = [per(_HEADINGS[name], None if name in plain else data.unit) for name in names]
    page.table(header, [[row.get(name) for name in names] for row in rows])


def _artefact(row: dict[str, Any]) -> list[Any]:
    u = row["drift_uncertainty"]
    drift = _with_u(row["drift"], u) if u else [None, None]
    value = _with_u(row["value"], row["uncertainty"])
    return [row["artefact"], (row["date"] or "")[:10], *value, *drift]


def _label_width(doe: Equivalence) -> int:
    names = (tables.label(row["lab"], row["included"]) for row in doe.records("unilateral"))
    return min(max(10, *(len(name) + 2 for name in names)), 30)


def _chart_height(doe: Equivalence) -> float:
    """Long labels stand aslant below the graph, and must not take its room."""
    return _CHART + 4 * (_label_width(doe) - 10)


def _main(book: Book, name: str, outcome: Outcome, result: Consensus, doe: Equivalence) -> None:
    columns = len(result.data.records()[0].keys() & _HEADINGS.keys()) + 2
    page = _Sheet(book, name, result, [_label_width(doe), *[13] * max(7, columns - 1)])
    page.say(outcome.about.title or "", bold=True, font_size=14)
    page.say(f"Measurand: {result.data.measurand}" if result.data.measurand else "", bold=True)
    view = view_of(result)
    symbols = "xᵢ is the result of laboratory i, and uᵢ its standard uncertainty."
    for j, (whose, part) in enumerate(view.parts()):
        these = f"These are the results of the {whose} comparison." if whose else ""
        page.say("" if j else symbols, these)
        _reported(page, part)
    page.say(*view.about_data())
    page.say("Reference value", bold=True)
    page.say(f"{view.title}.", view.statement())
    page.say(*(f"{label}: {text}." for label, text in view.assumptions()))
    if view.artefacts:
        names = (per(name, result.unit) for name in ("Value", "u", "Drift a year", "u(drift)"))
        page.table(["Artefact", "Date", *names], list(map(_artefact, view.artefacts)))
    for text in outcome.warnings_of(result):
        page.say(f"Warning: {in_documents(text)}", italic=True)
    for measurand, text in outcome.failures.items():
        page.say(f"There is no result for {measurand}: {in_documents(text)}", italic=True)
    row, first = page.row, page.points
    _unilateral(page, doe)
    height = page.points + _chart_height(doe) + _ROW
    if height < 1.3 * _UPRIGHT[1]:
        page.sheet.fit_to_pages(1, 1)
    else:
        page.sheet.set_h_pagebreaks([row])
        page.scale(_UPRIGHT, sum(page.widths), max(first, height - first))


def _unilateral(page: _Sheet, doe: Equivalence) -> None:
    records, scales = doe.records("unilateral"), doe._scales
    page.say(f"Degrees of equivalence, {doe.description}", bold=True)
    page.say(
        "Dᵢ is laboratory i's difference from the reference value, and Uᵢ its expanded uncertainty",
        f"with k = {doe.k:g}." if doe.k else "for a coverage of 95 %.",
        "Significant differences are set in bold on grey.",
        doe.basis,
    )
    page.say(*doe.notes)
    rows = [
        [
            tables.label(r["lab"], r["included"]),
            *(cell for scale in scales for cell in _degree(*scale.numbers(r))),
            _Number(r["en"], 2),
        ]
        + ([r["comparison"]] if "comparison" in r else [])
        for r in records
    ]
    figures = [scale.heading(symbol) for scale in scales for symbol in ("Dᵢ", "Uᵢ")]
    header, top = ["Lab i", *figures, "En", "Comparison"][: len(rows[0])], page.row
    far = [i for i, r in enumerate(records) if r["significant"]]
    page.table(header, rows, set(product(far, range(len(header)))))
    chart = chart_of(page.book, doe, page.sheet.name, top, len(figures) - 1, len(page.widths))
    chart.set_size({"width": 700, "height": _chart_height(doe) * 4 / 3})
    page.sheet.insert_chart(page.row, 0, chart)


def _matrix(book: Book, name: str, result: Consensus, doe: Equivalence, scale: Scale) -> None:
    squares = doe._matrices(scale)
    d, expanded = squares[0].tolist(), squares[2].tolist()
    rounding = tables.matrix_rounding(*squares)
    rows, marked, size = [], set(), len(doe.labs)
    for i, own in enumerate(doe.records("unilateral")):
        row: list[Any] = [own["lab"], *_degree(*scale.numbers(own))]
        for j in range(size):
            row += [None, None] if i == j else _rounded(rounding, d[i][j], expanded[i][j])
        far = [own["significant"], *(abs(d[i][j]) > expanded[i][j] for j in range(size))]
        marked |= {(i, 2 * j + half) for j in range(size + 1) if far[j] for half in (1, 2)}
        rows.append(row)
    numbers = [cell for row in rows for cell in row if isinstance(cell, _Number)]
    whole, decimals = max(len(f"{n.value:.0f}") for n in numbers), max(n.decimals for n in numbers)
    width = max(6, min(whole + max(decimals, 0) + 2.5, 16))
    page = _Sheet(book, name, result, [_label_width(doe), *[width] * (2 * size + 2)], margin=1)
    sheet, about = page.sheet, f"{result.data.measurand}: " if result.data.measurand else ""
    page.say(about + scale.title("Matrix of equivalence"), bold=True)
    page.say("Dᵢⱼ = Dᵢ − Dⱼ, and Uᵢⱼ is its expanded uncertainty.", doe.pair_basis)
    page.say(*doe.notes)
    book.put(sheet, page.row, 0, "Lab j", bold=True)
    for j, lab in enumerate(doe.labs):
        sheet.merge_range(page.row, 3 + 2 * j, page.row, 4 + 2 * j, "", book.format())
        book.put(sheet, page.row, 3 + 2 * j, lab, bold=True, align="center", shrink=True)
    page.row += 1
    sheet.freeze_panes(page.row + 1, 1)
    page.table(["Lab i", "Dᵢ", "Uᵢ", *["Dᵢⱼ", "Uᵢⱼ"] * size], rows, marked)
    sheet.set_landscape()
    sheet.repeat_columns(0)
    if size < 13:
        sheet.fit_to_pages(1, 1)
    else:
        across = 3 + 2 * (size // 2)
        sheet.set_v_pagebreaks([across])
        page.scale(_LANDSCAPE, sum(page.widths[:across]), page.points + _ROW)
