"""Whatever comes in, the readers give sound data or an InputError. Harmless noise is read."""

import io
import json

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from reading.rendering import LABS, U, X, table

from pyconsensus import InputError
from pyconsensus.model.loading import read, read_measurands

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)


def words(text):
    return st.sampled_from(text.split("|"))


NUMBERS = words("1|2|2.5|0,5|1,234|-3|0|1e308|1e-320|1e999|3(1)|3 ± 1|±2|Inf|NA||5.|.")
CELLS = NUMBERS | words('A|-B|-|Mean|yes|"|# a|nm|%|k=2|[g]') | st.text(max_size=4)
HEADINGS = words("lab|x|u|U|k|vi|dof|n|s|u_b|bias|weight|include|unit|measurand|u (%)|±|name||?")
KEYS = words("lablabels|mean|se|df|units|poolweights|DoE|doboot|bootrep|seed|coverage|nthin")
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(words("kind|rng"), inner),
    max_leaves=3,
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "k": st.just(2),
        "decimal": words(".|,"),
        "columns": st.dictionaries(words("lab|value|expanded"), st.integers(1, 3), max_size=2),
    },
)


def assert_sound_or_refused(content, **options):
    try:
        outcomes = list(read_measurands(io.BytesIO(content), **options).values())
    except InputError as error:
        outcomes = [error]
    assert outcomes
    for outcome in outcomes:
        if isinstance(outcome, InputError):
            assert str(outcome)
        else:
            assert np.isfinite(outcome.values).all()
            assert (outcome.uncertainties > 0).all()


@seeded
@given(st.data(), st.lists(HEADINGS, max_size=3), st.booleans(), words(",|;|\t| "), OPTIONS)
def test_tables(data, headings, headed, delimiter, options):
    header = ["value", *headings]
    regular = st.lists(NUMBERS, min_size=len(header), max_size=len(header))
    rows = data.draw(st.lists(regular | st.lists(CELLS, max_size=5), max_size=4))
    text = "\n".join(delimiter.join(row) for row in [header] * headed + rows)
    assert_sound_or_refused(text.encode(), **options)


@seeded
@given(st.sampled_from([b"", b"x,u\n1,", b"\xff\xfe", b"PK\x03\x04"]), st.binary(max_size=40))
def test_bytes(start, rest):
    assert_sound_or_refused(start + rest)


@seeded
@given(st.dictionaries(KEYS, st.lists(CELLS, max_size=2).map(",".join), max_size=3))
def test_ncb(changes):
    lines = {"NICOB version": "1.4", "mean": "1,2", "se": "1,1"} | changes
    assert_sound_or_refused("\n".join(map("=".join, lines.items())).encode())


@seeded
@given(
    st.dictionaries(words("lab|value|uncertainty|dof|included|n|s|bias"), JSON, max_size=2),
    st.dictionaries(
        words("schema|method|unit|coverage|settings|labs|equivalence|measurand|error"),
        JSON,
        max_size=1,
    ),
)
def test_stored_results(lab, changes):
    result = {"schema": 1, "labs": [{"value": 1, "uncertainty": 1} | lab]} | changes
    assert_sound_or_refused(json.dumps(result).encode())


@seeded
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
)
def test_every_float_is_read_exactly(values, marks):
    delimiter, decimal = marks
    text = "x|u\n" + "".join(f"{value!r}|0.5\n" for value in values)
    data = read(io.StringIO(text.replace(".", decimal).replace("|", delimiter)))
    assert data.values.tolist() == values


def assert_read(content):
    data = read(io.BytesIO(content))
    assert (list(data.labs), data.values.tolist(), data.uncertainties.tolist()) == (LABS, X, U)


@seeded
@given(
    words(",|;|\t"),
    words('{}| {} |"{}"'),
    words("\n|\r\n|\r|\n\n"),
    words("|Lead in wine\n|# Lead in wine\n|\n\n"),
    st.text(" \n", max_size=4),
    words("utf-8|utf-8-sig|utf-16"),
)
def test_a_table_among_harmless_noise(delimiter, cell, newline, start, end, encoding):
    rows = [line.split(",") for line in table("lab,value,u", "{lab},{x},{u}").splitlines()]
    text = start + "".join(delimiter.join(map(cell.format, row)) + "\n" for row in rows) + end
    assert_read(text.replace("\n", newline).encode(encoding))


@seeded
@given(st.dictionaries(words("colour|comment|saved_by"), JSON, max_size=2), st.randoms())
def test_saved_files_with_unknown_keys_in_any_order(unknown, rng):
    labs = [
        {"lab": lab, "value": x, "uncertainty": u} for lab, x, u in zip(LABS, X, U, strict=True)
    ]
    items = [("schema", 1), ("labs", labs), *unknown.items()]
    assert_read(json.dumps(dict(rng.sample(items, len(items)))).encode())
    lists = {"lablabels": LABS, "mean": X, "se": U}
    lines = [f"{key}={','.join(map(str, entries))}" for key, entries in lists.items()]
    lines += [f"{key}={json.dumps(entry)}" for key, entry in unknown.items()]
    assert_read("\n".join(["NICOB version=1.4", *rng.sample(lines, len(lines))]).encode())
