"""Recommending a method, in the order of the NIST Decision Tree."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np

from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.recommendations import Recommendations, settings_for
from pyconsensus.analysis.resolver import resolve
from pyconsensus.analysis.subset import MOST_CORRELATED, Subset, consistent_subset
from pyconsensus.methods.diagnostics import input_warnings
from pyconsensus.methods.engine.scaled import Rng, Scaled, comparison
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.methods.registry.option import flag_for
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.loading import measurands_in
from pyconsensus.model.request import Request, as_carried_out
from pyconsensus.model.tables import how_read
from pyconsensus.model.transformations import prepared
from pyconsensus.numerics.shape import normality, symmetry
from pyconsensus.reading.source import Source
from pyconsensus.support import notices, phrases
from pyconsensus.support.arguments import passed
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase
from pyconsensus.support.progress import steps
from pyconsensus.support.rounding import Rounding, with_unit
from pyconsensus.support.strict_json import SCHEMA, plain
from pyconsensus.support.tables import Displayed, Table

Transfer: TypeAlias = float | str | None
_NO_EXCLUSION = (
    "A large shift is a reason to ask about a result, not to exclude it. Exclude a laboratory only "
    "for a substantive cause."
)


class Screening(NamedTuple):
    """One statistical test. Its p-value is None where the data are too few, or all tied."""

    title: str
    statistic: float | None
    p_value: float | None
    level: float
    mcse: float = 0.0

    @property
    def passed(self) -> bool:
        """Whether the test finds nothing against its hypothesis."""
        return self.p_value is None or self.p_value >= self.level


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Displayed):
    """A recommended method, and the evidence for it.

    Attributes:
        method: The name for `pyconsensus.fit`.
        options: Keywords that go with it.
        reason: Why, in plain words.
        tests: ``consistency``, ``symmetry`` and ``normality``.
        influence: For each included laboratory, the DerSimonian-Laird consensus less that of the
            others.
        consistent_subset: The largest set of results that passes the χ² test at 5 %, as
            information. It is None if no two agree, or if over 12 are correlated.
    """

    data: Comparison
    method: str
    options: Mapping[str, Any]
    reason: Phrase
    tests: Mapping[str, Screening]
    influence: Mapping[str, float]
    warnings: tuple[Notice, ...]
    _uncertainty: float
    consistent_subset: Subset | None = None
    _reported: Comparison | None = None
    _asked: Mapping[str, Any] | None = None

    @property
    def request(self) -> Request:
        """The recommended fit, with the reading, exclusions, transfer and scale of the tests."""
        data = self._reported or self.data
        asked = resolve(data, [Layer({**(self._asked or {}), **self._keywords})]).request
        # Gaussian effects are a choice too, which must hold over another measurand's.
        options = {k: v for k, v in asked.options.items() if v is not None or k == "effects"}
        return as_carried_out(
            replace(asked, options=options), data, {**options, "rng": asked.seed}, ()
        )

    def settings(self) -> dict[str, Any]:
        """The recommendation as the content of a settings file, which `pyconsensus.run` takes."""
        return settings_for({self.data.measurand: self})

    @property
    def recommendation(self) -> str:
        """The recommendation as flags for the command line."""
        return " ".join(f"{flag_for(name)} {value}" for name, value in self._keywords.items())

    @property
    def _keywords(self) -> dict[str, Any]:
        return {"method": self.method, **self.options}

    def to_dict(self) -> dict[str, Any]:
        """The advice, ready for JSON."""
        tests = {name: t._asdict() | {"passed": t.passed} for name, t in self.tests.items()}
        shifts = [
            {"lab": lab, "shift": shift, "shift_over_u": shift / self._uncertainty}
            for lab, shift in self.influence.items()
        ]
        head = {"schema": SCHEMA, "method": self.method, "options": self.options}
        rest = {"reason": self.reason, "unit": self.data.unit, "warnings": self.warnings}
        subset = self.consistent_subset and self.consistent_subset._asdict()
        found = {"tests": tests, "influence": shifts, "consistent_subset": subset}
        return dict(plain(head | rest | {"notices": notices.rows_of(self.warnings)} | found))

    def tables(self) -> list[Table]:
        """The rounded tables for a reader."""
        tests = [
            [t.title, "", "", f"{t.level:g}", "cannot be tested"]
            if t.p_value is None
            else [
                t.title,
                f"{t.statistic:.4g}",
                f"{t.p_value:.2g}",
                f"{t.level:g}",
                "passed" if t.passed else "rejected",
            ]
            for t in self.tests.values()
        ]
        show = Rounding(self._uncertainty)
        shifts = [
            [lab, show(shift, "+"), f"{shift / self._uncertainty:+.2f}"]
            for lab, shift in self.influence.items()
        ]
        unit = f", in {self.data.unit}" if self.data.unit else ""
        moves = f"How far each laboratory moves the DerSimonian-Laird consensus{unit}"
        return [
            Table(
                Phrase("Recommended: {keywords}", keywords=phrases.give(**self._keywords)),
                [],
                [],
                notes=[self.reason],
            ),
            Table(
                "Tests",
                ["Test", "Statistic", "p-value", "Level", "Outcome"],
                tests,
                notes=how_read([self._reported or self.data]),
            ),
            Table(moves, ["Laboratory", "Shift", "Shift / u"], shifts, notes=[_NO_EXCLUSION]),
            Table("The largest consistent subset", [], [], notes=self._about_subset()),
        ]

    def _about_subset(self) -> list[str]:
        subset = self.consistent_subset
        if subset is None:
            many = self.data.correlation is not None and len(self.influence) > MOST_CORRELATED
            if many:
                return [f"It is not sought among more than {MOST_CORRELATED} correlated results."]
            return ["No two results pass the chi-squared test at 5 %."]
        if not subset.left_out:
            return ["All results together pass the chi-squared test at 5 %."]
        show = Rounding(subset.uncertainty, subset.value)
        value, u = (with_unit(show(x), self.data.unit) for x in (subset.value, subset.uncertainty))
        return [
            Phrase(
                "Without {labs}, the other {count} results pass the chi-squared test at 5 %.",
                labs=phrases.series(map(phrases.labs, subset.left_out), 30),
                count=len(subset.labs),
            ),
            f"Their weighted mean is {value}, with a standard uncertainty of {u}.",
            "This is information only: statistics alone is no reason to exclude a result.",
        ]


@overload
def advise(
    data: Comparison, *, rng: Rng = ..., transform: str | None = ..., transfer: Transfer = ...
) -> Advice: ...
@overload
def advise(
    data: Source | Mapping[Any, Any],
    *,
    rng: Rng = ...,
    transform: str | None = ...,
    transfer: Transfer = ...,
) -> Recommendations: ...
def advise(
    data: Comparison | Source | Mapping[Any, Any],
    *,
    rng: Rng = SEED,
    transform: str | None = None,
    transfer: Transfer = None,
) -> Advice | Recommendations:
    """Test the results for consistency, symmetry and Gaussian shape, and recommend a method.

    Args:
        data: The laboratories' results, at least two of them included. Measurands as
            `read_measurands` gives them, or a source of them, give `Recommendations`. There a
            measurand that fails is listed in ``failures``, and the rest go on.
        rng: A seed or a generator, for the symmetry test of more than 16 laboratories.
        transform: Test on another scale, as for `fit`; by default on one that came with the data.
        transfer: As for `fit`. The tests are of the uncertainties that the fit would combine.
    """
    asked = passed(transform=transform, transfer=transfer)
    if isinstance(data, Comparison | Consensus):
        return _advice(data, rng, asked)
    found, failures = {}, {}
    for name, each in steps(measurands_in(data).items(), "Testing"):
        try:
            if isinstance(each, InputError):
                raise each
            found[name] = _advice(each, rng, asked)
        except InputError as fault:
            if name is None:
                raise
            failures[name] = fault.notice
    return Recommendations(found, failures)


def _advice(reported: Comparison, rng: Rng, asked: Mapping[str, Any]) -> Advice:
    data = prepared(reported, resolve(comparison(reported), [Layer(asked)]).request)
    labs = Scaled(data, "advise", 0.95, rng)
    labs.warnings += input_warnings(data)
    fixed = labs.mean()
    statistic, p_value, error = symmetry(labs.x, np.random.default_rng(labs.seed))
    tests = {
        "consistency": Screening("Consistency (Cochran's Q)", fixed.q, fixed.p_value, 0.10),
        "symmetry": Screening("Symmetry (Miao-Gel-Gastwirth)", statistic, p_value, 0.01, error),
        "normality": Screening(
            "Gaussian shape (Shapiro-Wilk)", *normality((labs.x - np.median(labs.x)) / labs.u), 0.05
        ),
    }
    method, options, reason = _recommended(*(test.passed for test in tests.values()))
    if labs.n < 8:
        labs.warnings.append(
            Notice(
                "weak-tests",
                "With {n} laboratories the tests have little power, so passing them says little.",
                n=labs.n,
            )
        )
    if data.correlation is not None:
        labs.warnings.append(
            Notice(
                "tests-ignore-correlation",
                "The tests of symmetry and shape take the results as independent.",
            )
        )
        if method == "weighted-median" or options:
            method, options = "dl" if method == "weighted-median" else "bayes", {}
            reason = Phrase(
                "{reason} That method cannot use correlations, so use {other}, which is less "
                "robust.",
                reason=reason,
                other=phrases.method(method),
            )
    whole = _dersimonian_laird(fixed)
    rest = np.array([_dersimonian_laird(labs.mean(labs.without(j))).value for j in range(labs.n)])
    shifts = labs.by_label((labs.scale * (whole.value - rest)).tolist())
    u = float(labs.scale * np.sqrt(whole.variance))
    subset = consistent_subset(labs)
    said = tuple(labs.warnings)
    asked = asked if labs.seed == SEED else {**asked, "rng": labs.seed}
    return Advice(data, method, options, reason, tests, shifts, said, u, subset, reported, asked)


def _dersimonian_laird(fixed: WeightedMean) -> WeightedMean:
    return fixed.with_dark(max(0.0, fixed.moment_estimate))


def _recommended(
    consistent: bool, symmetric: bool, gaussian: bool
) -> tuple[str, dict[str, Any], Phrase]:
    options = {}
    if consistent and gaussian:
        method = "dl"
        why = "{agree}, and nothing speaks against a Gaussian shape. A weighted mean suits them."
    elif consistent:
        method = "weighted-median"
        why = (
            "{agree}, but their shape is not Gaussian. The weighted median does not need it to be."
        )
    elif not symmetric:
        method, options = "bayes", {"effects": "skew-t"}
        why = (
            "{scatter}, and more to one side than the other. Skew-t effects allow for both. If "
            "the values are positive and span a wide range, also try {give:transform=log}."
        )
    elif gaussian:
        method = "bayes"
        why = (
            "{scatter}, and nothing speaks against a symmetric, Gaussian shape. The hierarchical "
            "model with Gaussian effects allows for that dark uncertainty."
        )
    else:
        method, options = "bayes", {"effects": "laplace"}
        why = (
            "{scatter}, symmetrically but not in a Gaussian shape. Laplace effects allow for that "
            "dark uncertainty, and give a far result less pull."
        )
    agree = Phrase("The results agree within their uncertainties")
    scatter = Phrase("The results scatter more than their uncertainties explain")
    return method, options, Phrase(why, agree=agree, scatter=scatter)
