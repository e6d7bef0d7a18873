"""The Gaussian random-effects model, with the estimators of τ² that metafor has.

W. Viechtbauer, Bias and efficiency of meta-analytic variance estimators in the random-effects
model, Journal of Educational and Behavioral Statistics 30, 261 (2005), compares most of them.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import special

from pyconsensus.methods.engine import formulas, knapp_hartung
from pyconsensus.methods.engine.linear import Linear, Summed
from pyconsensus.methods.engine.scaled import Rng, Scaled, checked
from pyconsensus.methods.engine.weighted import WeightedMean, total
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array
from pyconsensus.numerics.roots import solve
from pyconsensus.numerics.special import in_chunks
from pyconsensus.support import checks, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import InputError

_RUNG = 0.4
_RESTRICTED = "τ² maximises Σ ln w_i − ln Σ w_i − Σ w_i (x_i − x_ref)²"
FORMULAS = {
    "reml": [formulas.WITH_DARK, _RESTRICTED],
    "random-effects": [formulas.WITH_DARK],
    ("estimator", "reml"): [_RESTRICTED],
    ("estimator", "ml"): ["τ² maximises Σ ln w_i − Σ w_i (x_i − x_ref)²"],
    ("estimator", "dl"): [formulas.Q, "τ² = max(0, (Q − n + 1)/(Σ u_i⁻² − Σ u_i⁻⁴/Σ u_i⁻²))"],
    **{
        ("estimator", name): ["τ² solves Σ w_i (x_i − x_ref)² = n − 1, or is 0"]
        for name in ("pm", "eb")
    },
    ("estimator", "sj"): [
        "τ² = t·Q(t)/(n − 1),  t = Σ (x_i − x̄)²/n,  Q(t) = the χ² with the variances u_i² + t"
    ],
    ("estimator", "hs"): [formulas.Q, "τ² = max(0, (Q − n)/Σ u_i⁻²)"],
    ("estimator", "he"): ["τ² = max(0, Σ (x_i − x̄)²/(n − 1) − Σ u_i²/n)"],
    **formulas.UNCERTAINTIES,
}


def random_effects(
    data: Comparison,
    *,
    estimator: Literal["reml", "ml", "dl", "pm", "eb", "sj", "hs", "he"] = "reml",
    uncertainty: Literal["plain", "knapp-hartung", "modified-knapp-hartung"] = "plain",
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """The mean with the weights 1/(u² + τ²), as metafor's ``rma`` gives it.

    ``details`` has ``tau_interval``, the values of τ at which Q stays within the central interval
    of its chi-squared distribution; ``prediction_interval``, for the true value of a further
    laboratory; and ``i_squared`` and ``h_squared``.

    Args:
        data: The laboratories' results, which but for sj, hs and he may be correlated.
        estimator: That of τ²: restricted or plain maximum likelihood, DerSimonian-Laird,
            Paule-Mandel, empirical Bayes, Sidik-Jonkman, Hunter-Schmidt or Hedges.
        uncertainty: How the uncertainty and the intervals are evaluated.
        coverage: The probability of all intervals.
        rng: Recorded only; nothing is sampled.
    """
    name, _ = ESTIMATORS[checks.choice(phrases.option("estimator"), estimator, list(ESTIMATORS))]
    checked(data, "random-effects", estimator=estimator)
    labs = Scaled(data, "random-effects", coverage, rng)
    return _fit(labs, f"Random effects, {name}", estimator, uncertainty, estimator=estimator)


def reml(
    data: Comparison,
    *,
    uncertainty: Literal["plain", "knapp-hartung", "modified-knapp-hartung"] = "plain",
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """`random_effects` with the τ that maximises the restricted likelihood."""
    labs = Scaled(data, "reml", coverage, rng)
    return _fit(labs, "Restricted maximum likelihood", "reml", uncertainty)


def _fit(labs: Scaled, title: str, dark: str, form: str, **settings: Any) -> Consensus:
    if form == "knapp-hartung" and np.ptp(labs.x) == 0:
        raise InputError(knapp_hartung.NO_SCATTER)
    model, found = Linear.summed(labs, partial(_summed, estimator=dark, uncertainty=form))
    fixed, words = labs.mean(), knapp_hartung.FORMS[form]
    value, u, tau_squared = found.mean.value, found.u, found.tau_squared
    limits = special.chdtri(labs.n - 1, [(1 - labs.coverage) / 2, (1 + labs.coverage) / 2])
    reach = (model.distribution.interval(labs.coverage)[1] - value) * np.sqrt(
        1 + tau_squared / u**2
    )
    return model.result(
        title if form == "plain" else f"{title}, {words}",
        value,
        u,
        tau=np.sqrt(tau_squared),
        settings=settings | {"uncertainty": form},
        details=[
            Detail(
                "tau_interval",
                "Interval for tau",
                tuple(fixed.dark_for(q) ** 0.5 for q in limits),
                "length",
            ),
            Detail(
                "prediction_interval",
                "Prediction interval",
                (value - reach, value + reach),
                "position",
            ),
            *fixed.consistency(tau_squared),
            Detail("h_squared", "H²", 1 + tau_squared * fixed.trace / (labs.n - 1)),
            model.weights,
        ],
    )


def _summed(fixed: WeightedMean, estimator: str = "reml", uncertainty: str = "plain") -> Summed:
    checks.choice(phrases.option("estimator"), estimator, list(ESTIMATORS))
    _, function = ESTIMATORS[estimator]
    return knapp_hartung.evaluated(fixed, np.maximum(0, function(fixed)), uncertainty)


def _likelihood(fixed: WeightedMean, restricted: bool) -> Any:
    """The likelihood can have several maxima, so all are found and the highest is taken."""

    def deviance(mean: WeightedMean) -> Array:
        """−2 times the log-likelihood, up to a constant."""
        plain = np.log(mean.variances).sum(axis=0) + mean.q
        return np.asarray(plain - np.log(mean.variance) if restricted else plain)

    def rise(mean: WeightedMean) -> Array:
        """Has the sign of the score, which is xᵀP²x less tr P, or less tr W."""
        pulls = mean.residuals * mean.precisions
        return np.asarray(
            total(pulls, pulls) / (mean.trace if restricted else total(mean.precisions)) - 1
        )

    # The score is tried at τ² = 0 and on a ladder, beyond whose top it is negative.
    low = np.ravel(fixed.variances.min(axis=0)) / 8
    high = 4 * (total(fixed.residuals, fixed.residuals) + fixed.variances.max(axis=0))
    counts = (np.log(high / low) / _RUNG).astype(np.intp) + 3
    column = np.repeat(np.arange(len(low)), counts)
    rung = np.arange(len(column)) - (np.cumsum(counts) - counts)[column]
    tried = np.where(rung > 0, low[column] * np.exp(_RUNG * (rung - 1)), 0)
    rises = in_chunks(
        lambda j, t: rise(fixed.take(j).with_dark(t)), 4 * len(fixed.x), column, tried
    )
    before = np.flatnonzero((rises[:-1] > 0) & (rises[1:] <= 0) & (rung[1:] > 0))
    some = fixed.take(column[before])
    maxima = solve(lambda t: rise(some.with_dark(t)), tried[before], tried[before + 1], 1e-14)
    column = np.append(np.arange(len(low)), column[before])
    maxima = np.append(np.zeros(len(low)), maxima)
    # Zero is a maximum only where the score falls there.
    deviances = deviance(fixed.take(column).with_dark(maxima))
    deviances[: len(low)][rises[rung == 0] > 0] = np.inf
    order = np.lexsort([deviances, column])
    return maxima[order[np.searchsorted(column[order], np.arange(len(low)))]].reshape(
        np.shape(fixed.q)
    )[()]


def _paule_mandel(fixed: WeightedMean) -> Any:
    """Without moderators, the empirical Bayes estimator solves the same equation, Q(τ²) = n − 1."""
    return fixed.dark_for(len(fixed.x) - 1)


def _sidik_jonkman(fixed: WeightedMean) -> Any:
    start = fixed.x.var(axis=0)
    return start * fixed.with_dark(start).q / (len(fixed.x) - 1)


ESTIMATORS: Mapping[str, tuple[str, Callable[[WeightedMean], Any]]] = {
    "reml": ("restricted maximum likelihood", partial(_likelihood, restricted=True)),
    "ml": ("maximum likelihood", partial(_likelihood, restricted=False)),
    "dl": ("DerSimonian-Laird", lambda fixed: fixed.moment_estimate),
    "pm": ("Paule-Mandel", _paule_mandel),
    "eb": ("empirical Bayes", _paule_mandel),
    "sj": ("Sidik-Jonkman", _sidik_jonkman),
    "hs": ("Hunter-Schmidt", lambda fixed: (fixed.q - len(fixed.x)) * fixed.variance),
    "he": ("Hedges", lambda fixed: fixed.x.var(axis=0, ddof=1) - fixed.variances.mean(axis=0)),
}
"""The name of each estimator, and its τ² before that is cut off at zero."""

SUMS = {"random-effects": _summed, "reml": _summed}
