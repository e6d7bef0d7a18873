"""Tables from LaTeX and Markdown, headers in comments, and unusual archives."""

import base64
import io
import itertools
import math
import re
import sys
import zipfile
from pathlib import Path

import pytest
from known_table import LABS, ROWS, U, X, check, lines, opened, refused, word

from pyconsensus import read, read_measurands
from pyconsensus.web import sources

INPUTS = Path(__file__).parents[1] / "inputs"


def test_the_rows_are_those_of_the_known_result():
    total = sum(u**-2 for u in U)
    assert round(sum(x / u**2 for _, x, u in ROWS) / total, 4) == 10.1513
    assert round(math.sqrt(1 / total), 4) == 0.0485


@pytest.mark.parametrize("name", ["zip-times.xlsx", "latex.tex"])
def test_samples(name):
    check((INPUTS / name).read_bytes())


def repacked(method, renamed=str):
    with (
        zipfile.ZipFile(INPUTS / "zip-times.xlsx") as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", method) as new,
    ):
        for name in old.namelist():
            new.writestr(renamed(name), old.read(name))
    return file.getvalue()


def test_archives_that_other_programs_pack():
    check(repacked(zipfile.ZIP_STORED, lambda name: name.replace("/", "\\")))
    check(repacked(zipfile.ZIP_DEFLATED, str.title))
    assert "unusual compression" in refused(repacked(zipfile.ZIP_BZIP2))


def test_one_member_with_two_time_stamps():
    with (
        zipfile.ZipFile(INPUTS / "zip-times.xlsx") as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name))
        new.getinfo("xl/worksheets/sheet1.xml").date_time = (2001, 2, 3, 4, 5, 6)
    check(file.getvalue())


def test_a_header_and_its_units_in_comments():
    content = (INPUTS / "comment-header.txt").read_bytes()
    for columns in ({}, {"lab": 1, "value": 2, "uncertainty": 3}):
        data = read(opened(content), columns=columns)
        assert (list(data.labs), list(data.values), list(data.uncertainties)) == (LABS, X, U)


@pytest.mark.parametrize(
    "content",
    [
        "# made in 2021\n# entries: 6\n# lab value u\n" + lines("LAB XX UU"),
        "% the second run\n% lab value u\n" + lines("LAB XX UU"),
        "#\tlab\tvalue\tu\n#\t-\tmg\tmg\n" + lines("LAB\tXX\tUU"),
        "# lab value u\n" + lines("LAB\tXX\tUU"),
        "# lab, value, u\n" + lines("LAB XX UU"),
        "# our own data\nlab value u\n" + lines("LAB XX UU"),
        "# lab value u\n# run of May\n" + lines("LAB XX UU"),
        "#,lab,value,u\n"
        + "".join(f"{j},{lab},{x},{u}\n" for j, (lab, x, u) in enumerate(ROWS, 1)),
    ],
)
def test_headers_in_comments(content):
    assert check(content).reading.columns[-1].heading == "u"


def test_a_header_in_a_comment_is_obeyed():
    check("# lab value U(k=2)\n" + lines("LAB XX UU"), k=2)


def test_a_comment_in_words_is_no_header():
    data = read(opened("# entries: 6\n# value and uncertainty\n" + lines("LAB XX UU")))
    assert (list(data.values), list(data.uncertainties)) == (X, U)


def tabular(row=r"LAB & XX & UU \\", header=r"Lab & $x$ & $u$ \\", columns="lcc", end=""):
    return f"\\begin{{tabular}}{{{columns}}}\n{header}\n{lines(row)}{end}\\end{{tabular}}\n"


@pytest.mark.parametrize(
    "content",
    [
        tabular().replace("\n", " "),
        tabular(
            r"\textbf{LAB} \cite{a} & $XX$ & \phantom{0}UU \\[2pt] \hline",
            columns="|l|*{2}{p{2cm}|}",
        ),
        tabular(
            r"LAB & \num{XX} & \num[round-mode=none]{UU} \\",
            r"Lab & {$x_i$} & {$u(x_\mathrm{i})$} \\",
            "@{}lS[table-format=2.2]S@{}",
        ),
        tabular(r"LAB & $XX \pm UU$ \\", r"Lab & $x \pm u$ \\", "lc"),
        tabular(header=r"Lab & \multicolumn{2}{c}{$x \pm u$} \\", columns=r"lr@{$\,\pm\,$}l"),
        tabular(
            columns="lr@{.}lr@{.}l",
            header=r"Lab & \multicolumn{2}{c}{x} & \multicolumn{2}{c}{u} \\",
        )
        .replace("0.", "0&")
        .replace("9.", "9&"),
        tabular(columns="lr@{}lc", header=r"Lab & \multicolumn{2}{c}{x} & u \\")
        .replace("10.", "10&.")
        .replace(" 9.", " 9&."),
        tabular(columns="lr@{.}lr@{.}l", header=r"Lab & \multicolumn{2}{c}{x} & u & \\")
        .replace(" 0.", " &")
        .replace(".", "&")
        .replace("{&}", "{.}"),
        tabular().replace(".", "{,}"),
        tabular("\\hline%\nLAB & XX & UU \\\\"),
        "Lab & $x$ & $u$ \\\\ \\midrule\n" + lines(r"LAB & XX & UU \\"),
        "% latex table generated in R 4.3.1 by xtable 1.8-4 "
        "package\n\\begin{table}[ht]\n\\centering\n"
        + tabular()
        + "\\caption{Lead in wine}\\label{tab:a}\n\\end{table}",
        "\\documentclass{article}\n\\usepackage{booktabs}\n\\begin{document}\n\\resizebox{\\textwidth}{!}{"
        + tabular()
        + "}\n\\end{document}",
        tabular(
            header=r"\caption{Lead} \\ Lab & x & u \\ \endfirsthead Lab & x & u \\ \endhead"
        ).replace("tabular", "longtable"),
        tabular(end=r"\multicolumn{3}{l}{Measured in the spring} \\"),
        tabular(r"LAB & XX & UU & \odd{a} \\", r"Lab & x & u & Method \\", "lccl"),
    ],
)
def test_latex(content):
    check(content)


@pytest.mark.parametrize(
    ("unit", "printed"),
    [
        (r"\si{\micro\gram\per\kilo\gram}", "µg/kg"),
        (r"$\mu$g", "µg"),
        (r"\unit{mg.kg^{-1}}", "mg kg⁻¹"),
        (r"$^\circ$C", "°C"),
    ],
)
def test_latex_units(unit, printed):
    header = rf"\multirow{{2}}{{*}}{{Lab}} & x & u \\ \cmidrule(lr){{2-3}} & ({unit}) & ({unit}) \\"
    assert check(tabular(header=header)).unit == printed


def test_latex_quantities():
    assert check(tabular(r"LAB & \SI{XX}{\milli\gram} & \qty{UU}{mg} \\")).unit == "mg"


@pytest.mark.parametrize(
    "around",
    [
        "\\begin{table}\\caption{Expanded uncertainties ($k=2$)}TABLE\\end{table}",
        "\\begin{table}TABLE\\caption[Short]{Expanded uncertainties ($k=2$)}\\end{table}",
        "% Expanded uncertainties (k=2)\nTABLE",
    ],
)
def test_latex_captions_and_comments_are_remarks(around):
    check(
        around.replace("TABLE", tabular(header=r"Lab & x & Uncertainty \\")), "remark-applied", k=2
    )


def test_latex_rows_that_are_set_apart():
    check(tabular(end="% Gale & 12.0 & 0.1 \\\\\n"), "row-skipped")
    check(tabular().replace("9.95", r"\sout{9.95}"), "struck-through")
    check(tabular().replace("9.95", r"9.95\footnote{Repeated.}"), "footnote-mark")
    check(
        tabular().replace("0.13 \\\\", "0.13 \\\\ % expanded uncertainty, k=2"),
        "remark-not-applied",
    )


def test_a_latex_exponent_and_a_mark_stay_apart():
    check(tabular().replace(" 0.12 ", r"$12\times10^{-2}$$^{1}$"), "footnote-mark")


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (tabular().replace("9.95", r"\half{9.95}"), "bad-number"),
        (tabular().replace("Cova", r"\row{Gale}{1}{2} Cova"), "bad-entry"),
        (tabular().replace("9.95", r"\makecell{9 \\ 950}"), "bad-number"),
        (tabular().replace("9.95", r"\makecell{$9$ \\ \textbf{950}}"), "bad-number"),
        (tabular().replace("9.95", r"9\quad 950"), "bad-number"),
        (tabular(columns=r"lD{.}{\pm}{-1}c"), "unclear-markup"),
        (tabular().replace("9.95", r"\multicolumn{999999999}{c}{9.95}"), "unclear-markup"),
        (tabular().replace("9.95", "\\sout{" * 2000 + "9" + "}" * 2000), "unclear-markup"),
        (tabular(columns="", end=r"\multicolumn{99}{c}{1}&" * 300), "too-large"),
        (r"\begin{table}" * 2 + tabular(), "unclear-markup"),
        (r"\begin{table}" + tabular() * 51 + r"\end{table}", "unclear-markup"),
        (tabular().replace("9.95 & 0.12", r"\multicolumn{2}{c}{9.95}"), "bad-number"),
        (tabular().replace(" 0.12 ", " 0.12 % "), "ragged-row"),
        (tabular(end=r"\input{more}"), "unclear-markup"),
        (tabular(columns=r"lc>{-}c"), "unclear-markup"),
        (tabular(columns="lS[drop-exponent]S"), "unclear-markup"),
        (tabular().removesuffix("\\end{tabular}\n"), "unclear-markup"),
        (tabular().replace("tabular", "tblr"), "unclear-markup"),
    ],
    ids=itertools.count(),
)
def test_latex_that_is_not_understood_is_refused(content, code):
    assert refused(content).code == code


def test_each_latex_table_has_its_own_caption():
    table = (
        "\\begin{table}"
        + tabular(header=r"Lab & x & Uncertainty \\")
        + "\\caption{WORDS}\\end{table}"
    )
    content = table.replace("WORDS", "Expanded uncertainties (k=2)") + table.replace(
        "WORDS", "Standard uncertainties"
    )
    found = read_measurands(opened(content))
    assert {name: data.uncertainties[0] for name, data in found.items()} == {
        "Table 1": 0.055,
        "Table 2": 0.11,
    }


def piped(row="| LAB | XX | UU |", header="| Lab | x | u |\n|:---|---:|:-:|"):
    return f"{header}\n{lines(row)}"


@pytest.mark.parametrize(
    "content",
    [
        piped(),
        piped("> | LAB | XX | UU |", "> | Lab | x | u |\n> |-|-|-|"),
        piped("**LAB** | __XX__ | `UU`", "*Lab* | $x_i$ | *u*~i~\n:-- | -- | --:"),
        piped(r"| LAB | XX | UU | ICP \| MS |", "| Lab | x | u | Method |\n|-|-|-|-|"),
        "# Lead\n\nWe had 6 results, in 2021,\nfrom 5 countries.\n\n" + piped() + "Thanks to all\n",
        "```markdown\n" + piped().replace("| Dune", "\n| Dune") + "```\n",
    ],
)
def test_markdown(content):
    check(content)


def test_markdown_remarks():
    table = piped(header="| Lab | x | Uncertainty |\n|:-|:-|:-|")
    check(f"{table}\nThe uncertainties are\nexpanded (*k* = 2).", "remark-applied", k=2)
    check(piped().replace("9.95", "~~9.95~~"), "struck-through")
    check(piped().replace("9.95", "9.95[^1]") + "\n[^1]: Repeated.", "footnote-mark")
    check(piped() + "<!--\n| Gale | 12.0 | 0.1 |\n-->", "row-skipped")
    check(piped().replace("| Dune", "<!-- | Gale | 12.0 | 0.1 | -->\n| Dune"), "row-skipped")
    assert refused(piped().replace("9.95", "**9**<br>950")).code == "bad-number"
    assert refused(piped().replace("9.95 |", "9 | 95 |")).code == "ragged-row"
    assert refused(piped().replace("9.95", "n.d.")).startswith("Row 5 (Cova)")


@pytest.mark.parametrize(
    "content", [tabular().encode(), piped().encode(), word()], ids=["tex", "md", "docx"]
)
def test_standard_input_and_the_page(cli, monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert re.search(r"10\.151\b", cli("fit", "-", "--method", "weighted-mean").out)
    (grid,) = sources.opened({"name": "a", "content": base64.b64encode(content)}, None, "fit").grids
    assert grid.rows[3].cells == ("Cova", "9.95", "0.12")
