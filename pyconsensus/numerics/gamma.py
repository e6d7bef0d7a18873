"""Finite mixtures of gamma distributions."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution
from pyconsensus.numerics.roots import solve
from pyconsensus.numerics.special import in_chunks


@dataclass(frozen=True, eq=False, repr=False)
class GammaMixture(Distribution):
    """Gamma distributions of given shapes and means, with weights that add up to 1."""

    shapes: Array
    means: Array
    weights: Array

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def _pdf(self, x: Array) -> Array:
        k = self.shapes
        constant = k * np.log(k) - k - special.gammaln(k)

        def density(part: Array) -> Array:
            ratio = part[:, None] / self.means
            return np.asarray(np.exp(constant + k * (np.log(ratio) - ratio + 1)) @ self.weights)

        return in_chunks(density, len(k), x) / x

    def _cdf(self, x: Array) -> Array:
        def below(part: Array) -> Array:
            each = special.gammainc(self.shapes, part[:, None] * self.shapes / self.means)
            return np.asarray(each @ self.weights)

        return in_chunks(below, len(self.shapes), x)

    def _ppf(self, p: Array) -> Array:
        # The flattest part reaches farthest in both tails, and Markov's inequality bounds the top.
        flattest = self.shapes.min()
        low = self.means.min() * np.clip(special.gammaincinv(flattest, p) / flattest, 1e-100, 0.1)
        high = self.weights @ self.means / (1 - p)
        return np.exp(solve(lambda t: self._cdf(np.exp(t)) - p, np.log(low), np.log(high), 1e-13))

    def _moments(self) -> tuple[float, float]:
        mean = float(self.weights @ self.means)
        squares = self.means**2 / self.shapes + (self.means - mean) ** 2
        return mean, float(self.weights @ squares) ** 0.5

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        j = rng.choice(len(self.weights), size, p=self.weights)
        return rng.gamma(self.shapes[j], self.means[j] / self.shapes[j])
