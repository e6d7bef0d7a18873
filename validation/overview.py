"""Recomputes the published numbers in this folder, and writes their page in the docs."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from pyconsensus import validate
from pyconsensus.support.checks import counted
from pyconsensus.validation.findings import Finding, summary
from pyconsensus.writing.markdown import escaped, markdown

PAGE = Path(__file__).parents[1] / "docs" / "validation-results.md"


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
        + "\n".join([markdown([summary(findings)]).replace("###", "##"), "\n\n".join(sections)])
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


if __name__ == "__main__":
    PAGE.write_text(overview(validate(backend="python").findings), encoding="utf-8")
