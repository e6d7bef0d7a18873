"""Dates as people write them."""

import io
from datetime import date, datetime

import openpyxl
import pytest

import pyconsensus as pc


def dates(*cells, **options):
    rows = "".join(f"L{j};{cell};1,5;0,5\n" for j, cell in enumerate(cells))
    return pc.read(io.StringIO("Labor;Datum;Wert;u\n" + rows), repeats=True, **options)


@pytest.mark.parametrize(
    "cell",
    [
        *("2021-03-25", "2021/3/25", "2021.03.25", "20210325", "2021年3月25日", "25.03.2021"),
        *(
            "25/3/2021",
            "3/25/2021",
            "25-03-2021",
            "25 March 2021",
            "March 25th, 2021",
            "25-Mar-2021",
        ),
        *("25. März 2021", "25 mars 2021", "25 de marzo de 2021", "2021-03-25T00:00:00Z"),
        *("2021-03-25 01:00+01:00", "Thursday, 25 Mar 2021", "2021-Mar-25"),
    ],
)
def test_a_day_in_any_usual_form(cell):
    data = dates(cell, "2020-01-01")
    assert (data.dates[0], data.notes) == (datetime(2021, 3, 25), ())


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Mar 2021", (2021, 3, 15)),
        ("2021-03", (2021, 3, 15)),
        ("03/2021", (2021, 3, 15)),
        ("2020,5", (2020, 7, 2)),
    ],
)
def test_a_month_or_a_fraction_of_a_year_is_read_and_said(cell, expected):
    data = dates(cell, "2020-01-01")
    assert (data.dates[0], len(data.notes)) == (datetime(*expected), 1)


def test_one_clear_date_or_the_flag_settles_the_order():
    assert dates("04/06/2021", "13/06/2021").dates[0] == datetime(2021, 6, 4)
    assert dates("04/06/2021", "06/13/2021").dates[0] == datetime(2021, 4, 6)
    assert dates("04/06/21", "05/06/21", date_order="mdy").dates[0] == datetime(2021, 4, 6)
    for order, expected in (("ymd", (2021, 4, 6)), ("dmy", (2006, 4, 21))):
        assert dates("21-Apr-06", "21-May-06", date_order=order).dates[0] == datetime(*expected)
    assert dates("21.04.06", "21.05.06", date_order="ymd").dates[0] == datetime(2021, 4, 6)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("04/06/2021", "05/07/2021"), "could be swapped. Give date_order='dmy'"),
        (("04.06.2021", "2021-07-25"), "could be swapped"),
        (("21/04/06", "22/04/06"), "first or last"),
        (("21-Jan-11", "21-Apr-06"), "first or last"),
        (("2021.01", "2022.10"), "with its month or with a fraction"),
        (("13/06/2021", "06/13/2021"), "Write all dates alike"),
        *(
            ((cell, "2021-01-01"), r"Row 2 \(L0\): the date is")
            for cell in ("2021-02-30", "44207", "25 March", "spring 2021", "3-5 May 2021", "Monday")
        ),
    ],
)
def test_what_is_unclear_is_asked(cells, message):
    with pytest.raises(pc.InputError, match=message):
        dates(*cells)


def test_the_cells_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    rows = [
        ["A", date(2021, 4, 6), 1, 1],
        ["A", datetime(2021, 5, 6, 12), 2, 1],
        ["B", "7 May 2021", 2, 1],
    ]
    for row in [["lab", "date", "value", "u"], *rows]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    expected = datetime(2021, 4, 6), datetime(2021, 5, 6, 12), datetime(2021, 5, 7)
    assert pc.read(tmp_path / "a.xlsx", repeats=True).dates == expected
