"""Methods whose uncertainty and degrees of equivalence come from replicates of the consensus."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyconsensus.methods.engine.model import Deviations, Model
from pyconsensus.methods.engine.spreads import Drawn, Normal
from pyconsensus.model.equivalence import Spread
from pyconsensus.numerics import Array, Index


@dataclass(frozen=True, eq=False)
class _Floored(Drawn):
    """A laboratory that is the median in nearly every trial has nearly always one deviation.

    Its 95 % half-width says nothing then, so it is at least u(D), and 4 times D's ``noise``.
    """

    noise: Array | float = 0.0

    def each(self) -> Spread:
        u, expanded, u_error, error = super().each()
        error = np.hypot(np.where(expanded < u, u_error, error), self.noise)
        return Spread(
            u,
            np.maximum(np.maximum(expanded, u), 4 * self.noise),
            np.hypot(u_error, self.noise),
            error,
        )


@dataclass(eq=False)
class Resampled(Model):
    """A deviation is a laboratory's Gaussian error less the error of a replicate."""

    size: int

    @abstractmethod
    def replicates(self, kept: Index, errors: Array, rng: np.random.Generator) -> Array:
        """The consensus of some laboratories in each trial. All have a row of ``errors``."""

    @abstractmethod
    def value_of(self, kept: Index, replicates: Array) -> tuple[float, float]:
        """Their consensus value, and its Monte Carlo standard error."""

    def _batches(self) -> Iterator[tuple[Array, int]]:
        """The laboratories' errors. Those that are excluded do not change the others' draws."""
        labs, batch = self.labs, max(1, 2**17 // self.labs.n)
        for start in range(0, self.size, batch):
            rng = np.random.default_rng([labs.seed, 0, start])
            shape = len(labs), min(batch, self.size - start)
            yield labs.all_u[:, None] * rng.standard_normal(shape), start

    def sample_of(self, kept: Index, batches: list[tuple[Array, int]] | None = None) -> Array:
        """All replicates of a consensus."""
        # The bootstraps that leave out different laboratories are independent.
        seed = [self.labs.seed, 3, int((self.labs.included + 1).sum() - (kept + 1).sum())]
        return np.concatenate(
            [
                self.replicates(kept, errors, np.random.default_rng([*seed, start]))
                for errors, start in batches or self._batches()
            ]
        )

    def _deviations_from(self, sources: list[Index]) -> tuple[Array, Drawn, Array]:
        self.labs.sample_size(self.size)
        batches = list(self._batches())
        errors, references = np.hstack([own for own, _ in batches]), np.empty((2, len(sources)))
        for j, kept in zip(self.labs.in_turn(), sources, strict=True):
            if j == 0 or len(kept) < self.labs.n or len(sources[j - 1]) < self.labs.n:
                sample = self.sample_of(kept, batches)
                value = self.value_of(kept, sample)
            references[:, j] = value
            errors[j] -= sample - value[0]
        return references[0], _Floored(errors, None, references[1]), references[1]

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        references, errors, noise = self._deviations_from([self.labs.included] * len(self.labs))
        return Deviations(
            references, [errors], Normal(self.labs.covariance()), reference_errors=noise
        )

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        references, errors, noise = self._deviations_from(
            [*map(self.labs.without, range(len(self.labs)))]
        )
        return Deviations(references, [errors], errors, reference_errors=noise)
