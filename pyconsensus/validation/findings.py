"""What became of each published number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from pyconsensus._version import __version__
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.strict_json import SCHEMA
from pyconsensus.support.tables import Displayed, Table
from pyconsensus.validation import printed
from pyconsensus.validation.cases import Case, Expected

if TYPE_CHECKING:
    import pandas as pd

ROUNDED = "rounded inputs"
STATUSES = ("pass", "reconstructed", "misprint", "not recomputable", "FAIL", ROUNDED)
HEADER = ["Quantity", "Published", "Python", "R", "Tolerance", "Status"]
_WHY_ROUNDED = "It agrees only with the allowance for inputs that were printed rounded."


@dataclass(frozen=True)
class Finding:
    """A published number beside what each back end computed, and its tolerance there.

    Attributes:
        allowance: What the rounding of the inputs adds to the tolerance. It is only computed
            where a case allows for that, and a number of the case needs it.
    """

    case: Case
    expected: Expected
    computed: dict[str, float] = field(default_factory=dict)
    tolerances: dict[str, float] = field(default_factory=dict)
    allowance: float = 0.0

    def _within(self, allowance: float) -> bool:
        """Whether each back end is within its tolerance and an allowance."""
        target = printed.digits(self.expected.text)[0]
        return all(
            abs(value - target) <= self.tolerances[backend] + allowance
            for backend, value in self.computed.items()
        )

    @property
    def status(self) -> str:
        """One of `STATUSES`. A misprint is checked against its corrected value."""
        if not self.computed:
            return "not recomputable"
        if not self._within(0):
            return ROUNDED if self._within(self.allowance) else "FAIL"
        if "reconstructed" in self.case.fields:
            return "reconstructed"
        return "misprint" if self.expected.corrected else "pass"

    @property
    def quantity(self) -> str:
        """The number's name in its case."""
        return ".".join(self.expected.name)

    @property
    def note(self) -> str:
        """The evidence for a correction, or what is lacking to recompute the number."""
        fields = self.case.fields
        said = self.expected.evidence or str(fields.get("reason", fields.get("reconstructed", "")))
        return f"{said} {_WHY_ROUNDED}".strip() if self.status == ROUNDED else said

    def to_dict(self) -> dict[str, Any]:
        """The finding at full precision."""
        return {
            "suite": self.case.suite,
            "case": self.case.name,
            "source": self.case.source,
            "quantity": self.quantity,
            "printed": self.expected.printed,
            "corrected": self.expected.corrected,
            "python": self.computed.get("python"),
            "r": self.computed.get("r"),
            "tolerances": self.tolerances,
            "status": self.status,
            "note": self.note,
            "allowance": self.allowance,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Displayed):
    """Published numbers beside ours. It is true if it `passed`, so that it can be asserted.

    Attributes:
        findings: One for each number, with ``quantity``, ``status``, ``note`` and ``to_dict()``.
        warnings: What a reader must know, such as that R was not usable.
    """

    findings: Sequence[Finding]
    warnings: tuple[str, ...] = ()

    @property
    def failures(self) -> list[Finding]:
        """The findings with the status FAIL."""
        return [finding for finding in self.findings if finding.status == "FAIL"]

    @property
    def passed(self) -> bool:
        """Whether no number has the status FAIL."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    @property
    def counts(self) -> dict[str, int]:
        """How many numbers have each status."""
        counts = Counter(finding.status for finding in self.findings)
        return {status: counts[status] for status in STATUSES}

    def to_dict(self) -> dict[str, Any]:
        """Every finding at full precision, ready for JSON."""
        return {
            "schema": SCHEMA,
            "pyconsensus": __version__,
            "passed": self.passed,
            "findings": [finding.to_dict() for finding in self.findings],
        }

    def to_frame(self) -> pd.DataFrame:
        """One row for each number."""
        import pandas as pd

        return pd.DataFrame([finding.to_dict() for finding in self.findings])

    def tables(self) -> list[Table]:
        """One table for each case, and the summary."""
        return [*_of_cases(self.findings), summary(self.findings)]

    def _shown(self) -> list[Table]:
        return [*_of_cases(self.failures), replace(summary(self.findings), notes=self.warnings)]


def cells_of(finding: Finding) -> list[str]:
    """A finding's cells under `HEADER`."""
    expected = finding.expected
    target, half_digit = printed.digits(expected.text)
    show = Rounding(2 * half_digit, target)
    values = [finding.computed.get(backend) for backend in ("python", "r")]
    tolerances = " / ".join(dict.fromkeys(f"{t:.2g}" for t in finding.tolerances.values()))
    return [
        finding.quantity,
        expected.printed + (f" -> {expected.corrected}" if expected.corrected else ""),
        *("" if v is None else str(v).lower() if isinstance(v, bool) else show(v) for v in values),
        tolerances + (f" + {finding.allowance:.2g}" if finding.allowance else ""),
        finding.status,
    ]


def summary(findings: Sequence[Finding]) -> Table:
    """How many numbers of each file have each status."""
    counts = Counter((finding.case.suite, finding.status) for finding in findings)
    suites = dict.fromkeys(finding.case.suite for finding in findings)
    rows = [[suite, *(str(counts[suite, status]) for status in STATUSES)] for suite in suites]
    return Table("Summary", ["Source", *STATUSES], rows)


def _of_cases(findings: Sequence[Finding]) -> list[Table]:
    shown = []
    for _, group in groupby(findings, lambda finding: id(finding.case)):
        rows = list(group)
        case = rows[0].case
        title = case.name + (f" ({case.source})" if case.source else "")
        notes = list(dict.fromkeys(finding.note for finding in rows if finding.note))
        shown.append(Table(title, HEADER, list(map(cells_of, rows)), notes=notes))
    return shown
