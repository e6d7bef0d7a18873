"""The mean and the weighted mean."""

from functools import partial
from typing import Literal

import numpy as np

from pyconsensus.methods.engine import formulas
from pyconsensus.methods.engine.linear import Estimate, Linear, Summed
from pyconsensus.methods.engine.scaled import Rng, Scaled
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array, Index
from pyconsensus.support import checks, notices, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice

UNCERTAINTIES = {"propagated": "propagated uncertainty", "spread": "uncertainty from the spread"}

NO_SPREAD = Notice(
    "no-scatter",
    "The values are all equal, so their spread is zero.",
    "Use the propagated uncertainty.",
)
_CUT = f"{formulas.MEAN},  u²(x_ref) = Σ w_i² u_i² / (Σ w_i)²,  for the cut-off c"
FORMULAS = {
    ("cut_off", None): [f"w_i = 1/u_i²,  {formulas.MEAN},  {formulas.PLAIN}"],
    frozenset({("cut_off", ...), ("transferred", False)}): [f"w_i = 1/max(u_i, c)²,  {_CUT}"],
    frozenset({("cut_off", ...), ("transferred", True)}): [
        f"w_i = 1/(max(u_i, c)² + u²_transfer),  {_CUT}"
    ],
    "weighted-mean": [formulas.Q],
    "mean": ["x_ref = Σ x_i / n"],
    ("uncertainty", "propagated"): ["u²(x_ref) = Σ u_i² / n²"],
    ("uncertainty", "spread"): ["u²(x_ref) = Σ (x_i − x_ref)² / (n (n − 1))"],
}


def weighted_mean(
    data: Comparison, *, cut_off: float | str | None = None, coverage: float = 0.95, rng: Rng = SEED
) -> Consensus:
    """The least-squares mean with its chi-squared test: Cox's procedure A.

    Args:
        data: The laboratories' results, which without a cut-off may be correlated.
        cut_off: An uncertainty below which the weights grow no more, as in photometry. ``"auto"``
            is the mean of the uncertainties that do not exceed their median.
        coverage: The probability of the interval.
        rng: Recorded only; nothing is sampled.
    """
    labs = Scaled(data, "weighted-mean", coverage, rng)
    if cut_off not in (None, "none"):
        return _with_cut_off(labs, METHODS["weighted-mean"].checked("cut_off", cut_off))
    model, _ = Linear.summed(labs, _weighted)
    details = [*labs.mean().consistency(), model.weights]
    return model.result("Weighted mean", *model.numbers, details=details)


def mean(
    data: Comparison,
    *,
    uncertainty: Literal["propagated", "spread"] = "propagated",
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """The arithmetic mean.

    Args:
        data: The laboratories' results.
        uncertainty: ``"propagated"`` is √(Σu²)/n. ``"spread"`` is s/√n, with Student's t for
            the interval.
        coverage: The probability of the interval.
        rng: Recorded only; nothing is sampled.
    """
    labs = Scaled(data, "mean", coverage, rng)
    model, _ = Linear.summed(labs, partial(_with_spread, size=labs.n, uncertainty=uncertainty))
    return model.result(
        f"Arithmetic mean, {UNCERTAINTIES[uncertainty]}",
        *model.numbers,
        settings={"uncertainty": uncertainty},
        details=[*labs.mean().consistency(), model.weights],
    )


def _weighted(fixed: WeightedMean) -> Summed:
    return Summed(fixed, fixed.variance)


def _mean(fixed: WeightedMean, uncertainty: str = "propagated") -> Summed:
    equal, n = WeightedMean(fixed.x, np.ones_like(fixed.x)), len(fixed.x)
    if checks.choice(phrases.option("uncertainty"), uncertainty, list(UNCERTAINTIES)) == "spread":
        return Summed(equal, equal.q / (n * (n - 1)), dof=n - 1)
    return Summed(equal, fixed.variances.sum(axis=0) / n**2)


def _with_spread(fixed: WeightedMean, size: int, uncertainty: str) -> Summed:
    if uncertainty == "spread" and np.ptp(fixed.x) == 0:
        raise InputError(
            NO_SPREAD
            if len(fixed.x) == size
            else notices.within("Without one laboratory", NO_SPREAD)
        )
    return _mean(fixed, uncertainty)


SUMS = {"weighted-mean": _weighted, "mean": _mean}


def _with_cut_off(labs: Scaled, chosen: float | str) -> Consensus:
    if labs.correlation is not None:
        raise refusal(
            "cannot-correlate",
            "A cut-off cannot be used with correlations.",
            "{method:weighted-mean} without one can.",
        )
    own = labs.data.own_uncertainties[labs.order] / labs.scale
    given = None if isinstance(chosen, str) else chosen / labs.scale
    model = Linear.fit(labs, partial(_cut, own=own, given=given))
    used = given or _usual_cut_off(own[: labs.n])
    if used <= own[: labs.n].min() * (1 + 1e-12) and given:
        labs.warnings.append(
            Notice(
                "idle-option",
                "{option:cut_off} changes nothing here, because no uncertainty is below it.",
            )
        )
    if used >= own[: labs.n].max() > own[: labs.n].min():
        alike = np.ptp(model.estimate.weights) < 1e-12
        labs.warnings.append(
            Notice(
                "high-cut-off",
                "The cut-off is above every uncertainty, so {effect}.",
                "Check that it is on the scale on which the values are combined.",
                effect=phrases.words(
                    "all weights are equal" if alike else "those have no say in the weights"
                ),
            )
        )
    details = [
        Detail("cut_off", "Cut-off", used, "length"),
        *labs.mean().consistency(),
        model.weights,
    ]
    title = "Weighted mean with a cut-off"
    return model.result(title, *model.numbers, settings={"cut_off": chosen}, details=details)


def _usual_cut_off(u: Array) -> float:
    # Equal uncertainties count alike, whatever rounding has done to them.
    return float(u[u <= np.median(u) * (1 + 1e-9)].mean())


def _cut(labs: Scaled, kept: Index, own: Array, given: float | None) -> Estimate:
    u, own = labs.u[kept], own[kept]
    raised = np.maximum(own, given or _usual_cut_off(own)) ** 2 - own**2
    estimate = Estimate.of(WeightedMean(labs.x[kept], u**2 + raised))
    return estimate._replace(variance=float(estimate.weights**2 @ u**2))
