"""Damaged and extreme input is refused with an InputError, but harmless damage is read."""

import copy
import csv
import gzip
import io
import json
import random
from contextlib import suppress
from pathlib import Path
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZIP_LZMA, ZipFile

import docx
import openpyxl
import pandas as pd
import pytest
import rdata
from reading.rendering import LABS, U, X

import pyconsensus as pc

INPUTS = Path(__file__).parents[1] / "inputs"
EXTREMES = "5e-324 1e-320 1e-200 1e-100 1 1.5 10 1e99 1e154 1e307 1.7e308".split()  # noqa: SIM905
DATES = (
    *("0001-01-01", "9999-12-31", "0001-01-01T00:00+14:00", "9999-12-31T23:59-14:00"),
    *("2021-01-01T10:00+99:00", "1 Jan 99999999999999999999", "0000-00", "1e308", ""),
)
ROWS = [("lab", "value", "u"), *zip(LABS, X, U, strict=True)]
SPARE = "docProps/app.xml"
ODD = (None, True, 0, -1, 0.5, 10**400, float("nan"), "", "a", "log", [], [[1]], {"a": 1}, *DATES)


@pytest.fixture
def rng():
    return random.Random(1)


def use(content, repeats=None):
    """Take some input as far as it goes. Any other error, or a warning of NumPy's, fails."""
    with suppress(pc.InputError):
        found = pc.read_measurands(io.BytesIO(content), repeats=repeats)
        with suppress(pc.InputError):
            pc.anonymise(found)
        for data in found.values():
            if isinstance(data, pc.Comparison):
                pc.fit(data, data.settings.method or "weighted-mean")


def table(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def damaged(content, rng):
    changed = bytearray(content)
    changed[rng.randrange(len(content))] = rng.choice([0, 1, 2, 13, 14, 16, 19, 254, 255])
    return bytes(changed)


def assert_read(content):
    data = pc.read(io.BytesIO(content))
    assert (list(data.labs), data.values.tolist(), data.uncertainties.tolist()) == (LABS, X, U)


def workbook(path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def word_table(path):
    grid = (document := docx.Document()).add_table(0, 3)
    for row in ROWS:
        for cell, entry in zip(grid.add_row().cells, row, strict=True):
            cell.text = str(entry)
    document.save(path.with_suffix(".docx"))
    return path.with_suffix(".docx")


def word_report(path):
    pc.write(pc.weighted_mean(pc.Comparison(X, U, labs=LABS)), path.with_suffix(".docx"))
    return path.with_suffix(".docx")


@pytest.mark.parametrize("make", [workbook, word_table, word_report])
def test_harmless_damage_to_an_archive(rng, make, tmp_path):
    path = make(tmp_path / "file")
    content = path.read_bytes()
    assert_read(content + bytes(512))
    assert_read(content + b"\r\n")
    with ZipFile(path) as archive:
        members = archive.infolist()
    stamps = bytearray(content)
    for member in members:  # The time and date are bytes 10 to 13 of a member's own header.
        stamps[member.header_offset + 10 : member.header_offset + 14] = rng.randbytes(4)
    assert_read(bytes(stamps))
    with ZipFile(path) as old, ZipFile(file := io.BytesIO(), "w") as new:
        assert SPARE in old.namelist()
        for name in old.namelist():
            new.writestr(name, b"<Prop\xff" if name == SPARE else old.read(name))
    assert_read(file.getvalue())
    with ZipFile(path, "a") as archive:
        archive.comment = b"Scanned \xff\x00"
        archive.writestr("__MACOSX/._file", rng.randbytes(50))
    assert_read(path.read_bytes())


@pytest.mark.parametrize("make", [workbook, word_table, word_report])
def test_a_spare_part_that_cannot_be_unpacked(make, tmp_path):
    content = (path := make(tmp_path / "file")).read_bytes()
    with ZipFile(path) as archive:
        start = archive.getinfo(SPARE).header_offset + 30 + len(SPARE)
    assert_read(content[:start] + bytes(20) + content[start + 20 :])


@pytest.mark.parametrize("end", [b"\r\n" * 5, b" \t\n", b",,\n,,\n", bytes(64), b"\x1a"])
def test_harmless_ends_of_a_text(end):
    assert_read(table(ROWS) + end)


@pytest.mark.parametrize(
    ("before", "row", "after"),
    [
        ("TITLE\n", "{},{},{}\n", ""),
        ("# TITLE\n", "{} {} {}\n", ""),
        ("% TITLE\n\\begin{tabular}{lll}\n", "{} & {} & {} \\\\\n", "\\end{tabular}"),
        ("\\begin{tabular}{lll}\n", "{} & {} & {} \\\\\n", "\\end{tabular}\\caption{TITLE}"),
        ("\\begin{tabular}{lll}\n", "{} & {} & {} \\\\\n", "\\end{tabular}\n\\section{TITLE"),
    ],
    ids=["title", "comment", "latex-comment", "latex-caption", "latex-cut-off"],
)
def test_a_byte_changed_in_a_title(rng, before, row, after):
    content = (before + "".join(row.format(*cells) for cells in ROWS) + after).encode()
    for _ in range(20):
        title = bytearray(b"Lead in red wine")
        title[rng.randrange(len(title))] = rng.choice(b"qZ7?_ \xe9")
        assert_read(content.replace(b"TITLE", title))


def test_harmless_damage_to_r_files(rng, tmp_path):
    frame = pd.DataFrame({"lab": pd.Series(LABS, dtype=object), "value": X, "u": U})
    rdata.write_rds(tmp_path / "d.rds", frame, compression=None)
    rdata.write_rda(tmp_path / "d.RData", {"a": "Lead in wine", "d": frame}, compression=None)
    for path in tmp_path.iterdir():
        content = path.read_bytes()
        assert_read(content + bytes(64))
        packed = gzip.compress(content)
        assert_read(packed[:4] + rng.randbytes(4) + packed[8:])  # gzip's time stamp
        assert_read(packed + bytes(64))
    workspace = (tmp_path / "d.RData").read_bytes()
    assert b"Lead" in workspace
    assert_read(workspace.replace(b"Lead", b"L\x01?d"))


def test_harmless_damage_to_a_stored_result(tmp_path):
    pc.write(pc.weighted_mean(pc.Comparison(X, U, labs=LABS)), tmp_path / "r.json", title="Lead")
    content = (tmp_path / "r.json").read_bytes()
    assert b"Lead" in content
    assert_read(content.replace(b"Lead", b"L?ad"))
    assert_read(b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n") + b"\r\n\r\n")


@pytest.mark.parametrize("headings", ["u", "u level", "vi", "s u_b n", "u bias_mean", "u u_common"])
def test_extreme_numbers(rng, headings):
    header = ["value", *headings.split()]
    for _ in range(120):
        pools = [["2"] if name == "n" else rng.sample(EXTREMES, 2) for name in header]
        rows = [[rng.choice([pool[0], *pool]) for pool in pools] for _ in range(rng.randint(2, 7))]
        use(table([header, *rows]), repeats=rng.random() < 0.2)


def test_a_slip_beyond_the_range_of_a_float_is_named():
    rows = [("value", "u"), (1, 1e-200), (2, 1e-200), (3, 1e-200), (4, 1e200)]
    assert "L4 is about 1e400 times" in pc.read(io.BytesIO(table(rows))).notes[0]


@pytest.mark.parametrize("date", DATES)
def test_extreme_dates(date):
    text = (INPUTS / "two-loops.csv").read_text()
    use(text.replace("2021-04-06", date).encode())
    with suppress(pc.InputError):
        pc.circulation(io.StringIO(text.replace("2021-01-11", date)), drift="linear")
    row = {"lab": "A", "value": 1, "uncertainty": 1, "date": date}
    use(json.dumps({"schema": 1, "labs": [row]}).encode())


@pytest.mark.parametrize("design", ["circulation", "link", "assigned"])
def test_stored_results(rng, design, tmp_path):
    key = pc.read(INPUTS / "key.csv").exclude("Esk", reason="Late")
    results = {
        "circulation": lambda: pc.circulation(INPUTS / "two-loops.csv", drift="linear"),
        "link": lambda: pc.link(INPUTS / "regional.csv", key, link_correlation=0.3),
        "assigned": lambda: pc.fit(key, "assigned", reference_lab="Alda"),
    }
    pc.write(results[design](), tmp_path / "result.json", title="Title", notes="Note")
    stored = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    for _ in range(200):
        part = changed = copy.deepcopy(stored)
        name = rng.choice([n for n in ("labs", "settings", "key", "report") if n in stored])
        while part[name] and isinstance(part[name], dict | list) and rng.random() < 0.9:
            part = part[name]
            name = rng.choice(list(part) if isinstance(part, dict) else range(len(part)))
        part[name] = rng.choice(ODD)
        use(json.dumps(changed).encode())


def test_r_files(rng, tmp_path):
    labs = pd.Categorical(["A", "B", "C"], pd.Index(["A", "B", "C"], dtype=object))
    frame = pd.DataFrame({"lab": labs, "value": [1.0, 2.0, 4.0], "u": [0.5, 1.0, 1.0]})
    rdata.write_rds(tmp_path / "d.rds", frame, compression=None)
    rdata.write_rda(tmp_path / "d.RData", {"d": frame}, compression=None)
    for path in tmp_path.iterdir():
        assert pc.read(path).labs == ("A", "B", "C")
        for _ in range(150):
            use(damaged(path.read_bytes(), rng))


@pytest.mark.parametrize("compression", [ZIP_DEFLATED, ZIP_BZIP2, ZIP_LZMA])
def test_word_reports(rng, compression):
    content = io.BytesIO()
    with ZipFile(content, "w", compression) as archive:
        archive.writestr("word/document.xml", "")
        archive.writestr("customXml/item1.xml", "<result>data:application/json;base64,e30=")
    for _ in range(100):
        use(damaged(content.getvalue(), rng))


def test_odd_labels(rng):
    labels = ["A", "7", "Lab 01", "A #2", "a|b", "\\1", "İİİİ", ".*", "-B", "x), 2 (y", "'=A", "²"]
    for _ in range(60):
        labs = rng.sample(labels, 4)
        rows = [(lab, rng.choice([10, 10.1, 100]), 0.1, rng.choice(labs)) for lab in labs]
        data = pc.read(io.BytesIO(table([("lab", "value", "u", "reason"), *rows])))
        hidden, codes = pc.anonymise(data)
        assert set(hidden.labs).isdisjoint(data.labs)
        assert [hidden.values[hidden.position(codes[lab])] for lab in data.labs] == [*data.values]


def test_values_are_looked_for_before_their_uncertainties():
    with pytest.raises(pc.InputError, match=r"'value': 'first'.*'uncertainty': 'second'"):
        pc.read(io.StringIO("lab,first,second\nA,1,0.6\nB,2,0.8\n"))
