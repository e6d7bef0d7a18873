"""Tables from Word."""

import io
import zipfile

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from known_table import ROWS, add_table, check, opened, refused, saved, word

from pyconsensus import read_measurands


def run(text, look=""):
    return f"<w:r><w:rPr>{look}</w:rPr><w:t>{text}</w:t></w:r>"


@pytest.mark.parametrize(
    ("cell", "codes"),
    [
        (None, []),
        (
            f"<w:sdt><w:sdtContent>{run('9.')}</w:sdtContent></w:sdt>"
            + run("95", '<w:strike w:val="0"/>'),
            [],
        ),
        (
            run("995")
            + '<w:r><w:sym w:font="Symbol" w:char="F0B4"/></w:r>'
            + (
                "<m:oMath><m:sSup><m:e><m:r><m:t>10</m:t></m:r></m:e><m:sup><m:r><m:t>-2</m:t></m:r></m:sup></m:sSup></m:oMath>"
            ),
            [],
        ),
        (
            f"{run('9.')}<w:del><w:r><w:delText>1</w:delText></w:r></w:del><w:ins>{run('95')}</w:ins>",
            ["tracked-changes"],
        ),
        (run("9.95", "<w:strike/>"), ["struck-through"]),
        (run("9.95") + run("1", "<w:vanish/>"), ["hidden-text"]),
        (run("9.95") + run("1", '<w:position w:val="6"/>'), ["footnote-mark"]),
    ],
)
def test_word(cell, codes):
    check(word(cell), *codes)


@pytest.mark.parametrize(
    "cell", [run("9") + "<w:r><w:br/></w:r>" + run("950"), "<w:r><w:object/></w:r>" + run("9.95")]
)
def test_word_cells_that_are_not_one_number(cell):
    assert refused(word(cell)).code == "bad-number"


def test_a_word_row_that_was_deleted():
    table = add_table(document := docx.Document(), [("Lab", "x", "u"), *ROWS, ("Gale", 12, 0.1)])
    table.rows[-1]._tr.get_or_add_trPr().append(parse_xml(f"<w:del {nsdecls('w')}/>"))
    check(saved(document), "tracked-changes")


def test_a_word_footnote_and_the_font_symbol():
    table = add_table(document := docx.Document(), [("Lab", "x / ", "Uncertainty"), *ROWS])
    table.cell(0, 1).paragraphs[0].add_run("m").font.name = "Symbol"
    table.cell(0, 1).paragraphs[0].add_run("g")
    table.cell(0, 2).paragraphs[0].add_run()._r.append(
        parse_xml(f'<w:footnoteReference {nsdecls("w")} w:id="7"/>')
    )
    with zipfile.ZipFile(file := io.BytesIO(saved(document)), "a") as archive:
        note = f'<w:footnote w:id="7"><w:p>{run("Expanded uncertainties (k=2)")}</w:p></w:footnote>'
        archive.writestr("word/footnotes.xml", f"<w:footnotes {nsdecls('w')}>{note}</w:footnotes>")
    assert check(file.getvalue(), "remark-applied", k=2).unit == "µg"


def test_merged_word_cells():
    rows = [("Measurand", "Lab", "x", "u"), *(("", *row) for row in ROWS), ("", "", "", "")]
    table = add_table(document := docx.Document(), rows)
    table.cell(1, 0).merge(table.cell(6, 0)).text = "Pb"
    table.cell(7, 0).merge(table.cell(7, 3)).text = "Measured in spring"
    assert check(saved(document)).measurand == "Pb"


def test_word_tables_are_sheets_with_their_captions():
    document = docx.Document()
    document.add_paragraph("Table 1. Participants")
    add_table(document, [("Lab", "Country"), ("Alda", "Norway")])
    for caption in ("Table 3. Expanded uncertainties (k=2)", "Table 4. Standard uncertainties"):
        document.add_paragraph(caption, "Caption")
        add_table(document, [("Lab", "x", "Uncertainty"), *ROWS])
    found = read_measurands(opened(saved(document)))
    assert {name: data.uncertainties[0] for name, data in found.items()} == {
        "Table 3": 0.055,
        "Table 4": 0.11,
    }
    check(saved(document), "remark-applied", k=2, sheet="table 3")
