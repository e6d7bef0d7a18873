"""Enlarging the uncertainties until the results are consistent.

K. Jagan and A. B. Forbes, Assessing interlaboratory comparison data adjustment procedures (2019).
Their R² is Cochran's Q, and their c² is called the target here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from pyconsensus.methods.engine import formulas
from pyconsensus.methods.engine.linear import Estimate, Linear, Summed
from pyconsensus.methods.engine.scaled import Rng, Scaled
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.adjusted import LEVEL
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array, ConvergenceError, Index
from pyconsensus.numerics.roots import solve_scalar
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

Scheme = Callable[[Scaled, Index, float], Array]
"""From the laboratories that are kept and the target: the variance to add to every laboratory."""

NOT_ALLOWED = Notice(
    "adjusted",
    "The uncertainties were enlarged to make the results consistent. The rules of key comparisons "
    "do not allow such an adjustment.",
)
_LARGEST_EXPONENT = 230.0
"""No variance is multiplied by more than exp of this, which is 1e100."""
FORMULAS = {
    name: [formulas.Q, adjusted, f"w_i = 1/v_i,  {formulas.MEAN},  {formulas.PLAIN}"]
    for name, adjusted in {
        "birge": "v_i = c·u_i²,  with the least c ≥ 1 that brings Q to its level",
        "mandel-paule": "v_i = u_i² + τ²,  with the least τ that brings Q to its level",
        "steepest-descent": "v_i = u_i² exp(λ (x_i − x_0)²/u_i²) in each step,  λ > 0",
        "relative-entropy": "v_i = u_i² (1 + √(1 + 4κ (x_i − x_ref)²/u_i²))/2,  κ > 0",
    }.items()
}


def birge(
    data: Comparison, *, level: float | str = "mean", coverage: float = 0.95, rng: Rng = SEED
) -> Consensus:
    """Multiply all uncertainties by one factor, the Birge ratio (§4).

    Args:
        data: The laboratories' results.
        level: The quantile of the chi-squared distribution that Q may not exceed, or ``"mean"``
            for n − 1. Consistent results are left alone.
        coverage: The probability of the interval.
        rng: Recorded only; nothing is sampled.
    """
    return _adjusted(Scaled(data, "birge", coverage, rng), _birge, level)


def mandel_paule(
    data: Comparison, *, level: float | str = "mean", coverage: float = 0.95, rng: Rng = SEED
) -> Consensus:
    """Add one τ² to all variances (§4). The results may be correlated; arguments as for `birge`."""
    labs = Scaled(data, "mandel-paule", coverage, rng)
    return _adjusted(labs, _mandel_paule, level)


def steepest_descent(
    data: Comparison,
    *,
    level: float | str = "mean",
    steps: int = 1,
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """Enlarge each uncertainty by how much it lowers Q (§5); arguments as for `birge`.

    With several ``steps`` the direction is found anew after each, and each lowers Q by the same
    factor (§5.1).
    """
    labs = Scaled(data, "steepest-descent", coverage, rng)
    steps = METHODS["steepest-descent"].checked("steps", steps)
    return _adjusted(labs, partial(_descent, steps=steps), level, steps=steps)


def relative_entropy(
    data: Comparison, *, level: float | str = "mean", coverage: float = 0.95, rng: Rng = SEED
) -> Consensus:
    """The adjustment of least Kullback-Leibler divergence (§3); arguments as for `birge`."""
    return _adjusted(Scaled(data, "relative-entropy", coverage, rng), _least_entropy, level)


def _target(level: float | str, n: int) -> float:
    return n - 1.0 if isinstance(level, str) else float(special.chdtri(n - 1, 1 - level))


def _estimate(labs: Scaled, kept: Index, scheme: Scheme, level: float | str) -> Estimate:
    fixed, target = labs.mean(kept), _target(level, len(kept))
    if fixed.q <= target:
        return Estimate.of(fixed, np.zeros(len(labs)))
    added = scheme(labs, kept, target)
    adjusted = fixed.with_dark(added[kept])
    if not abs(adjusted.q / target - 1) < 1e-6:
        raise ConvergenceError("the adjustment did not reach its target")
    return Estimate.of(adjusted, added)


def _adjusted(labs: Scaled, scheme: Scheme, level: float | str, **settings: Any) -> Consensus:
    level = LEVEL.checked(level)
    model = Linear.fit(labs, partial(_estimate, scheme=scheme, level=level))
    fixed, added = labs.mean(), np.asarray(model.estimate.dark)[: labs.n]
    if added.any():
        labs.warnings.append(NOT_ALLOWED)
    growth = added / fixed.variances
    own: Sequence[Detail] = [Detail("birge_ratio", "Birge ratio", np.sqrt(1 + growth[0]))]
    return model.result(
        METHODS[labs.method].title,
        *model.numbers,
        tau=np.sqrt(added[0]) if scheme is _mandel_paule else None,
        settings={"level": level, **settings},
        details=[
            *fixed.consistency(),
            Detail("q_target", "Largest Q allowed", _target(level, labs.n)),
            Detail("adjusted", "Adjusted", bool(added.any())),
            *(own if scheme is _birge else ()),
            Detail("relative_entropy", "Relative entropy", (growth - np.log1p(growth)).sum() / 2),
            Detail("adjusted_uncertainties", "Adjusted u", np.sqrt(labs.u**2 + added), "length"),
            model.weights,
        ],
    )


def _birge_added(fixed: WeightedMean, target: float) -> Any:
    """The share of each variance that is added to it."""
    return np.maximum(fixed.q / target - 1, 0)


def _birge(labs: Scaled, kept: Index, target: float) -> Array:
    return np.asarray(labs.all_u**2 * _birge_added(labs.mean(kept), target))


def _mandel_paule(labs: Scaled, kept: Index, target: float) -> Array:
    return np.full(len(labs), labs.mean(kept).dark_for(target))


def _summed(fixed: WeightedMean, alike: bool, level: float | str = "mean") -> Summed:
    """One τ² for all ``alike``, or else one factor."""
    target = _target(LEVEL.checked(level), len(fixed.x))
    added = fixed.dark_for(target) if alike else fixed.variances * _birge_added(fixed, target)
    mean, doubts = fixed.with_dark(added), {NOT_ALLOWED: fixed.q > target}
    return Summed(mean, mean.variance, added, added if alike else None, doubts=doubts)


SUMS = {"birge": partial(_summed, alike=False), "mandel-paule": partial(_summed, alike=True)}


def _descent(labs: Scaled, kept: Index, target: float, steps: int) -> Array:
    """Parametrisation (2), v = v₀ exp(b), with b moving along the gradient (3)."""
    fixed, b = labs.mean(kept), np.zeros(len(kept))
    for goal in np.geomspace(fixed.q, target, steps + 1)[1:]:
        b += _step(WeightedMean(fixed.x, fixed.variances * np.exp(b)), goal, b.max())
    added = np.zeros(len(labs))
    added[kept] = fixed.variances * np.expm1(b)
    return added


def _step(start: WeightedMean, goal: float, spent: float) -> Array:
    gradient = start.residuals**2 / start.variances
    direction, most = gradient / gradient.max(), _LARGEST_EXPONENT - spent

    def excess(length: float) -> float:
        moved = WeightedMean(start.x, start.variances * np.exp(length * direction))
        return float(np.log(max(moved.q, 1e-300) / goal))

    if excess(most) > 0:
        raise refusal(
            "degenerate-fit",
            "Steepest descent would multiply an uncertainty by more than 1e50, because one "
            "deviation dwarfs the others.",
            "Raise {option:steps}, or use {method:relative-entropy}.",
        )
    return np.asarray(solve_scalar(excess, 0, most) * direction)


def _least_entropy(labs: Scaled, kept: Index, target: float) -> Array:
    """The global minimum.

    The divergence is convex in the variances v, and Σ(x − a)²/v is convex in a and v together. So
    there is one minimum. For a given consensus a it has v/v₀ = (1 + √(1 + 4κz²))/2, where
    z² = (x − a)²/v₀ and κ meets the target; and a must be the weighted mean under those v.
    """
    fixed = labs.mean(kept)
    # Measured from the most precise value, near which a may have to be found to many digits.
    x, v0 = fixed.x - fixed.x[fixed.variances.argmin()], fixed.variances

    def growth(a: float) -> Array:
        z2 = (x - a) ** 2 / v0

        def at(log_kappa: float) -> Array:
            product = np.exp(log_kappa) * z2
            return np.asarray(2 * product / (1 + np.sqrt(1 + 4 * product)))

        # v/v₀ lies between √κ·|z| and 1 + κz².
        low = max(z2.sum() / target - 1, 1e-300) / z2.max()
        high = (np.sqrt(z2).sum() / target) ** 2
        root = solve_scalar(
            lambda k: np.log((z2 / (1 + at(k))).sum() / target), np.log(low), np.log(high)
        )
        return at(root)

    def imbalance(a: float) -> float:
        pulls = (x - a) / (v0 * (1 + growth(a)))
        return float(pulls.sum() / abs(pulls).sum())

    added = np.zeros(len(labs))
    added[kept] = v0 * growth(solve_scalar(imbalance, x.min(), x.max()))
    return added
