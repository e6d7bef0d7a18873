"""Settings files, and stored results in their place."""

import io
import json
import pickle
import tomllib
from pathlib import Path

import pytest

import pyconsensus as pc

TABLE = """measurand,lab,value,U
Pb,Alda,10.9,0.2
Pb,Birk,10.0,0.2
Pb,Corv,10.4,0.4
Pb,Dune,10.1,0.2
Pb,Esk,12,0.2
Cd,Alda,1.0,0.2
Cd,Birk,1.2,0.2
Cd,Corv,1.4,0.2
Cd,Esk,9,0.2
Zn,Alda,5.0,0.6
Zn,Birk,5.4,0.8
Zn,Esk,,
"""
SETTINGS = """format = 1
method = "reml"
doe = "mra"
doe_k = 2
[read]
k = 2
[options]
uncertainty = "knapp-hartung"
[exclude]
Esk = "Its standard was damaged."
[report]
title = "Metals in sediment"
[measurand."Pb"]
method = "median"
exclude = { Alda = "Contaminated sample." }
[measurand.Zn]
method = "assigned"
options = { reference_value = 5.5, reference_uncertainty = 0.4 }
"""


@pytest.fixture(autouse=True)
def files(cli):
    Path("t.csv").write_text(TABLE)
    Path("s.toml").write_text(SETTINGS)


def test_each_measurand_gets_its_own_settings(cli):
    run = cli("fit", "t.csv", "--settings=s.toml", "--json")
    lead, cadmium, zinc = run.json
    assert (lead["method"], lead["value"]) == ("median", pytest.approx(10.1))
    # With equal uncertainties, Knapp and Hartung's is s/√n.
    assert [cadmium["value"], cadmium["uncertainty"]] == pytest.approx([1.2, 0.2 / 3**0.5])
    assert zinc["equivalence"]["unilateral"][0]["expanded"] == pytest.approx(2 * 0.5)
    reasons = [row["reason"] for row in lead["labs"] if not row["included"]]
    assert reasons == ["Contaminated sample.", "Its standard was damaged."]
    assert (lead["report"]["title"], "stored settings" in run.err) == ("Metals in sediment", False)
    assert json.loads(json.dumps(pc.run("t.csv", "s.toml").to_json())) == run.json
    text = cli("fit", "t.csv", "--settings=s.toml").out
    assert all(words in text for words in ("Pb: Median", "Contaminated", "Assigned value: 5.5"))


@pytest.mark.parametrize("name", ["a.toml", "a.json", "a.html", "a.docx", "a.xlsx"])
def test_a_stored_analysis_applies_to_a_corrected_table(cli, name):
    cli("fit", "t.csv", "--settings=s.toml", "--output", name)
    Path("t.csv").write_text(TABLE.replace("Dune,10.1", "Dune,10.3"))
    found = cli("fit", "t.csv", "--settings", name, "--json").json
    assert found[0]["value"] == pytest.approx(10.3)
    assert found == cli("fit", "t.csv", "--settings=s.toml", "--json").json


def test_a_request_is_frozen_and_the_same_in_toml_and_json(cli):
    flags = ["--measurand=Cd", "--k=2", "--method=bayes", "--exclude=Esk", "--reason=Esk=a=b"]
    found = cli("fit", "t.csv", *flags, "--output=a.toml", "--json").json["request"]
    assert tomllib.loads(Path("a.toml").read_text()) == found
    assert (found["exclude"], found["derived"]) == ({"Esk": "a=b"}, ["tau_scale", "sigma_scale"])
    (result,) = pc.run("t.csv", "a.toml").results
    assert pickle.loads(pickle.dumps(result.request)) == result.request
    assert pc.run("t.csv", result.request).results[0].value == result.value
    with pytest.raises(TypeError):
        result.request.options["effects"] = "laplace"


def test_the_layers_count_in_their_order_and_each_can_switch_a_setting_off(cli):
    data = pc.Comparison([1, 2, 4], [1, 1, 1]).exclude("L3")
    pc.write(pc.fit(data, "weighted-mean", transfer=1, transform="log", doe_k=3), "a.json")

    def request(settings=None, **arguments):
        return pc.run("a.json", settings, **arguments).results[0].request

    assert [request().transfer, request({"transfer": 2}).transfer] == [1, 2]
    assert request({"transfer": 2}, transfer=3).transfer == 3
    off = request(
        {"transfer": False, "transform": "none", "doe_k": "none", "exclude": {"L3": False}}
    )
    assert (off.transfer, off.transform, off.doe_k, off.exclude) == (0, None, None, {})
    assert "doe_k" not in cli("fit", "a.json", "--doe-k=none", "--json").json["settings"]
    assert request(pc.mean(data).request) == pc.mean(data).request


def test_a_later_reference_replaces_an_earlier_one_of_another_kind():
    own = {"options": {"reference_value": 1, "reference_uncertainty": 0}}
    settings = {
        "method": "assigned",
        "options": {"reference_lab": "Birk"},
        "measurand": {"Cd": own},
    }
    outcome = pc.run("t.csv", settings, k=2, exclude="Esk")
    assert [result.value for result in outcome.results] == pytest.approx([10, 1, 5.4])


def test_a_measurand_can_be_read_in_its_own_way_and_have_its_own_form():
    own = {
        "read": {"k": 4, "unit": "mg"},
        "doe": "loo",
        "coverage": 0.9,
        "report": {"notes": "Late."},
    }
    settings = {"method": "mean", "doe": "mra", "read": {"k": 2}, "measurand": {"Cd": own}}
    outcome = pc.run("t.csv", settings, exclude="Esk")
    assert (outcome["Cd"].uncertainty, outcome["Cd"].unit) == (pytest.approx(0.05 / 3**0.5), "mg")
    assert [outcome.equivalence(r).kind for r in outcome.results] == ["mra", "loo", "mra"]
    assert all(
        words in repr(outcome) for words in ("leave-one-out", "CIPM MRA", "probability: 0.9")
    )
    pc.write(outcome, "a.html")
    assert "Late." in Path("a.html").read_text("utf-8").partition("Summary</h2>")[2]
    assert [r.request for r in pc.run("a.html").results] == [r.request for r in outcome.results]


def test_weights_follow_their_laboratories_into_a_table_in_another_order():
    result = pc.fit(pc.Comparison([1, 2], [1, 1], labs=["A", "B"]), "pool", weights=[3, 1])
    turned = pc.Comparison([2, 1], [1, 1], labs=["B", "A"])
    assert pc.run(turned, result).results[0].value == pytest.approx(1.25)
    with pytest.raises(pc.InputError, match="weights lack C"):
        pc.run(pc.Comparison([2, 1, 3], [1, 1, 1], labs=["B", "A", "C"]), result)


def test_a_file_of_correlations_is_sought_beside_the_settings():
    Path("in").mkdir()
    Path("in/c.csv").write_text("L1,L2,0.5\n")
    Path("in/s.toml").write_text('method = "weighted-mean"\n[read]\ncorrelation = "c.csv"')
    (result,) = pc.run(pc.Comparison([1, 2], [1, 1]), "in/s.toml").results
    assert result.uncertainty == pytest.approx(0.75**0.5)


def test_the_settings_of_a_link_say_how_its_key_is_read(cli):
    Path("k.csv").write_text("lab,value,U\nA,1,0.6\nB,2,0.8\nC,9,0.1\n")
    Path("r.csv").write_text("lab,value,u\nA,11,0.3\nD,12,0.4\n")
    Path("l.toml").write_text('link_correlation = 0\n[key.read]\nk = 2\n[key.exclude]\nC = "Leak."')
    found = cli(
        "link", "r.csv", "--to=k.csv", "--settings=l.toml", "--json", "--output=l.json"
    ).json
    assert [found["value"], found["uncertainty"]] == pytest.approx([1.36, 0.24])
    assert cli("fit", "r.csv", "--settings=l.json", "--json").json == found


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('metod = "dl"', "Did you mean method?"),
        ("[options]\ncutoff = 1", "Did you mean cut_off?"),
        ("k = 2", "k belongs under [read]"),
        ("[read]\nshet = 2", "Did you mean sheet?"),
        ("[report]\nnote = 'a'", "Did you mean notes?"),
        ("[measurand.Pb]\ndoe-k = 2", "Did you mean doe_k?"),
        ("[measurand.Hg]\ndoe_k = 2", "'Hg'"),
        ("[exclude]\nAlba = true", "Did you mean 'Alda'"),
        ("[measurand.Cd.exclude]\nDune = true", "Cd: There is no laboratory 'Dune'"),
        ("[options]\ncut_off = 1", "does not apply to the dl method"),
        ("format = 2", "newer version"),
        ("coverage = 95", "from 0.01 to"),
        ("method = dl", "line 1"),
        ("exclude = {Alda = 3}", "must be a reason"),
        ("exclude = 0", "exclude must be a table, or a list"),
        ("analysis = []", "analysis must be text"),
        ("[read]\nrepeats = 'yes'", "read.repeats must be true or false"),
        ("[read.columns]\nvalue = 0", "read.columns.value must be a heading, or a number from 1"),
        ("[measurand.Pb.report]\ntitle = nan", 'measurand."Pb".report.title must be text'),
        ("[key.read]\nencoding = 0", "key.read.encoding must be text"),
        ("options = 3", "must be a table"),
        (TABLE, "neither a stored result nor valid TOML"),
    ],
)
def test_faulty_settings_are_refused(cli, text, message):
    Path("s.toml").write_text(text)
    run = cli("fit", "t.csv", "--k=2", "--exclude=Esk", "--settings=s.toml")
    assert (run.status, message in run.err) == (2, True), run.err


def test_a_reason_needs_an_exclusion_and_the_settings_are_not_overwritten(cli):
    assert "not excluded" in cli("fit", "t.csv", "--settings=s.toml", "--reason=Birk=Late").err
    assert "replace the input" in cli("fit", "t.csv", "--settings=s.toml", "--output=s.toml").err


def test_an_edited_result_follows_its_older_keys_and_says_so():
    stored = pc.fit(pc.Comparison([1, 2, 6], [1, 1, 1]), "mean").to_dict()
    again = pc.fit(pc.read(io.StringIO(json.dumps(stored | {"method": "median", "settings": {}}))))
    assert (again.value, "was edited" in again.warnings[0]) == (2, True)
