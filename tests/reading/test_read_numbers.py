"""The forms in which a number can be written."""

import io
import math

import pytest

from pyconsensus import InputError
from pyconsensus.model.loading import read
from pyconsensus.reading.numbers import NumberStyle, parse_number


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("34.30", 34.3),
        ("34,30", 34.3),
        ("−9.5", -9.5),
        ("+.5", 0.5),
        ("\u00a07\u202f077,5\u00a0", 7077.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("0,123", 0.123),
        ("6.674 30", 6.6743),
        ("1.5E-03", 0.0015),
        ("1.5D-03", 0.0015),
        ("6.67 × 10⁻¹¹", 6.67e-11),
        ("6.67x10^-11", 6.67e-11),
        ("∞", math.inf),
    ],
)
def test_number(cell, expected):
    assert parse_number(cell) == expected


@pytest.mark.parametrize(
    "cell",
    ["", "nan", "<0.5", "34.3²", "34.3*", "1_000", "12 34", "1.2.3", "(0.5)", "3%", "3(1)", "3 mg"],
)
def test_no_number(cell):
    with pytest.raises(InputError, match=r"^Cell B2 is "):
        parse_number(cell, name="Cell B2")


@pytest.mark.parametrize(
    ("cell", "value", "u"),
    [
        ("34.30(103)", 34.3, 1.03),
        ("34,30(3)", 34.3, 0.03),
        ("6.67430(15)e-11", 6.6743e-11, 1.5e-15),
        ("6.674 30(15) × 10⁻¹¹", 6.6743e-11, 1.5e-15),
        ("34.3(1.0)", 34.3, 1.0),
        ("7077(8)", 7077, 8),
        ("−34.3 ± 1.03", -34.3, 1.03),
        ("34.3+/-1.03", 34.3, 1.03),
        ("(6.67 ± 0.02)e-11", 6.67e-11, 2e-13),
        ("6.67e-11 ± 2e-13", 6.67e-11, 2e-13),
    ],
)
def test_value_with_its_uncertainty(cell, value, u):
    found = NumberStyle.of([cell]).measurement(cell)
    assert (found.value, found.spread and float(found.spread)) == (value, u)


def test_power_of_ten_on_one_side_is_refused():
    with pytest.raises(InputError, match="one number or both"):
        NumberStyle().measurement("6.67 ± 0.02e-11")


@pytest.mark.parametrize(
    "text",
    [
        "x;u\n1,234;5\n",
        "x;u\n1.234;5\n",
        "x\tu\n1.234\t5\n",
        'x,u\n"1,234",5\n',
        'x,u\n"1,234",0.5\n',
        "x;u\n1.234;0,5\n",
    ],
)
def test_decimals_or_thousands_is_not_guessed(text):
    with pytest.raises(InputError, match=r"Row 2: the value is '1.234'.*decimal=','"):
        read(io.StringIO(text))


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("x;u\n1,234;5\n", ",", 1.234),
        ("x;u\n1,234;5\n", ".", 1234),
        ("x;u\n1.234;5\n", ",", 1234),
        ("x;u\n1,234;0,5\n", None, 1.234),
        ("x,u\n1.234,5\n", None, 1.234),
        ("x;u\n1.234;5\n1.235,5;5\n", None, 1234),
    ],
)
def test_decimal_mark_from_the_option_or_the_other_cells(text, decimal, expected):
    assert read(io.StringIO(text), decimal=decimal).values[0] == expected


def test_mixed_decimal_marks_are_refused():
    with pytest.raises(InputError, match=r"Row 3: the value is '2,5'.*same mark"):
        read(io.StringIO("x;u\n1.5;0.1\n2,5;0.1\n"))
