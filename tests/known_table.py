"""One small table, which the tests of each format write out and read again."""

import io

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from pyconsensus import InputError, read

LABS = ["Alda", "Birk", "Cova", "Dune", "Elmo", "Fyn"]
X = [10.12, 10.31, 9.95, 10.2, 10.05, 10.26]
U = [0.11, 0.14, 0.12, 0.09, 0.16, 0.13]
ROWS = list(zip(LABS, X, U, strict=True))


def lines(template):
    return "".join(
        template.replace("LAB", lab).replace("XX", str(x)).replace("UU", str(u)) + "\n"
        for lab, x, u in ROWS
    )


def opened(content):
    return io.BytesIO(content if isinstance(content, bytes) else content.encode())


def check(content, *codes, k=1, **options):
    data = read(opened(content), **options)
    assert (list(data.labs), list(data.values)) == (LABS, X)
    assert list(data.uncertainties) == pytest.approx([u / k for u in U])
    assert [note.code for note in data.notes] == list(codes)
    return data


def refused(content):
    with pytest.raises(InputError) as caught:
        read(opened(content))
    return caught.value.notice


def add_table(document, rows=(("Lab", "x", "u"), *ROWS)):
    table = document.add_table(0, len(rows[0]))
    for row in rows:
        for cell, entry in zip(table.add_row().cells, row, strict=True):
            cell.text = str(entry)
    return table


def saved(document):
    document.save(file := io.BytesIO())
    return file.getvalue()


def word(cell=None):
    """A Word file, with some XML for the paragraph of Cova's value."""
    table = add_table(document := docx.Document())
    if cell:
        old = table.cell(3, 1).paragraphs[0]._p
        old.getparent().replace(old, parse_xml(f"<w:p {nsdecls('w', 'm')}>{cell}</w:p>"))
    return saved(document)
