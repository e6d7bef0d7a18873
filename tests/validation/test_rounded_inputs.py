"""The allowance for rounded inputs, En, and cases that the package writes itself."""

import json
import math
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import pyconsensus as pc
from pyconsensus.validation import case_file, rounded, runner

# The mean is 2, and u(D) = √((1 − 2/3) 0.09 + 0.03) = √0.06 for each.
CASE = """format = 1
[[case]]
method = "weighted-mean"
data = { labs = ["A", "B", "C"], values = ["1.0", "2.0", "3.0"], uncertainties = ["0.30", "0.30", "0.30"] }
"""  # noqa: E501


def statuses(tmp_path, text):
    (path := tmp_path / "case.toml").write_text(text, encoding="utf-8")
    return [finding.status for finding in runner.validate(path, backend="python").findings]


@pytest.mark.parametrize(
    ("value", "u", "units"),
    [
        ("58470", "540", (10, 10)),
        ("54400", "120", (10, 10)),
        ("−314400", "4200", (100, 100)),
        ("55055", "210", (1, 1)),
        ("54700", "300", (100, 100)),
        ("1710.0", "10", (0.1, 1)),
        ("1.20", "0.1", (0.01, 0.1)),
        ("5467e1", "140", (10, 1)),
    ],
)
def test_last_digits(value, u, units):
    assert np.ravel(rounded.last_digits([value], [u])) == pytest.approx(units)


def test_an_uncertainty_keeps_two_digits_where_others_have_them():
    found = rounded.last_digits(["1200", "1213", "54700"], ["10", "12", "300"])
    assert found.uncertainties.tolist() == found.values.tolist() == [1, 1, 10]


@pytest.mark.parametrize(("size", "of_mean"), [(2, 0.05), (12, 3 * 0.1 / math.sqrt(12 * 12))])
def test_the_allowance_is_the_worst_case_or_three_standard_deviations(size, of_mean):
    data = pc.Comparison(np.arange(size), [1] * size)
    digits = rounded.last_digits(["1.0"] * size, ["1.00"] * size)
    found = rounded.allowance(lambda d: [d.values.mean(), 2 * d.uncertainties[0]], data, digits)
    assert found == pytest.approx([of_mean, 0.01])


def test_an_uncertainty_from_replicates_can_be_moved():
    data = pc.Comparison([1, 2], n=[4, 4], s=[0.2, 0.4], u_b=[0.1, 0.1])
    digits = rounded.LastDigits(np.zeros(2), np.full(2, 0.01))
    assert rounded.allowance(lambda d: d.uncertainties, data, digits) == pytest.approx([0.005] * 2)


@pytest.mark.parametrize(
    ("key", "value", "status"),
    [
        ("", "2.04", "FAIL"),
        ("rounded_inputs = false", "2.04", "FAIL"),
        ("rounded_inputs = true", "2.00", "pass"),
        ("rounded_inputs = true", "2.04", "rounded inputs"),
        ("rounded_inputs = true", "2.07", "FAIL"),
        ("rounded_inputs = { values = 0.1 }", "2.05", "rounded inputs"),
        ("rounded_inputs = { values = [0.1, 0, 0] }", "2.04", "FAIL"),
    ],
)
def test_a_number_that_needs_the_allowance_is_no_pass(tmp_path, key, value, status):
    assert statuses(tmp_path, f'{CASE}{key}\nexpect.value = "{value}"') == [status]


def test_the_status_in_every_output(cli):
    Path("c.toml").write_text(f'{CASE}rounded_inputs = true\nexpect.value = "2.04"')
    run = cli(*"validate c.toml --backend python --output o.xml --output o.json".split())  # noqa: SIM905
    assert (run.status, "agrees only with the allowance" in run.out) == (0, True)
    assert ElementTree.parse("o.xml").find("testsuite").get("skipped") == "1"
    [finding] = json.loads(Path("o.json").read_text())["findings"]
    # Three values each move the mean by 0.05/3, and two uncertainties by 2 · 0.005/(3 · 0.3).
    expected = math.sqrt(3 * (3 * (0.05 / 3) ** 2 + 2 * (0.01 / 0.9) ** 2))
    assert finding["allowance"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE.replace('"1.0"', "1.0") + "rounded_inputs = true", "needs the last digits"),
        (CASE + "rounded_inputs = 1", "true, false or a table"),
        (CASE + "rounded_inputs = { value = 1 }", "'value' is unknown"),
        (CASE + "rounded_inputs = { values = -1 }", "the unit of the last digit"),
        (CASE + "rounded_inputs = { values = [1, 1] }", "each of the 3 results"),
        (CASE + "rounded_inputs = { uncertainties = 1 }", "to 0"),
        (CASE.replace('"1.0"', '"one"'), "not a number"),
    ],
)
def test_bad_digits(tmp_path, text, message):
    with pytest.raises(pc.InputError, match=message):
        statuses(tmp_path, f'{text}\nexpect.value = "2.0"')


def test_en_with_and_without_a_coverage_factor(tmp_path):
    checks = '[case.expect.mra]\nuncertainty.A = "0.2449"\nexpanded.A = "{}"\nen.A = "{}"\n'
    checks += 'bilateral.en.C.A = "{}"'
    with_k = checks.format("0.4899", "−2.041", "2.357")
    assert statuses(tmp_path, f"{CASE}options.doe_k = 2\n{with_k}") == ["pass"] * 4
    assert statuses(tmp_path, CASE + with_k) == ["pass", "FAIL", "FAIL", "FAIL"]
    assert statuses(tmp_path, CASE + checks.format("0.4801", "-2.083", "2.405")) == ["pass"] * 4


def test_of_the_200_numbers_of_the_bipm_7_need_the_allowance():
    cases = [case for case in runner.load() if case.suite == "BIPM radionuclides"]
    cases = [case for case in cases if case.fields.get("rounded_inputs")]
    found = [finding for case in cases for finding in runner.Runner(["python"]).run(case)]
    assert (len(cases), Counter(f.status for f in found)) == (
        15,
        {"pass": 193, "rounded inputs": 7},
    )


def test_a_written_case_holds_all_that_decides_its_numbers(tmp_path):
    labs = ['A "1"', "B.2", "printed"]
    data = pc.Comparison(
        [1, 2, 9],
        [0.3, 0.4, 1],
        [None, None, 4],
        labs,
        unit="µg",
        bias=["normal", None, None],
        correlation={(labs[0], labs[1]): 0.25},
    ).exclude(labs[2])
    # With the covariance 0.03 the weights are 13/19 and 6/19, and u² = 0.0135/0.19.
    expected = {("value",): "1.3158", ("uncertainty",): "0.2666"}
    expected |= {("mra", "difference", "B.2"): "0.684", ("mra", "difference", "printed"): "7.70"}
    digits = rounded.last_digits(["1.0", "2.0", "9.0"], ["0.3", "0.4", "1.0"])
    case_file.write_case(
        path := tmp_path / "case.toml",
        data,
        expected,
        method="weighted-mean",
        options={"doe_k": 2, "transform": None},
        digits=digits,
    )
    found = runner.validate([path], backend="python")
    assert [f.status for f in found.findings] == ["pass", "pass", "pass", "rounded inputs"]
    assert found.findings[0].case.data().records() == data.records()


@pytest.mark.parametrize(("like", "status"), [("nicob", "pass"), (None, "FAIL")])
def test_a_case_can_ask_for_the_figures_of_a_program(tmp_path, like, status):
    """NICOB's manual prints this uncertainty in section 4.6. R has no such calculation."""
    data, path = pc.datasets.load("lead_solder"), tmp_path / "case.toml"
    expected = {("uncertainty",): "0.92"}
    case_file.write_case(path, data, expected, method="dl", like=like, draws=10000)
    [finding] = runner.Runner(["python", "r"] if like else ["python"]).run(*runner.load([path]))
    assert (finding.status, list(finding.computed)) == (status, ["python"])
