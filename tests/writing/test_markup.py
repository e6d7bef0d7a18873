"""Tables in LaTeX and Markdown."""

import shutil
import subprocess
import unicodedata
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import pyconsensus as pc
from pyconsensus.analysis.anonymity import Codes
from pyconsensus.analysis.label_search import folded
from pyconsensus.support.tables import Table
from pyconsensus.writing import latex_letters, markup
from pyconsensus.writing.guard import check_draft

KINDS = [".tex", ".md"]
AWKWARD = [
    r"\textbf{A}",
    "[R&D] 50% #1",
    "*a_b* $x^2$ ~",
    "<b>|</b> &amp;",
    "`q` \"r\" 's' a--b",
    "Łódź Müller Çé",
    "1. www.a.org",
    "- :smile: __x__",
    "> [a](b)",
    "---",
    "Δτ² µΩ uᵢ",
    "ВНИИМ 计量",
]
TABLE = Table(AWKWARD[1], ["a", "b"], [[t, t] for t in AWKWARD], 2, AWKWARD, frozenset({(2, 0)}))
TWO = "measurand,lab,value,u\nPb,Alda,1,0.3\nPb,Birk,2,0.4\nCd,Alda,1,0.1\nCd,Birk,3,0.1\n"


def read(name):
    return markup.AS_READ[Path(name).suffix](Path(name).read_text(encoding="utf-8"))


def test_the_rounded_result_with_its_assumptions_and_findings(cli):
    Path("a.csv").write_text("lab,value,u\nA,1,0.3\nB,2,0.4\nC,-7,1\n")
    flags = "--method weighted-mean --exclude C --reason C=Broken --doe mra --doe-k 3 --title T_1"
    run = cli("fit", "a.csv", *flags.split(), "--output=a.tex", "--output=a.md")
    tex, md = Path("a.tex").read_text(), Path("a.md").read_text()
    # The mean is 1.36 with u = 0.24, so C has D = −8.36, and u(D) = √(1 + 0.24²) = 1.028.
    assert r"Consensus value & 1.36 \\" in tex
    assert r"A & $-$0.36 & 0.18 & 0.54 & $-$0.67 &" in tex
    assert "| **C (excluded)** | **−8.4** | **1.0** | **3.1** | **−2.71** | **yes** |" in md
    assert tex.count(r"\toprule") == tex.count(r"\bottomrule") == 4
    assert "too short. Look for a cause" in run.err
    for text in map(read, ("a.tex", "a.md")):
        assert all(s in text for s in ("T_1", "C is excluded: Broken.", "with k = 3", "Warnings"))
        assert ("too short." in text, "Look for a cause" in text) == (True, False)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("fit --example pcb28 --transfer 0.25", ["Transfer uncertainty", "0.25 ng/g"]),
        ("fit two.csv --method mean --transform log", ["Pb", "Cd", "All measurands", "log"]),
        ("circulation --example steel_blocks", ["Reference values", "OFMET"]),
        ("link two.csv --measurand Pb --to key.json", ["Offset", "Alda"]),
        ("compare --example pcb28 --exclude NRC --transfer 0.25", ["NRC is excluded", "0.25 ng/g"]),
    ],
)
def test_every_command(cli, command, words, kind):
    Path("two.csv").write_text(TWO)
    Path("key.csv").write_text("lab,value,u\nAlda,1.2,0.2\nBirk,1.9,0.3\n")
    pc.write(pc.fit(pc.read("key.csv"), "weighted-mean"), "key.json")
    run = cli(*command.split(), f"--output=a{kind}")
    assert run.status == 0, run.err
    text = read(f"a{kind}").replace("\u00a0", " ").replace("~", " ")
    assert [word for word in words if word not in text] == []


@pytest.mark.parametrize("kind", KINDS)
def test_write_takes_whatever_has_tables(pcb28, tmp_path, kind):
    result, path = pc.fit(pcb28, "weighted-mean"), tmp_path / f"a{kind}"
    for subject in (pcb28, result, result.equivalence()):
        pc.write(subject, path, title="Draft 100%")
        assert "Draft 100%" in read(path)
        assert "KRISS" in read(path)
    with pytest.raises(pc.InputError, match="need a consensus"):
        pc.write(pcb28, path, doe="mra")
    with pytest.raises(pc.InputError, match="not a list"):
        pc.write([1], path)


def test_a_measurand_without_a_result_is_named(cli):
    Path("two.csv").write_text(TWO + "Hg,Alda,1,0\nHg,Birk,1,1\n")
    cli("fit", "two.csv", "--method=mean", "--output=a.md")
    assert "There is no result for Hg" in read("a.md")


def test_a_parser_of_markdown_finds_only_the_text():
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    tokens = parser.parse(markup.RENDERERS[".md"]([TABLE]))
    inline = [token.children for token in tokens if token.type == "inline"]
    texts = ["".join(child.content for child in children) for children in inline]
    assert texts == [TABLE.title, "a", "b", *(c for row in TABLE.rows for c in row), *AWKWARD]
    assert {c.type for each in inline for c in each} == {"text", "strong_open", "strong_close"}
    assert sum(token.type == "paragraph_open" for token in tokens) == len(AWKWARD)


@pytest.mark.parametrize(
    ("text", "source"),
    [
        (r"\a{b}", r"\textbackslash{}a\{b\}"),
        ("[1] 5% R&D_#$", r"{[}1{]} 5\% R\&D\_\#\$"),
        ("a--b^~", r"a-{}-b\textasciicircum{}\textasciitilde{}"),
        ("τ²ᵢ µé", r"$\tau$\textsuperscript{2}\textsubscript{i} $\mu$\'{e}"),
        ("中", r"\pyconsensusletter{中}{4E2D}"),
    ],
)
def test_latex_escapes(text, source):
    assert latex_letters.escaped(text) == source


def own_letters():
    """Every letter that the package writes of itself."""
    package = Path(pc.__file__).parent
    folders = ("methods", "model", "views", "datasets")
    paths = [p for f in folders for p in (package / f).rglob("*") if p.suffix in (".py", ".toml")]
    letters = {c for path in paths for c in path.read_text(encoding="utf-8") if not c.isascii()}
    return ["x" * bool(unicodedata.combining(c)) + c for c in sorted(letters)]


def test_pdflatex_lacks_none_of_our_letters_and_a_foreign_one_warns(tmp_path):
    assert [c for c in own_letters() if latex_letters.FOREIGN in latex_letters.escaped(c)] == []
    with pytest.warns(UserWarning, match="pdflatex lacks"):
        pc.write(pc.Comparison([1, 2], [1, 1], labs=["计量", "B"]), tmp_path / "a.tex")


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["OT1", "T1"])
def test_it_compiles(tmp_path, encoding):
    """Without pdflatex, only the balance of the braces can be checked."""
    long = Table("Long", ["a"], [[c] for c in (*own_letters(), *latex_letters._COMMANDS)])
    source = markup.RENDERERS[".tex"]([TABLE, long])
    bare = source.replace(r"\{", "").replace(r"\}", "")
    assert bare.count("{") == bare.count("}")
    if shutil.which("pdflatex"):
        (tmp_path / "a.tex").write_text(source, encoding="utf-8")
        (tmp_path / "main.tex").write_text(
            rf"\documentclass{{article}}\usepackage[{encoding}]{{fontenc}}\usepackage{{booktabs}}"
            r"\begin{document}\input{a}\end{document}"
        )
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True)
        log = (tmp_path / "main.log").read_text(errors="replace")
        assert (done.returncode, "Missing char" in log, "Overfull" in log) == (0, False, False)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("label", [*AWKWARD[:6], *AWKWARD[-2:], "Straße", "ΕΙΜ Αθήνα"])
def test_the_guard_sees_through_the_escapes(kind, label):
    content = markup.RENDERERS[kind]([Table("T", [], [["x", f"as {label} said"]])])
    assert folded(label) in folded(markup.AS_READ[kind](content))
    with pytest.raises(pc.InputError, match="Nothing was written"):
        check_draft({f"a{kind}": content.encode()}, Codes({}, {label: "L1"}), [])


def test_an_anonymous_draft_whose_labels_are_words_of_latex(cli):
    labs = ["Müller & Co", "Toprule", "Tabular", "Emsp"]
    rows = "".join(f"{lab},{j},0.1\n" for j, lab in enumerate(labs))
    Path("a.csv").write_text(f"lab,value,u\n{rows}", encoding="utf-8")
    flags = ["--anonymous", "--doe=mra", "--note=As Müller & Co said", "--method=weighted-mean"]
    run = cli("fit", "a.csv", *flags, "--output=a.tex", "--output=a.md")
    assert run.status == 0, run.err
    for name in ("a.tex", "a.md"):
        assert "said" in read(name)
        assert [lab for lab in labs if folded(lab) in folded(read(name))] == []
