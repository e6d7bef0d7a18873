"""The result of the hierarchical model with skew-t effects, and its deviations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyconsensus.methods.bayes.posterior import Posterior
from pyconsensus.methods.bayes.priors import Priors
from pyconsensus.methods.bayes.skew_posterior import Point, SkewPosterior
from pyconsensus.methods.engine.model import Deviations, Model
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.spreads import Drawn, Errors, t_factors
from pyconsensus.model.consensus import Detail
from pyconsensus.model.equivalence import Spread
from pyconsensus.numerics import Array, ConvergenceError
from pyconsensus.numerics.distributions import Empirical
from pyconsensus.numerics.importance import Sample, normalised
from pyconsensus.numerics.special import ONE_SIGMA
from pyconsensus.support import limits
from pyconsensus.support.notices import Notice

AIM, MOST_ERROR = 0.009, 0.01
"""The Monte Carlo error at which sampling stops, and the most that it may be, as shares of u."""
_MOST_POINTS, _NODES = 2**19, 4096
_LEVELS = (np.arange(100_000) + 0.5) / 100_000


@dataclass(eq=False)
class SampleSummary:
    """A sample of a posterior, with the numbers that follow from it."""

    posterior: SkewPosterior
    point: Point
    sample: Sample
    coverage: float

    def __post_init__(self) -> None:
        sample, tails = self.sample, (1 + self.coverage * np.array([-1, 1])) / 2
        point = self.point
        self.value, value_error = sample.mean(point.mu)
        self.variance, error = sample.mean((point.mu - self.value) ** 2)
        self.u, u_error = self.variance**0.5, error / (2 * self.variance**0.5)
        self.tau_squared = sample.mean(point.tau**2)[0]
        if not self.posterior.has_variance:
            ends = (1 + ONE_SIGMA * np.array([-1, 1])) / 2
            self.u = float(np.ptp(sample.quantiles(point.mu, ends)) / 2)
            u_error = float(np.linalg.norm([sample.quantile_error(point.mu, p) for p in ends])) / 2
            self.variance = self.tau_squared = np.inf
        ends_errors = [sample.quantile_error(point.mu, p) for p in tails]
        self.errors: dict[str, Any] = {
            "value": value_error,
            "uncertainty": u_error,
            "interval": ends_errors,
        }

    @property
    def error(self) -> float:
        """The largest Monte Carlo error of the value, the uncertainty and the interval, over u."""
        errors = self.errors
        return float(max(errors["value"], errors["uncertainty"], *errors["interval"]) / self.u)

    @classmethod
    def each(cls, posterior: SkewPosterior, seed: int, coverage: float) -> list[SampleSummary]:
        """A sample that is large enough, for each density that the posterior stands for."""
        done: dict[int, SampleSummary] = {}
        for points, rows in posterior.samples(np.random.default_rng([seed, 0])):
            point = posterior.point(points)
            last = points[0].size >= _MOST_POINTS or 2 * rows.size > limits.STORED_DRAWS
            for j in set(range(len(rows))) - set(done):
                summary = cls(posterior, point, Sample(normalised(rows[j])), coverage)
                if summary.error < AIM or last:
                    done[j] = summary
            if len(done) == len(rows):
                break
        worst = max(s.errors[key] / s.u for s in done.values() for key in ("value", "uncertainty"))
        if worst > MOST_ERROR:
            raise ConvergenceError("the Monte Carlo error stays above 1 % of the uncertainty")
        return [done[j] for j in sorted(done)]

    def drawn(self, size: int, rng: np.random.Generator) -> Point:
        """Points of equal weight in random order, resampled evenly along τ."""
        order = np.argsort(self.point.tau, axis=None)
        cumulative = np.cumsum(self.sample.weights.ravel()[order])
        levels = (rng.permutation(size) + rng.random()) / size * cumulative[-1]
        return Point(
            *(column.ravel()[order[np.searchsorted(cumulative, levels)]] for column in self.point)
        )

    def law(self, values: Array) -> Empirical:
        """The distribution of a value at each point."""
        return Empirical(self.sample.quantiles(values, _LEVELS))


@dataclass(frozen=True, eq=False)
class _Noisy(Errors):
    """Errors whose size has a further Monte Carlo error, from the sample of the posterior."""

    base: Errors
    share: float

    @property
    def heavy(self) -> bool:
        return self.base.heavy

    def _added(self, spread: Spread) -> Spread:
        u, expanded, *errors = spread
        return Spread(u, expanded, *np.hypot(errors, self.share * np.array([u, expanded])))

    def each(self) -> Spread:
        return self._added(self.base.each())

    def pairs(self) -> Spread:
        return self._added(self.base.pairs())


@dataclass(eq=False)
class SkewFit(Model):
    """The fitted skew-t model, whose deviations are made as the Gaussian model's are."""

    summary: SampleSummary

    @classmethod
    def of(cls, labs: Scaled, priors: Priors) -> SkewFit:
        """Sample the posterior."""
        posterior = SkewPosterior(Posterior.of(labs, labs.included, priors))
        with labs.converging():
            (summary,) = SampleSummary.each(posterior, labs.seed, labs.coverage)
        if summary.error > MOST_ERROR:
            labs.warnings.append(
                Notice(
                    "noisy-interval",
                    "The ends of the interval have a Monte Carlo error of {share:.2g} % of u, "
                    "because they lie so far out.",
                    share=100 * summary.error,
                )
            )
        return cls(labs, summary.law(summary.point.mu), summary)

    def numbers(self) -> tuple[float, float, float, list[Detail]]:
        """The value, its uncertainty, τ and the details."""
        summary, tails = self.summary, (1 + self.labs.coverage * np.array([-1, 1])) / 2
        sample, point = summary.sample, summary.point
        (tau, tau_error), (alpha, alpha_error), (nu, nu_error) = map(sample.mean, point[1:])
        errors = {
            "tau": tau_error,
            "tau_interval": [sample.quantile_error(point.tau, p) for p in tails],
        }
        pure = {"slant": alpha_error / self.labs.scale, "tail_dof": nu_error / self.labs.scale}
        details = [
            Detail(
                "tau_interval", "Interval for tau", (*sample.quantiles(point.tau, tails),), "length"
            ),
            Detail("slant", "Mean of the slant", alpha),
            Detail("tail_dof", "Mean of the effects' dof", nu),
            # All errors are restored as lengths, which these last two are not.
            Detail("mcse", "", summary.errors | errors | pure, "length"),
        ]
        return summary.value, summary.u, tau, details

    @cached_property
    def _nodes(self) -> tuple[Point, list[tuple[Array, Array]]]:
        """Points of equal weight, and at each the distribution function of every σ."""
        point = self.summary.drawn(_NODES, np.random.default_rng([self.labs.seed, 3]))
        totals = (
            (s, np.cumsum(p.T + 1e-300, axis=1)) for s, p in self.summary.posterior.by_sigma(point)
        )
        return point, [(sigmas, total / total[:, -1:]) for sigmas, total in totals]

    def release(self) -> None:
        self.__dict__.pop("_nodes", None)

    def posteriors(self) -> dict[str, Any]:
        summary = self.summary
        tau, alpha, nu = map(summary.law, summary.point[1:])
        return {"tau": self.labs.restored(tau, length=True), "alpha": alpha, "nu": nu}

    def sample(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        labs, point = self.labs, self.summary.drawn(size, rng)
        return point._replace(
            mu=labs.centre + labs.scale * point.mu, tau=labs.scale * point.tau
        )._asdict()

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs, summary, size = self.labs, self.summary, self.labs.sample_size()
        nodes, laws = self._nodes
        rounds, variances, own = -(-size // _NODES), labs.all_u**2, np.empty((len(labs), size))
        for j, u in zip(labs.in_turn(), labs.all_u, strict=True):
            sigmas, below = laws[j] if j < labs.n else (np.array([u]), np.ones((_NODES, 1)))
            drawn = rng.normal(0, sigmas[(below < rng.random((rounds, _NODES, 1))).sum(axis=2)])
            own[j] = (drawn + (nodes.effects(rounds, rng) if dark else 0)).ravel()[:size]
            variances[j] = np.diff(below.mean(axis=0), prepend=0) @ sigmas**2
        variances += summary.tau_squared if dark else 0
        errors = Drawn(
            own + np.resize(nodes.mu - summary.value, size), np.diag(variances + summary.variance)
        )
        share = np.hypot(summary.errors["uncertainty"] / summary.u, 0.1 / np.sqrt(_NODES))
        joint, noise = _Noisy(Drawn(own, np.diag(variances)), share), summary.errors["value"]
        return Deviations(summary.value, [_Noisy(errors, share)], joint, reference_errors=noise)

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs, size = self.labs, self.labs.sample_size()
        rests = SampleSummary.each(replace(self.summary.posterior, left_out=True), labs.seed, 0.5)
        (references, noise, variances, shares), draws = (
            np.empty((4, len(labs))),
            np.empty((len(labs), size)),
        )
        for j, u, dof in zip(labs.in_turn(), labs.all_u, labs.all_dof, strict=True):
            rest = rests[j] if j < labs.n else self.summary
            point = rest.drawn(size, rng)
            draws[j] = (
                u * t_factors(rng, dof, size) * rng.standard_normal(size) + point.mu - rest.value
            )
            draws[j] += point.effects(1, rng)[0] if dark else 0
            references[j], noise[j] = rest.value, rest.errors["value"]
            variances[j] = u**2 + rest.variance + (rest.tau_squared if dark else 0)
            shares[j] = rest.errors["uncertainty"] / rest.u
        errors = _Noisy(Drawn(draws, np.diag(variances)), shares.max())
        return Deviations(references, [errors], errors, reference_errors=noise)
