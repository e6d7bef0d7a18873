"""Recomputing validation cases, and judging each published number."""

from __future__ import annotations

import difflib
import inspect
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyconsensus.analysis import quantities
from pyconsensus.analysis.fitting import carried_out
from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.quantities import Quantities, Quantity
from pyconsensus.analysis.resolver import on_backend, resolve
from pyconsensus.model.consensus import Consensus
from pyconsensus.support import checks, resources
from pyconsensus.support.arguments import passed
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.validation import cases
from pyconsensus.validation.calculations import CALCULATIONS, with_sampling
from pyconsensus.validation.cases import Case, Expected

STANDARD_ERRORS = 4
"""Among a thousand correct numbers, one would pass 3.3 standard errors by chance alone."""

STATUSES = ("pass", "reconstructed", "misprint", "not recomputable", "FAIL")


@dataclass(frozen=True)
class Finding:
    """A published number beside what each back end computed, and its tolerance there."""

    case: Case
    expected: Expected
    computed: dict[str, float] = field(default_factory=dict)
    tolerances: dict[str, float] = field(default_factory=dict)

    @property
    def status(self) -> str:
        """One of `STATUSES`. A misprint is checked against its corrected value."""
        if not self.computed:
            return "not recomputable"
        target = cases.digits(self.expected.corrected or self.expected.printed)[0]
        if not all(abs(v - target) <= self.tolerances[b] for b, v in self.computed.items()):
            return "FAIL"
        if "reconstructed" in self.case.fields:
            return "reconstructed"
        return "misprint" if self.expected.corrected else "pass"

    @property
    def quantity(self) -> str:
        return ".".join(self.expected.name)

    @property
    def note(self) -> str:
        """The evidence for a correction, or what is lacking to recompute the number."""
        fields = self.case.fields
        return self.expected.evidence or str(fields.get("reason", fields.get("reconstructed", "")))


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
            found = self._compute(case)
            return [self._judge(case, expected, found) for expected in case.expected]
        except InputError as error:
            raise placed("{suite}: {name}", error, suite=case.suite, name=case.name) from error

    def _compute(self, case: Case) -> dict[str, Quantities]:
        """Python always runs, because the tolerances need its distribution."""
        data, options = case.data(), case.fields.get("options", {})
        if "calculation" in case.fields:
            name = checks.choice("calculation", case.fields["calculation"], list(CALCULATIONS))
            try:
                inspect.signature(CALCULATIONS[name]).bind(data, **options)
            except TypeError as error:
                raise refusal(
                    "bad-case", "the options do not suit {name}: {error}.", name=name, error=error
                ) from error
            return {"python": CALCULATIONS[name](data, **options)}
        if options.keys() & {"backend", "data", "method"}:
            raise refusal("bad-case", "options holds the method's keywords only.")
        asked = passed(method=case.fields.get("method")) | options | {"backend": "r"}
        in_r, found = resolve(data, [Layer(asked)]).request, {}
        for backend in ("python", "r") if "r" in self.backends else ("python",):
            request = on_backend(in_r, backend)
            key = repr((case.folder, [case.fields.get(k) for k in cases.DATA_KEYS], request))
            if key not in self._fits:
                self._fits[key] = carried_out(data, request)
            found[backend] = _quantities(case, self._fits[key])
        return found

    def _judge(self, case: Case, expected: Expected, found: dict[str, Quantities]) -> Finding:
        if expected.name not in found["python"]:
            wanted = ".".join(expected.name)
            alike = difflib.get_close_matches(wanted, [".".join(n) for n in found["python"]], 3, 0)
            raise refusal(
                "bad-case",
                "there is no quantity {wanted}.",
                "The nearest are {alike}.",
                wanted=wanted,
                alike=", ".join(alike),
            )
        published = _published_error(case, expected, found["python"][expected.name])
        half_digit = cases.digits(expected.corrected or expected.printed)[1]
        ours = {b: q[expected.name] for b, q in found.items() if expected.name in q}
        ours = {b: q for b, q in ours.items() if b in self.backends or "r" not in ours}
        tolerances = {
            backend: half_digit
            + STANDARD_ERRORS * math.hypot(published, quantity.mcse)
            # A number that lies exactly half-way between two printed ones may round either way.
            + 1e-9 * half_digit
            + 4 * math.ulp(quantity.value)
            for backend, quantity in ours.items()
        }
        return Finding(case, expected, {b: q.value for b, q in ours.items()}, tolerances)


def _quantities(case: Case, result: Consensus) -> Quantities:
    sampled = result.backend == "python" and "draws" in case.fields
    found = with_sampling(result) if sampled else quantities.of_result(result)
    low, high = found[("low",)], found[("high",)]
    found[("half_width",)] = Quantity(
        (high.value - low.value) / 2,
        math.hypot(low.mcse, high.mcse) / 2,
        per_draw=math.hypot(low.per_draw, high.per_draw) / 2,
    )
    for form in {expected.name[0] for expected in case.expected}:
        kind = form.removesuffix("_without_dark")
        if kind in ("mra", "loo"):
            pairs = any(e.name[:2] == (form, "bilateral") for e in case.expected)
            doe = result.equivalence(kind, ignore_dark=kind != form)
            found |= quantities.of_equivalence(doe, pairs)
    return found


def _published_error(case: Case, expected: Expected, quantity: Quantity) -> float:
    """The Monte Carlo standard error of the run that was published."""
    if expected.standard_error is not None:
        return expected.standard_error
    exact: Any = case.fields.get("exact", [])
    if expected.corrected or "draws" not in case.fields or any(n in exact for n in expected.name):
        return 0.0
    return quantity.per_draw / math.sqrt(case.fields["draws"])
