"""An anonymous draft holds no label, and says what the named run says."""

import base64
import csv
import html
import io
import json
import random
import re
import shutil
import unicodedata
from collections import Counter
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

import pyconsensus as pc
from pyconsensus.analysis.anonymity import Codes
from pyconsensus.analysis.label_search import LabelSearch

INPUTS = Path(__file__).parents[1] / "inputs"
OUTPUTS = [f"--output=a.{kind}" for kind in ("html", "docx", "xlsx", "json", "csv", "toml", "R")]
DRAFT = ["--anonymous", *OUTPUTS, "--kcdb=a-kcdb.xlsx", "--doe=mra"]
ALPHABETS = [
    "bcdfghjklmnpqrstvwxz",
    "бвгджзклмнпрстфхцчш",
    "βγδζθκλμξπρτφχψ",
    "东方计量所研究院国家标准测试中心",
    "アイウエオカキクケコサシスセソ",
    "بتثجحخدذرزسشصضط",
]
SHAPES = ["{}", "{} {}", "{}, {}", "{} ({})", "{}-{}", "{} [{}]", "{}: {}", "{} & {}"]
USES = ["Traceable to {}.", "{}s Normal", "see {}_report.pdf", "{}的结果", "As ({}) said", "x{}x"]


def texts(content):
    """All text in a file, with what is zipped, encoded or escaped in it."""
    if content.startswith(b"PK"):
        archive = ZipFile(io.BytesIO(content))
        return " ".join(texts(archive.read(name)) for name in archive.namelist())
    if content.startswith(b"\x89PNG"):
        return ""
    text = content.decode("utf-8", "replace")
    address = r"base64,([A-Za-z0-9+/=]+)"
    inside = [texts(base64.b64decode(found)) for found in re.findall(address, text)]
    text = html.unescape(re.sub(address, "", text))
    text = re.sub(r"\\u([0-9a-f]{4})|\\U\{(\w+)\}", lambda m: chr(int(m[1] or m[2], 16)), text)
    return unicodedata.normalize("NFKC", " ".join([text, *inside])).casefold()


def leaks(run, words):
    written = {path.name: texts(path.read_bytes()) for path in Path().glob("a[.-]*")}
    assert written
    written |= {"printed": texts(run.out.encode()), "said": texts(run.err.encode())}
    return [(name, w) for name, text in written.items() for w in words if w.casefold() in text]


def key():
    with Path("anonymous-key.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["laboratory"]: row["code"] for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no-result.csv", ["Zorba", "Alda", "Birk", "Cova,"]),
        ("joined.csv", ["东方计量所", "Alda", "Birk"]),
        ("commas.csv", ["Zorba", "Berlin", "Yuki", "Kobe", "Birk"]),
    ],
)
def test_no_label_of_the_file_appears(cli, name, words):
    run = cli("fit", INPUTS / name, "--method=weighted-mean", *DRAFT)
    assert run.status == 0, run.err
    assert leaks(run, words) == []


def test_a_laboratory_without_a_result_has_a_code(cli):
    found = cli("fit", INPUTS / "no-result.csv", "--anonymous", "--json").json
    assert f"traceable to {key()['Zorba']}" in [lab["reason"] for lab in found["labs"]]


def test_measurands_keep_their_names(cli):
    found = cli("fit", INPUTS / "gases.csv", "--method=mean", *DRAFT, "--json").json
    assert [each["measurand"] for each in found] == ["CO", "NO", "SO2"]
    assert {lab["lab"] for lab in found[0]["labs"]} == {f"Lab 0{j}" for j in range(1, 5)}


def test_titles_of_blocks_and_names_of_sheets_are_checked(cli):
    block = "lab,value,u\nZorba,1,.1\nBirk,1.1,.1\nYuki,1.2,.1\n"
    Path("t.csv").write_text(f"Standard of Zorba\n{block}\nYukis Normal\n{block}")
    run = cli("fit", "t.csv", "--method=mean", *DRAFT, "--json")
    assert [each["measurand"] for each in run.json] == [
        f"Standard of {key()['Zorba']}",
        "Measurand 2",
    ]
    assert leaks(run, ["Zorba", "Yuki", "Birk"]) == []


@pytest.mark.parametrize("design", ["link", "circulation"])
def test_labels_that_look_alike_are_told_to_the_pilot_alone(cli, design):
    name, old, new = {
        "link": ("regional.csv", "Corv", "CORV"),
        "circulation": ("two-loops.csv", "Pilot", "pilot"),
    }[design]
    Path("t.csv").write_text((INPUTS / name).read_text().replace(old, new, 1))
    to = ["--to", INPUTS / "key.csv"] if design == "link" else []
    [named] = [
        n
        for n in cli(design, "t.csv", *to, "--json").json["notices"]
        if new in n["labs"] and old in n["labs"]
    ]
    run = cli(design, "t.csv", *to, *DRAFT, "--json")
    assert any(key()[old] in line and key()[new] in line for line in run.err.splitlines())
    assert named["code"] not in [notice["code"] for notice in run.json["notices"]]
    assert leaks(run, [old] if design == "link" else ["Alda"]) == []


def test_the_guard_writes_nothing_and_says_where(cli, monkeypatch):
    monkeypatch.setattr(Codes, "text", lambda self, text, what="": text)
    run = cli("fit", INPUTS / "no-result.csv", "--anonymous", "--output=a.docx")
    assert (run.status, run.out, list(Path().iterdir())) == (2, "", [])
    assert "a.docx" in run.err
    assert "traceable to" in run.err
    assert "Zorba" not in run.err


@pytest.mark.parametrize("name", pc.datasets.names())
def test_the_guard_lets_a_draft_of_every_published_comparison_pass(cli, name):
    outputs = ["--output=a.html", "--output=a.xlsx", "--output=a.R"]
    run = cli("fit", "--example", name, "--method=weighted-mean", "--anonymous", *outputs)
    assert "Nothing was written" not in run.err
    assert run.status == cli("fit", "--example", name, "--method=weighted-mean").status


def test_the_guard_knows_our_own_words_from_labels(cli):
    labels = ["NIST", "Pilot", "Value", "Table", "Mean lab", "Norm", "Metro", "Laird", "Unit 7"]
    rows = "".join(f"{lab},{10 + j / 10},0.2\n" for j, lab in enumerate(labels))
    Path("t.csv").write_text("lab,x,u\n" + rows)
    run = cli("fit", "t.csv", *DRAFT)
    assert run.status == 0, run.err


def test_python_warns_the_pilot_of_what_it_withholds():
    with pytest.warns(UserWarning, match="withheld") as said:
        data, codes = pc.anonymise(pc.read(INPUTS / "joined.csv"))
    assert said[0].message.args[0].code == "text-withheld"
    assert data.reasons[data.labs.index(codes["Alda"])] == "withheld"


def planted(seed):
    """A workbook, some flags, and the words that its labels are made of."""
    draw = random.Random(seed)
    words, labs = [], []
    for _ in range(8):
        shape, letters = draw.choice(SHAPES), draw.choice(ALPHABETS)
        parts = ["".join(draw.choices(letters, k=draw.randint(5, 8))).title() for _ in "ab"]
        words += parts[: shape.count("{}")]
        labs.append(shape.format(*parts))

    def remark():
        case = draw.choice([str, str.upper, str.lower])
        return draw.choice(USES).format(case(draw.choice(labs)))

    def sheet_name():
        return re.sub(r"[\[\]:]", " ", draw.choice(labs))[:31].strip()

    book = openpyxl.Workbook()
    book.active.title = sheet_name()
    rows = [[remark()], ["lab", "value", "u", "exclude", "reason", "comment"]]
    for j, lab in enumerate(labs[:-1]):
        value = round(draw.gauss(10, 0.3), 2) * (1000 if j == 3 and seed % 3 == 0 else 1)
        rows.append(
            [lab, value, 0.1 + j / 50, *(["yes", remark()] if j < 2 else ["no", None]), remark()]
        )
    rows += [[labs[-1], None, None, "yes", remark()], [], [f"Note: {remark()}"]]
    for row in rows:
        book.active.append(row)
    book.create_sheet("x" + sheet_name()[:30]).append([remark()])
    book.save("t.xlsx")
    flags = [f"--title={remark()}", f"--note={remark()}", f"--note={remark()}"]
    flags += [f"--exclude={labs[2]}", f"--reason={labs[2]}={remark()}"]
    return flags, words


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(j, marks=pytest.mark.slow) for j in range(4, 16))]
)
def test_planted_labels_never_appear_and_change_nothing(cli, seed):
    flags, words = planted(seed)
    command = ["fit", "t.xlsx", "--method=mandel-paule", "--doe=mra", "--json", *flags]
    named, run = cli(*command), cli(*command, *DRAFT[:-1], "--output=a.svg")
    assert (named.status, run.status) == (0, 0), named.err + run.err
    assert leaks(run, words) == []
    assert all(word.casefold() in texts(named.out.encode()) for word in words[:4])
    draft, named, codes = run.json, named.json, key()
    for name in ("value", "uncertainty", "tau", "interval"):
        assert draft[name] == pytest.approx(named[name], rel=1e-9)
    ours = {
        row["lab"]: [row["difference"], row["expanded"]]
        for row in draft["equivalence"]["unilateral"]
    }
    for row in named["equivalence"]["unilateral"]:
        assert ours[codes[row["lab"]]] == pytest.approx([row["difference"], row["expanded"]])
    assert Counter(n["code"] for n in draft["notices"]) == Counter(
        n["code"] for n in named["notices"]
    )


def test_a_stored_result_is_made_anonymous_with_its_notices(cli):
    shutil.copy(INPUTS / "commas.csv", "t.csv")
    named = cli("fit", "t.csv", "--title=With Yuki (JP): Kobe", "--output=r.json", "--json").json
    run = cli("fit", "r.json", *DRAFT)
    assert leaks(run, ["Zorba", "Berlin", "Yuki", "Kobe"]) == []
    notices = json.loads(Path("a.json").read_text())["notices"]
    assert {n["code"] for n in named["notices"]} <= {n["code"] for n in notices}


SPECTRUM = (
    "Frequency / "
    "Hz,Alda,u(Alda),Birk,u(Birk),Zorba,u(Zorba)\n40,1.1,.1,1.2,.2,{0},{0}\n50,2.1,.1,2.3,.2,{0},{0}\n"
)


@pytest.mark.parametrize(
    ("text", "flags", "label"),
    [
        ("lab,value,u\nPTBᵃ,1,.1\nAlda,1.1,.2\nBirk,1.2,.1\n", [], "PTB"),
        (SPECTRUM.format(""), [], "Zorba"),
        (SPECTRUM.format(1), ["--ignore-column=Zorba", "--ignore-column=u(Zorba)"], "Zorba"),
        ("lab,value,u,D to QZ\nQZ,1,.1,0\nAlda,1.1,.2,.1\nBirk,1.2,.1,.2\n", [], "QZ"),
    ],
)
def test_labels_with_marks_and_in_headings(cli, text, flags, label):
    Path("t.csv").write_text(text, encoding="utf-8")
    run = cli("fit", "t.csv", "--method=mean", *flags, *DRAFT, f"--note=Sent to {label} first.")
    assert run.status == 0, run.err
    assert leaks(run, [f"to {label}", "Zorba"]) == []


def test_a_stored_measurand_knows_the_labels_of_the_others(cli):
    Path("t.csv").write_text(
        "measurand,lab,x,u\nPb,Alda,1,1\nPb,Birk,2,1\nCd,Zorba,1,1\nCd,Alda,2,1\n"
    )
    cli("fit", "t.csv", "--method=mean", "--note=Zorba did only Cd", "--output=m.json")
    assert leaks(cli("fit", "m.json", "--measurand=Pb", *DRAFT), ["Zorba"]) == []


def test_a_public_name_does_not_give_a_code_away(cli):
    rows = (f"{name},{lab},1,1\n" for name in ("BAM-U110", "VOLUME") for lab in ("BAM", "UME"))
    Path("t.csv").write_text("measurand,lab,x,u\n" + "".join(rows))
    run = cli("fit", "t.csv", "--method=mean", "--anonymous", "--json", "--title=On BAM-U110")
    assert [each["measurand"] for each in run.json] == ["BAM-U110", "VOLUME"]
    assert "holds a label" in run.err
    assert "On Lab" not in run.out


def test_a_circulation_has_a_code_for_each_laboratory_and_none_for_its_measurements(cli):
    rows = ["Alda,R1,1.0", "Birk,R1,1.1", "Alda,R2,2.0", "Corv,R2,2.1", "Alda,R2,2.2"]
    Path("in.csv").write_text("lab,artefact,value,u\n" + "".join(f"{row},0.1\n" for row in rows))
    flags = "--repeat-correlation=0", "--exclude=Alda R2 #2", "--reason=Alda R2 #2=Alda R2 #2 fell."
    run = cli("circulation", "in.csv", *flags, "--anonymous", "--output=a.json")
    assert key().keys() == {"Alda", "Birk", "Corv"}
    assert f"{key()['Alda']} R2 #2 fell." in run.out


def test_the_longest_of_thousands_of_labels_is_found():
    labels = [f"Site {j}" for j in range(6000)] + ["NRC", "NRC-A", "NRCan", "Site 59 North"]
    text = "site-5999, SITE 59 north, Site 60000 and Site_7; NRCan, NRC A, NRC."
    assert [hit.labs for hit in LabelSearch(labels).hits(text)] == [
        [lab] for lab in ("Site 5999", "Site 59 North", "Site 7", "NRCan", "NRC-A", "NRC")
    ]
