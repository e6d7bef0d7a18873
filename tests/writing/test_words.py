"""The status of a document, its term for the reference value, and how it sets numbers."""

import html
import io
import re
import shlex
import tracemalloc
import zipfile
from dataclasses import replace
from pathlib import Path

import docx
import openpyxl
import pytest

import pyconsensus as pc
from pyconsensus.plots.canvas import detached
from pyconsensus.reading.settings import About
from pyconsensus.views import view_of
from pyconsensus.writing.report import blocks, outline, word

INPUTS = Path(__file__).parents[1] / "inputs"
TABLE = "lab,value,u,unit\nNMI-1,-203,2,mV\nB -2,-197,2,mV\nCorv,-200,2,mV\n"
DOCUMENTS = ["a.html", "a.docx", "a.tex", "a.md"]
OUTPUTS = [*(f"--output={name}" for name in DOCUMENTS), "--kcdb=k.xlsx"]
MEAN, NAME = "--method=weighted-mean", "key comparison reference value"
EXACT = ["--method=assigned", "--reference-value=-200", "--reference-uncertainty=0"]


@pytest.fixture
def fit(cli):
    Path("t.csv").write_text(TABLE)

    def run(*flags, source="t.csv"):
        done = cli("fit", source, *flags)
        assert done.status == 0, done.err
        return done

    return run


def text_of(name):
    """What a reader sees, without the commands."""
    if name.endswith("xlsx"):
        rows = (row for sheet in openpyxl.load_workbook(name) for row in sheet.values)
        return "\n".join(cell for row in rows for cell in row if isinstance(cell, str))
    if name.endswith("docx"):
        text = zipfile.ZipFile(name).read("word/document.xml").decode().replace("</w:p>", "\n")
    else:
        text = re.sub("(?s)<style.*?</style>", "", Path(name).read_text("utf-8"))
    return re.sub("Command: .*", "", html.unescape(re.sub("<[^>]+>", "", text)))


def codes(run):
    return [notice["code"] for notice in run.json["notices"]]


def legends(result, *plots):
    with detached():
        each = [getattr(pc.plots, name)(result) for name in plots]
    return [text.get_text() for ax in each for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("status", "mark"),
    [
        ("draft-a", "Draft A – Confidential"),
        ("Draft B", "Draft B – Confidential"),
        ("final", "Final report"),
    ],
)
def test_every_page_has_the_status(fit, status, mark):
    assert fit(MEAN, f"--status={status}", *OUTPUTS, "--output=a.xlsx").out.startswith(mark)
    for name in (*DOCUMENTS, "k.xlsx"):
        assert mark.partition(" –")[0] in text_of(name)
        assert ("Confidential" in text_of(name)) == (status != "final")
        assert "Corv" in text_of(name)
    assert docx.Document("a.docx").sections[0].header.paragraphs[0].text == mark
    assert f'@top-center {{ content: "{mark}"' in Path("a.html").read_text("utf-8")
    for name in ("a.xlsx", "k.xlsx"):
        assert all(mark in sheet.oddHeader.center.text for sheet in openpyxl.load_workbook(name))


@pytest.mark.parametrize("stored", ["a.json", "a.docx", "a.html", "a.xlsx"])
def test_a_stored_status_is_never_carried_on_unseen(fit, stored):
    words = {"status": "draft-a", "reference_name": "KCRV", "bilateral": False, "sections": True}
    flags = "--status=draft-a", "--reference-name=KCRV", "--no-bilateral", "--sections"
    fit(MEAN, *flags, f"--output={stored}")
    for source, more in ((stored, ["--json"]), ("t.csv", ["--json", f"--settings={stored}"])):
        again = fit(*more, source=source)
        assert again.json["request"]["report"] == words
        assert codes(again).count("stored-status") == 1
        assert "--status" in again.err
        for status in ("draft-a", "final", "none"):
            later = fit(*more, f"--status={status}", source=source)
            assert later.json["request"]["report"].get("status", "none") == status
            assert "stored-status" not in codes(later)


def test_the_words_in_python(fit):
    settings = {"report": {"status": "draft-b", "reference_name": "KCRV", "bilateral": False}}
    draft = pc.run("t.csv", settings)
    assert draft.about == About(status="draft-b", reference_name="KCRV", bilateral=False)
    assert "stored-status" not in [notice.code for notice in draft.warnings]
    assert "stored-status" in [notice.code for notice in pc.run("t.csv", draft).warnings]
    off = dict.fromkeys(settings["report"], "none")
    assert pc.run("t.csv", settings, **off).about == About()
    pc.write(draft, "a.json", **off, sections=False)
    assert pc.fit("a.json").request.report == About(sections=False)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"report": {"status": "draft-c"}}, "draft-a, draft-b, final or none"),
        ({"report": {"status": True}}, "must be text"),
        ({"report": {"bilateral": "no"}}, "true, false"),
        ({"report": {"sections": 0}}, "true, false"),
        ({"report": {"reference_name": "x" * 61}}, "at most 60"),
        ({"report": {"reference_name": 5}}, "must be text"),
        ({"measurand": {"Pb": {"report": {"status": "final"}}}}, "same for all measurands"),
    ],
)
def test_bad_words_are_refused(pcb28, settings, cause):
    with pytest.raises(pc.InputError, match=cause):
        pc.run(pcb28, settings)


def test_the_name_stands_in_text_tables_and_plots(fit):
    own = "It moved the consensus by -3 mV"
    more = "--exclude=Corv", f"--reason=Corv={own}", "--doe=mra", "--output=a.json"
    run = fit("--method=dl", f"--reference-name={NAME}", *OUTPUTS, *more)
    for text in (run.out, *map(text_of, [*DOCUMENTS, "k.xlsx"])):
        assert own in text.replace("\xa0", " ").replace("~", " ")
        rest = re.sub("It moved the consensus|pyconsensus|Consensus (Builder|report)", "", text)
        assert "Key comparison reference value" in rest
        assert not re.search("(?i)consensus|(?<!comparison )reference value|comparison key", rest)
    found = legends(pc.fit("a.json"), "results", "density", "forest")
    assert sum(NAME in text.lower() for text in found) == 4


def test_the_name_is_a_users_text(fit):
    name = r"_<b>$x^$ & \1"
    fit(MEAN, f"--reference-name={name}", *OUTPUTS, "--output=a.json")
    assert "<b>" not in Path("a.html").read_text("utf-8")
    assert all(f"The {name} of 3" in text_of(file) for file in ("a.html", "a.docx", "k.xlsx"))
    assert f" {name}" in legends(pc.fit("a.json"), "results")
    fit(MEAN, "--reference-name=value of Corv", "--anonymous", "--status=final", "--output=b.html")
    assert "Corv" not in text_of("b.html")
    assert "Final report" in text_of("b.html")


def test_an_exact_assigned_value(fit):
    run = fit(*EXACT, *OUTPUTS, "--output=a.json")
    for text in (run.out, run.err, *map(text_of, [*DOCUMENTS, "k.xlsx"])):
        rest = re.sub("pyconsensus|Consensus Builder", "", text)
        assert not re.search("(?i)consensus|interval|independent", rest)
    assert "is −200.0\xa0mV, and is taken as exact." in text_of("a.html")
    assert legends(pc.fit("a.json"), "results")[-1] == "Reference value"
    uncertain = fit(*EXACT[:2], "--reference-uncertainty=1", "--json")
    assert "independent-reference" in codes(uncertain)


def test_documents_have_a_true_minus_and_keep_units_with_numbers(fit):
    run = fit(MEAN, "--doe=mra", *OUTPUTS, "--output=a.csv", "--output=a.json")
    for name in ("a.html", "a.docx", "a.md"):
        text = text_of(name)
        assert all(part in text for part in ("−200.0\xa0mV", "−3.0", "NMI-1", "B -2", "95\xa0%"))
        assert not re.search(r"[0-9] (%|mV)|(?<![\w)])(?<!B )-[0-9]", text)
    sheet = openpyxl.load_workbook("k.xlsx").worksheets[0]
    cells = [c for row in sheet for c in row if isinstance(c.value, int | float) and c.value < -1]
    assert len(cells) == 4  # The three results, and the D of -3.
    assert all("−" in cell.number_format for cell in cells)
    assert "-200.0 mV" in run.out
    assert all("−2" not in Path(name).read_text("utf-8") for name in ("a.csv", "a.json"))


@pytest.mark.parametrize(
    "flags", [["--method=bayes"], ["--method=student-t", "--belief=0.1234567891234"]]
)
def test_the_settings_of_a_report_are_short_and_repeat_it(cli, flags):
    first = cli("fit", "--example=pcb28", *flags, "--output=a.html", "--json")
    line = re.search("Settings: (.*)", text_of("a.html"))[1]
    given, _, derived = line.partition(" (derived")
    assert not re.search("[0-9]{7}", derived)
    # The median absolute deviation of the values is 1.055, and 1.4826 times that is 1.564143.
    assert ("tau-scale 1.56414" in derived) == ("--method=bayes" in flags)
    assert (
        cli("fit", "--example=pcb28", *shlex.split(given), "--json").json["value"]
        == first.json["value"]
    )


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({"method": "bayes"}, "flat prior", "Student's t|Laplace"),
        ({"method": "bayes", "effects": "laplace"}, "Laplace", "Gaussian"),
        (
            {"method": "bayes", "prior_mean": 33, "prior_sd": 5},
            "measurand is Gaussian",
            "flat|Student",
        ),
        ({"method": "weighted-mean"}, "procedure A", "cut-off"),
        ({"method": "weighted-mean", "cut_off": "auto"}, "max(u_i, c)", "procedure A|transfer"),
        (
            {"method": "weighted-mean", "cut_off": 0.5, "transfer": 0.1},
            "u²_transfer",
            "procedure A",
        ),
        ({"method": "mean"}, "propagated", "√n"),
        ({"method": "mean", "uncertainty": "spread"}, "√n", "propagated"),
        ({"method": "median"}, "absolute deviation", "drawn|Monte Carlo"),
        ({"method": "median", "uncertainty": "monte-carlo"}, "procedure B", "absolute"),
        ({"method": "student-t"}, "one unknown", "stated"),
        ({"method": "student-t", "stated_dof": True}, "stated", "one unknown|belief"),
        ({"method": "fiducial"}, "unit-free", "chosen laboratory"),
        ({"method": "fiducial", "penalty": "none"}, "Π_j D_j", "penalty|subsets"),
        ({"method": "birge"}, "n − 1", "quantile"),
        ({"method": "birge", "level": 0.9}, "quantile", "n − 1"),
        ({"method": "assigned", "reference_lab": "NRC"}, "cov(", "given value"),
    ],
)
def test_the_method_is_described_as_it_was_used(pcb28, options, said, unsaid):
    (procedure,) = view_of(pc.fit(pcb28, **options)).procedures()
    text = " ".join([*procedure.description, *procedure.formulas])
    assert said in text
    assert not re.search(unsaid, text)


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({}, "w_i ∝ 1/v_i", "drift|τ|equal|reference laboratory"),
        ({"method": "mean", "drift": "linear"}, "b_k the drift", "v_i|reference laboratory"),
        ({"method": "mandel-paule"}, "τ²", "drift"),
        ({"reference_lab": "A"}, "d_i = 0 for the reference", "Σ w_i"),
    ],
)
def test_a_circulation_is_described_as_it_was_fitted(cli, options, said, unsaid):
    rows = "A,1,1,2020-01-01\nB,2,1,2020-06-01\nC,4,1,2020-09-01\nA,2,1,2021-01-01\n"
    Path("c.csv").write_text("lab,value,u,date\n" + rows)
    (procedure,) = view_of(pc.circulation("c.csv", repeat_correlation=0.5, **options)).procedures()
    text = " ".join([*procedure.description, *procedure.formulas])
    assert said in text
    assert not re.search(unsaid, text)


def test_an_offset_of_logarithms_has_no_unit(cli):
    files = INPUTS / "regional.csv", "--to", INPUTS / "key.csv"
    run = cli("link", *files, "--transform=log", *OUTPUTS)
    assert "The link on the log scale" in run.out
    assert not any("log(" in text for text in (run.out, *map(text_of, [*DOCUMENTS, "k.xlsx"])))


def test_compare_refuses_what_it_would_not_show(cli):
    run = cli("compare", "--example=pcb28", "--relative=%")
    assert run.status == 2
    assert "--relative applies to degrees of equivalence" in run.err


def test_word_never_holds_its_whole_body():
    data = pc.Comparison(list(range(15)), [1] * 15)
    report = outline.outline(pc.run(data, method="weighted-mean"))
    matrix = next(b for b in report.blocks if isinstance(b, blocks.Tabular) and b.dense)
    tracemalloc.start()
    content = word.word_file(replace(report, blocks=[matrix] * 150))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    body = zipfile.ZipFile(io.BytesIO(content)).getinfo("word/document.xml").file_size
    assert peak < body / 2
