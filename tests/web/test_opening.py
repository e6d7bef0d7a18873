"""Whatever a file holds comes through the controls, and gives the result that was stored."""

import base64
import io
import json
from pathlib import Path

import pytest
from web.steps import workbook

import pyconsensus as pc
from pyconsensus.web import downloads
from pyconsensus.web.memory import Memory
from pyconsensus.web.visit import Visit
from pyconsensus.writing.files import file_of

INPUTS = Path(__file__).parents[1] / "inputs"
KEY, REGIONAL = INPUTS / "key.csv", INPUTS / "regional.csv"
PUBLISHED = (
    "lab,value,u,D,U(D) (k=2)\nAlda,100.12,0.05,0.039,0.102\nBirk,100.02,0.08,-0.061,0.150\n"
    "Corv,100.19,0.06,0.109,0.135\n"
)
SECOND = "lab,value,u\nAlda,40.02,0.05\nFenn,39.91,0.11\nIver,40.21,0.08\n"
METALS = "measurand,lab,value,U\n" + "".join(
    f"{metal},{lab},{x + 3 * j},0.{x + j}\n"
    for j, metal in enumerate(["Pb", "Cd", "Zn"])
    for lab, x in (("Alda", 1), ("Birk", 2), ("Corv", 5), ("Dune", 4))
)
OWN = {
    "method": "reml",
    "read": {"k": 2},
    "options": {"uncertainty": "knapp-hartung"},
    "exclude": {"Dune": "Late."},
    "measurand": {"Pb": {"method": "median", "doe": "mra", "exclude": {"Alda": True}}},
}
PRIOR = {"prior_mean": 100.1, "prior_sd": 0.01, "relative": "ppm", "status": "draft-b"}
LINK = {"link_correlation": 0.6}
ANALYSES = {
    "prior": lambda: pc.run(KEY, method="bayes", **PRIOR, bilateral=False, notes=["a", "b"]),
    "scale": lambda: pc.run(KEY, method="mandel-paule", transform="log", doe="loo", doe_k=2),
    "measurands": lambda: pc.run(io.StringIO(METALS), OWN),
    "link": lambda: pc.run(REGIONAL, to=pc.fit(KEY, "mean", transfer=0.1, exclude="Esk"), **LINK),
    "published": lambda: pc.run(
        REGIONAL, to=io.StringIO(PUBLISHED), reference_uncertainty=0.036, **LINK
    ),
    "links": lambda: pc.run(io.StringIO(SECOND), to=pc.link(REGIONAL, KEY, **LINK), doe_k=2),
}


def sent(name, content):
    return {"name": name, "content": base64.b64encode(content).decode()}


def opened(sources, *steps, **fields):
    work = {"fields": fields, "edits": [], "roles": [], "ticks": [], "opening": list(steps)}
    visit = Visit(work, sources, Memory())
    next(message for message in visit.answers() if "results" in message)
    return visit


def file(visit, kind):
    said = list(visit.download(kind))
    assert kind in visit.files, said
    return visit.files[kind]


def essence(stored):
    every = stored if isinstance(stored, list) else [stored]
    for each in every:
        each["request"].pop("read", None)
    names = ("value", "uncertainty", "interval", "request", "labs")
    return [[*(each[name] for name in names), each["equivalence"]] for each in every]


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(Visit, "_figure", lambda visit, picture: ("", ""))


@pytest.mark.parametrize("name", ANALYSES)
def test_a_stored_result_is_repeated_from_the_controls(undrawn, name):
    content = file_of(ANALYSES[name](), ".json").content
    first = opened({"source": sent("a.json", content)}, {"what": "source"})
    again = Visit(first.work, {}, Memory())
    list(again.answers())
    assert essence(json.loads(file(again, "json"))) == essence(json.loads(content))


@pytest.mark.parametrize("name", ["prior", "measurands", "link", "published"])
def test_its_settings_give_the_same_for_the_table(undrawn, name):
    outcome = ANALYSES[name]()
    tables = {"source": METALS if name == "measurands" else KEY.read_text()}
    if outcome.results[0].request.key:
        tables = {"source": REGIONAL.read_text(), "key": KEY.read_text()}
        tables |= {"key": PUBLISHED} if name == "published" else {}
    step = {"what": "settings", "file": sent("a.toml", file_of(outcome, ".toml").content)}
    visit = opened({place: {"name": "a", "text": text} for place, text in tables.items()}, step)
    found = json.loads(file(visit, "json"))
    assert essence(found) == essence(json.loads(file_of(outcome, ".json").content))


def test_our_ncb_file_names_its_method(undrawn):
    content = file_of(pc.run(KEY, method="reml"), ".ncb").content
    assert opened({"source": sent("a.ncb", content)}, {"what": "source"}).work["fields"] == {
        "method": "reml",
        "doe": "none",
    }


@pytest.mark.slow
def test_every_download_of_an_anonymous_link_is_written(undrawn):
    tables = {
        "source": sent("r.csv", REGIONAL.read_bytes()),
        "key": sent("k.csv", KEY.read_bytes()),
    }
    visit = opened(tables, design="link", anonymous=True)
    for kind in downloads.KINDS.keys() - {"ncb", "settings", "codes"}:
        assert b"Alda" not in file(visit, kind)
    assert b"Alda" in file(visit, "codes")


def test_a_tick_for_one_year_and_a_misspelt_exclusion_on_a_chosen_sheet(undrawn):
    rows = [["lab", "year", "value", "u"], ["A", 2001, 9, 1], ["A", 2009, 1, 1], ["B", 2009, 2, 1]]
    settings = b'method = "mean"\n[read]\nsheet = "Co"\n[exclude]\n"A 2001" = "Old."\nBee = true'
    book = {"source": sent("a.xlsx", workbook(Co=rows, Cs=rows))}
    visit = opened(book, {"what": "settings", "file": sent("a.toml", settings)})
    found = json.loads(file(visit, "json"))
    assert (found["value"], found["request"]["exclude"]) == (1.5, {"A 2001": "Old."})
    assert "You unticked Bee" in next(Visit(visit.work, {}, Memory()).answers())["parts"]["faults"]
