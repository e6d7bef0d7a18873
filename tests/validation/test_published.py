"""Every published number in validation/, on both back ends."""

import runpy
from pathlib import Path

import pytest
from samples import CHAIN

from pyconsensus.r import chains
from pyconsensus.validation import runner

CASES = runner.load()


def data_set(case):
    return case.fields.get("example", case.suite)


@pytest.mark.parametrize("name", dict.fromkeys(map(data_set, CASES)))
@pytest.mark.slow
def test_in_r(r, name, monkeypatch):
    """The cases of one data set run together, because they share chains."""
    monkeypatch.setattr(chains, "DEFAULTS", chains.DEFAULTS | CHAIN)
    run = runner.Runner(["r"]).run
    findings = [finding for case in CASES if data_set(case) == name for finding in run(case)]
    assert [(f.case.name, f.quantity, f.computed) for f in findings if f.status == "FAIL"] == []


@pytest.fixture(scope="module")
def findings():
    return runner.validate(backend="python").findings


@pytest.mark.parametrize("suite", dict.fromkeys(case.suite for case in CASES))
def test_in_python(findings, suite):
    own = [f for f in findings if f.case.suite == suite]
    assert own
    assert [(f.case.name, f.quantity, f.computed) for f in own if f.status == "FAIL"] == []


def test_the_table_in_the_docs_is_current(findings):
    script = runpy.run_path(Path(__file__).parents[2] / "validation" / "overview.py")
    page = script["PAGE"].read_text(encoding="utf-8")
    assert page == script["overview"](findings), "run: python3 dev.py validation"


def test_a_case_of_release_0_2_0_names_nicob_s_bootstrap_as_a_calculation(tmp_path):
    """Section 4.6 of NICOB's manual."""
    (path := tmp_path / "case.toml").write_text(
        'format = 1\n[[case]]\nexample = "lead_solder"\ncalculation = "bootstrap-of-all"\n'
        'draws = 10000\nexpect = { uncertainty = "0.9", low = "195.6", high = "199.4" }'
    )
    assert runner.validate(path, backend="python").counts["pass"] == 3
