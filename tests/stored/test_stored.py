"""Files that users stored must open, whole, in every later version. Never change those here."""

import json
import shutil
from pathlib import Path

import pytest

import pyconsensus as pc

HERE = Path(__file__).parent


def test_result_of_schema_1(cli):
    (stored,), (again,) = (
        json.loads((HERE / "result-1.json").read_text()),
        cli("fit", HERE / "result-1.json", "--json").json,
    )
    for key in ("measurand", "method", "unit", "coverage", "settings", "labs", "correlations"):
        assert again[key] == stored[key]
    assert (again["equivalence"]["kind"], again["equivalence"]["ignore_dark"]) == ("mra", True)
    # By hand: Q = 1/(0.13 + 2τ²) is the 99 % point of chi-squared.
    tau_squared = (1 / 6.634897 - 0.13) / 2
    assert again["value"] == pytest.approx(1 + (0.03 + tau_squared) * 6.634897)


def test_ncb(cli):
    again = cli("fit", HERE / "settings-1.4.ncb", "--json").json
    assert [list(lab.values()) for lab in again["labs"]] == [
        ["A", 1, 0.3, 9, True],
        ["B", 2, 0.4, None, True],
        ["C", 9, 1, 4, False],
    ]
    settings = again["unit"], again["coverage"], again["settings"]["uncertainty"]
    assert (*settings, again["equivalence"]["kind"]) == ("mg", 0.9, "plain", "mra")


def test_cases_of_format_1(cli):
    found = cli("validate", HERE / "cases-1.toml", "--backend", "python", "--json").json
    assert [finding["status"] for finding in found["findings"]] == ["pass"] * 3


def test_checkpoint_of_format_1(tmp_path):
    path = Path(shutil.copy(HERE / "checkpoint-1.jsonl", tmp_path))
    lines = path.read_text().splitlines()
    study = pc.simulate("dark", "mean", trials=100, levels={"labs": 3}, jobs=1, checkpoint=path)
    assert path.read_text().splitlines() == lines
    covered = sum(json.loads(line)["tally"]["covered"] for line in lines[1:])
    assert study.rows[0]["coverage"] == covered / 100
