"""Seeded changes to the structure of each format. Only an InputError may come of them."""

import io
import json
import random
import tomllib
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from reading import mutations as m
from reading.rendering import X

import pyconsensus as pc

INPUTS = Path(__file__).parents[1] / "inputs"
SETTINGS = {
    "method": "weighted-mean",
    "doe": "mra",
    "read": {"unit": "mg", "columns": {"lab": 1}},
    "exclude": {"Esk": "Late."},
    "report": {"title": "Lead", "notes": ["A note."]},
}


def assert_read_and_refused(use, change, content, count=40):
    """Both must happen, so that neither refusing nor accepting everything would pass."""
    rng, found = random.Random(1), Counter()
    for _ in range(count):
        try:
            use(io.BytesIO(change(content, rng)))
            found["read"] += 1
        except pc.InputError:
            found["refused"] += 1
    assert len(found) == 2, found


@pytest.fixture
def stored(tmp_path):
    def written(suffix):
        pc.write(pc.run(INPUTS / "key.csv", SETTINGS), path := tmp_path / f"result.{suffix}")
        return path.read_bytes()

    return written


@pytest.mark.parametrize("text", [m.LATEX, m.MARKDOWN], ids=["latex", "markdown"])
def test_markup(text):
    assert pc.read(io.StringIO(text)).values.tolist() == X
    assert_read_and_refused(pc.read, m.changed_text, text)


@pytest.mark.parametrize("change", [m.changed_xml, m.changed_bytes])
@pytest.mark.parametrize("engine", ["word", "xlsxwriter", "odf"])
def test_archives(engine, change):
    file = io.BytesIO(m.word_file() if engine == "word" else b"")
    if engine != "word":
        pd.DataFrame(m.ROWS, columns=["lab", "x", "u"]).to_excel(file, engine=engine, index=False)
    assert pc.read(io.BytesIO(file.getvalue())).values.tolist() == X
    assert_read_and_refused(pc.read, change, file.getvalue())


@pytest.mark.parametrize(
    ("suffix", "change"), [("xlsx", m.changed_xml), ("json", m.changed_request)]
)
def test_stored_results(stored, suffix, change):
    assert_read_and_refused(pc.run, change, stored(suffix), 25)


def test_settings_files(stored):
    def change(entries, rng):
        try:
            return tomli_w.dumps(m.changed_entry(entries, rng)).encode()
        except TypeError:  # TOML has no null.
            return change(entries, rng)

    entries = tomllib.loads(stored("toml").decode())
    assert_read_and_refused(lambda file: pc.run(INPUTS / "key.csv", file), change, entries)


@pytest.mark.parametrize(
    "entry",
    [{"analysis": 3}, {"doe": []}, {"read": {"k": "2"}}, {"exclude": {"Esk": 1}}, {"derived": 1}],
)
def test_a_stored_request_with_an_entry_of_the_wrong_type(stored, entry):
    result = json.loads(stored("json"))
    result["request"] |= entry
    with pytest.raises(pc.InputError, match=f"The setting {next(iter(entry))}.* must be"):
        pc.run(io.StringIO(json.dumps(result)))
