"""Degrees of equivalence by propagation, and the χ² tests, of circulations and links."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from pyconsensus.methods.diagnostics.equivalence import own_part
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR, Normal
from pyconsensus.model.consensus import Consensus, Detail, every_row
from pyconsensus.model.equivalence import Equivalence, Participants, Spread
from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

Numbers: TypeAlias = dict[str, Any]
"""The arguments of a calculation, or what it gives. Both back ends use the same names."""


def chi_squared(key: str, name: str, value: float, dof: int) -> list[Detail]:
    """A test's statistic, its degrees of freedom and its p-value; unlisted if there is no test."""
    p = float(special.chdtrc(dof, max(value, 0))) if dof else None
    return [
        Detail(key, name if dof else "", float(value) if dof else 0.0),
        Detail(f"{key}_dof", "Its degrees of freedom" if dof else "", dof),
        Detail(f"{key}_p_value", "Its p-value", p),
    ]


@dataclass(eq=False)
class Propagation:
    """The fitted model of a design, whose degrees of equivalence are jointly Gaussian.

    Attributes:
        numbers: Has their ``differences``, and the covariances ``with_dark`` and ``without_dark``.
        bases: How the uncertainty of one is made up, and that of a pair.
        added: What a laboratory's own variance has beside the stated one, in words.
        key: What a link is made to, whose rows come first and get their degrees of equivalence
            from there.
        sampling: The Monte Carlo errors that the other rows have from a sampled ``key``: that of
            each difference, and by the names of the covariances, those of each u and each pair's.
    """

    participants: Participants
    numbers: Numbers
    distribution: Distribution
    bases: tuple[str, str]
    added: str
    factor: float = GAUSSIAN_FACTOR
    key: Consensus | None = None
    sampling: Numbers | None = None

    def equivalence(self, kind: str, ignore_dark: bool) -> Equivalence:
        if kind != "mra" and not self.key:
            raise refusal(
                "bad-option", "This analysis has no leave-one-out form.", "Give {give:doe=mra}."
            )
        name = "without_dark" if ignore_dark else "with_dark"
        differences, errors = (
            np.array(self.numbers["differences"]),
            Normal(self.numbers[name], self.factor),
        )
        each, noise, warnings = errors.each(), np.zeros_like(differences), []
        of_pairs = None
        if self.sampling:
            of_each, of_pairs = self.sampling[name]
            noise += self.sampling["differences"]
            each = _sampled(each, of_each, self.factor)
        settled = every_row(self.key, kind, ignore_dark) if self.key else None
        pairs = _Pairs(differences.copy(), errors, of_pairs, settled)
        if settled:
            size, warnings = len(settled.labs), list(settled.warnings)
            for own, column in zip((differences, noise, *each), _COLUMNS, strict=True):
                own[:size] = settled.columns("unilateral")[column]
        elif ignore_dark and not self.added:
            warnings.append(
                Notice(
                    "idle-option",
                    "{option:ignore_dark} changes nothing: there is no τ here.",
                    "Leave it out.",
                )
            )
        part = own_part(self.added, ignore_dark)
        return Equivalence(
            kind,
            ignore_dark,
            self.participants,
            differences,
            noise,
            each,
            pairs,
            tuple(warnings),
            f"{self.bases[0]} {part}",
            f"{self.bases[1]} {part}",
            bool(self.added),
        )

    def further_details(self) -> list[Detail]:
        return []

    def release(self) -> None:
        """Nothing large is held."""

    def posteriors(self) -> dict[str, Any]:
        return {}

    def draws(self, size: int | None, rng: np.random.Generator) -> dict[str, Array]:
        return {"mu": self.distribution.rvs((4, size or 2000), rng)}


_COLUMNS = (
    *("difference", "difference_mcse"),
    *("uncertainty", "expanded", "uncertainty_mcse", "expanded_mcse"),
)


def _sampled(spread: Spread, error: Array, factor: float) -> Spread:
    return spread._replace(uncertainty_error=error.copy(), expanded_error=factor * error)


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The bilateral table. Its first rows and columns are those of ``settled``, if there is one."""

    differences: Array
    errors: Normal
    sampling: Array | None
    settled: Equivalence | None

    def __call__(self) -> tuple[Array, Array, Spread]:
        square, spread = np.subtract.outer(self.differences, self.differences), self.errors.pairs()
        if self.sampling is not None:
            spread = _sampled(spread, self.sampling, self.errors.factor)
        noise = np.zeros_like(square)
        if self.settled:
            size = len(self.settled.labs)
            for own, column in zip((square, noise, *spread), _COLUMNS, strict=True):
                own[:size, :size] = np.nan_to_num(self.settled.matrix(column))
        return square, noise, spread
