"""Files of each format, and seeded changes to their structure and their bytes."""

import copy
import io
import json
import re
from xml.dom import minidom
from zipfile import ZIP_DEFLATED, ZipFile

from reading.rendering import LABS, U, X

ROWS = list(zip(LABS, X, U, strict=True))
LATEX = (
    r"\section{Lead} Text\footnote{A note.} \begin{table}[ht]\caption{Standard uncertainties}"
    r"\begin{tabular}{@{}l*{2}{S[table-format=2.2]}@{}}\toprule"
    "\n"
    r"\multirow{2}{*}{Lab} & \multicolumn{1}{c}{$x_i$} & $u$ \\ \cmidrule(lr){2-3}"
    r" & (\si{\milli\gram\per\kilogram}) & (\unit{mg/kg}) \\[2pt] % a comment"
    "\n"
    + "".join(rf"\textbf{{{lab}}} & \num{{{x}}} & ${u}$ \\" + "\n" for lab, x, u in ROWS)
    + r"\end{tabular}\begin{tablenotes}\item[a] Late.\end{tablenotes}\end{table}"
)
MARKDOWN = (
    "# Lead\n\nTable 1: Standard uncertainties\n\n| Lab | $x_i$ | *u*~i~ |\n|:--|--:|:-:|\n"
    + "".join(f"| **{lab}** | `{x}` | {u} |\n" for lab, x, u in ROWS)
    + "\n[^1]: Repeated.\n"
)
_PIECES = r"""{ } [ ] $ & % \\ \ ^ _ ~ | * ` <sup> </sup> <sub> ~~ [^1] <br> > # ² ᵃ &#0; &#xD800;
\multicolumn{999999999}{c} \multicolumn{99}{c}{}& \multicolumn{0}{c} *{999}{*{999} \multirow{-2}{*}
\multirow{999}{*} @{.} \begin{table} \end{table} \begin{tabular} \end{tabular} \footnote \caption
\item[ \frac \SI \mu \' \sout \tnote \def\a{\a} \if |-| nan inf 1e999 9 &# 10^{9999}"""
PIECES = (*_PIECES.split(), "\n", "\n\n", " ")
WORDS = ("", "0", "-1", "1", "2", "1.5", "x", "nan", "inf", "1e999", "999999999", "9" * 5000)
WORDS += ("4000000", "XFD1048576", "A0", "A1:ZZZ999999", "true", "d", "s", "e", "[", "null", "{}")
VALUES = (True, False, 0, -1, 3, 0.5, 10**400, float("nan"), float("inf"), "", "a", "none", "\0")
VALUES += ([], [1], ["a"], [[1]], [{}], {}, {"a": 1}, {"a": {"b": []}}, None)


def zipped(parts):
    with ZipFile(file := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def parts_of(content):
    with ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def word_file():
    def cell(text):
        spans = '<w:tcPr><w:gridSpan w:val="1"/><w:vMerge w:val="restart"/></w:tcPr>'
        look = '<w:rPr><w:rStyle w:val="a"/><w:position w:val="0"/></w:rPr>'
        return f"<w:tc>{spans}<w:p><w:r>{look}<w:t>{text}</w:t></w:r></w:p></w:tc>"

    before = '<w:trPr><w:gridBefore w:val="0"/></w:trPr>'
    rows = (f"<w:tr>{before}{''.join(map(cell, row))}</w:tr>" for row in [("Lab", "x", "u"), *ROWS])
    marks = '<w:sym w:font="Symbol" w:char="F06D"/><w:footnoteReference w:id="1"/>'
    parts = {
        "document": f"<w:p><w:r><w:t>Lead</w:t>{marks}</w:r></w:p><w:tbl>{''.join(rows)}</w:tbl>",
        "styles": '<w:style w:styleId="a"><w:name w:val="a"/><w:basedOn w:val="a"/></w:style>',
        "footnotes": '<w:footnote w:id="1"><w:p><w:r><w:t>In wine.</w:t></w:r></w:p></w:footnote>',
    }
    return zipped(
        {f"word/{k}.xml": f'<w:{k} xmlns:w="w">{text}</w:{k}>' for k, text in parts.items()}
    )


def changed_bytes(content, rng):
    at, size = rng.randrange(len(content)), rng.choice([1, 1, 2, 4])
    new = rng.choice([rng.randbytes(size), b"\xff" * size, b"\x7f\xff\xff\xff", bytes(size)])
    return content[:at] + rng.choice(
        [new + content[at + len(new) :]] * 8 + [b"", content[at + 1 :]]
    )


def changed_text(text, rng):
    """Pieces are put in, taken out or repeated, up to thousands of times."""
    tokens = re.findall(r"\\[a-z]+|[0-9.]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at, times = rng.randrange(len(tokens)), rng.choice([1] * 8 + [2, 3000])
        own = "".join(tokens[at : at + rng.randint(1, 6)])
        tokens[at : at + rng.choice([0, 0, 1, 4])] = [rng.choice([*PIECES, *[own] * 9, ""]) * times]
    return "".join(tokens).encode()


def changed_xml(content, rng):
    """One part of an archive is lost, or has an element, an attribute or a text changed."""
    parts = parts_of(content)
    name = rng.choice([n for n in parts if re.search(r"xl/[ws_]|word/|content|styles", n)])
    if rng.random() < 0.03:
        return zipped({other: part for other, part in parts.items() if other != name})
    document = minidom.parseString(parts[name])
    every = document.getElementsByTagName("*")
    tag = rng.choice(sorted({element.tagName for element in every}))
    element, other = rng.choice([e for e in every if e.tagName == tag]), rng.choice(every)
    names = [n for n, _ in element.attributes.items() if not n.startswith("xmlns")]
    way = rng.randrange(9)
    if way < 4 and names:
        element.setAttribute(rng.choice(names), rng.choice(WORDS))
    elif way == 4 and names:
        element.removeAttribute(rng.choice(names))
    elif way == 5:
        element.parentNode.removeChild(element)
    elif way == 6:
        element.appendChild(other.cloneNode(deep=True))
    else:
        nested = f"<{tag}>" * 3000 + f"</{tag}>" * 3000
        element.childNodes[:] = [document.createTextNode("\ue000")]
        text = document.toxml().replace("\ue000", rng.choice([*WORDS, nested]))
        return zipped(parts | {name: text})
    return zipped(parts | {name: document.toxml()})


def changed_entry(entries, rng):
    """Some tables and lists, with one entry at any depth replaced or removed."""
    part = entries = copy.deepcopy(entries)
    while True:
        name = rng.choice(list(part) if isinstance(part, dict) else range(len(part)))
        if not (part[name] and isinstance(part[name], dict | list) and rng.random() < 0.85):
            break
        part = part[name]
    part[name] = rng.choice(VALUES)
    if rng.random() < 0.1:
        del part[name]
    return entries


def changed_request(content, rng):
    """A stored result whose request or whose other keys are changed."""
    stored = json.loads(content)
    asked = stored | {"request": changed_entry(stored["request"], rng)}
    return json.dumps(rng.choice([asked, changed_entry(stored, rng)])).encode()
