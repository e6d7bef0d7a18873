"""Assertions for regression tests of published numbers. They need no particular test runner."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from pyconsensus.analysis.fitting import carried_out
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.analysis.quantities import Name, Quantities
from pyconsensus.analysis.resolver import on_backend
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import KINDS
from pyconsensus.support import checks
from pyconsensus.support.arguments import passed, usual
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.tables import Table
from pyconsensus.validation import cases, printed, runner
from pyconsensus.validation.findings import ROUNDED, Finding

__all__ = ["assert_reproduces"]

Text = str | Decimal
_UNSTATED: Any = usual(None)
"""Not None itself, which is what a caller gets for a cell that is missing by mistake."""


def assert_reproduces(
    result: Consensus | Outcome,
    *,
    value: Text = _UNSTATED,
    uncertainty: Text = _UNSTATED,
    interval: Sequence[Text] = _UNSTATED,
    half_width: Text = _UNSTATED,
    tau: Text = _UNSTATED,
    difference: Mapping[str, Text] = _UNSTATED,
    difference_uncertainty: Mapping[str, Text] = _UNSTATED,
    expanded: Mapping[str, Text] = _UNSTATED,
    en: Mapping[str, Text] = _UNSTATED,
    expect: Mapping[str, Any] = _UNSTATED,
    doe: str | None = None,
    ignore_dark: bool = usual(False),
    draws: int | None = None,
    exact: Sequence[str] = (),
    rounded_inputs: Mapping[str, Any] | None = None,
) -> None:
    """Assert that a result has the numbers that were printed, given as text.

    The tolerance is half of a number's last digit, and four Monte Carlo standard errors.

    Args:
        result: The result for one measurand.
        value: The consensus value.
        uncertainty: Its standard uncertainty.
        interval: The two ends of the coverage interval.
        half_width: Half of its width.
        tau: The dark uncertainty.
        difference: D, by laboratory.
        difference_uncertainty: u(D), by laboratory.
        expanded: U(D), by laboratory. It is for 95 %, unless the fit had a ``doe_k``.
        en: En = D/U(D), by laboratory.
        expect: Any other numbers, as in a validation case: ``{"details": {"q": "68.2"}}``.
        doe: ``"mra"`` or ``"loo"``; by default the form of the result's request.
        ignore_dark: See `Consensus.equivalence`.
        draws: The effective number of random draws in the published calculation.
        exact: The quantities that it computed without those draws, named as in a case.
        rounded_inputs: The ``values`` and the ``uncertainties`` as they were printed, or the
            units of their last digits, to allow for their rounding.

    Raises:
        AssertionError: A number differs. The message lists all that do.
        InputError: There is nothing to check, a number is not text, or the result lacks it.

    Warns:
        UserWarning: A number agrees only with the allowance for rounded inputs.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line, and not this function.
    try:
        fitted = _single(result)
        form = _form(fitted, doe, ignore_dark)
        entries: dict[Name, Any] = {
            ("value",): value,
            ("uncertainty",): uncertainty,
            **_ends(interval),
            ("half_width",): half_width,
            ("tau",): tau,
            (form, "difference"): difference,
            (form, "uncertainty"): difference_uncertainty,
            (form, "expanded"): expanded,
            (form, "en"): en,
            (): expect,
        }
        expected = tuple(
            number
            for name, entry in entries.items()
            if entry is not _UNSTATED
            for number in cases.numbers(name, _as_in_a_case(name, entry))
        )
        if not expected:
            raise refusal("bad-case", "there is nothing to check.", "Give a printed number.")
        exact = [exact] if isinstance(exact, str) else list(exact)
        for word in exact:  # A misspelt one would leave its tolerance wide.
            checks.choice("exact", word, sorted({part for e in expected for part in e.name}))
        fields = passed(
            draws=None if draws is None else checks.count("draws", draws, 1, 10**15),
            exact=exact,
            rounded_inputs=rounded_inputs,
        )
        findings = _findings(fitted, cases.Case("", "", "", fields, expected, Path()))
    except InputError as error:
        raise placed("assert_reproduces", error) from None
    if any(finding.status == "FAIL" for finding in findings):
        raise AssertionError(_account(fitted, findings, "FAIL", "does not reproduce"))
    if any(finding.status == ROUNDED for finding in findings):
        said = _account(fitted, findings, ROUNDED, "needs the allowance for rounded inputs for")
        warnings.warn(said, stacklevel=2)


def _single(result: Any) -> Consensus:
    if isinstance(result, Outcome) and len(result.results) == 1 and not result.failures:
        return result.results[0]
    if isinstance(result, Consensus):
        return result
    raise refusal(
        "bad-argument",
        "the result for one measurand is needed, not this {kind}.",
        kind=type(result).__name__,
    )


def _form(result: Consensus, doe: str | None, ignore_dark: bool) -> str:
    """The name that a case has for a form of the degrees of equivalence."""
    asked = {"doe": result.request.doe or "mra", "ignore_dark": result.request.ignore_dark}
    asked |= passed(doe=doe, ignore_dark=ignore_dark)
    kind = checks.choice("doe", asked["doe"], list(KINDS))
    return f"{kind}_without_dark" if asked["ignore_dark"] else kind


def _ends(interval: Any) -> dict[Name, Any]:
    if interval is _UNSTATED:
        return {}
    if not isinstance(interval, list | tuple) or len(interval) != 2:
        raise refusal("bad-argument", "interval must be a pair: its lower and its upper end.")
    return {("low",): interval[0], ("high",): interval[1]}


def _as_in_a_case(name: Name, entry: Any) -> Any:
    """An argument as TOML would give it. A pandas Series counts as a mapping."""
    if not hasattr(entry, "items"):
        if not name:
            raise refusal("bad-argument", "expect must be a mapping from names to numbers.")
        return str(entry) if isinstance(entry, Decimal) else entry
    table = {str(key): _as_in_a_case((*name, str(key)), inner) for key, inner in entry.items()}
    if not table or len(table) != len(entry):
        fault = "{name} names something twice." if table else "there is nothing to check in {name}."
        raise refusal("bad-case", fault, name=".".join(name) or "expect")
    return table


def _findings(result: Consensus, case: cases.Case) -> list[Finding]:
    names = [expected.name for expected in case.expected]

    def refitted(data: Comparison) -> Quantities:
        return printed.quantities_of(carried_out(data, on_backend(result.request, "python")), names)

    found = {result.backend: printed.quantities_of(result, names, "draws" in case.fields)}
    findings = [runner.judged(case, expected, found, list(found)) for expected in case.expected]
    return runner.with_allowance(findings, refitted, result.data, case.last_digits(result.data))


def _account(result: Consensus, findings: Sequence[Finding], status: str, verb: str) -> str:
    """The findings of one status, under a line that says whose they are."""
    chosen = [finding for finding in findings if finding.status == status]
    subject = result.method + (f" for {result.data.measurand}" if result.data.measurand else "")
    title = f"{subject} {verb} {len(chosen)} of {checks.counted(len(findings), 'printed number')}"
    header = ["quantity", "printed", "computed", "off by", "tolerance"]
    return Table(title, header, [list(_cells(finding)) for finding in chosen]).text()


def _cells(finding: Finding) -> Iterator[str]:
    target, half_digit = printed.digits(finding.expected.text)
    [computed], [tolerance] = finding.computed.values(), finding.tolerances.values()
    yield from (finding.quantity, finding.expected.text)
    if isinstance(computed, bool):
        yield from (str(computed).lower(), "", "")
        return
    show = Rounding(half_digit, target)
    yield from (show(computed), show(computed - target, "+"))
    yield show(tolerance) + (f" + {show(finding.allowance)}" if finding.allowance else "")
