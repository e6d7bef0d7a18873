"""Centred, scaled and sorted data, on which every method works."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.methods.registry import METHODS, using
from pyconsensus.methods.registry.phrases import REPLICATES
from pyconsensus.model.comparison import Comparison
from pyconsensus.numerics import Array, ConvergenceError, Index
from pyconsensus.numerics.distributions import Distribution, Rescaled
from pyconsensus.support import checks, limits, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase
from pyconsensus.support.progress import steps

Rng = int | np.random.Generator | None
Data = TypeVar("Data", bound=Comparison)

LARGEST, WIDEST_RANGE = 1e100, 1e24


class Scaled:
    """A comparison in which the median value is 0 and the median uncertainty is 1.

    The laboratories stand in an order of their own, the included ones first, so that the order
    of the rows cannot change even a sampled result.

    Attributes:
        n: The number of included laboratories.
        x, u, dof: Their values, uncertainties and degrees of freedom.
        all_x, all_u, all_dof: The same with the excluded laboratories appended.
        correlation: The correlations of all, or None.
        included: An index of the included laboratories.
        order: The position in the input of each laboratory.
        warnings: Collects what the result will say.
    """

    def __init__(
        self,
        data: Comparison,
        method: str,
        coverage: float,
        rng: Rng,
        least: int = 2,
    ) -> None:
        self.data, self.method = checked(data, method, least), method
        self.coverage = checks.coverage(coverage)
        self.seed = checks.seed(rng)
        self.warnings: list[Notice] = []
        values = data.corrected_values
        keys = np.array(data.labs), data.dof, data.uncertainties, values, ~data.included
        self.order = np.lexsort(keys)
        self.n = n = int(data.included.sum())
        self.centre = float(values[self.order[n // 2]])
        self.scale = float(np.sort(data.uncertainties[data.included])[n // 2])
        self.all_x: Array = (values[self.order] - self.centre) / self.scale
        self.all_u: Array = data.uncertainties[self.order] / self.scale
        self.all_dof: Array = data.dof[self.order]
        self.x, self.u, self.dof = self.all_x[:n], self.all_u[:n], self.all_dof[:n]
        self.included: Index = np.arange(n)
        matrix = data.correlation
        self.correlation = None if matrix is None else matrix[np.ix_(self.order, self.order)]

    def __len__(self) -> int:
        return len(self.order)

    def without(self, j: int) -> Index:
        """An index that selects the included laboratories other than the ``j``-th."""
        return np.flatnonzero(np.arange(self.n) != j)

    def in_turn(self) -> Iterator[int]:
        """The index of every laboratory, for degrees of equivalence that may take long."""
        return steps(range(len(self)), "Degrees of equivalence")

    def mean(self, kept: Index | None = None) -> WeightedMean:
        """The least-squares mean of the included laboratories, or of some of them."""
        kept = self.included if kept is None else kept
        matrix = None if self.correlation is None else self.correlation[np.ix_(kept, kept)]
        with self.converging():
            return WeightedMean.of(self.x[kept], self.u[kept], matrix)

    def covariance(self) -> Array:
        """The stated covariance of all laboratories."""
        if self.correlation is None:
            return np.diag(self.all_u**2)
        return self.correlation * np.outer(self.all_u, self.all_u)

    @cached_property
    def _root(self) -> Any:
        return None if self.correlation is None else np.linalg.cholesky(self.correlation)

    def correlated(self, gaussian: Array) -> Array:
        """Independent draws, in one row for each of the first laboratories, made correlated."""
        rows = len(gaussian)
        return gaussian if self._root is None else self._root[:rows, :rows] @ gaussian

    def names(self, marked: Any) -> Phrase:
        """The labels of the marked laboratories, for a message."""
        return phrases.labs(self.data.labs[j] for j in np.sort(self.order[np.flatnonzero(marked)]))

    def by_label(self, entries: Any) -> dict[str, Any]:
        """Entries for the included laboratories, or for all, keyed by label in input order."""
        order, labs = self.order[: len(entries)].tolist(), self.data.labs
        return {
            labs[order[j]]: entries[j] for j in sorted(range(len(order)), key=order.__getitem__)
        }

    def restored(self, distribution: Distribution, length: bool = False) -> Distribution:
        """A distribution of a position, or of a length, in the unit of the data."""
        return Rescaled(distribution, 0.0 if length else self.centre, self.scale)

    def sample_size(self, replicates: int | None = None) -> int:
        """The number of draws per laboratory that degrees of equivalence may hold."""
        size = replicates or default_replicates(len(self))
        if size * len(self) > limits.STORED_DRAWS:
            raise refusal(
                "too-large",
                "Degrees of equivalence for {count:,} laboratories are limited to {most:,} "
                "replicates; got {size:,}.",
                count=len(self),
                most=limits.STORED_DRAWS // len(self),
                size=size,
            )
        return size

    @contextmanager
    def converging(self) -> Iterator[None]:
        """Turns a calculation that misses its tolerance into a refusal."""
        try:
            yield
        except ConvergenceError as error:
            raise refusal(
                "inaccurate",
                "The {name} method cannot give an accurate result for these data: {why}.",
                "Check that all values and uncertainties are in one unit, or use another method.",
                name=_named(self.method),
                why=phrases.words(error),
            ) from error


def _named(method: str) -> Phrase:
    return phrases.method(method) if method in METHODS else phrases.words(method)


def default_replicates(laboratories: int) -> int:
    """100,000, which gives about 0.3 % in U95; fewer past 50 laboratories, but at least 10,000."""
    return max(10_000, min(100_000, 5_000 // laboratories * 1_000))


def replicates_for(laboratories: int, coverage: float, given: object) -> int:
    """The number that was given, or else the default, which rises for a very high coverage."""
    usual = min(
        max(default_replicates(laboratories), round(50 / (1 - coverage))), limits.REPLICATES
    )
    return int(REPLICATES.checked(usual if given is None else given))


def thin_tails(replicates: int, coverage: float) -> list[Notice]:
    """A warning if the ends of a sampled interval rest on too few draws."""
    if replicates * (1 - coverage) >= 40:
        return []
    return [
        Notice(
            "few-draws",
            "Fewer than 20 draws lie beyond each end of the interval, so its ends are unreliable.",
            "Use more replicates.",
        )
    ]


def comparison(data: object, designs: bool = False) -> Comparison:
    """Refuse anything but a `Comparison`; also a circulation's or a link's, unless ``designs``."""
    if not isinstance(data, Comparison):
        raise refusal(
            "bad-argument",
            "The data must be a Comparison, not a {kind}.",
            "Make one with pyconsensus.read, Comparison.from_frame or Comparison(values, "
            "uncertainties).",
            kind=type(data).__name__,
        )
    if data.design != "fit" and not designs:
        raise refusal(
            "other-analysis",
            "These are the data of a {design}.",
            "Use {command:link} for them."
            if data.design == "link"
            else "Use {command:circulation} for them.",
            design=phrases.words(data.design),
        )
    return data


def checked(data: Comparison, method: str, least: int = 2, **settings: Any) -> Comparison:
    """Refuse data that do not suit a method."""
    included = int(comparison(data).included.sum())
    if included < least:
        raise refusal(
            "too-few-labs",
            "The {name} method needs at least {least} included laboratories, and there {are}.",
            "Only {method:dl} and {method:assigned} work with one." if included == 1 else "",
            name=_named(method),
            least=least,
            are=phrases.words("is 1" if included == 1 else f"are {included}"),
        )
    uses = METHODS[method].traits_for(settings).uses if method in METHODS else ("correlation",)
    if data.correlation is not None and "correlation" not in uses:
        chosen = Phrase(" with {given}" if settings else "", given=phrases.give(**settings))
        raise refusal(
            "cannot-correlate",
            "The {name} method{chosen} cannot use correlations, and will not ignore them.",
            "These can: {others}, with their default options.",
            name=_named(method),
            chosen=chosen,
            others=phrases.joined(map(phrases.method, using("correlation")), ", "),
        )
    return in_range(data)


def in_range(data: Data) -> Data:
    """Refuse numbers that no floating-point sum can handle."""
    u = data.uncertainties
    values = data.values if data.bias_mean is None else np.append(data.values, data.bias_mean)
    if max(abs(values).max(), u.max()) > LARGEST or u.min() < 1 / LARGEST:
        raise refusal(
            "out-of-range", "Numbers beyond 1e100 or uncertainties below 1e-100 need another unit."
        )
    if max(np.ptp(data.values), u.max()) > WIDEST_RANGE * u.min():
        raise refusal(
            "out-of-range",
            "The uncertainty of {lab} is over {widest:g} times smaller than the range of the "
            "results.",
            "Check that all of them are in one unit.",
            lab=phrases.labs(data.labs[u.argmin()]),
            widest=WIDEST_RANGE,
        )
    return data
