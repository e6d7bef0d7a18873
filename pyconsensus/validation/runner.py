"""Recomputing validation cases, and judging each published number."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyconsensus.analysis.fitting import carried_out
from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.quantities import Quantities, Quantity
from pyconsensus.analysis.resolver import on_backend, resolve
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.request import OFF, Request
from pyconsensus.support import checks, phrases, resources
from pyconsensus.support.arguments import passed
from pyconsensus.support.errors import InputError, RError, placed, refusal
from pyconsensus.support.notices import within
from pyconsensus.support.progress import steps
from pyconsensus.validation import cases, printed, rounded
from pyconsensus.validation.calculations import CALCULATIONS
from pyconsensus.validation.cases import Case, Expected
from pyconsensus.validation.findings import Finding, Validation

BACKENDS = ("python", "r", "both")
File = str | os.PathLike[str]


def validate(
    files: File | Iterable[File] | None = None, *, backend: str | None = None
) -> Validation:
    """Recompute the published numbers of validation cases.

    Args:
        files: One or several files of cases, in TOML; by default the built-in ones.
        backend: ``"python"``, ``"r"`` or ``"both"``; by default both, or Python if R is unusable.

    Raises:
        InputError: A case cannot be read or run. A number that differs raises nothing.
        RError: R was asked for and is unusable.
    """
    chosen = load(() if files is None else _paths(files))
    used = checks.choice(
        phrases.option("backend"), "both" if backend is None else backend, BACKENDS
    )
    warnings: tuple[str, ...] = ()
    if used != "python":
        from pyconsensus.r import requirements
        from pyconsensus.r.bridge import R

        try:
            R.require(*requirements.PACKAGES)
        except RError as error:
            if backend:
                raise
            used, warnings = "python", (within("Only Python was validated", error.notice),)
    run = Runner(("python", "r") if used == "both" else (used,)).run
    findings = [finding for case in steps(chosen, "Validating") for finding in run(case)]
    return Validation(findings, warnings)


def _paths(files: Any) -> list[Path]:
    paths = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    # A pattern that matches no file must not pass on the strength of the built-in cases.
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise refusal(
            "bad-argument",
            "files must be the path of a file of cases, or a list of at least one.",
            "Leave it out for the built-in cases.",
        )
    return [Path(os.path.expanduser(path)) for path in paths]  # noqa: PTH111


def load(paths: Sequence[Path] = ()) -> list[Case]:
    """The cases of some files, or else the built-in ones."""
    files = paths or sorted(resources.folder("validation").glob("*.toml"))
    return [case for path in files for case in cases.load(path)]


class Runner:
    """Runs cases. Those that share their data and options share one fit."""

    def __init__(self, backends: Iterable[str]) -> None:
        self.backends = tuple(backends)
        self._fits: dict[str, Consensus] = {}

    def run(self, case: Case) -> list[Finding]:
        """One finding for each number of a case."""
        if "reason" in case.fields:
            return [Finding(case, expected) for expected in case.expected]
        try:
            data = case.data()
            digits, found = case.last_digits(data), self._compute(case, data)
            findings = [judged(case, expected, found, self.backends) for expected in case.expected]
            return with_allowance(findings, lambda moved: _in_python(case, moved), data, digits)
        except InputError as error:
            raise placed("{suite}: {name}", error, suite=case.suite, name=case.name) from error

    def _compute(self, case: Case, data: Comparison) -> dict[str, Quantities]:
        """Python always runs, because the tolerances need its distribution."""
        if "calculation" in case.fields:
            return {"python": _in_python(case, data)}
        found, names = {}, [expected.name for expected in case.expected]
        for backend in ("python", "r") if "r" in self.backends and _in_r(case) else ("python",):
            request = _request(case, data, backend)
            key = repr((case.folder, [case.fields.get(k) for k in cases.DATA_KEYS], request))
            if key not in self._fits:
                self._fits[key] = carried_out(data, request)
            sampled = backend == "python" and "draws" in case.fields
            found[backend] = printed.quantities_of(self._fits[key], names, sampled)
        return found


def _in_r(case: Case) -> bool:
    """Whether R has a counterpart. It has none of another program's departures."""
    return bool((case.fields.get("options", {}) | dict(case.fields)).get("like", OFF) == OFF)


def _request(case: Case, data: Comparison, backend: str) -> Request:
    options = case.fields.get("options", {})
    if options.keys() & {"backend", "data", "method"}:
        raise refusal("bad-case", "options holds the method's keywords only.")
    asked = passed(method=case.fields.get("method"), like=case.fields.get("like")) | options
    # The options of the R back end are allowed, although Python has no use for them.
    asked["backend"] = "r" if _in_r(case) else "python"
    return on_backend(resolve(data, [Layer(asked)]).request, backend)


def _in_python(case: Case, data: Comparison) -> Quantities:
    """The quantities that a case's method or calculation gives for some data."""
    if "calculation" not in case.fields:
        result = carried_out(data, _request(case, data, "python"))
        return printed.quantities_of(result, [expected.name for expected in case.expected])
    name = checks.choice("calculation", case.fields["calculation"], list(CALCULATIONS))
    options = case.fields.get("options", {})
    try:
        inspect.signature(CALCULATIONS[name]).bind(data, **options)
    except TypeError as error:
        raise refusal(
            "bad-case", "the options do not suit {name}: {error}.", name=name, error=error
        ) from error
    return CALCULATIONS[name](data, **options)


def judged(
    case: Case, expected: Expected, found: dict[str, Quantities], backends: Sequence[str]
) -> Finding:
    """A printed number beside the quantities of each back end. The first must have it."""
    first = printed.looked_up(next(iter(found.values())), expected.name)
    published = _published_error(case, expected, first)
    ours = {b: q[expected.name] for b, q in found.items() if expected.name in q}
    ours = {b: q for b, q in ours.items() if b in backends or "r" not in ours}
    tolerances = {b: printed.tolerance(expected.text, q, published) for b, q in ours.items()}
    return Finding(case, expected, {b: q.value for b, q in ours.items()}, tolerances)


def with_allowance(
    findings: list[Finding],
    compute: Callable[[Comparison], Quantities],
    data: Comparison,
    digits: rounded.LastDigits | None,
) -> list[Finding]:
    """The findings, with the allowance for rounded inputs in those that fail without it."""
    # Neither a verdict nor a count can be propagated linearly.
    names = [
        finding.expected.name
        for finding in findings
        if finding.status == "FAIL" and all(isinstance(v, float) for v in finding.computed.values())
    ]
    if digits is None or not names:
        return findings

    def failing(moved: Comparison) -> list[float]:
        found = compute(moved)
        return [printed.looked_up(found, name).value for name in names]

    allowed = dict(zip(names, rounded.allowance(failing, data, digits).tolist(), strict=True))
    return [replace(f, allowance=allowed.get(f.expected.name, 0.0)) for f in findings]


def _published_error(case: Case, expected: Expected, quantity: Quantity) -> float:
    """The Monte Carlo standard error of the run that was published."""
    if expected.standard_error is not None:
        return expected.standard_error
    if expected.corrected or any(n in case.fields.get("exact", []) for n in expected.name):
        return 0.0
    return printed.published_error(quantity, case.fields.get("draws"))
