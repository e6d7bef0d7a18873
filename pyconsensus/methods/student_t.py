"""Results as Student's t distributions.

A. B. Forbes, Analysis of interlaboratory comparison data using t-distributions. Numbers in
brackets are its equations. Its α is μ here, and φ is the precision of a laboratory's value.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyconsensus.methods.engine.nonlinear import Nonlinear, Summary, several_modes
from pyconsensus.methods.engine.plan import Plan
from pyconsensus.methods.engine.scaled import Rng, Scaled, checked
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.distributions import Rescaled
from pyconsensus.numerics.gamma import GammaMixture
from pyconsensus.numerics.mixture import Mixture
from pyconsensus.numerics.panels import Axis
from pyconsensus.numerics.quadrature import Lattice, tolerance_for
from pyconsensus.numerics.special import t_log_pdf, t_ppf
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

BELIEF = 10.0

_LEAST_ZETA = 1e-14
"""Stands in for ζ = 0, the Gaussian, without changing a result."""
FORMULAS = {
    "student-t": [
        "x_i = μ + u_i T_i,  where T_i is Student's t with ν degrees of freedom",
        "x_ref = E(μ | results),  u²(x_ref) = Var(μ | results)",
    ],
    ("stated_dof", False): ["p(ζ) ∝ exp(−belief · ζ),  ζ = 1/ν from 0 to 1"],
}


def plan(data: Comparison, *, belief: float = BELIEF, stated_dof: bool = False) -> Plan:
    """See `Plan`. Its settings are those that apply to the chosen model."""
    checked(data, "student-t")
    stated_dof = METHODS["student-t"].checked("stated_dof", stated_dof)
    rate = METHODS["student-t"].checked("belief", belief)
    if not stated_dof:
        settings = {"belief": rate, "stated_dof": False}
        return Plan("Student's t with unknown degrees of freedom", settings)
    if rate != BELIEF:
        raise refusal(
            "conflicting-options",
            "{option:belief} is the prior for unknown degrees of freedom.",
            "Leave out one option: that, or {option:stated_dof}.",
        )
    warnings = []
    if np.isinf(data.dof[data.included]).all():
        warnings.append(
            Notice(
                "no-dof", "No laboratory states degrees of freedom, so this is the weighted mean."
            )
        )
    return Plan("Product of Student's t", {"stated_dof": True}, tuple(warnings))


def student_t(
    data: Comparison,
    *,
    belief: float = BELIEF,
    stated_dof: bool = False,
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """The posterior mean when each value is μ plus its uncertainty times Student's t.

    ``posteriors`` has ``zeta`` = 1/ν, and for each laboratory its ``precision``, that one's
    ``precision_gamma`` approximation (2), and the ``predictive`` distribution (3) about its value.

    Args:
        data: The laboratories' results.
        belief: λ in the prior exp(−λζ) for 0 < ζ ≤ 1. More means more trust in the uncertainties.
        stated_dof: Use each laboratory's own degrees of freedom (1), not one unknown ν (7).
        coverage: The probability of all intervals.
        rng: A seed or a generator, for degrees of equivalence and draws.
    """
    labs = Scaled(data, "student-t", coverage, rng)
    planned = plan(data, belief=belief, stated_dof=stated_dof)
    labs.warnings += planned.warnings
    product = Product(labs.x, labs.u, labs.dof if stated_dof else None, float(belief))
    with labs.converging():
        grid = product.grid(labs.coverage)
    summary = _summary(grid)
    details = [several_modes(summary.distribution)]
    if not stated_dof:
        zeta = grid.marginal(1)
        details.append(Detail("zeta", "Mean of zeta = 1/dof", zeta.mean()))
        details.append(Detail("zeta_interval", "Interval for zeta", zeta.interval(labs.coverage)))
    return _Fit(labs, summary.distribution, summary, product, grid).result(
        planned.title,
        summary.value,
        summary.uncertainty,
        settings=planned.settings,
        details=details,
    )


@dataclass(frozen=True, eq=False)
class Product:
    """The posterior (1) of μ, or with ``dof`` None the posterior (7) of μ and ζ."""

    x: Array
    u: Array
    dof: Array | None
    belief: float

    def __call__(self, mu: Array, zeta: Array | None = None) -> Array:
        """The log density, up to a constant."""
        shape = np.broadcast_shapes(mu.shape, () if zeta is None else zeta.shape)
        total = np.zeros(shape)
        for j, (x, u) in enumerate(zip(self.x, self.u, strict=True)):
            own = self.zeta(j, zeta)
            total -= (0.5 + 0.5 / own) * np.log1p(own * ((mu - x) / u) ** 2)
        if zeta is not None:
            total += len(self.x) * t_log_pdf(0.0, 1 / self.zeta(0, zeta)) - self.belief * zeta
        return total

    def zeta(self, j: int, common: Array | None) -> Any:
        """1/ν of a laboratory."""
        own = common if self.dof is None else 1 / self.dof[j]
        return np.maximum(own, _LEAST_ZETA)  # type: ignore[arg-type]

    def grid(self, coverage: float, near_zero: tuple[float, ...] = ()) -> Lattice:
        """The density on axes that resolve it, with edges ``near_zero`` on that of ζ."""
        weights = self.u**-2
        # For unknown ν the tails are at worst those of a product of Cauchy densities.
        reach = (np.ptp(self.x) + 12 * self.u.max()) * 10 ** (8 / (2 * len(self.x) - 3))
        mu = Axis.line(float(np.median(self.x)), weights.sum() ** -0.5, reach)
        # With Gaussian parts the peak may lie between the values, at their weighted mean.
        points = np.append(self.x, weights @ self.x / weights.sum())
        axes = [mu.probed(points, np.append(self.u, weights.sum() ** -0.5), most=60)]
        if self.dof is None:
            steps = np.array([0.3, 1.5, 6, 20]) / max(self.belief, 5)
            axes.append(Axis(np.unique([0, *near_zero, *steps[steps < 1], 1])))
        return Lattice.on(self, *axes).refined(tolerance_for(coverage), [2, 0][: len(axes)])


def _summary(grid: Lattice) -> Summary:
    mu = grid.marginal(0)
    return Summary(mu, mu.mean(), np.sqrt(mu.variance()), mu.variance())


@dataclass(frozen=True, eq=False)
class _Precision:
    """A laboratory's precision: given μ and ν it is Gamma((ν + 1)/2, (νu² + (x − μ)²)/2)."""

    mass: Array
    dof: Array
    means: Array

    def approximation(self) -> tuple[float, float]:
        """ν̂ and ŝ of the gamma distribution that has the same mean and variance, (2)."""
        mean = float(self.mass @ self.means)
        ratios = self.means / mean
        return 2 / float(self.mass @ (2 * ratios**2 / self.dof + (ratios - 1) ** 2)), mean**-0.5

    def predictive(self, centre: float) -> Mixture:
        """(3), which given μ and ν is Student's t with ν + 1 degrees of freedom."""
        return Mixture(centre, self.means**-0.5, self.dof, self.mass)

    def half_width(self, coverage: float) -> float:
        """Ũ, by Newton's method on the logarithms, from the gamma approximation's."""
        law, tail = self.predictive(0.0), (1 - coverage) / 2
        dof, scale = self.approximation()
        width = -scale * float(t_ppf(tail, max(dof, 2)))
        for _ in range(8):
            beyond = max(float(law.cdf(-width)), 1e-300)
            step = np.log(beyond / tail) * beyond / max(width * float(law.pdf(width)), 1e-300)
            width *= np.exp(np.clip(step, -1, 1))
            if abs(step) < 1e-3:  # What is left is of the order of its square.
                return float(width)
        return law.half_width(coverage)


@dataclass(eq=False)
class _Fit(Nonlinear):
    product: Product
    grid: Lattice

    def _precision(self, j: int, mass: Array, mu: Array, zeta: Array | None = None) -> _Precision:
        own = np.broadcast_to(self.product.zeta(j, zeta), mu.shape)
        means = (1 + own) / (self.labs.u[j] ** 2 + own * (self.labs.x[j] - mu) ** 2)
        return _Precision(mass / mass.sum(), 1 / own + 1, means)

    @cached_property
    def _nodes(self) -> tuple[Array, ...]:
        return self.grid.heavy_nodes(tolerance_for(self.labs.coverage) / 1000)

    def details(self) -> list[Detail]:
        labs, rows = self.labs, []
        for j in range(labs.n):
            precision = self._precision(j, *self._nodes)
            rows.append([*precision.approximation(), precision.half_width(labs.coverage)])
        dof, scale, half_width = np.array(rows).T
        dof[dof > 1e12] = np.inf
        adjusted = np.where(
            dof > 2, scale / np.sqrt(np.maximum(1 - 2 / dof, 1e-300)), np.inf
        )  # (6)
        return [
            Detail("gamma_dof", "Adjusted dof", dof),
            Detail("gamma_scale", "", scale, "length"),
            Detail("adjusted_uncertainties", "Adjusted u", adjusted, "length"),
            Detail("predictive_half_widths", "Predictive ±", half_width, "length"),
        ]

    def posteriors(self) -> dict[str, Any]:
        labs, grid = self.labs, self.grid
        found: dict[str, Any] = {}
        if self.product.dof is None:
            found["zeta"] = grid.marginal(1)
            # As ζ goes to 0 a precision's distribution narrows to a point, which needs finer nodes.
            with labs.converging():
                grid = self.product.grid(labs.coverage, tuple(10.0 ** np.arange(-7, -1)))
        nodes = grid.heavy_nodes(1e-11)
        exact, gamma, predictive = {}, {}, {}
        for label, j in labs.by_label(range(labs.n)).items():
            precision = self._precision(j, *nodes)
            predictive[label] = labs.restored(precision.predictive(labs.x[j]))
            if self.product.dof is None or np.isfinite(labs.dof[j]):
                dof, scale = precision.approximation()
                shapes = np.minimum(precision.dof, 1e9) / 2
                mixed = GammaMixture(shapes, precision.means, precision.mass)
                single = GammaMixture(np.array([dof / 2]), np.array([scale**-2]), np.ones(1))
                exact[label], gamma[label] = (
                    Rescaled(g, 0, labs.scale**-2) for g in (mixed, single)
                )
        return found | {"precision": exact, "precision_gamma": gamma, "predictive": predictive}

    def sample(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        labs = self.labs
        drawn = self.grid.draws(size, rng) if self.product.dof is None else None
        point = drawn or (self.distribution.rvs(size, rng),)
        each = (self._precision(j, np.ones(size), *point) for j in range(labs.n))
        precision = np.array([rng.gamma(p.dof / 2, 2 * p.means / p.dof) for p in each])
        found = {"mu": labs.centre + labs.scale * point[0], "precision": precision / labs.scale**2}
        return found | ({"zeta": drawn[1]} if drawn else {})

    def refit(self, kept: Index) -> Summary:
        whole = self.product
        dof = None if whole.dof is None else whole.dof[kept]
        rest = replace(whole, x=whole.x[kept], u=whole.u[kept], dof=dof)
        return _summary(rest.grid(self.labs.coverage))

    def sensitivities(self) -> Array:
        """The posterior covariance of μ with the score of each value, E(φ)·(μ − x)."""
        mass, mu = self._nodes[:2]
        centred = mass * (mu - mass @ mu / mass.sum())
        each = (self._precision(j, *self._nodes).means for j in range(self.labs.n))
        return np.array(
            [centred @ (phi * (mu - x)) for phi, x in zip(each, self.labs.x, strict=True)]
        )

    def own_dof(self, dark: bool) -> Array:
        """The stated ones; or else 1/E(ζ), whose heavy tails are the dark uncertainty here."""
        if self.product.dof is not None:
            return self.labs.all_dof
        return np.full(len(self.labs), 1 / self.grid.marginal(1).mean() if dark else np.inf)
