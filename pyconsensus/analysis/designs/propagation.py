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
        key: A link's key comparison, whose laboratories come first and get their degrees of
            equivalence from there.
    """

    participants: Participants
    numbers: Numbers
    distribution: Distribution
    bases: tuple[str, str]
    added: str
    factor: float = GAUSSIAN_FACTOR
    key: Consensus | None = None

    def equivalence(self, kind: str, ignore_dark: bool) -> Equivalence:
        if kind != "mra":
            raise refusal(
                "bad-option", "This analysis has no leave-one-out form.", "Give {give:doe=mra}."
            )
        differences = np.array(self.numbers["differences"])
        errors = Normal(self.numbers["without_dark" if ignore_dark else "with_dark"], self.factor)
        each, pairs, warnings = errors.each(), errors.pairs(), []
        if self.key:
            settled = every_row(self.key, kind, ignore_dark)
            size, warnings = len(settled.labs), list(settled.warnings)
            differences[:size] = settled.columns("unilateral")["difference"]
            for one, two, name in zip(each, pairs, _SPREAD, strict=True):
                one[:size] = settled.columns("unilateral")[name]
                two[:size, :size] = np.nan_to_num(settled.matrix(name))
        elif ignore_dark and not self.added:
            warnings.append(
                Notice(
                    "idle-option",
                    "{option:ignore_dark} changes nothing: there is no τ here.",
                    "Leave it out.",
                )
            )
        own = own_part(self.added, ignore_dark)
        return Equivalence(
            kind,
            ignore_dark,
            self.participants,
            differences,
            np.zeros_like(differences),
            each,
            _Pairs(differences, pairs),
            tuple(warnings),
            f"{self.bases[0]} {own}",
            f"{self.bases[1]} {own}",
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


_SPREAD = ("uncertainty", "expanded", "uncertainty_mcse", "expanded_mcse")


@dataclass(frozen=True, eq=False)
class _Pairs:
    differences: Array
    spread: Spread

    def __call__(self) -> tuple[Array, Array, Spread]:
        square = np.subtract.outer(self.differences, self.differences)
        return square, np.zeros_like(square), self.spread
