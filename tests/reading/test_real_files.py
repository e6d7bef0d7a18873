"""Files in ``inputs/``, of which each is one sample of a way to get a wrong number in silence.

The right values are weighted means from numpy, and agree with metafor.
"""

import re
import shlex
from pathlib import Path

import pytest

INPUTS = Path(__file__).parents[1] / "inputs"


@pytest.fixture
def fit(cli):
    def run(command):
        name, *flags = shlex.split(command)
        method = [] if "--method" in flags else ["--method", "weighted-mean"]
        return cli("fit", INPUTS / name, *method, *flags, "--json")

    return run


@pytest.mark.parametrize(
    ("command", "value", "u", "warning"),
    [
        ("mean-sd-n.csv", "10.1067", "0.0375", None),
        ("mittelwert.csv", "10.1067", "0.0375", None),
        ("concise-2se.csv", "0.512349", "0.00000337", None),
        ("title-k2.csv --expanded-column u --k 2", "10.1447", "0.0520", None),
        ("title-2sigma.csv", "10.1447", "0.0520", "2σ errors.*divided by k = 2"),
        ("level-column.csv", "10.1187", "0.0750", "divided by k"),
        ("heading-2s.csv", "10.1447", "0.0520", None),
        ("summary-row.csv --exclude Overall", "10.1447", "0.1040", None),
        ("systematic.csv", "10.1447", "0.1040", "'syst' holds numbers and was not used"),
        ("systematic.csv --ignore-column syst", "10.1447", "0.1040", None),
        (
            "systematic.csv --uncertainty-column 3 --uncertainty-column syst",
            "10.163",
            "0.291",
            None,
        ),
        ("headerless-stat-syst.txt", "880.69", "0.94", "read as lab, value, uncertainty, dof"),
        ("variance-v.csv --variance-column v", "0.3142", "0.0915", None),
        ("struck-row.xlsx", "10.303", "0.072", r"struck through.*row 6 \(Esk\)"),
        ("percent-format.xlsx", "10.1423", "0.1054", "percentage of each value"),
        ("units-above.csv", "10.1423", "0.1054", "percentage of each value"),
        ("sample-weight.csv --method pool", "10.145", "0.27", r"'Weight \(g\)' holds numbers"),
        ("element-columns.csv", "22.10", "0.70", "'Cu', 'Zn'.*not used.*'Y'.*'Se'"),
        (
            "symbol-as-unit.csv --value-column t --uncertainty-column s[t] --unit Ma",
            "150.753",
            "0.396",
            None,
        ),
        ("te-sete.csv", "10.1447", "0.1040", None),
        ("error-column.csv --uncertainty-column error", "10.1447", "0.1040", None),
        (
            "excluded-not-reported.csv",
            "10.1447",
            "0.1040",
            r"Esk\): it is excluded and has no result",
        ),
        ("same-author.csv", "0.2500", "0.1189", "Alda reported several results"),
        ("same-author.csv --lab-column trial", "0.2500", "0.1189", None),
    ],
)
def test_right_value(fit, cli, command, value, u, warning):
    found = fit(command).json
    for got, printed in ((found["value"], value), (found["uncertainty"], u)):
        assert f"{got:.{len(printed.partition('.')[2])}f}" == printed
    assert found["unit"] in (None, "mg/kg", "Ma")
    name, *flags = shlex.split(command.removesuffix(" --method pool"))
    notes = cli("read", INPUTS / name, *flags, "--json").json["warnings"]
    assert [bool(re.search(warning or "", note)) for note in notes] == ([True] if warning else [])
    assert set(notes) <= set(found["warnings"])


@pytest.mark.parametrize(
    ("command", "message", "not_advised"),
    [
        ("value-n.csv", "count", "--"),
        ("title-k2.csv", "Expanded.*standard.*--expanded-column u --k 2", "--unit"),
        ("summary-row.csv", r"Row 6 \(Overall\): this looks like a summary", "--unit"),
        ("error-ppm.csv --uncertainty-column error_ppm", "'error_ppm' seems to be relative", "--"),
        ("variance-v.csv", "--variance-column v", "--uncertainty-column"),
        ("error-column.csv", "'lab', 'value', 'error'.*--uncertainty-column error", "--variance"),
    ],
)
def test_refusal(fit, command, message, not_advised):
    run = fit(command)
    assert (run.status, run.out) == (2, "")
    assert re.search(message, run.err)
    assert not_advised not in run.err


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("two-blocks.csv", {"Low level": (10.055, 0.128), "High level": (11.055, 0.128)}),
        (
            "two-keys.csv --by gas --by level",
            {"NO, 100": (100.356, 0.312), "SO2, 100": (97.256, 0.312)},
        ),
    ],
)
def test_two_measurands(fit, command, expected):
    found = {r["measurand"]: (r["value"], r["uncertainty"]) for r in fit(command).json}
    assert found == {name: pytest.approx(pair, abs=5e-4) for name, pair in expected.items()}
