"""A setting that cannot travel with a file is named in a warning."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import pyconsensus as pc

TESTS = Path(__file__).parents[1]
TABLE = "lab,value,u\nA,1,0.2\nB,2,0.2\nC,4,0.4\n"
TWO = "measurand,lab,value,u\nPb,A,1,.3\nPb,B,2,.4\nCd,A,{},.3\nCd,B,6,.4\n"
WEIGHTED = ["--method=weighted-mean"]


def codes(found):
    return [notice["code"] for notice in found["notices"]]


@pytest.fixture(autouse=True)
def files(cli):
    Path("t.csv").write_text(TABLE)
    for name in ("key.csv", "regional.csv"):
        shutil.copy(TESTS / "inputs" / name, ".")


def test_an_older_result_gives_its_coverage_factor_and_says_what_it_lacks(cli):
    Path("t.csv").write_text(TABLE.replace(",u\n", ",U\n"))
    old = cli("fit", "t.csv", "--k=2", *WEIGHTED, "--json").json
    del old["request"]
    Path("old.json").write_text(json.dumps(old))
    found = cli("fit", "t.csv", "--settings=old.json", "--json").json
    assert found["uncertainty"] == pytest.approx(225**-0.5)
    assert "unused-setting" in codes(found)


def test_settings_say_that_they_lack_a_measurand_that_failed(cli):
    Path("t.csv").write_text(TWO.format(-1))
    run = cli("fit", "t.csv", "--transform=log", "--output=s.toml")
    assert "holds for 'Cd' alone" in run.err
    assert "holds for 'Cd' alone" in Path("s.toml").read_text()


@pytest.mark.parametrize("kept", ["s.toml", "s.json", "s.xlsx"])
def test_a_laboratory_that_was_taken_in_again_stays_in(cli, kept):
    Path("t.csv").write_text(TABLE.replace("C,", "-C,"))
    Path("in.toml").write_text("[exclude]\nC = false\n")
    cli("fit", "t.csv", "--method=mean", "--settings=in.toml", "--output", kept)
    assert cli("fit", "t.csv", "--settings", kept, "--json").json["value"] == pytest.approx(7 / 3)
    assert cli("fit", "t.csv", "--settings", kept, "--exclude=C", "--json").json["value"] == 1.5


def test_a_link_says_what_its_new_key_lacks(cli):
    cli("fit", "key.csv", *WEIGHTED, "--exclude=Esk", "--output=k.json")
    stored = cli("link", "regional.csv", "--to=k.json", "--json", "--output=l.json").json
    assert "the exclusion of Esk" in cli("link", "l.json", "--to=key.csv").err
    again = cli("link", "l.json", "--to=key.csv", "--settings=l.json", "--json").json
    assert again["value"] == stored["value"]
    assert "unused-setting" not in codes(again)


def test_an_ncb_file_gives_the_weights_of_its_pool(cli):
    cli("fit", "t.csv", "--method=pool", "--weights=1,2,5", "--output=p.ncb")
    found = cli("fit", "t.csv", "--settings=p.ncb", "--json").json
    assert found["value"] == pytest.approx(np.average([1, 2, 4], weights=[1, 2, 5]))


def test_settings_that_nothing_takes_are_named():
    [result] = pc.run("t.csv", {"key": {"method": "mean"}}).results
    assert "those of a key comparison" in " ".join(result.warnings)
    Path("t.csv").write_text(TWO.format(5))
    own = {"Pb": {"method": "mean"}, "Cd": {"method": "median"}}
    settings = {"method": "weighted-mean", "options": {"cut_off": 0.15}, "measurand": own}
    for result in pc.run("t.csv", settings).results:
        assert "No measurand's method takes cut_off" in " ".join(result.warnings)


def test_flags_replace_the_way_to_the_uncertainty(cli):
    Path("s.toml").write_text('method = "weighted-mean"\n[read]\nk = 2\n')
    found = cli("fit", "t.csv", "--settings=s.toml", "--k=none", "--json").json
    assert found["uncertainty"] == pytest.approx(56.25**-0.5)
    assert cli("fit", "t.csv", "--k=two").status == 2
    Path("t.csv").write_text("lab,value,u1,U2\nA,1,1,4\nB,2,1,4\n")
    Path("s.toml").write_text('method = "weighted-mean"\n[read.columns]\nuncertainty = "u1"\n')
    found = cli("fit", "t.csv", "--settings=s.toml", "--expanded-column=U2", "--k=2", "--json").json
    assert found["uncertainty"] == pytest.approx(2**0.5)
