"""The power-moderated mean (Pommé and Keightley, Metrologia 52, S200)."""

import numpy as np

from pyconsensus.methods.engine.linear import Linear, Summed
from pyconsensus.methods.engine.scaled import Rng, Scaled
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.support.checks import SEED

TITLE = "Power-moderated mean"
FORMULAS = {
    "power-moderated": [
        "v_i = u_i² + τ²,  α = 2 − 3/n,  S² = max(Σ (x_i − x̄)²/(n − 1), n/Σ (1/v_i))",
        "w_i = v_i^(−α/2) S^(α − 2),  x_ref = Σ w_i x_i / Σ w_i,  u²(x_ref) = 1/Σ w_i",
    ]
}


def power_moderated(data: Comparison, *, coverage: float = 0.95, rng: Rng = SEED) -> Consensus:
    """A mean between the Mandel-Paule and the arithmetic one, nearer the latter for few results.

    ``tau`` is the Mandel-Paule estimate. Degrees of equivalence are those that the BIPM prints:
    u²(D) = (1 − 2w)u² + u²_ref with the reported u, and U = 2u(D).

    Args:
        data: The laboratories' results.
        coverage: The probability of the interval.
        rng: Recorded only; nothing is sampled.
    """
    labs = Scaled(data, "power-moderated", coverage, rng)
    model, found = Linear.summed(labs, _summed)
    model.factor = 2.0
    return model.result(
        TITLE,
        *model.numbers,
        tau=np.sqrt(found.tau_squared),
        details=[
            Detail("power", "Power", 2 - 3 / labs.n),
            *labs.mean().consistency(),
            model.weights,
        ],
    )


def _summed(fixed: WeightedMean) -> Summed:
    n = len(fixed.x)
    tau_squared, alpha = fixed.dark_for(n - 1), 2 - 3 / n
    adjusted = fixed.with_dark(tau_squared)
    s_squared = np.maximum(fixed.x.var(axis=0, ddof=1), n * adjusted.variance)
    mean = WeightedMean(fixed.x, adjusted.variances ** (alpha / 2) * s_squared ** (1 - alpha / 2))
    return Summed(mean, mean.variance, tau_squared=tau_squared)


SUMS = {"power-moderated": _summed}
