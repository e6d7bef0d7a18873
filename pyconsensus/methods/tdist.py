"""The reference value and exact interval of Witkovský and Wimmer.

Confidence interval for common mean in interlaboratory comparisons with systematic laboratory
biases. Numbers in brackets are its equations.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pyconsensus.methods.engine.combined import Combined, OwnErrors
from pyconsensus.methods.engine.linear import contrasts
from pyconsensus.methods.engine.model import Deviations, Model
from pyconsensus.methods.engine.plan import Plan
from pyconsensus.methods.engine.scaled import Rng, Scaled, checked
from pyconsensus.model.comparison import BIAS_SHAPES, Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array, Index
from pyconsensus.support import checks, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

FORMULAS = {
    "tdist": [
        "μ = Σ w_i (x_i + T_i s_i/√n_i − B_i),  Σ w_i = 1",
        "T_i is Student's t with n_i − 1 degrees of freedom, and B_i is the bias",
    ]
}


def plan(data: Comparison, *, bias: str | None = None) -> Plan:
    """See `Plan`. Its inputs are each laboratory's replicates and bias, in the data's order."""
    checked(data, "tdist")
    for j in np.flatnonzero(data.type_b > 1.05 * data.uncertainties):
        raise refusal(
            "bad-number",
            "The u_b of {lab} exceeds its whole uncertainty.",
            "Correct one.",
            lab=phrases.labs(data.labs[j]),
        )
    if data.n is None or data.s is None:
        raise refusal(
            "method-needs-data",
            "The {method:tdist} method needs each laboratory's number of replicates and their "
            "standard deviation.",
            "Give the columns n and s, and u_b for the Type B uncertainty.",
        )
    for j in np.flatnonzero((data.n <= 3) & data.included):
        raise refusal(
            "few-replicates",
            "The weights of {method:tdist} need more than 3 replicates, and {lab} has {n:g}.",
            "Exclude it, or use another method.",
            lab=phrases.labs(data.labs[j]),
            n=data.n[j],
        )
    stated = data.bias or (None,) * len(data)
    warnings = []
    if bias is not None and set(stated) - {
        None,
        checks.choice(phrases.option("bias"), bias, BIAS_SHAPES),
    }:
        warnings.append(
            Notice(
                "column-overridden",
                "Every bias was taken as {bias}, whatever the bias column says.",
                bias=phrases.words(bias),
            )
        )
    u_b = data.type_b
    if data.u_b is None:
        warnings.append(
            Notice("assumed-type-b", "There is no u_b, so it was taken as √(u² − s²/n).")
        )
    title = "Witkovský-Wimmer reference value (tdist)"
    title = title if u_b[data.included].any() else "Fairweather's exact interval (tdist)"
    shapes = tuple(bias or shape or "normal" for shape in stated)
    settings = {"bias": bias or (None if data.bias else "normal")}
    inputs = {"n": data.n, "s": data.s, "u_b": u_b, "shapes": shapes}
    return Plan(title, settings, tuple(warnings), inputs, () if bias else ("bias",))


def tdist(
    data: Comparison,
    *,
    bias: Literal["normal", "uniform", "triangular"] | None = None,
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """The weighted sum (4) of the laboratories' distributions, each a Student's t plus a bias.

    Without biases, its interval is Fairweather's (6), which is exact.

    Args:
        data: Results with ``n`` and ``s``, and where they apply ``u_b``, ``bias`` and
            ``bias_mean``.
        bias: The shape of every bias. By default each laboratory's own, or else normal.
        coverage: The probability of the interval.
        rng: A seed or a generator, for the degrees of equivalence of large comparisons.
    """
    labs = Scaled(data, "tdist", coverage, rng)
    planned = plan(data, bias=bias)
    labs.warnings += planned.warnings
    n, s, u_b, shapes = (np.array(column)[labs.order] for column in planned.inputs.values())
    s, u_b = s / labs.scale, u_b / labs.scale
    own = OwnErrors(
        s / np.sqrt(n),
        np.maximum(n - 1, 1),
        normal=u_b * (shapes == "normal"),
        uniform=np.sqrt(3) * u_b * (shapes == "uniform"),
        triangular=np.sqrt(6) * u_b * (shapes == "triangular"),
    )
    w = _weights(n, s, u_b, labs.included)
    law = own.combination(w, loc=float(w @ labs.all_x))
    model = _Fit(labs, law, own, (n, s, u_b))
    with labs.converging():
        return model.result(
            planned.title,
            law.mean(),
            law.std(),  # (7)
            settings=planned.settings,
            derived=planned.derived,
            details=[
                *labs.mean().consistency(),
                Detail("weights", "Weight", w[: labs.n], "fraction"),
            ],
        )


def _weights(n: Array, s: Array, u_b: Array, kept: Index) -> Array:
    """(5), with zero for the laboratories that are not kept."""
    weights, n, s, u_b = np.zeros(len(n)), n[kept], s[kept], u_b[kept]
    pooled = np.sqrt((n - 1) @ s**2 / (n - 1).sum())
    weights[kept] = 1 / (s * pooled / n * (n - 1) / (n - 3) + u_b**2)
    return np.asarray(weights / weights.sum())


@dataclass(eq=False)
class _Fit(Model):
    """A difference is a weighted sum of the same variables, so it has the same kind of law."""

    own: OwnErrors
    columns: tuple[Array, Array, Array]

    def _errors(self, rows: Array, rng: np.random.Generator) -> Combined:
        return Combined(self.own, rows, self.labs.sample_size(), int(rng.integers(2**63)))

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        x, w = self.labs.all_x, _weights(*self.columns, self.labs.included)
        errors = self._errors(contrasts(np.tile(w, (len(w), 1))), rng)
        joint = self._errors(np.eye(len(w)), rng)
        return Deviations(float(w @ x), [errors], joint, np.subtract.outer(x, x) @ w)

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs = self.labs
        w = np.array([_weights(*self.columns, labs.without(j)) for j in range(len(labs))])
        errors = self._errors(contrasts(w), rng)
        return Deviations(w @ labs.all_x, [errors], errors)
