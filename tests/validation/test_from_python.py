"""`validate` and `assert_reproduces`."""

import subprocess
import sys
from decimal import Decimal

import pandas as pd
import pytest

import pyconsensus as pc
from pyconsensus.testing import assert_reproduces
from pyconsensus.validation.runner import validate

# The mean is 1.36 with u = 0.24. B has D = 0.64 and u(D) = √(0.4² − 0.24²) = 0.32.
DATA = pc.Comparison([1, 2], [0.3, 0.4], labs=["A", "B"])
CASE = """format = 1
[[case]]
data = { values = [1, 2], uncertainties = [0.3, 0.4] }
method = "weighted-mean"
expect = { value = "1.36", uncertainty = "%s" }
"""


@pytest.fixture
def result():
    return pc.fit(DATA, "weighted-mean", doe_k=2)


def test_validate_is_true_only_if_nothing_fails(tmp_path):
    (good := tmp_path / "good.toml").write_text(CASE % "0.24")
    (bad := tmp_path / "bad.toml").write_text(CASE % "0.25")
    assert validate(str(good), backend="python")
    found = validate([good, bad], backend="python")
    assert not found
    assert (found.counts["pass"], [f.quantity for f in found.failures]) == (3, ["uncertainty"])
    assert found.to_frame()["python"].tolist() == pytest.approx([1.36, 0.24] * 2)
    assert "0.25" in repr(found)


@pytest.mark.parametrize("files", [[], iter([]), 3, [None]])
def test_no_file_is_no_pass(files):
    with pytest.raises(pc.InputError, match="at least one"):
        validate(files)


PRINTED = {
    "value": ("1.36", "1.37"),
    "uncertainty": (Decimal("0.240"), Decimal("0.241")),
    "interval": (("0.890", "1.830"), ("0.890", "1.831")),
    "half_width": ("0.470", "0.480"),
    "difference": (pd.Series({"A": "−0.36", "B": "+0.64"}), {"A": "0.36"}),
    "difference_uncertainty": ({"B": "0.32"}, {"B": "0.40"}),
    "expanded": ({"B": "0.64"}, {"B": "0.63"}),
    "en": ({"A": "-1.00"}, {"A": "-1.02"}),
    "expect": ({"mra": {"bilateral": {"difference": {"A": {"B": "-1.0"}}}}}, {"low": "0.88"}),
}


@pytest.mark.parametrize("name", PRINTED)
def test_each_quantity_passes_and_fails(result, name):
    right, wrong = PRINTED[name]
    assert_reproduces(result, **{name: right})
    with pytest.raises(AssertionError, match="does not reproduce 1 of"):
        assert_reproduces(result, **{name: wrong})


def test_the_failure_lists_what_differs(result):
    with pytest.raises(AssertionError) as failure:
        assert_reproduces(result, value="1.36", uncertainty="0.26", en={"B": "1.2"})
    assert str(failure.value).splitlines() == [
        "weighted-mean does not reproduce 2 of 3 printed numbers",
        "  quantity     printed  computed   off by  tolerance",
        "  uncertainty     0.26    0.2400  -0.0200     0.0050",
        "  mra.en.B         1.2     1.000   -0.200      0.050",
    ]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "nothing to check"),
        ({"draws": 100}, "nothing to check"),
        ({"value": "1.36", "en": {}}, "nothing to check in mra.en"),
        ({"value": 1.36}, "value in quotes"),
        ({"value": "1.36", "uncertainty": None}, "uncertainty in quotes"),
        ({"difference": {"A": -0.36}}, "difference.A in quotes"),
        ({"value": "nan"}, "not a number"),
        ({"interval": "12"}, "a pair"),
        ({"expect": "1.36"}, "must be a mapping"),
        ({"value": "1.36", "exact": ["valeu"]}, "exact must be one of value"),
        ({"tau": "0"}, "no quantity tau"),
        ({"en": {"b": "1.0"}}, "no quantity mra.en.b"),
        ({"value": "1.36", "doe": "all"}, "one of mra, loo"),
        ({"value": "1.36", "rounded_inputs": True}, "needs the last digits"),
        (
            {"value": "1.3", "rounded_inputs": {"values": ["1", "2"], "uncertainties": ["1", "1"]}},
            "not the uncertainties of the data",
        ),
    ],
)
def test_a_call_that_cannot_check_is_refused(result, keywords, message):
    with pytest.raises(pc.InputError, match=message):
        assert_reproduces(result, **keywords)


def test_the_form_is_that_of_the_request():
    data = pc.Comparison([0, 3, 6], [1, 1, 1])
    outcome = pc.run(data, method="weighted-mean", doe="loo")
    assert_reproduces(outcome, difference={"L1": "-4.50"})
    assert_reproduces(outcome, difference={"L1": "-3.00"}, doe="mra")


def test_the_error_of_the_published_draws(result):
    # The mean of 100 draws errs by 0.024, so the tolerance is 0.005 + 0.096.
    assert_reproduces(result, value="1.46", draws=100)
    for keywords in ({"value": "1.47"}, {"value": "1.46", "exact": ["value"]}):
        with pytest.raises(AssertionError):
            assert_reproduces(result, draws=100, **keywords)


@pytest.mark.parametrize("options", [{}, {"transfer": 0.5}])
def test_a_number_that_needs_the_allowance_warns(options):
    result = pc.fit(pc.Comparison([1, 2], [0.3, 0.3]), "weighted-mean", **options)
    with pytest.warns(UserWarning, match=r"allowance for rounded inputs(?s:.*)\+ 0.0500"):
        assert_reproduces(result, value="1.54", rounded_inputs={"values": 0.1})
    with pytest.raises(AssertionError):
        assert_reproduces(result, value="1.56", rounded_inputs={"values": 0.1})


def test_pytest_is_not_imported():
    code = "import sys, pyconsensus.testing; sys.exit('pytest' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
