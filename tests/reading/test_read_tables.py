"""Tables in text and DataFrames: layouts, labels, faults and several measurands."""

import io
import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pyconsensus import Comparison, InputError
from pyconsensus.model.loading import read, read_measurands
from pyconsensus.reading.source import read_grid
from pyconsensus.support import limits

HEADER = "lab,value,uncertainty,dof\n"
ROWS = "IRMM,34.30,1.03,60\nMétas,32.90,0.69,4\nNARL,-34.53,0.83,18\n"
CLEAN = HEADER + ROWS
EXPECTED = [
    {"lab": "IRMM", "value": 34.3, "uncertainty": 1.03, "dof": 60, "included": True},
    {"lab": "Métas", "value": 32.9, "uncertainty": 0.69, "dof": 4, "included": True},
    {"lab": "NARL", "value": -34.53, "uncertainty": 0.83, "dof": 18, "included": True},
]


def text(content, **options):
    return read(io.StringIO(content), **options)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        ROWS,
        ROWS.replace(",", ";").replace(".", ","),
        "Laboratory,MeasuredValues,StdUnc,DegreesOfFreedom\n" + ROWS,
        "Participant,x,u,ν_eff\n" + ROWS,
        "# study,yi,sei,df\n" + ROWS,
        HEADER.upper() + ROWS,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", " "),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " | ").replace("dof\n", "dof\n--- | --- | --- | ---\n"),
        CLEAN.replace(",", "\u00a0, "),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n\r\n"),
        "Key comparison; PCB 28\nDate,2020\nValue, uncertainty\n\n" + CLEAN + ",,,\n# checked\n",
        "dof,method,u,lab,x\n60,a;b,1.03,IRMM,34.3\n4,,.69,Métas,32.9\n18,,.83,NARL,−34.53\n",
    ],
)
def test_same_as_the_clean_file(content):
    data = text(content)
    assert (data.records(), data.notes) == (EXPECTED, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_unicode_encodings(encoding):
    data = read(io.BytesIO(CLEAN.encode(encoding)))
    assert (data.records(), data.notes) == (EXPECTED, ())


def test_stray_byte_leaves_utf8_intact():
    data = read(io.BytesIO(b"# \xff\n" + CLEAN.encode()))
    assert data.records() == EXPECTED
    assert "Line 1 is not valid UTF-8" in data.notes[0]


def test_legacy_code_page_is_noted_unless_named():
    data = read(io.BytesIO(CLEAN.encode("cp1252")))
    assert data.records() == EXPECTED
    assert data.notes[0].options == ("encoding",)
    data = read(io.BytesIO("lab,x,u\nВНИИМ,1,2".encode("cp1251")), encoding="cp1251")
    assert (data.labs, data.notes) == (("ВНИИМ",), ())


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("lab,Value (ng/g),u (ng/g),dof\n", "ng/g"),
        ("lab,x / (ng/g),u(x) / (ng/g),dof\n", "ng/g"),
        ("lab,Value [mg/(kg d)],u,dof\n", "mg/(kg d)"),
        ("lab,Value in nm,u_nm,dof\n", "nm"),
        ("lab,Value （nm）,u,dof\n", "nm"),
        (HEADER + ",-,-,-\n", None),
        (HEADER + ",g,g,\n" + HEADER, "g"),
        (HEADER + ",ng/g,ng/g,-\n", "ng/g"),
        (HEADER + "unit,nA,nA,\n", "nA"),
        (HEADER + ",counts,counts,\n", "counts"),
    ],
)
def test_unit(header, unit):
    data = text(header + ROWS)
    assert (data.records(), data.unit) == (EXPECTED, unit)


def test_columns_named_outright():
    columns = {"lab": "wer", "value": "Gehalt", "uncertainty": 3, "dof": "4"}
    assert text("Wer,Gehalt,+,f\n" + ROWS, columns=columns).records() == EXPECTED
    assert text(ROWS, columns={"value": 4, "uncertainty": 3}).values.tolist() == [60, 4, 18]


def test_labels_stay_as_typed():
    data = text("lab,x,u\nNA,1,1\n007,2,1\n=A1,3,1\n1.50,4,1\n#5,5,1\n")
    assert data.labs == ("NA", "007", "=A1", "1.50", "#5")


@pytest.mark.parametrize("cell", ["", "Inf", "∞", "NA", "infinity", "-"])
def test_infinite_dof(cell):
    assert text(f"x,u,dof\n1,1,{cell}\n2,1,5\n").dof.tolist() == [math.inf, 5]


@pytest.mark.parametrize(
    ("content", "labs", "included", "note"),
    [
        ("A,1.5,1\n-B,2.5,1\n", ("A", "B"), [True, False], None),
        ("lab,x,u\nA,1,1\n-B,2,1\n", ("A", "B"), [True, False], "Row 3 (B): the leading '-'"),
        ("lab,x,u,include\nA,1,1,no\n-B,2,1,1\n", ("A", "-B"), [False, True], "despite"),
        ("lab,x,u,Excluded\nA,1,1,\nB,2,1,x\n", ("A", "B"), [True, False], None),
        ("lab,x,u,included\nA,1,1,TRUE\nMean,2,1,FALSE\n", ("A", "Mean"), [True, False], None),
        ("lab,x,u,Outlier?\nA,1,1,0\nB,2,1,1\n", ("A", "B"), [True, True], "'Outlier?' was not"),
        ("lab,x,u,DoF Welch\nA,1,1,3\n", ("A",), [True], "was not used"),
        ("lab,x,u,note\nA,1,1,withdrawn\n", ("A",), [True], "says 'withdrawn'"),
        ("lab,x,u\nA,1,1\n\nSource: a report\n", ("A",), [True], None),
        ("lab,x,u\nA,1,1\n\nNational Research Council,,\n", ("A",), [True], "Row 4 was skipped"),
        ("lab,x,u\nA,1,1\nlab,x,u\nB,2,1\n", ("A", "B"), [True, True], "again in row 3"),
        ("Who,x,u\nA,1,1\n", ("A",), [True], "labels were taken from column 'Who'"),
        ("7077,8,60\n7065,26,4\n", ("L1", "L2"), [True, True], "value, uncertainty, dof"),
        ("A,1.5,1,2\nB,2.5,1,2\n", ("A", "B"), [True, True], "lab, value, uncertainty, dof"),
    ],
)
def test_who_is_included_and_what_is_said(content, labs, included, note):
    data = text(content)
    assert (data.labs, data.included.tolist()) == (labs, included)
    assert [note in said for said in data.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("content", "dof"),
    [("34.3,1.03\n", math.inf), ("34.3,1.03,60\n", 60), ("A,34.30(103),60\n", 60)],
)
def test_rows_without_a_header(content, dof):
    data = text(content)
    assert (data.values[0], data.uncertainties[0], data.dof[0]) == (34.3, 1.03, dof)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        ("Title\n\n" + CLEAN + "NRC,,1,5\n", r"Row 7 \(NRC\): the value is missing"),
        (CLEAN + "NRC,,,\n", r"Row 5 \(NRC\): the value is missing"),
        (CLEAN + "\nNational Research Council,,,\nNIM,1,1,1", r"Row 6 .*value is missing"),
        (HEADER + "NRC,n.d.,n.d.,\n" + ROWS, r"Row 2 \(NRC\): the value is 'n.d.'"),
        ("x,u\nn.d.,n.d.\n1,1\n", r"Row 2: the value is 'n.d.'"),
        ("x,u\n1,1\n,\n3,1\n,1\n", r"Row 5: the value is missing"),
        (CLEAN + "NRC,1,0,5\n", r"Row 5 \(NRC\): the uncertainty must be"),
        (CLEAN + "NRC,1,,5\n", r"Row 5 \(NRC\): the uncertainty is missing"),
        (CLEAN + "NRC,1,1,0.5\n", r"Row 5 \(NRC\): the degrees of freedom"),
        (CLEAN + "IRMM,1,1,5\n", r"Row 5 \(IRMM\): duplicate label, also in row 2"),
        (CLEAN + "NRC,1,1\n", r"Row 5 \(NRC\): the row has 3 cells"),
        (CLEAN + "NRC,35,8,0.38,\n", r"Row 5 \(NRC\): the row has 5 cells"),
        ("lab,x,u\nA,34,3,1\nB,32,9,1\n", r"Row 2 \(A\): the row has 4 cells"),
        (CLEAN + '"NRC,1,1,5\nNIM,1,1,5\n', "Row 5.*quotation marks"),
        (CLEAN + "Mean,33,1,\n", r"Row 5 \(Mean\).*summary"),
        (CLEAN + "\nWeighted mean (all),33,1,\n", "Row 6.*summary"),
        ("lab,x,u,include\nA,1,1,yes\nTotal,1,1,\n", "Row 3.*summary"),
        (ROWS + "TOTAL,33,1,5\n", "Row 4.*summary"),
        (CLEAN + "#NRC,35.8,0.38,60\n", "commented out"),
        ("NRC,35.8,0.38,60\n" + CLEAN, "Row 1.*above the header"),
        ("lab,x,u,include\nA,1,1,\n", "Row 2.*yes or no"),
        ("lab,x,u,unit\nA,1,1,g\nB,1,1,mg\n", r"Row 3 \(B\): the unit is mg"),
        ("lab,value,result,u\nA,1,1,1\n", r"both look like the value column.*columns\['value'\]"),
        ("lab,Gehalt,u\nA,1,1\n", r"'Gehalt'.*columns\['value'\]"),
        ("1,34.3,1.03\n2,32.9,1.2\n", "laboratory numbers or values"),
        ("34.3,1.03,60\n3x.9,0.69,4\n", "labels or values"),
        ("34.3,1.03,2,60\n", "labels or values"),
        ("A,34,30,1,03\n", "No header"),
        ("measurand,x,u\nPb,1,1\nCd,1,1\n", r"2 measurands \(Pb, Cd\).*read_measurands"),
    ],
)
def test_faults(content, message):
    with pytest.raises(InputError, match=message):
        text(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"value": "nope"}}, r"no column 'nope' for columns\['value'\]"),
        ({"columns": {"value": 0}}, "from 1 to 4"),
        ({"columns": {"valeu": 2}}, "role"),
        ({"columns": {"value": 2, "dof": 2}}, "both name"),
        ({"decimal": ";"}, "^decimal must be"),
        ({"encoding": "nope"}, "^encoding .nope. is not"),
        ({"encoding": "ascii"}, "Line 3 is not ascii"),
        ({"sheet": "A"}, "not a workbook"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        read(io.BytesIO(CLEAN.encode()), **options)


def test_sources_that_cannot_be_read(tmp_path):
    for source in (tmp_path, tmp_path / "absent.csv", CLEAN, 5, io.BytesIO(b"%PDF-1.7")):
        with pytest.raises(InputError, match=r"Cannot read|path|PDF"):
            read(source)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "TABLE_CELLS", "LABORATORIES"])
def test_limits(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="limit"):
        text(CLEAN)


def test_measurands_load_apart():
    content = "Analyte,lab,x,u,unit\nPb,A,1,1,mg\nCd,A,?,1,g\nZn,B,3,1,g\nPb,B,2,1,mg\nHg,A,1\n"
    found = read_measurands(io.StringIO(content))
    assert list(found) == ["Pb", "Cd", "Zn", "Hg"]
    assert (found["Pb"].values.tolist(), found["Pb"].unit) == ([1, 2], "mg")
    assert (found["Zn"].labs, found["Zn"].unit, found["Zn"].measurand) == (("B",), "g", "Zn")
    assert str(found["Cd"]).startswith("Row 3 (A): the value")
    assert str(found["Hg"]).startswith("Row 6 (A): the row has 3 cells")


def test_measurands_by_another_column_or_none():
    assert list(read_measurands(io.StringIO("Block,x,u\n8,1,1\n0.5,1,1\n"), by="block")) == [
        "8",
        "0.5",
    ]
    assert read_measurands(io.StringIO(CLEAN))[None].records() == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("measurand,x,U\nPb,1,1\nCd,1,1\n", "ambiguous"),
        ("measurand,x,u\nPb,1,1\n,1,1\n", "Row 3: the measurand is missing"),
        ("x,u,measurand\n1,1,Pb\n1,5,1,Pb\n", "Row 3: the row has 4 cells"),
        ("x,u\n1,0\n", "Row 2"),
    ],
)
def test_faults_of_the_whole_file_raise(content, message):
    with pytest.raises(InputError, match=message):
        read_measurands(io.StringIO(content))


def test_grid_keeps_row_numbers():
    grid = read_grid(io.StringIO(";A;B\n\nA;1;0,6\nB;0,6;1\n"))
    assert [row[:2] for row in grid.rows] == [
        (1, ("", "A", "B")),
        (3, ("A", "1", "0,6")),
        (4, ("B", "0,6", "1")),
    ]


def test_frames():
    frame = pd.DataFrame(EXPECTED)
    for same in (frame, frame.set_index("lab"), frame.convert_dtypes(), frame.astype(str)):
        assert read(same).records() == EXPECTED
    frame = pd.DataFrame({"x": [1.234, 0.1 + 0.2], "U": [2, 4], "df": [np.nan, 3]}, ["A", "B"])
    data = Comparison.from_frame(frame, k=2, decimal=",")
    assert (data.labs, data.values.tolist()) == (("A", "B"), [1.234, 0.1 + 0.2])
    assert (data.uncertainties.tolist(), data.dof.tolist()) == ([1, 2], [math.inf, 3])


def test_frame_with_a_missing_value_is_refused():
    with pytest.raises(InputError, match="Row 2: the value is missing"):
        read(pd.DataFrame({"x": [1, None, 3], "u": [1, 1, 1]}))


def test_every_clean_column_survives_a_frame():
    data = Comparison(
        [1, 2],
        labs=["-5", "B"],
        included=[True, False],
        unit="nm",
        n=[4, 9],
        s=[6, 0],
        u_b=[4, 1],
        bias=["uniform", None],
        bias_mean=[0, 0.5],
        weights=[1, 3],
    )
    again = Comparison.from_frame(data.to_frame())
    assert (again.records(), again.unit) == (data.records(), "nm")


def test_small_csv_from_standard_input_needs_no_heavy_import():
    # SciPy itself imports charset_normalizer, so only what reading adds can be checked.
    code = (
        "import sys, pyconsensus.model.comparison; before = set(sys.modules); "
        "from pyconsensus import read; "
        "print(len(read(sys.stdin)), {'pandas', 'python_calamine'} & set(sys.modules) "
        "| {'charset_normalizer', 'scipy'} & set(sys.modules) - before)"
    )
    done = subprocess.run([sys.executable, "-c", code], input=CLEAN.encode(), capture_output=True)
    assert done.stdout.split() == [b"3", b"set()"]


def test_a_refusal_gives_no_row_for_the_header_of_a_data_frame():
    with pytest.raises(InputError, match=r"among 'lab', 'fibre'\. "):
        read(pd.DataFrame({"lab": ["A", "B"], "fibre": [25.1, 26.3]}))
