"""Fiducial fusion of the laboratories' confidence distributions.

J. Hannig, Q. Feng, H. Iyer, C. M. Wang and X. Liu, Fusion learning for inter-laboratory
comparisons (2017). Numbers in brackets are its equations.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pyconsensus.methods.engine.nonlinear import Nonlinear, Summary, several_modes
from pyconsensus.methods.engine.scaled import Rng, Scaled
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.mixture import Mixture
from pyconsensus.numerics.panels import Axis
from pyconsensus.numerics.quadrature import Lattice, tolerance_for
from pyconsensus.numerics.special import ONE_SIGMA, in_chunks, log_sum_exp, t_log_pdf
from pyconsensus.support import checks, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

PENALTIES = {
    "unit-free": "Fiducial fusion with model averaging",
    "published": "Fiducial fusion with model averaging, published penalty",
    "none": "Fiducial fusion without model averaging",
}

_UNIT_MATTERS = Notice(
    "unit-matters",
    "The published penalty depends on the unit: the same data in another unit give another result.",
    "The unit-free penalty does not.",
)
_NO_VARIANCE = Notice(
    "no-variance",
    "With so few degrees of freedom the confidence distribution has no standard deviation. The "
    "uncertainty given is half the central 68.27 % interval.",
)

_SUBSETS = [
    "f(μ) ∝ Σ_i h_i(μ) Π_j (c_j + D_j(μ)/q),  where the product is over the laboratories j ≠ i",
    "c_j = 1 if laboratory j may be left out, and otherwise 0;  q is the penalty",
]
FORMULAS = {
    ("penalty", "unit-free"): _SUBSETS,
    ("penalty", "published"): _SUBSETS,
    ("penalty", "none"): [
        "f(μ) ∝ Σ_i h_i(μ) Π_j D_j(μ),  where the product is over the laboratories j ≠ i"
    ],
    "fiducial": [
        "h_i is the density of laboratory i's Student's t, and D_j the paper's equation (5)",
        "x_ref = the median of f",
    ],
}


def fiducial(
    data: Comparison,
    *,
    penalty: Literal["unit-free", "published", "none"] = "unit-free",
    reference_lab: str | None = None,
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """The median of the fused confidence distribution, averaged over all subsets of laboratories.

    ``distribution.confidence_curve`` is the consensus's confidence curve, and
    ``posteriors["laboratory"]`` has each laboratory's own distribution (3).

    Args:
        data: The laboratories' results, with ``dof`` and ``n`` where they are known.
        penalty: ``"published"`` is (11) as printed, which depends on the unit. ``"unit-free"``
            has 1/MSE in place of MSE, which is this package's change. ``"none"`` is the plain
            fusion (4) of all laboratories.
        reference_lab: A laboratory that every subset must contain (Remark 1).
        coverage: The probability of the interval.
        rng: A seed or a generator, for degrees of equivalence and draws.
    """
    labs = Scaled(data, "fiducial", coverage, rng)
    checks.choice(phrases.option("penalty"), penalty, list(PENALTIES))
    optional = _optional(labs, penalty, reference_lab)
    d = np.where(np.isfinite(labs.all_dof), labs.all_dof, 60.0)
    n = _replicates(labs, d[: labs.n])
    if np.isinf(labs.dof).any():
        missing = labs.names(np.isinf(labs.dof)) if np.isfinite(labs.dof).any() else Phrase("all")
        labs.warnings.append(
            Notice(
                "assumed-dof", "Missing degrees of freedom ({labs}) were taken as 60.", labs=missing
            )
        )

    fusion = Fusion(labs.x, labs.u, d[: labs.n], n, optional, penalty, labs.scale)
    _warn_of_penalty(labs, fusion)
    with labs.converging():
        summary = fusion.summary(labs.coverage)
    if np.isinf(summary.variance):
        labs.warnings.append(_NO_VARIANCE)
    modes = several_modes(summary.distribution)
    return _Fit(labs, summary.distribution, summary, fusion, np.floor(d)).result(
        PENALTIES[penalty],
        summary.value,
        summary.uncertainty,
        settings={"penalty": penalty, "reference_lab": reference_lab},
        details=[modes, Detail("dof", "", d[: labs.n]), Detail("n", "", n)],
    )


def _warn_of_penalty(labs: Scaled, fusion: Fusion) -> None:
    """The penalty rests on a mean of variances, which says little when they differ widely."""
    terms = fusion.mse_terms
    if fusion.penalty == "none":
        return
    if fusion.penalty == "published":
        labs.warnings.append(_UNIT_MATTERS)
    elif terms.sum() < (labs.u**2).sum() / 4:
        labs.warnings.append(
            Notice(
                "little-fusion",
                "With so many degrees of freedom the penalty lets hardly any results be fused, so "
                "the uncertainty may be far too large.",
            )
        )
    if labs.n > 2 and terms.max() > 0.8 * terms.sum():
        labs.warnings.append(
            Notice(
                "dominant-penalty",
                "The large uncertainty of {labs} sets the penalty almost alone, and through it "
                "can decide the result.",
                "Compare with a fit that excludes it.",
                labs=labs.names(terms == terms.max()),
            )
        )


def _optional(labs: Scaled, penalty: str, reference_lab: str | None) -> Array:
    """1 for a laboratory that a subset may leave out, and 0 for one that it may not."""
    if reference_lab is None:
        return np.full(labs.n, float(penalty != "none"))
    if penalty == "none":
        raise refusal(
            "conflicting-options",
            "A reference laboratory needs model averaging.",
            "Choose another penalty.",
        )
    position = labs.data.position(reference_lab)
    if not labs.data.included[position]:
        raise refusal(
            "conflicting-options",
            "The reference laboratory {lab} is excluded.",
            "Include it.",
            lab=phrases.labs(labs.data.labs[position]),
        )
    return np.asarray(labs.order[: labs.n] != position, dtype=float)


def _replicates(labs: Scaled, d: Array) -> Array:
    if labs.data.n is None:
        labs.warnings.append(
            Notice(
                "assumed-replicates",
                "The numbers of replicates (column n) are not given. Each was taken as 6, or as "
                "the degrees of freedom plus 1 where that is less.",
            )
        )
        return np.asarray(np.minimum(6, np.floor(d) + 1))
    n: Array = labs.data.n[labs.order[: labs.n]]
    if (n < 2).any():
        raise refusal(
            "few-replicates",
            "Fiducial fusion needs at least 2 replicates, and n is 1 for {labs}.",
            labs=labs.names(n < 2),
        )
    return n


@dataclass(frozen=True, eq=False)
class Fusion:
    """The density (10): Σ_i h_i Π_{j≠i} g_j, with g_j = optional_j + D_j/q.

    With no laboratory optional it is (4). ``unit`` is the size, in the unit of the data, of the
    unit of ``x`` and ``u``.
    """

    x: Array
    u: Array
    d: Array
    n: Array
    optional: Array
    penalty: str
    unit: float

    @property
    def mse_terms(self) -> Array:
        """Their mean is the MSE of (11)."""
        return np.asarray(self.n * self.u**2 * np.sqrt((self.n - 1) / self.d))

    @cached_property
    def _log_q(self) -> float:
        """(11). D/q as printed has the dimension u⁻⁴."""
        log_mse = np.log(self.mse_terms.mean())
        rest = -np.log((self.u**-2).sum() * self.n.sum()) / 2
        published = log_mse + 4 * np.log(self.unit)
        return float(rest + (published if self.penalty == "published" else -log_mse))

    @cached_property
    def _constants(self) -> tuple[Array, ...]:
        nu = np.minimum(np.floor(self.d), 1e12)
        log_top = t_log_pdf(0.0, nu) - np.log(self.u)
        bend = 1 / np.sqrt((self.n - 1) * self.d)
        rows = nu, log_top, bend, np.log(self.n) / 2 + self._log_q
        return tuple(row[:, None] for row in rows)

    def _terms(self, z: Array) -> tuple[Array, Array]:
        """log g and log(h/g), for one row per laboratory of z = (μ − x)/u."""
        nu, log_top, bend, log_divisor = self._constants
        square = z * z
        log_h = log_top - (nu + 1) / 2 * np.log1p(square / nu)  # (3)
        log_g = log_h + np.log1p(bend * square) / 2 - log_divisor  # (5), over q
        if self.optional.any():
            # log(1 + exp(a)), without overflow or the slow path for underflow.
            added = np.maximum(log_g, 0) + np.log1p(np.exp(-np.minimum(abs(log_g), 40)))
            log_g = np.where(self.optional[:, None], added, log_g)
        return log_g, log_h - log_g

    def _standard(self, mu: Array) -> Array:
        return (mu - self.x[:, None]) / self.u[:, None]

    def __call__(self, mu: Array) -> Array:
        """The log density, up to a constant."""

        def log_density(part: Array) -> Array:
            log_g, log_ratio = self._terms(self._standard(part))
            return np.asarray(log_g.sum(axis=0) + log_sum_exp(log_ratio))

        return in_chunks(log_density, len(self.x), mu)

    def summary(self, coverage: float) -> Summary:
        """The distribution by quadrature, with its median and standard deviation."""
        nu, required = np.floor(self.d), self.optional == 0
        # The tails hold a probability that falls as |μ|^−tail.
        tail = nu[required].sum() if required.any() else nu.min()
        reach = np.ptp(self.x) + 12 * self.u.max() * 10 ** (9 / max(tail - 2, 1))
        axis = Axis.line(float(np.median(self.x)), (self.u**-2).sum() ** -0.5, reach)
        axis = axis.probed(self.x, self.u, most=400)
        # With few laboratories, a round of refinement costs more than nodes that are not needed.
        grid = Lattice.on(self, axis.divided(4 if len(self.x) <= 20 else 1))
        law = grid.refined(tolerance_for(coverage), [2 if tail > 2 else 0]).marginal()
        if tail > 2:
            return Summary(law, law.median(), np.sqrt(law.variance()), law.variance())
        return Summary(law, law.median(), np.ptp(law.interval(ONE_SIGMA)) / 2, np.inf)

    def scores(self, mu: Array) -> Array:
        """The derivative of the log density with respect to each value."""
        z, step = self._standard(mu), 1e-4
        shares = self._terms(z)[1]
        log_sum_exp(shares)  # leaves each laboratory's share of the sum
        slopes = np.subtract(self._terms(z - step), self._terms(z + step)) / (2 * step)
        return np.asarray((slopes[0] + slopes[1] * shares / shares.sum(axis=0)) / self.u[:, None])


@dataclass(eq=False)
class _Fit(Nonlinear):
    fusion: Fusion
    dof: Array

    def posteriors(self) -> dict[str, Any]:
        labs = self.labs
        own = [Mixture(*row) for row in zip(labs.all_x, labs.all_u, self.dof, strict=True)]
        return {"laboratory": labs.by_label([labs.restored(law) for law in own])}

    def refit(self, kept: Index) -> Summary:
        columns = {k: getattr(self.fusion, k)[kept] for k in ("x", "u", "d", "n", "optional")}
        return replace(self.fusion, **columns).summary(self.labs.coverage)

    def sensitivities(self) -> Array:
        law, median = self.summary.distribution, self.summary.value
        moved = self.fusion.scores(law.axis.x) @ (law.mass / 2 - law.mass_below(median))
        return np.asarray(moved / max(law.pdf(median), 1e-100))

    def own_dof(self, dark: bool) -> Array:
        return self.dof
