"""Raised and lowered characters, in each format that has them."""

import io
import re
from pathlib import Path

import docx
import openpyxl
import pytest
import xlsxwriter
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from pyconsensus import InputError, read, weighted_mean

INPUTS = Path(__file__).parents[1] / "inputs"


def runs(cell):
    """The pieces of "0.1^{2}" or "u_{i}", each after its sign."""
    return [(sign, a or b) for sign, a, b in re.findall(r"([_^])\{(.*?)\}|([^_^]+)", cell)]


def shared(rows, file):
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        looks = {sign: book.add_format({"font_script": j}) for j, sign in enumerate(["", "^", "_"])}
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                parts = [part for sign, piece in runs(cell) for part in (looks[sign], piece)]
                if len(parts) > 2:
                    sheet.write_rich_string(i, j, *parts)
                else:
                    sheet.write_string(i, j, cell)


def inline(rows, file):
    book, names = openpyxl.Workbook(), {"": None, "^": "superscript", "_": "subscript"}
    for row in rows:
        blocks = ([TextBlock(InlineFont(vertAlign=names[s]), p) for s, p in runs(c)] for c in row)
        book.active.append(list(map(CellRichText, blocks)))
    book.save(file)


def ods(rows, file):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="One")
    names = {"": "0% 100%", "^": "33% 58%", "_": "sub 58%"}
    for sign, position in names.items():
        look = style.Style(name=f"T{len(sign) and ord(sign)}", family="text")
        look.addElement(style.TextProperties(textposition=position))
        book.automaticstyles.addElement(look)
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for cell in row:
            line.addElement(place := table.TableCell(valuetype="string"))
            place.addElement(paragraph := text.P())
            for sign, piece in runs(cell):
                paragraph.addElement(text.Span(stylename=f"T{len(sign) and ord(sign)}", text=piece))
    book.spreadsheet.addElement(sheet)
    book.write(file)


def word(rows, file):
    document = docx.Document()
    grid = document.add_table(0, 3)
    for row in rows:
        places = (
            [c.paragraphs[0] for c in grid.add_row().cells]
            if len(row) > 1
            else [document.add_paragraph()]
        )
        for paragraph, cell in zip(places, row, strict=True):
            for sign, piece in runs(cell):
                if sign:
                    setattr(
                        paragraph.add_run(piece).font,
                        "superscript" if sign == "^" else "subscript",
                        True,
                    )
                else:
                    paragraph.add_run(piece)
    document.save(file)


def latex(rows, file):
    body = " \\\\\n".join(" & ".join(row) for row in rows if len(row) > 1)
    notes = "\n\n".join(row[0] for row in rows if len(row) == 1)
    source = f"\\begin{{tabular}}{{lll}}\n{body}\n\\end{{tabular}}\n{notes}"
    file.write(re.sub(r"[_^]\{.*?\}", r"$\g<0>$", source).encode())


def markdown(rows, file):
    lines = [f"| {' | '.join(row)} |" if len(row) > 1 else f"\n{row[0]}" for row in rows]
    source = "\n".join([lines[0], "|:-|-:|-:|", *lines[1:]])
    file.write(
        re.sub(
            r"_\{(.*?)\}", r"<sub>\1</sub>", re.sub(r"\^\{(.*?)\}", r"<sup>\1</sup>", source)
        ).encode()
    )


@pytest.fixture(params=[shared, inline, ods, word, latex, markdown])
def reading(request):
    def opened(value="10.1", u="0.2", header=("lab", "x", "u"), footnote=None):
        rows = [header, ("Alda", value, u), ("Birk", "10.4", "0.3"), ("Cova", "9.9", "0.25")]
        request.param(rows + ([(footnote,)] if footnote else []), file := io.BytesIO())
        return read(io.BytesIO(file.getvalue()))

    return opened


def codes(data):
    return [note.code for note in data.notes]


def test_footnote_marks_in_a_workbook():
    data = read(INPUTS / "superscript.xlsx")
    result = weighted_mean(data)
    assert (result.value, result.uncertainty) == pytest.approx((10.1563, 0.0712), abs=5e-5)
    assert codes(data) == ["footnote-mark"]
    assert "'0.1²' as '0.1' in row 5 (Dune)" in data.notes[0]


@pytest.mark.parametrize("mark", ["2", "12", "a", "1,2", "*", "(b)", "3)"])
def test_a_mark_is_no_digit(reading, mark):
    data = reading(u=f"0.2^{{{mark}}}")
    assert (list(data.uncertainties), codes(data)) == ([0.2, 0.3, 0.25], ["footnote-mark"])


@pytest.mark.parametrize(
    ("cell", "number"),
    [("150×10^{-3}", 0.15), ("1.2 x 10^{−1}", 0.12), ("10^{-1}", 0.1), ("2E^{-1}", 0.2)],
)
def test_an_exponent_is_one(reading, cell, number):
    data = reading(u=cell)
    assert (data.uncertainties[0], codes(data)) == (number, [])


@pytest.mark.parametrize(
    "cell", ["10^{2}", "1.234 10^{3}", "10.1^{+0.2}_{-0.1}", "10.1^{+2}", "10.1^{2}5"]
)
def test_what_may_be_a_power_or_a_bound_is_refused(reading, cell):
    with pytest.raises(InputError, match="not a number"):
        reading(value=cell)


def test_ten_has_a_mark_if_a_footnote_says_so(reading):
    data = reading(value="10^{2}", footnote="^{2} Revised in March.")
    assert (data.values[0], codes(data)) == (10, ["footnote-mark"])


def test_lowered_digits_count_with_a_warning(reading):
    data = reading(value="10.1_{2}")
    assert (data.values[0], codes(data)) == (10.12, ["footnote-mark"])


def test_indices_and_powers_in_headings_are_harmless(reading):
    data = reading(header=("lab", "x_{i} / cm^{2}", "u_{i} / cm^{2}"), footnote="^{2} Revised.")
    assert (list(data.uncertainties), data.unit, codes(data)) == ([0.2, 0.3, 0.25], "cm²", [])


def test_the_footnote_of_a_heading_is_obeyed_and_that_of_a_cell_is_not(reading):
    footnote = "^{a} Expanded uncertainty, k = 2."
    data = reading(header=("lab", "x", "uncertainty^{a}"), footnote=footnote)
    assert list(data.uncertainties) == [0.1, 0.15, 0.125]
    data = reading(u="0.2^{a}", footnote=footnote)
    assert list(data.uncertainties) == [0.2, 0.3, 0.25]
    assert {"footnote-mark", "remark-not-applied"} <= set(codes(data))


def test_a_label_keeps_its_mark():
    inline([("lab", "x", "u"), ("1*", "1.5", "0.1"), ("2^{a}", "1.6", "0.2")], file := io.BytesIO())
    data = read(io.BytesIO(file.getvalue()))
    assert (list(data.labs), codes(data)) == (["1*", "2ᵃ"], [])


@pytest.mark.parametrize("label", ["A", "Alda Labs"])
@pytest.mark.parametrize(
    ("said", "code"),
    [("Withdrawn.", "remark-on-exclusion"), ("Expanded uncertainty, k = 2.", "remark-not-applied")],
)
def test_the_footnote_of_a_label_concerns_its_row(label, said, code):
    rows = [("lab", "x", "u"), (label + "^{a}", "1.5", "0.1"), ("B", "1.6", "0.2")]
    word([*rows, ("^{a} " + said,)], file := io.BytesIO())
    data = read(io.BytesIO(file.getvalue()))
    assert (list(data.uncertainties), codes(data)) == ([0.1, 0.2], [code])
