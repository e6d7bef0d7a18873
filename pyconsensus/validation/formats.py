"""The findings of a validation as text, Markdown, LaTeX, JSON and JUnit XML."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from xml.etree import ElementTree

from pyconsensus.support.checks import counted
from pyconsensus.support.strict_json import json_text
from pyconsensus.support.tables import printable
from pyconsensus.validation.findings import HEADER, ROUNDED, Finding, Validation
from pyconsensus.writing.latex import latex
from pyconsensus.writing.markdown import escaped, markdown

_TAGS = {"FAIL": "failure", "not recomputable": "skipped", ROUNDED: "skipped"}


def overview(findings: Sequence[Finding]) -> str:
    """The page docs/validation-results.md."""
    head = (
        "# Validation results\n\n`python3 dev.py validation` writes this page, and a test fails if "
        "it is stale. [Validation](validation.md) explains the statuses.\n\n"
    )
    suites = groupby(findings, lambda finding: finding.case.suite)
    sections = ["\n\n".join(_section(name, list(own))) for name, own in suites]
    return (
        head
        + "\n".join(
            [markdown([Validation(findings).summary()]).replace("###", "##"), "\n\n".join(sections)]
        )
        + "\n"
    )


def _section(suite: str, findings: Sequence[Finding]) -> Iterator[str]:
    """What became of one source's numbers, and each reason once. No computed digit is in it."""
    passed = sum(finding.status == "pass" for finding in findings)
    yield f"## {escaped(suite)}"
    if passed == len(findings):
        yield f"All {passed:,} numbers are reproduced."
        return
    yield f"Of {len(findings):,} numbers, {passed or 'none'} pass as they are. These are the rest."
    reasons: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        if finding.status != "pass":
            reasons.setdefault((finding.status, finding.note), []).append(finding)
    items, said = [], set[str]()
    for (status, note), group in reasons.items():
        places = ", ".join(dict.fromkeys(f.case.source.rpartition(", ")[2] for f in group))
        places = places[:1].upper() + places[1:]
        changes = ", ".join(
            f"{f.expected.printed} should be {f.expected.corrected}"
            for f in group
            if f.expected.corrected
        )
        what = f"{counted(len(group), 'number')}, {status}" + (f": {changes}" if changes else "")
        sentences = [text for text in re.split(r"(?<=\.) (?=[A-Z])", note) if text not in said]
        said.update(sentences)
        items.append(
            f"- **{escaped(places)}** ({escaped(what)}). {escaped(' '.join(sentences))}".rstrip()
        )
    yield "\n".join(items)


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
            cells = zip(HEADER[1:], finding.row()[1:], strict=True)
            message = printable("; ".join(f"{k} {v}" for k, v in cells if v) + f". {finding.note}")
            if tag := _TAGS.get(finding.status):
                ElementTree.SubElement(test, tag, message=message)
            else:
                ElementTree.SubElement(test, "system-out").text = message
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


FORMATS: Mapping[str, Callable[[Validation], str]] = {
    ".md": lambda found: markdown(found.tables()),
    ".tex": lambda found: latex(found.tables()),
    ".json": lambda found: json_text(found.to_dict()),
    ".xml": lambda found: junit(found.findings),
}
