"""Excel and OpenDocument workbooks."""

import datetime
import io
import math
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from reading.mutations import parts_of, zipped

from pyconsensus import InputError, read_measurands
from pyconsensus.model.loading import read
from pyconsensus.reading.source import read_grid
from pyconsensus.support import limits

TABLE = [["lab", "value", "u", "dof"], [7, 1.234, 0.5, 4], ["007", 2.5, "0,25", None]]


def xlsx(change=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets or {"One": TABLE}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book.worksheets[0])
    file = io.BytesIO()
    book.save(file)
    return io.BytesIO(file.getvalue())


def ods(extra, results=1):
    """A workbook with a header, one result or none, and then ``extra`` as XML."""
    plain, changed = io.BytesIO(), io.BytesIO()
    pd.DataFrame({"x": [1.5], "u": [0.5]})[:results].to_excel(plain, engine="odf", index=False)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            end = b"</table:table>"
            new.writestr(name, old.read(name).replace(end, extra.encode() + end))
    return io.BytesIO(changed.getvalue())


def ods_row(cell, row=""):
    return f"<table:table-row {row}><table:table-cell {cell}/></table:table-row>"


TWO = 'office:value-type="float" office:value="2" table:number-columns-repeated="2"'


def test_workbook_is_told_by_its_content(tmp_path):
    path = tmp_path / "misnamed.csv"
    path.write_bytes(xlsx().read())
    data = read(path)
    assert (data.labs, data.values.tolist(), data.notes) == (("7", "007"), [1.234, 2.5], ())
    assert data.uncertainties.tolist() == [0.5, 0.25]


@pytest.mark.parametrize(
    ("place", "entry", "message"),
    [
        ("B2", datetime.date(2024, 3, 1), "value is a date"),
        ("A2", datetime.date(2024, 3, 1), "label is a date"),
        ("D2", "#DIV/0!", "formula error"),
        ("D2", "=2+2", "formula without a stored result"),
        ("B2", "10\n120", "'10; 120', which is not a number"),
        ("B2", True, "not a number"),
    ],
)
def test_unusable_cells(place, entry, message):
    with pytest.raises(InputError, match=f"Row 2.*{message}"):
        read(xlsx(lambda sheet: sheet.__setitem__(place, entry)))


def test_formula_counts_only_with_a_stored_result():
    def written(*stored):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file) as book:
            sheet = book.add_worksheet()
            sheet.write_row("B3", ["x", "u"])
            sheet.write_formula("B4", "=2+2", None, *stored)
            sheet.write("C4", 1)
        return io.BytesIO(file.getvalue())

    assert read(written(4)).values.tolist() == [4]
    with pytest.raises(InputError, match=r"Row 4.*without a stored result"):
        read(written())


def test_hidden_rows_are_read_and_noted():
    for source in (
        xlsx(lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)),
        ods(ods_row(TWO, 'table:visibility="filter"')),
    ):
        data = read(source)
        assert len(data) == 2
        assert "Hidden rows were read like the others: 3." in data.notes[0]


def test_the_only_sheet_with_results_is_used():
    summary = [["method", "dl"], ["value", 33.6], ["uncertainty", 0.75]]
    equivalence = [["lab", "difference", "uncertainty", "expanded"], ["A", 1, 1, 2]]
    data = read(xlsx(Result=summary, DoE=equivalence, Data=TABLE))
    assert (data.labs, data.notes) == (("7", "007"), ())
    data = read(xlsx(Notes=[["Read me"]], Pb=TABLE))
    assert (data.notes, data.reading.sheet, data.reading.unused_sheets) == ((), "Pb", ("Notes",))
    assert "on sheet 'Cd'" in read(xlsx(Cd=[["a", "b"], [1, 2]], Pb=TABLE)).notes[0]


def test_a_faulty_table_does_not_yield_to_another_sheet():
    sheets = {"New": [["x", "u"], ["1.2.3", 1]], "Old": TABLE}
    with pytest.raises(InputError, match=r"New, Old.*Choose one with measurand"):
        read(xlsx(**sheets))
    assert len(read(xlsx(**sheets), sheet="old")) == len(read(xlsx(**sheets), sheet=2)) == 2
    with pytest.raises(InputError, match="no sheet 'Other'"):
        read(xlsx(**sheets), sheet="Other")


def test_ods_with_empty_cells_to_the_edge_of_the_sheet():
    filler = ods_row('table:number-columns-repeated="1024"', 'table:number-rows-repeated="1048000"')
    assert read(ods(ods_row(TWO) + filler)).values.tolist() == [1.5, 2]


def test_ods_formula_without_a_result():
    with pytest.raises(InputError, match=r"Row 3.*without a stored result"):
        read(ods(ods_row('table:formula="of:=1+1"')))


def test_huge_ranges_are_refused_before_they_are_loaded():
    xls_range = b"\x00\x02\x0e\x00" + struct.pack("<IIHHH", 0, 65536, 0, 256, 0)
    for source in (
        xlsx(lambda sheet: sheet.__setitem__("XFD1048576", 1)),
        ods(ods_row(TWO.replace('ed="2"', 'ed="16000"'), 'table:number-rows-repeated="1000000"')),
        io.BytesIO(b"\xd0\xcf\x11\xe0" + xls_range),
    ):
        with pytest.raises(InputError, match="cells, which is the limit"):
            read(source)


def test_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(xlsx())


def test_damaged_workbooks():
    for content in (xlsx().read()[:900], b"\xd0\xcf\x11\xe0" + bytes(600)):
        with pytest.raises(InputError, match="workbook cannot be read"):
            read(io.BytesIO(content))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('r="B2"', 'r="B"', "a cell's address is 'B'"),
        ('r="B2"', 'r="C2"', "row 2 has column 3 twice"),
        ('<row r="2"', '<row r="nan"', "a row's number is 'nan'"),
        ("</sheetData>", "<a>" * 500, "sheet1.xml: its elements are too many or nested too deeply"),
        ("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "it declares XML entities"),
    ],
    ids=range(5),
)
def test_damage_to_a_sheet_is_named(old, new, cause):
    parts, name = parts_of(xlsx(One=TABLE, Two=TABLE).read()), "xl/worksheets/sheet1.xml"
    content = zipped(parts | {name: parts[name].decode().replace(old, new)})
    with pytest.raises(InputError, match=cause):
        read(io.BytesIO(content))
    assert len(read(io.BytesIO(content), sheet="Two")) == 2


@pytest.mark.parametrize("system", [False, True], ids=["1900", "1904"])
def test_dates_are_those_that_were_written(system):
    moments = [datetime.date(2021, 3, 1), datetime.datetime(2024, 2, 29, 18, 30, 5)]
    with xlsxwriter.Workbook(file := io.BytesIO(), {"date_1904": system}) as book:
        sheet = book.add_worksheet()
        for j, code in enumerate([14, "[$-409]d mmm yyyy h:mm;@"]):
            sheet.write_datetime(0, j, moments[j], book.add_format({"num_format": code}))
    assert [cell.moment for cell in read_grid(io.BytesIO(file.getvalue())).rows[0].cells] == moments


def formatted(code, *cells):
    def change(sheet):
        for cell in cells:
            sheet[cell].number_format = code

    return change


RESULTS = [["lab", "value", "u"], ["A", 50, 0.04], ["B", 40.5, 0.02]]


@pytest.mark.parametrize(
    ("change", "values", "uncertainties", "unit"),
    [
        (formatted("0.0%", "C2", "C3"), [50, 40.5], [2, 0.81], None),
        (formatted(r"0.00\ \%", "C2", "C3"), [50, 40.5], [0.02, 0.0081], None),
        (formatted("0%", "B2", "B3", "C2", "C3"), [5000, 4050], [4, 2], "%"),
        (formatted('0.00" mg"', "B2", "B3", "C2", "C3"), [50, 40.5], [0.04, 0.02], "mg"),
        (formatted('"±"0.0;[Red]-0.0', "C2", "C3"), [50, 40.5], [0.04, 0.02], None),
        (formatted('[<1]"<1";0.0', "B2", "B3"), [50, 40.5], [0.04, 0.02], None),
    ],
)
def test_a_cell_is_read_as_it_is_shown(change, values, uncertainties, unit):
    data = read(xlsx(change, One=RESULTS))
    assert (data.values.tolist(), data.unit) == (values, unit)
    assert data.uncertainties == pytest.approx(uncertainties)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (formatted('"<"0.0', "B3"), r"Row 3 \(B\): the value is formatted to show '<40.5'"),
        (formatted(r"\>\ General", "B2"), "formatted to show '> 50'"),
        (formatted('[<45]"n.d.";0.0', "B2", "B3"), r"Row 3.*formatted to show 'n.d.'"),
        (formatted("0%", "B2", "B3"), "shown as a percentage"),
        (formatted("0%", "C2"), "Row 3.*shown as relative, and others are not"),
        (formatted('0.00" (k=2)"', "C2", "C3"), r"columns\['expanded'\]"),
    ],
)
def test_a_format_that_changes_the_meaning_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        read(xlsx(change, One=RESULTS))


def test_a_format_gives_the_reported_digits_and_unknown_text_is_named():
    assert (
        read(xlsx(formatted("0.00", "B3"), One=RESULTS)).reading.reported["B"]["value"] == "40.50"
    )
    assert (
        "Row 3 (B): a cell's format shows '*'"
        in read(xlsx(formatted('0"*"', "B3"), One=RESULTS)).notes[0]
    )


def test_merged_cells_count_in_all_their_rows():
    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "E1:E2", "A3:A4", "E3:E4", "A5:A6"):
            sheet.merge_cells(cells)

    rows = [["analyte", "lab", "x", "u", "dof"], [None, None, "g", "g"]]
    rows += [["Pb", "A", 1, 1, 7], [None, "B", 2, 1], ["Cd", "A", 3, 1], [None, "B", 4, 1]]
    found = read_measurands(xlsx(merge, One=rows))
    assert {name: (data.labs, data.dof.tolist(), data.unit) for name, data in found.items()} == {
        "Pb": (("A", "B"), [7, 7], "g"),
        "Cd": (("A", "B"), [math.inf] * 2, "g"),
    }


def test_one_struck_cell_is_enough():
    def strike(sheet):
        sheet["B3"].font = openpyxl.styles.Font(strike=True)

    assert (
        "struck through was read like the rest: row 3 (B)."
        in read(xlsx(strike, One=RESULTS)).notes[0]
    )
    assert read(xlsx(strike, One=RESULTS), exclude="B").notes == ()


def test_ods_shows_formats_merges_and_struck_text():
    def cell(value, text, more=""):
        kind = "percentage" if "%" in text else "float"
        start = f'<table:table-cell office:value-type="{kind}" office:value="{value}" {more}>'
        return f"{start}<text:p>{text}</text:p></table:table-cell>"

    def rows(*cells):
        return ods("".join(f"<table:table-row>{row}</table:table-row>" for row in cells), 0)

    merged = cell(0.04, "4,0 %", 'table:number-rows-spanned="2"')
    data = read(rows(cell(2, "2") + merged, cell(3, "3") + "<table:covered-table-cell/>"))
    assert data.uncertainties == pytest.approx([0.08, 0.12])
    with pytest.raises(InputError, match=r"Row 2.*formatted to show '<2'"):
        read(rows(cell(2, "&lt;2") + cell(1, "1")))
    line = '<style:text-properties style:text-line-through-style="solid"/>'
    style = f'<style:style style:name="s">{line}</style:style>'
    cells = 2 * cell(2, "2", 'table:style-name="s"')
    struck = ods(f"{style}<table:table-row>{cells}</table:table-row>")
    assert "struck through was read like the rest: row 3." in read(struck).notes[0]


def test_a_sheet_for_each_measurand():
    book = xlsx(Notes=[["All uncertainties are for k = 2"]], Pb=RESULTS, Cd=TABLE)
    found = read_measurands(book)
    assert {name: data.values.tolist() for name, data in found.items()} == {
        "Pb": [50, 40.5],
        "Cd": [1.234, 2.5],
    }
    assert "Row 1 of sheet 'Notes' says" in found["Cd"].notes[0]
