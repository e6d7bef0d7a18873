"""The program whose figures are given is a setting like any other."""

from pathlib import Path

import pytest
from settings.drawing import write_tables

import pyconsensus as pc

LEAD = pc.datasets.load("lead_solder")
FIT = "fit", "--example=lead_solder", "--like=nicob"


def test_it_is_stored_only_when_it_is_set():
    assert "like" not in pc.fit(LEAD).to_dict()["request"]
    assert pc.fit(LEAD, like="none").request == pc.fit(LEAD).request
    assert pc.fit(LEAD, like="nicob").to_dict()["request"]["like"] == "nicob"


def test_a_stored_one_holds_until_it_is_switched_off(cli):
    cli(*FIT, "--output=a.json")
    cli(*FIT[:2], "--output=ours.json")
    ours = pc.fit(LEAD)
    assert cli("fit", "a.json", "--json").json["uncertainty"] > 0.9
    for off in ("--like=none", "--settings=ours.json"):
        assert cli("fit", "a.json", off, "--json").json["uncertainty"] == ours.uncertainty
    assert pc.run("a.json", ours.request).results[0].uncertainty == ours.uncertainty
    assert "--like none" in cli("fit", "a.json", "--method=reml").err


def test_one_measurand_can_have_it():
    settings = {"measurand": {"Pb": {"like": "nicob"}}}
    outcome = pc.run({"Pb": LEAD, "Sn": LEAD}, settings)
    assert [result.request.like for result in outcome.results] == ["nicob", None]
    again = pc.run({"Pb": LEAD, "Sn": LEAD}, outcome)
    assert [result.uncertainty > 0.9 for result in again.results] == [True, False]


def test_no_other_analysis_has_it(cli):
    write_tables()
    with pytest.raises(pc.InputError, match="like does not apply to a link"):
        pc.link("regional.csv", "key.csv", "dl", like="nicob")
    with pytest.raises(pc.InputError, match="like does not apply to a circulation"):
        pc.circulation("two-loops.csv", like="nicob")


def test_a_key_comparison_keeps_it_in_a_link(cli):
    write_tables()
    key = pc.fit("key.csv", "weighted-median", like="decision-tree", doe="mra")
    linked = pc.link("regional.csv", key)
    assert linked.uncertainty == key.uncertainty != pc.fit("key.csv", key.method).uncertainty
    rows = key.equivalence().unilateral.expanded.tolist()
    assert linked.equivalence().unilateral.expanded.tolist()[: len(rows)] == rows
    cli("fit", "key.csv", "--method=weighted-median", "--like=decision-tree", "--output=k.json")
    stored = cli("link", "regional.csv", "--to=k.json", "--output=a.json", "--json").json
    assert stored["uncertainty"] == key.uncertainty
    assert cli("link", "a.json", "--json").json["uncertainty"] == key.uncertainty
    assert "cannot hold --like" in cli("link", "a.json", "--output=a.R").err


def test_compare_names_the_methods_that_the_program_lacks():
    found = pc.compare(LEAD, like="nicob")
    assert set(found.results) == {"dl", "bayes", "pool"}
    assert {notice.code for notice in found.skipped.values()} == {"not-in-program"}


@pytest.mark.parametrize("flag", ["--crosscheck", "--backend=r", "--output=a.ncb", "--output=a.R"])
def test_what_would_give_other_numbers_is_refused(cli, flag):
    run = cli(*FIT, flag)
    assert run.status == 2
    assert "--like" in run.err
    assert not Path("a.ncb").exists()


@pytest.mark.parametrize(("like", "method"), [("nicob", "pool"), ("decision-tree", "bayes")])
def test_an_anonymous_draft_names_nobody(cli, like, method):
    run = cli(
        *FIT[:2],
        f"--like={like}",
        f"--method={method}",
        "--doe=mra",
        "--anonymous",
        "--anonymous-key=key.csv",
    )
    assert run.status == 0, run.err
    assert "where ours is" in run.out + run.err
    assert not [lab for lab in LEAD.labs if lab in run.out + run.err]
