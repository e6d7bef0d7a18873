"""Damaged and extreme input is refused with an InputError, from reading to fitting."""

import copy
import csv
import io
import json
import random
from contextlib import suppress
from pathlib import Path
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZIP_LZMA, ZipFile

import pandas as pd
import pytest
import rdata

import pyconsensus as pc

INPUTS = Path(__file__).parents[1] / "inputs"
EXTREMES = "5e-324 1e-320 1e-200 1e-100 1 1.5 10 1e99 1e154 1e307 1.7e308".split()  # noqa: SIM905
DATES = (
    *("0001-01-01", "9999-12-31", "0001-01-01T00:00+14:00", "9999-12-31T23:59-14:00"),
    *("2021-01-01T10:00+99:00", "1 Jan 99999999999999999999", "0000-00", "1e308", ""),
)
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
