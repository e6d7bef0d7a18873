"""The findings of a validation as Markdown, LaTeX, JSON and JUnit XML."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from xml.etree import ElementTree

from pyconsensus.support.strict_json import json_text
from pyconsensus.support.tables import printable
from pyconsensus.validation.findings import HEADER, ROUNDED, Finding, cells_of
from pyconsensus.writing.latex import latex
from pyconsensus.writing.markdown import markdown
from pyconsensus.writing.saving import File, Formats

_TAGS = {"FAIL": "failure", "not recomputable": "skipped", ROUNDED: "skipped"}


def junit(findings: Sequence[Finding]) -> str:
    """One test per number. One that is neither confirmed nor refuted counts as skipped."""
    root = ElementTree.Element("testsuites")
    for name, group in groupby(findings, lambda finding: finding.case.suite):
        members = list(group)
        counts = Counter(_TAGS.get(finding.status) for finding in members)
        suite = ElementTree.SubElement(root, "testsuite", name=printable(name))
        suite.attrib |= {
            "tests": str(len(members)),
            "failures": str(counts["failure"]),
            "skipped": str(counts["skipped"]),
        }
        for finding in members:
            names = {"classname": printable(finding.case.name), "name": printable(finding.quantity)}
            test = ElementTree.SubElement(suite, "testcase", names)
            cells = zip(HEADER[1:], cells_of(finding)[1:], strict=True)
            message = printable("; ".join(f"{k} {v}" for k, v in cells if v) + f". {finding.note}")
            if tag := _TAGS.get(finding.status):
                ElementTree.SubElement(test, tag, message=message)
            else:
                ElementTree.SubElement(test, "system-out").text = message
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


FORMATS: Formats = {
    ".md": lambda found, _: File(markdown(found.tables()).encode()),
    ".tex": lambda found, _: File(latex(found.tables()).encode()),
    ".json": lambda found, _: File(json_text(found.to_dict()).encode()),
    ".xml": lambda found, _: File(junit(found.findings).encode()),
}
