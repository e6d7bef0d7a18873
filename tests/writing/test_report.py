"""The documents that a committee files: each format has the numbers of the JSON."""

import base64
import io
import json
import re
import zipfile
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import docx
import openpyxl
import pytest
from samples import with_replicates

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED
from pyconsensus.writing.report.blocks import Figure, Paragraph, SectionTitle, Tabular
from pyconsensus.writing.report.glossary import TERMS
from pyconsensus.writing.report.outline import outline

INPUTS = Path(__file__).parents[1] / "inputs"
ANALYSES = {
    "pcb28": ["fit", "--example", "pcb28", "--doe", "loo", "--ignore-dark"],
    "triple_point": [
        "fit",
        "--example",
        "triple_point",
        "--method",
        "weighted-mean",
        "--doe",
        "mra",
    ],
    "lead_solder": ["fit", "--example", "lead_solder", "--doe-k", "2"],
    "circulation": ["circulation", INPUTS / "two-loops.csv", "--drift", "linear"],
    "link": ["link", INPUTS / "regional.csv", "--to", INPUTS / "key.csv"],
}
FILES = ["--output=r.html", "--output=r.docx", "--output=r.xlsx", "--kcdb=k.xlsx"]


class Page(HTMLParser):
    """The tables of a page, as rows of cells with whether each is marked."""

    def __init__(self, path):
        super().__init__()
        self.tables, self.tags, self.inside = [], set(), False
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.inside = tag in ("td", "th")
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif self.inside:
            self.tables[-1][-1].append(["", "marked" in dict(attributes)["class"]])

    def handle_endtag(self, tag):
        self.inside = False

    def handle_data(self, text):
        if self.inside:
            self.tables[-1][-1][-1][0] += text


def word_tables(path):
    return [
        [[[c.text, bool(c.paragraphs[0].runs[0].bold)] for c in row.cells] for row in table.rows]
        for table in docx.Document(path).tables
    ]


def rounds_to(text, number):
    assert "-" not in text
    text = text.replace("−", "-")
    return abs(float(text) - number) <= 0.5001 * 10 ** -len(text.partition(".")[2]) or (
        text.endswith("0") and "." not in text and abs(float(text) - number) <= 5
    )


@pytest.mark.parametrize("name", ANALYSES)
def test_each_format_has_the_numbers_of_the_json(cli, name):
    run = cli(*ANALYSES[name], "--json", *FILES)
    assert run.err.startswith("Wrote r.html\nWrote r.docx\nWrote r.xlsx\nWrote k.xlsx\n")
    found, tables = run.json, Page("r.html").tables
    each = found["equivalence"]["unilateral"]
    pairs = {(row["lab"], row["other"]): row for row in found["equivalence"]["bilateral"]}
    assert word_tables("r.docx") == tables

    heads = [[cell for cell, _ in table[0]] for table in tables]
    ((head, table),) = [both for both in zip(heads, tables, strict=True) if "En" in both[0]]
    for cells, row in zip(table[1:], each, strict=True):
        numbers = cells[head.index("D") : -1]
        for (text, marked), key in zip(
            numbers, ("difference", "uncertainty", "expanded", "en"), strict=True
        ):
            assert (rounds_to(text, row[key]), marked) == (True, row["significant"])
    seen = set()
    for head, table in zip(heads, tables, strict=True):
        for above, below in zip(table[1::2], table[2::2], strict=True) if head[1] == "" else ():
            for other, d, u in list(zip(head, above, below, strict=True))[2:]:
                if row := pairs.get((above[0][0], other)):
                    assert rounds_to(d[0], row["difference"])
                    assert (rounds_to(u[0], row["expanded"]), u[1]) == (True, row["significant"])
                    seen.add((above[0][0], other))
    assert seen == pairs.keys()
    values = [row["value"] for row in found.get("artefacts", [found])]
    cells = [cell.split()[0] for table in tables for row in table for cell, _ in row if cell]
    assert all(
        any(re.fullmatch(r"−?[0-9.]+", c) and rounds_to(c, v) for c in cells) for v in values
    )

    main, matrix = openpyxl.load_workbook("k.xlsx").worksheets
    rows = list(main.values)
    assert [row[1:3] for row in rows[-len(each) :]] == [
        pytest.approx((row["difference"], row["expanded"]), rel=1e-15) for row in each
    ]
    assert {row["value"] for row in found["labs"]} <= {cell for row in rows for cell in row}
    labs = [row["lab"] for row in each]
    for lab, row in zip(labs, list(matrix.values)[-len(labs) :], strict=True):
        both = [
            pairs.get((lab, other), {}).get(k) for other in labs for k in ("difference", "expanded")
        ]
        assert list(row[3:]) == [x and pytest.approx(x, rel=1e-15) for x in both]
    bars = main._charts[0].series[0].errBars.plus.numRef.f
    assert bars.endswith(f"$C${len(rows) - len(each) + 1}:$C${len(rows)}")

    sheet = openpyxl.load_workbook("r.xlsx")["Unilateral"]
    assert [cell.value for cell in sheet["B"][1:]] == pytest.approx(
        [r["difference"] for r in each], rel=1e-15
    )
    assert (sheet["A1"].alignment.horizontal, sheet["B1"].alignment.horizontal) == ("left", "right")


@pytest.mark.parametrize("name", ["pcb28", "circulation", "link"])
def test_a_report_opens_again(cli, name):
    first = cli(*ANALYSES[name], "--title=K1", "--note=Draft A", "--json", *FILES[:2]).json
    assert first["report"] == {"title": "K1", "date": None, "notes": ["Draft A"]}
    assert cli("fit", "r.html", "--json").json == first
    document = docx.Document("r.docx")
    document.add_paragraph("An edit.")
    document.save("r.docx")
    again = cli("fit", "r.docx", "--json")
    assert (again.json["equivalence"], "Edits to its text" in again.err) == (
        first["equivalence"],
        True,
    )


def test_other_pages_and_word_files_are_refused(cli):
    Path("a.html").write_text("<!DOCTYPE html><table><tr><td>1<td>2</table>")
    docx.Document().save("a.docx")
    for name in ("a.html", "a.docx"):
        assert "no report of pyconsensus" in cli("fit", name).err


def test_cells_show_rounded_numbers_that_line_up(tmp_path):
    result = pc.fit(pc.Comparison([100.1, 101.0, 99], [0.3, 0.4, 12]), "mean")
    pc.write(result, tmp_path / "a.xlsx", doe="mra")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [cell.number_format for cell in book["Bilateral"]["C"][1:3]] == ["0.00", "0_._0_0"]
    assert book["Consensus"]["C2"].number_format == "0.0"
    table = next(b for b in outline(pc.Outcome([result])).blocks if isinstance(b, Tabular))
    assert [row[1:3] for row in table.indents()] == [[0, 0], [0.834, 0], [0.834, 0.834]]


def test_the_order_the_numbers_and_the_reasons(cli):
    Path("a.csv").write_text(
        "lab,x,u,include,reason\nA,1,1,yes,\nB,2,1,yes,\nC,9,1,no,A leak\nD,3,1,no,\n"
    )
    run = cli(
        "fit",
        "a.csv",
        "--title=CCX-K1",
        "--date=May 2024",
        "--note=One",
        "--note=Two",
        "--output=r.docx",
    )
    assert "C is excluded: A leak." in run.out
    document = docx.Document("r.docx")
    texts = [paragraph.text for paragraph in document.paragraphs]
    assert texts[:4] == ["CCX-K1", "May 2024", "One", "Two"]
    assert "C is excluded: A leak. D is excluded; no reason was given." in texts
    headings = [
        p.text.split("\u2002")[1] for p in document.paragraphs if p.style.name == "Heading 1"
    ]
    assert headings == [
        "Summary",
        "Results as reported",
        "Method",
        "Reference value",
        "Degrees of equivalence",
        "Diagnostics",
        "Provenance",
    ]
    body = document.element.xml
    assert body.count("SEQ Table") == len(document.tables) == 4
    assert body.count("SEQ Figure") == len(document.inline_shapes) == 3
    assert "NUMPAGES" in document.sections[0].footer._element.xml
    assert "PAGEREF" not in body


def test_a_reason_beside_an_included_result_is_named():
    data = pc.read(io.StringIO("lab,x,u,reason\nA,1,1,\nB,2,1,A leak\n"))
    assert "Row 3 (B): it has a reason for exclusion, but is included" in data.notes[0]


def test_a_long_report_has_contents():
    outcome = pc.fit_measurands(pc.datasets.load_measurands("steel_blocks"), "reml")
    report = outline(replace(outcome, about=outcome.about._replace(sections=True)))
    assert SectionTitle(2, "5.9", "100 mm") in report.contents
    for kind in (Tabular, Figure):
        numbers = [block.number for block in report.blocks if isinstance(block, kind)]
        assert numbers == list(range(1, len(numbers) + 1))


PLAIN = {
    "Laboratory",
    "Value",
    "Consensus value",
    "Reference value",
    "Its p-value",
    "Its degrees of freedom",
}


@pytest.mark.parametrize("method", COMPUTED)
def test_every_method_has_formulas_and_every_symbol_is_explained_once(pcb28, method):
    blocks = outline(pc.Outcome([pc.fit(with_replicates(pcb28), method)])).blocks
    assert sum(isinstance(b, Paragraph) and b.kind == "formula" for b in blocks) >= 2
    for j, block in enumerate(blocks):
        if isinstance(block, Tabular) and not block.dense:
            so_far = " ".join(b.text for b in blocks[: j + 2] if isinstance(b, Paragraph))
            so_far, names = so_far.replace("\xa0", " "), [row[0] for row in block.table.rows]
            names = {name.replace("\xa0", " ") for name in block.table.header or names}
            for name in names - PLAIN - {"u(D)"}:
                said = [
                    so_far.count(text) for term, text in TERMS.items() if re.fullmatch(term, name)
                ]
                assert said == [1], name


ODD = ["<script>x</script>", "=1+1", "</w:t>&amp;", "<r>a</r>", "'a!B1", "a_b\ufffe"]


def test_users_text_stays_text(tmp_path, pcb28):
    data = pcb28.replace(labs=ODD, unit="<i>!A1", measurand="'[a]/<b>" + "😀" * 20).exclude(
        ODD[0], reason="<u>"
    )
    result = pc.fit(data, "reml")
    for name in ("r.html", "r.docx"):
        pc.write(result, tmp_path / name, title="<b>", notes="<i>&")
    pc.write(result, tmp_path / "k.xlsx", kcdb=True, title="=A1")
    page = Page(tmp_path / "r.html")
    assert page.tags.isdisjoint({"script", "i", "b", "u", "r"})
    for tables in (page.tables, word_tables(tmp_path / "r.docx")):
        assert [cell for cell, _ in tables[-1][0][2:-1]] == ODD[:-1]
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "k.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {*ODD[1:-1], "=A1"} <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


def everything_in(path):
    """A file's text, with that of its archive and of the data that are embedded in it."""
    content = path.read_bytes()
    if zipfile.is_zipfile(path):
        archive = zipfile.ZipFile(path)
        content = b"".join(archive.read(n) for n in archive.namelist() if n.endswith(".xml"))
    return re.sub(
        rb"base64,([A-Za-z0-9+/=]+)", lambda found: base64.b64decode(found[1]), content
    ).decode()


SECRET = """Results of Aldavia and others
lab,value,u,weight,reason
Aldavia,10.1,0.2,1,
Birkland,10.4,0.3,2,
Corvus mean,9.9,0.2,1,
Dunemark,104,3,1,DUNEMARK and Birkland share a standard
Eskholm,,,1,

Measured at the Alda Institute
"""


@pytest.mark.parametrize(
    "flags",
    [
        "fit Aldavia.csv --method fiducial --reference-lab Birkland",
        "fit Aldavia.csv --method pool --weights 1,2,3,4",
        "link Aldavia.csv --to key.csv",
    ],
)
def test_an_anonymous_draft_holds_no_label_and_the_same_numbers(cli, flags):
    Path("Aldavia.csv").write_text(SECRET)
    Path("key.csv").write_text("lab,value,u\nBirkland,5,1\nFennia,6,1\n")
    words = [*flags.split(), "--doe=mra", "--json"]
    words += ["--exclude=Dunemark", "--exclude=Eskholm", "--title=Piloted by Aldavia"]
    outputs = [*FILES, "--output=r.csv", "--output=r.R", "--output=r.svg"]
    named, run = cli(*words).json, cli(*words, "--anonymous", *outputs)
    text = run.out + run.err + "".join(everything_in(Path(flag.split("=")[1])) for flag in outputs)
    assert re.findall("(?i)alda|birkland|corvus|dunemark|eskholm|fennia", text) == []
    key = dict(
        line.split(",") for line in Path("anonymous-key.csv").read_text("utf-8-sig").splitlines()
    )
    rows = {row["lab"]: row["difference"] for row in named["equivalence"]["unilateral"]}
    coded = {key[row["lab"]]: row["difference"] for row in run.json["equivalence"]["unilateral"]}
    assert coded == pytest.approx(rows)
    assert [row["lab"] for row in run.json["labs"]] == sorted(
        row["lab"] for row in run.json["labs"]
    )
    assert cli(*words, "--anonymous").json == run.json


def test_codes_are_random_and_follow_their_correlations_and_dates(pcb28):
    data = pcb28.replace(correlation={("IRMM", "NRC"): 0.6})
    drafts = [pc.anonymise(data) for _ in range(8)]
    assert len({json.dumps(key) for _, key in drafts}) > 1
    assert [pc.reml(draft).value for draft, _ in drafts] == pytest.approx([pc.reml(data).value] * 8)
    loops, key = pc.anonymise(pc.read(INPUTS / "two-loops.csv", repeats=True))
    rows = pc.circulation(loops, drift="linear").equivalence().unilateral.set_index("lab")
    assert rows.difference[key["Alda"]] == pytest.approx(0.189152, abs=1e-6)


def test_another_file_is_not_taken_for_a_key(cli):
    Path("anonymous-key.csv").write_text("my,own\n1,2\n")
    assert "is no key" in cli("fit", "--example", "pcb28", "--anonymous").err
    assert Path("anonymous-key.csv").read_text() == "my,own\n1,2\n"
