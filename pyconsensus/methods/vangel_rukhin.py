"""Maximum likelihood with estimated variances (Vangel and Rukhin, Biometrics 55, 129).

The deviance, −2 times the log-likelihood, is

    Σ ln(τ² + v) + (x − μ)²/(τ² + v) + ν (ln v + u²/v).

For a given μ and τ², each v is the best of up to three roots of a cubic. What is left is a surface
over μ and τ² that can have several minima. A grid finds them, and Newton's method settles each.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from pyconsensus.methods.engine.linear import Estimate, Linear
from pyconsensus.methods.engine.scaled import Rng, Scaled
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array, ConvergenceError, Index
from pyconsensus.numerics.roots import solve
from pyconsensus.numerics.special import GAUSSIAN_DOF, in_chunks
from pyconsensus.support import phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.notices import Notice
from pyconsensus.support.rounding import Rounding

FORMULAS = {
    "vangel-rukhin": [
        "x_ref, τ² and the v_i minimise Σ ln(τ² + v_i) + (x_i − x_ref)²/(τ² + v_i) + ν_i (ln v_i + "
        "u_i²/v_i)",
        "u²(x_ref) = 1/Σ 1/(τ² + v_i),  where ν_i are the degrees of freedom of u_i",
    ]
}
_RIVAL = 2.0
"""A maximum whose deviance is within this of the best is at least a third as likely."""
_MOST_PEAKS, _MOST_STARTS = 40, 24


def vangel_rukhin(data: Comparison, *, coverage: float = 0.95, rng: Rng = SEED) -> Consensus:
    """The highest maximum of the likelihood over μ, τ² and each laboratory's own variance.

    With infinite degrees of freedom it is plain maximum likelihood.

    Args:
        data: The laboratories' results, with their degrees of freedom.
        coverage: The probability of the interval.
        rng: Recorded only; nothing is sampled.
    """
    labs = Scaled(data, "vangel-rukhin", coverage, rng)
    with labs.converging():
        surface = _Surface(labs.x, labs.u**2, labs.dof)
        maxima = surface.maxima()
    model = Linear.of(labs, _estimate, surface.estimate(maxima[0], labs.included, len(labs)))
    value, u = model.numbers
    for rival in (point for point in maxima[1:] if point[2] < maxima[0, 2] + _RIVAL):
        other = surface.estimate(rival, labs.included, len(labs))
        if abs(other.value - value) > u / 2 or not 0.5 < other.variance / u**2 < 2:
            labs.warnings.append(_rival(labs, other, (rival[2] - maxima[0, 2]) / 2))
            break
    sigma = np.sqrt(surface.variances(*maxima[0, :2, None])[0])
    return model.result(
        "Vangel-Rukhin",
        value,
        u,
        tau=np.sqrt(maxima[0, 1]),
        details=[
            *labs.mean().consistency(),
            Detail("sigma", "Fitted sigma", sigma, "length"),
            model.weights,
        ],
    )


def _rival(labs: Scaled, other: Estimate, lower: float) -> Notice:
    value, u = labs.centre + labs.scale * other.value, labs.scale * other.variance**0.5
    show = Rounding(u, value)
    return Notice(
        "second-maximum",
        "The likelihood has a second maximum at {value}, with the uncertainty {u}, whose "
        "logarithm is lower by only {lower:.2f}. The data hardly tell the two apart.",
        "{method:bayes} allows for both.",
        value=phrases.words(show(value)),
        u=phrases.words(show(u)),
        lower=lower,
    )


def _estimate(labs: Scaled, kept: Index) -> Estimate:
    surface = _Surface(labs.x[kept], labs.u[kept] ** 2, labs.dof[kept])
    return surface.estimate(surface.maxima()[0], kept, len(labs))


def _slope(d: Array, s: Array, nu: Array, log_ratio: Array) -> Array:
    """Has the sign of a term's derivative by ln(v/u²), but stays near a straight line."""
    r = np.exp(log_ratio)
    return np.asarray(
        log_ratio + np.log1p(r / (s + r) / nu) - np.log1p(d * (r / (s + r)) ** 2 / nu)
    )


@dataclass(frozen=True, eq=False)
class _Surface:
    """The deviance at the best v. Its methods take points as flat arrays of μ and of t = τ²."""

    x: Array
    stated: Array
    dof: Array

    def _terms(self, squares: Array, t: Array, log_ratio: Array) -> Array:
        """Each laboratory's part, at v = u²·exp(log_ratio) and up to a constant."""
        total, nu = t + self.stated * np.exp(log_ratio), np.minimum(self.dof, GAUSSIAN_DOF)
        return np.asarray(np.log(total) + squares / total + nu * (log_ratio + np.expm1(-log_ratio)))

    def _best(self, mu: Array, t: Array) -> tuple[Array, Array]:
        """ln(v/u²) and the terms, with a row for each point."""
        squares, t, nu = (self.x - mu[:, None]) ** 2, t[:, None], np.minimum(self.dof, GAUSSIAN_DOF)
        d, s = squares / self.stated, t / self.stated

        # The cubic in r = v/u² has at most one root on each side of its two turning points.
        b, c = (s - d + nu * (2 * s - 1)) / (3 + 3 * nu), nu * s * (s - 2) / (3 + 3 * nu)
        far = -b - np.copysign(np.sqrt(np.maximum(b * b - c, 0)), b)
        low, high = nu / (nu + 1) + 0 * d, 1 + d / nu
        turns = np.sort([far, c / np.where(far == 0, 1, far)], axis=0)
        turns = np.where(b * b > c, np.clip(turns, low, high), high)
        roots, ends = np.log([low, turns[1]]), np.log([turns[0], high])
        open_ = (roots != ends) & (self.dof <= GAUSSIAN_DOF)
        slope = partial(_slope, *(np.broadcast_to(each, ends.shape)[open_] for each in (d, s, nu)))
        roots[open_] = solve(slope, roots[open_], ends[open_], 1e-13)
        roots = np.where(self.dof > GAUSSIAN_DOF, 0, roots)
        terms = self._terms(squares, t, roots)
        return np.where(terms[0] <= terms[1], roots[0], roots[1]), terms.min(axis=0)

    def variances(self, mu: Array, t: Array) -> Array:
        """The best v."""
        return self.stated * np.exp(self._best(mu, t)[0])

    def _starts(self) -> tuple[Array, Array]:
        """The lowest points of a grid, and those that lie below their neighbours."""
        precise = np.unique(self.x[np.argsort(self.stated)[:_MOST_PEAKS]])
        even = (
            np.quantile(self.x, np.linspace(0, 1, 21)),
            np.linspace(self.x.min(), self.x.max(), 15),
        )
        mu = np.unique(np.concatenate([precise, (precise[1:] + precise[:-1]) / 2, *even]))
        least, most = self.stated.min() / 10, np.ptp(self.x) ** 2 + self.stated.min()
        t = np.append(0, np.geomspace(least, most, min(int(1.5 * np.log(most / least)) + 2, 60)))
        points = [axis.ravel() for axis in np.meshgrid(mu, t, indexing="ij")]
        grid = in_chunks(lambda *at: self._best(*at)[1].sum(axis=1), 16 * len(self.x), *points)
        padded = np.pad(grid.reshape(len(mu), len(t)), 1, constant_values=np.inf)
        middle = padded[1:-1, 1:-1]
        lowest = (middle <= padded[:-2, 1:-1]) & (middle <= padded[2:, 1:-1])
        lowest[:, 1:] &= ((middle <= padded[1:-1, :-2]) & (middle <= padded[1:-1, 2:]))[:, 1:]
        chosen = np.flatnonzero(lowest)
        # Two minima can lie within one cell, and are then reached from its different corners.
        chosen = np.union1d(
            chosen[np.argsort(grid[chosen])[:_MOST_STARTS]], np.argsort(grid)[:_MOST_STARTS]
        )
        return points[0][chosen], points[1][chosen]

    def _step(self, mu: Array, t: Array, log_ratio: Array) -> tuple[Array, Array, Array]:
        """Newton's step in μ and t, with the fall in deviance that it promises."""
        v, d, nu = (
            self.stated * np.exp(log_ratio),
            self.x - mu[:, None],
            np.minimum(self.dof, 1e100),
        )
        w = 1 / (t[:, None] + v)
        g_mu, g_t = (-2 * d * w).sum(axis=1), (w - (d * w) ** 2).sum(axis=1)
        cross, bend = 2 * d * w**2, w**2 * (2 * d * d * w - 1)
        follows = 1 / np.maximum(bend + nu * (2 * np.exp(-log_ratio) - 1) / v**2, 1e-9 * w**2)
        h_mu, h_t = (2 * w - cross**2 * follows).sum(axis=1), (bend - bend**2 * follows).sum(axis=1)
        h_both = (cross - cross * bend * follows).sum(axis=1)
        held = (t == 0) & (g_t >= 0)
        g_t, h_both, h_t = np.where(held, 0, g_t), np.where(held, 0, h_both), np.where(held, 1, h_t)
        # Where the surface is not convex, the expected curvature stands in.
        convex = (h_mu > 0) & (h_mu * h_t > h_both**2)
        h_mu, h_t = np.where(convex, [h_mu, h_t], [2 * w.sum(axis=1), (w**2).sum(axis=1)])
        h_both = np.where(convex, h_both, 0)
        steps = np.array([h_both * g_t - h_t * g_mu, h_both * g_mu - h_mu * g_t]) / (
            h_mu * h_t - h_both**2
        )
        outward = (t == 0) & (steps[1] < 0)
        steps = np.where(outward, [-g_mu / h_mu, np.maximum(-g_t / h_t, 0)], steps)
        return steps[0], steps[1], -(g_mu * steps[0] + g_t * steps[1])

    def maxima(self) -> Array:
        """Rows of μ, τ² and the deviance, from the best down."""
        mu, t = self._starts()
        log_ratio, terms = self._best(mu, t)
        deviance, length = terms.sum(axis=1), np.ones(len(mu))
        for _ in range(300):
            step_mu, step_t, promise = self._step(mu, t, log_ratio)
            open_ = (promise > 1e-22) & (length > 1e-6)
            if not (open_ & (deviance < deviance.min() + _RIVAL + 10 + 10 * promise)).any():
                return np.column_stack([mu, t, deviance])[np.argsort(deviance, kind="stable")]
            tried = mu + length * step_mu, np.maximum(t + length * step_t, 0)
            new_ratio, terms = self._best(*tried)
            # Close to a minimum the fall is lost in rounding, and the step is taken on trust.
            better = open_ & ((terms.sum(axis=1) < deviance) | (promise < 1e-9))
            mu, t, deviance = np.where(better, [*tried, terms.sum(axis=1)], [mu, t, deviance])
            log_ratio = np.where(better[:, None], new_ratio, log_ratio)
            length = np.where(better & (promise > 1e-18), np.minimum(4 * length, 1), length / 4)
        raise ConvergenceError("the maximum of the likelihood could not be located")

    def estimate(self, point: Array, kept: Index, size: int) -> Estimate:
        """The weighted mean at a maximum."""
        v, changed = self.variances(*point[:2, None])[0], np.zeros(size)
        changed[kept] = v - self.stated
        return Estimate.of(WeightedMean(self.x, v + point[1]), point[1])._replace(changed=changed)
