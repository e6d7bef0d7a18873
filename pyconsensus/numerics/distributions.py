"""The interface of every distribution, and the ones that wrap another or a sample."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyconsensus.numerics import Array
from pyconsensus.numerics.special import in_chunks
from pyconsensus.support.checks import SEED
from pyconsensus.support.rounding import Rounding

_LEVELS = special.ndtr(np.linspace(-6, 6, 6001))


class Distribution(ABC):
    """A continuous distribution, with the methods of a frozen one in ``scipy.stats``.

    Subclasses work on flat arrays of finite numbers, and of probabilities inside (0, 1).
    """

    @abstractmethod
    def _pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _ppf(self, p: Array) -> Array: ...

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self._ppf(np.maximum(rng.random(size), 2.0**-53))

    def support(self) -> tuple[float, float]:
        """The ends of the range of possible values."""
        return -np.inf, np.inf

    def pdf(self, x: ArrayLike) -> Any:
        """The probability density."""
        return _between(self._pdf, x, self.support(), (0.0, 0.0))

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value up to ``x``."""
        return np.clip(_between(self._cdf, x, self.support(), (0.0, 1.0)), 0, 1)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile function, which is the inverse of `cdf`."""
        p = np.asarray(q, dtype=float)
        return _between(self._ppf, np.where((p < 0) | (p > 1), np.nan, p), (0, 1), self.support())

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | None = None,
        *,
        rng: int | np.random.Generator | None = None,
    ) -> Any:
        """Independent draws. ``rng`` is another name for ``random_state``; the seed is fixed."""
        seed = next(s for s in (rng, random_state, SEED) if s is not None)
        shape = () if size is None else size
        return self._rvs(int(np.prod(shape)), np.random.default_rng(seed)).reshape(shape)[()]

    def _moments(self) -> tuple[float, float]:
        """The mean and the standard deviation, here by summing over quantiles."""
        x, weights = self._ppf(_LEVELS[::5]), np.exp(-0.5 * special.ndtri(_LEVELS[::5]) ** 2)
        mean = float(np.average(x, weights=weights))
        return self._existing(mean, float(np.average((x - mean) ** 2, weights=weights) ** 0.5))

    def _existing(self, mean: float, deviation: float) -> tuple[float, float]:
        """Moments from a finite range, unless a tail falls so slowly that they do not exist."""
        far = self._ppf(np.array([1e-5, 1e-7, 1 - 1e-5, 1 - 1e-7])) - self.median()
        with np.errstate(all="ignore"):
            powers = np.log(100) / np.log(far[1::2] / far[::2])
        power = powers[np.isinf(self.support())].min(initial=np.inf)
        return mean if power > 1.1 else np.nan, deviation if power > 2.1 else np.inf

    def mean(self) -> float:
        """The mean, or NaN if the tails are too heavy for one."""
        return self._moments()[0]

    def std(self) -> float:
        """The standard deviation, which heavy tails make infinite."""
        return self._moments()[1]

    def __repr__(self) -> str:
        low, middle, high = self.ppf([0.025, 0.5, 0.975])
        show = Rounding((high - low) / 4, middle) if np.isfinite(middle) else str
        return f"<Distribution: median {show(middle)}, 95 % from {show(low)} to {show(high)}>"

    def median(self) -> float:
        """The value with half the probability on each side."""
        return float(self.ppf(0.5))

    def interval(self, confidence: float) -> tuple[float, float]:
        """The interval that leaves the same probability outside on each side."""
        low, high = self.ppf([(1 - confidence) / 2, (1 + confidence) / 2])
        return float(low), float(high)

    def confidence_curve(self, x: ArrayLike) -> Any:
        """2 |cdf − ½|: the level of the central interval that ends at ``x``."""
        return 2 * abs(self.cdf(x) - 0.5)


def _between(
    function: Callable[[Array], Array],
    argument: ArrayLike,
    ends: tuple[float, float],
    outside: tuple[float, float],
) -> Any:
    x = np.asarray(argument, dtype=float)
    result = np.where(x <= ends[0], outside[0], np.where(x >= ends[1], outside[1], np.nan))
    inside = (x > ends[0]) & (x < ends[1])
    if inside.any():
        with np.errstate(over="ignore"):
            result[inside] = function(x[inside])
    return result[()]


@dataclass(frozen=True, repr=False)
class Exact(Distribution):
    """A number without uncertainty; NaN stands for none."""

    value: float

    def _pdf(self, x: Array) -> Array:
        return np.zeros_like(x)

    def _cdf(self, x: Array) -> Array:
        return np.heaviside(x - self.value, 1)

    def _ppf(self, p: Array) -> Array:
        return np.full_like(p, self.value)

    def _moments(self) -> tuple[float, float]:
        return self.value, 0 * abs(self.value)


@dataclass(frozen=True, eq=False, repr=False)
class Rescaled(Distribution):
    """The distribution of ``shift + scale * X``."""

    base: Distribution
    shift: float
    scale: float

    def _pdf(self, x: Array) -> Array:
        return np.asarray(self.base.pdf((x - self.shift) / self.scale) / self.scale)

    def _cdf(self, x: Array) -> Array:
        return np.asarray(self.base.cdf((x - self.shift) / self.scale))

    def _ppf(self, p: Array) -> Array:
        return self.shift + self.scale * self.base._ppf(p)

    def _rvs(self, size: int, rng: np.random.Generator) -> Array:
        return self.shift + self.scale * self.base._rvs(size, rng)

    def _moments(self) -> tuple[float, float]:
        mean, deviation = self.base._moments()
        return self.shift + self.scale * mean, self.scale * deviation

    def support(self) -> tuple[float, float]:
        low, high = self.base.support()
        return self.shift + self.scale * low, self.shift + self.scale * high


class Empirical(Distribution):
    """The distribution of a sample. Its density is a Gaussian kernel estimate.

    Of a large sample it keeps some 3,000 order statistics, densest in the tails. Interpolating
    between those errs far less than the sample does.
    """

    def __init__(self, sample: Array) -> None:
        self.size = size = len(sample)
        self._mean = float(sample.mean())
        squares = (sample - self._mean) ** 2
        self._deviation = float(np.sqrt(squares.sum() / (size - 1)))
        self._scatter = float(squares.std())
        ranks = np.unique(np.rint((size - 1) * _LEVELS)).astype(np.intp)
        self._kept, self._levels = np.sort(sample)[ranks], ranks / (size - 1)

    def _pdf(self, x: Array) -> Array:
        low, high = self.interval(0.5)
        width = (
            0.9 * ((high - low) / 1.349 or self._deviation) * self.size**-0.2
        )  # Silverman's rule
        points = self._ppf((np.arange(5000) + 0.5) / 5000)

        def kernels(part: Array) -> Array:
            return np.asarray(np.exp(-0.5 * ((part[:, None] - points) / width) ** 2).mean(axis=1))

        return np.asarray(in_chunks(kernels, len(points), x) / (width * np.sqrt(2 * np.pi)))

    def _cdf(self, x: Array) -> Array:
        return np.interp(x, self._kept, self._levels)

    def _ppf(self, p: Array) -> Array:
        return np.interp(p, self._levels, self._kept)

    def _moments(self) -> tuple[float, float]:
        return self._mean, self._deviation

    def quantile_error(self, p: float) -> float:
        """The Monte Carlo standard error of a quantile, from the order statistics around it."""
        reach = 2 * np.sqrt(p * (1 - p) / self.size)
        ends = np.clip([p - reach, p + reach], 0, 1)
        return float(np.diff(self._ppf(ends))[0] / np.diff(ends)[0] * reach / 2)

    def deviation(self) -> tuple[float, float]:
        """The standard deviation and its Monte Carlo standard error."""
        return self._deviation, self._scatter / np.sqrt(self.size) / (2 * self._deviation)
