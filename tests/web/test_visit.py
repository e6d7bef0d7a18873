"""What the server computes and says, without a browser."""

import asyncio
import io
import re
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

import pyconsensus as pc
from pyconsensus.methods.registry import METHODS
from pyconsensus.support import phrases
from pyconsensus.support.phrases import Phrase
from pyconsensus.web import app, fits
from pyconsensus.web.memory import Memory
from pyconsensus.web.terms import Controls
from pyconsensus.web.visit import Visit
from pyconsensus.writing.pictures import Picture

TWO = "measurand,lab,value,u\nPb,A,1,.3\nPb,B,2,.4\nCd,A,5,.3\nCd,B,6,.4\n"


def visit(text, memory=None, shown=None, **fields):
    fields = {"design": "fit", "method": "mean", "doe": "mra", **fields}
    work = {"fields": fields, "edits": [], "roles": [], "ticks": [], "shown": shown, "revision": 1}
    return Visit(work, {"source": {"name": "pasted text", "text": text}}, memory or Memory())


def html(answers):
    return " ".join(part for answer in answers for part in answer.get("parts", {}).values())


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    names = []
    monkeypatch.setattr(Picture, "file", lambda picture, _: names.append(picture.name) or b"")
    return names


def test_only_what_changed_is_computed_again(monkeypatch, drawn):
    fitted, fit, memory = [], fits.outcome_of, Memory()

    def counted(measurands, *arguments, **options):
        fitted.extend(job.data.measurand for job in measurands.values())
        return fit(measurands, *arguments, **options)

    monkeypatch.setattr(fits, "outcome_of", counted)
    first = visit(TWO, memory, "Cd")
    list(first.answers())
    list(first.ahead())
    assert fitted == ["Cd", "Pb"]
    drawn.clear()
    assert "is 1.50" in html(visit(TWO, memory, "Pb").answers())
    assert (fitted, drawn) == (["Cd", "Pb"], [])
    changed = visit(TWO.replace("6", "8"), memory, "Cd")
    assert "is 6.50" in html(changed.answers())
    assert fitted == ["Cd", "Pb", "Cd"]


@pytest.mark.parametrize(
    "text",
    [
        "lab,value,U\nA,1,1\nB,2,1",
        "lab,value,SD\nA,1,1\nB,2,1",
        "lab,value,error\nA,1,1\nB,2,1",
        "lab,value,u,se\nA,1,1,1\nB,2,1,1",
        "lab,value,u,T\nA,1,1,20.5\nB,2,1,21.5",
        "lab,value,u,k\nA,1,1,2\nB,2,1,2",
        "lab;value;u\nA;1,234;1\nB;2,345;1",
        "lab,gas,value,u\nA,x,1,1\nB,x,2,1\nA,y,1,1\nB,y,2,1",
        "lab,value,u\nA,1,1\nB,2,1\nKCRV,2,1",
        "1,2,3\n2,3,4\n3,4,5",
    ],
)
def test_no_refusal_or_warning_names_a_flag(text):
    said = html(visit(text).answers())
    assert "Error:" in said or "Warning:" in said
    assert "--" not in said


@pytest.mark.parametrize(
    ("message", "on_the_page"),
    [
        (
            Phrase(
                "if so, give {way} (or their factor)",
                way=phrases.give(columns={"expanded": "U"}, k=2),
            ),
            "if so, give the role “expanded U” for column U and 2 under "
            "“Divide the table's U by k” (or their factor)",
        ),
        (
            Phrase("Choose with {column:uncertainty} or {column:expanded}."),
            "Choose with the role “standard u” or the role “expanded U”.",
        ),
        (
            Phrase("Use {give:uncertainty=plain}."),
            "Use plain under “How the uncertainty is evaluated”.",
        ),
        (
            Phrase("{give:doe=loo} shows it."),
            "Leave-one-out under “Degrees of equivalence” shows it.",
        ),
        (
            Phrase(
                "{row}: the value is {cell}.",
                row=phrases.row(2, "--k"),
                cell=phrases.quote("--unit"),
            ),
            "Row 2 (--k): the value is '--unit'.",
        ),
    ],
)
def test_options_become_controls_and_quoted_text_stays(message, on_the_page):
    assert Controls(METHODS["dl"].options)(message) == on_the_page


def test_a_spectrum_has_its_curves_on_the_page_and_among_the_plots():
    rows = (f"{nm} nm,L{j},{j + nm / 100},1\n" for nm in range(400, 900, 50) for j in range(16))
    state = visit("measurand,lab,value,u\n" + "".join(rows))
    assert html(state.answers()).count("Each panel has its own scale.</figcaption>") == 2
    list(state.download("plots"))
    names = zipfile.ZipFile(io.BytesIO(state.files["plots"])).namelist()
    assert {"curves.pdf", "curves-2.pdf", "measurands.pdf"} <= set(names)


def test_the_method_is_described_without_options_that_were_not_used():
    plain, cut = (
        html(visit(TWO, method="weighted-mean", **{"weighted-mean.cut_off": text}).answers())
        for text in ("", "auto")
    )
    described = [re.search('class="method">(.*)', each)[1] for each in (plain, cut)]
    assert ["cut-off" in text for text in described] == [False, True]


def test_a_fit_that_is_no_longer_wanted_is_abandoned(monkeypatch):
    fit, began, outlasted = fits.outcome_of, threading.Event(), []

    def endless_for_the_mean(jobs, given):
        deadline = time.monotonic() + 30
        while jobs[None].request.method == "mean":
            began.set()
            pc.fit(jobs[None].data, "mandel-paule")
            if time.monotonic() > deadline:
                outlasted.append(True)
                break
        return fit(jobs, given)

    class Session:
        def __init__(self):
            self.sent = []

        async def send_custom_message(self, kind, message):
            self.sent.append(message)

    async def change_the_method(session, threads):
        visitor = app._Visitor(session, threads)
        for method in ("mean", "weighted-mean"):
            visitor.visit = visit(TWO, method=method)
            visitor.start("answers")
            await asyncio.to_thread(began.wait)
        while visitor._tasks:
            await asyncio.gather(*visitor._tasks)

    monkeypatch.setattr(fits, "outcome_of", endless_for_the_mean)
    with ThreadPoolExecutor(2) as threads:
        asyncio.run(change_the_method(session := Session(), threads))
    assert "is 1.36" in html(session.sent)
    assert not outlasted


@pytest.mark.parametrize(("transfer", "variance"), [("", 0.01), ("1", 1.01)])
def test_the_advice_allows_for_the_transfer_uncertainty(transfer, variance):
    table = "lab,value,u\nA,10,0.1\nB,11,0.1\nC,9.4,0.1\nD,10.5,0.1\n"
    q = sum((x - 10.225) ** 2 for x in (10, 11, 9.4, 10.5)) / variance
    parts = (a.get("parts", {}) for a in visit(table, transfer=transfer).answers())
    assert f">{q:.4g}<" in "".join(part.get("evidence", "") for part in parts)
