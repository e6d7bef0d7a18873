"""Files of release 0.3.0, the first to store a request. The data are made up. Never change them."""

import io
import json
from pathlib import Path

import numpy as np
import pytest

import pyconsensus as pc

HERE = Path(__file__).parent
RESULTS = {
    # The formats; a laboratory with its D and u(D), from independent calculations.
    "consensus": (
        "json html docx rds",
        "Birk",
        [10.31 - 10.143777, (0.14**2 - 0.055337**2) ** 0.5],
    ),
    # For Pb, the weights of 1.00(30) and 2.00(40) give 1.36(24).
    "measurands": ("json html docx xlsx", "Corv", [9 - 1.36, (1 + 0.24**2) ** 0.5]),
    "circulation": ("json xlsx", "Corv", [-0.194108, 0.063618]),
    "published": ("json", "Gale", [0.353832, 0.111850]),
    "chain": ("json xlsx", "Iver", [0.170169, 0.090532]),
}


def each(content):
    return content if isinstance(content, list) else [content]


def kept(stored, again):
    """What is written again, without the entries that a later release has added."""
    if isinstance(stored, dict):
        return {key: kept(entry, again[key]) for key, entry in stored.items()}
    if isinstance(stored, list):
        return [kept(*both) for both in zip(stored, again, strict=True)]
    return again


@pytest.mark.parametrize(
    ("name", "extension"), [(name, e) for name, row in RESULTS.items() for e in row[0].split()]
)
def test_a_result_opens_whole_and_repeats(cli, name, extension):
    path, twin = HERE / f"{name}-0.3.0.{extension}", HERE / f"{name}-0.3.0.json"
    run = cli("fit", path, "--json", "--jobs=1")
    assert run.status == 0, run.err
    for stored, again in zip(each(json.loads(twin.read_bytes())), each(run.json), strict=True):
        for key in ("request", "labs", "unit"):
            assert kept(stored[key], again[key]) == stored[key]
        assert {row["code"] for row in stored["notices"]} <= {r["code"] for r in again["notices"]}
    _, lab, expected = RESULTS[name]
    (row,) = (row for row in each(run.json)[0]["equivalence"]["unilateral"] if row["lab"] == lab)
    assert [row["difference"], row["uncertainty"]] == pytest.approx(expected, abs=1e-6)
    assert pc.diff(twin, io.StringIO(run.out)).changes == pc.diff(path, twin).changes == []


def test_settings_with_every_section(cli):
    def table(name, rows):
        lines = (f"{measurand},{row}\n" for measurand in ("Pb", "Cd") for row in rows.split())
        Path(name).write_text("measurand,lab,value,U\n" + "".join(lines))
        return name

    key = "Alda,100.12,0.1 Birk,100.02,0.16 Corv,100.19,0.12 Dune,100.07,0.08 Esk,99.98,0.22"
    regional = "Alda,250.61,0.12 Corv,250.74,0.14 Gale,250.95,0.2 Holt,250.58,0.4"
    files = table("regional.csv", regional), "--to", table("key.csv", key)
    flags = "--settings", HERE / "settings-0.3.0.toml", "--json", "--jobs=1"
    lead, cadmium = cli("link", *files, *flags).json
    # From an independent calculation. For Cd, Corv is left out of the reference value alone.
    assert [lead["value"], lead["offset"]] == pytest.approx([100.094702, -150.515168], abs=1e-6)
    weights = np.array([0.1, 0.16, 0.08, 0.22]) ** -2
    mean = np.average([100.12, 100.02, 100.07, 99.98], weights=weights)
    assert cadmium["value"] == pytest.approx(mean, abs=1e-9)
    request = cadmium["request"]
    assert (request["relative"], request["report"]["status"]) == ("ppm", "draft-b")
    assert request["exclude"] == {"Holt": "It reported late."}
    assert request["key"]["exclude"] == {"Corv": "Its standard drifted."}


def test_a_case_that_audit_wrote(cli):
    found = cli("validate", HERE / "case-0.3.0.toml", "--backend=python", "--json").json
    assert [finding["status"] for finding in found["findings"]] == ["pass"] * 6


def test_an_ncb_file_with_a_method_that_nicob_lacks(cli):
    again = cli("fit", HERE / "method-0.3.0.ncb", "--json").json
    assert (again["method"], again["settings"]["uncertainty"]) == ("median", "mad")
    assert again["value"] == pytest.approx(100.07)
