"""Advice for all measurands at once."""

import tomllib
from pathlib import Path

import pytest

import pyconsensus as pc

# By the decision tree: results that agree, that scatter evenly, and that have a far one each side.
VALUES = {
    "close": [10.0, 10.1, 9.9, 10.05, 9.95, 10.02, 9.98, 10.08, 9.92],
    "wide": [10, 12, 8, 11, 9, 10.4, 9.6, 11.5, 8.5],
    "tails": [10, 10.1, 9.9, 10.2, 9.8, 10.05, 9.95, 15, 5],
}
ADVISED = {"close": ("dl", None), "wide": ("bayes", "gauss"), "tails": ("bayes", "laplace")}


def write(measurands, spread="uncertainty"):
    rows = [f"{name},L{j},{x},0.2" for name, xs in measurands.items() for j, x in enumerate(xs)]
    Path("in.csv").write_text("\n".join([f"measurand,lab,value,{spread}", *rows]))


def fitted(results):
    return {r["measurand"]: (r["method"], r["settings"].get("effects")) for r in results}


def test_each_measurand_gets_the_advice_that_it_gets_alone(cli):
    write(VALUES)
    alone = {name: cli("advise", "in.csv", "--measurand", name, "--json").json for name in VALUES}
    assert cli("advise", "in.csv", "--json").json == [
        {"measurand": k} | v for k, v in alone.items()
    ]
    for source in ("in.csv", pc.read_measurands("in.csv")):
        found = pc.advise(source)
        assert {name: found[name].to_dict() for name in found} == alone
    (table,) = found.tables()
    assert [row[1] for row in table.rows] == ["dl", "bayes", "bayes with laplace effects"]
    assert fitted(pc.run("in.csv", found.settings()).to_json()) == ADVISED


def test_the_settings_hold_the_choices_the_reading_and_the_exclusions(cli):
    # Laplace effects are the majority, and must not spread to the others.
    write(VALUES | {"tails 2": VALUES["tails"], "tails 3": VALUES["tails"]}, "U")
    assert cli("advise", "in.csv", "--k=2", "--exclude=L0", "--output=s.toml").status == 0
    run = cli("fit", "in.csv", "--settings=s.toml", "--json")
    assert fitted(run.json) == ADVISED | dict.fromkeys(["tails 2", "tails 3"], ADVISED["tails"])
    assert {(r["labs"][0]["uncertainty"], r["labs"][0]["included"]) for r in run.json} == {
        (0.1, False)
    }
    assert "unused-setting" not in {row["code"] for r in run.json for row in r["notices"]}


def test_one_measurand_with_its_scale(cli):
    write(VALUES)
    cli(
        "advise",
        "in.csv",
        "--measurand=wide",
        "--transform=log",
        "--output=s.toml",
        "--output=a.md",
    )
    result = cli("fit", "in.csv", "--settings=s.toml", "--json").json
    assert (result["method"], result["request"]["transform"]) == ("bayes", "log")
    assert result["labs"][1]["value"] == 12
    assert "Recommended" in Path("a.md").read_text(encoding="utf-8")


def test_a_measurand_that_fails_does_not_stop_the_rest(cli):
    write(VALUES | {"lone": [1.0]})
    run = cli("advise", "in.csv", "--output=s.toml")
    assert run.status == 2
    assert "tails" in run.out
    assert "Error: lone" in run.err
    assert "lacks whatever holds for 'lone'" in run.err
    assert "lone" not in tomllib.loads(Path("s.toml").read_text(encoding="utf-8"))["measurand"]
    with pytest.raises(pc.InputError, match="lone"):
        pc.advise("in.csv")["lone"]
