"""The result of the hierarchical Bayesian procedure, its draws and its deviations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pyconsensus.methods.bayes.effects import EFFECTS
from pyconsensus.methods.bayes.posterior import Posterior
from pyconsensus.methods.bayes.priors import MuPrior, Priors
from pyconsensus.methods.bayes.skew_fit import SkewFit
from pyconsensus.methods.engine.correlated import References, left_out
from pyconsensus.methods.engine.model import Deviations, Model
from pyconsensus.methods.engine.plan import Plan
from pyconsensus.methods.engine.scaled import Rng, Scaled, checked
from pyconsensus.methods.engine.spreads import Drawn, t_factors
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.model.saved import prior_scales
from pyconsensus.numerics import Array
from pyconsensus.numerics.peak import Box
from pyconsensus.numerics.quadrature import Lattice
from pyconsensus.numerics.special import ONE_SIGMA, mad
from pyconsensus.support import checks, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice

TITLES = {
    "gauss": "Hierarchical Bayes",
    "laplace": "Hierarchical Bayes with Laplace effects",
    "skew-t": "Hierarchical Bayes with skew-t effects",
}
TIES = Notice(
    "tied-values",
    "More than half of the values are equal, so their median absolute deviation is zero. The "
    "prior scale for tau is the median uncertainty instead.",
)
NO_VARIANCE = Notice(
    "no-variance",
    "With two laboratories the posterior has no standard deviation. The uncertainty given is half "
    "the central 68.27 % interval.",
)

FORMULAS = {
    "bayes": [
        "x_i = μ + λ_i + ε_i,  where λ_i has the standard deviation τ and ε_i has σ_i",
        "x_ref = E(μ | results),  u²(x_ref) = Var(μ | results)",
    ],
    ("dof", False): ["σ_i = u_i"],
    ("dof", True): ["ν_i u_i²/σ_i² ~ χ²(ν_i),  or σ_i = u_i for infinite degrees of freedom ν_i"],
    ("effects", "skew-t"): [
        "λ_i is skew-t with the mean 0, the slant α ~ N(0, 4²), and ν ~ gamma(3, 0.25) above 3"
    ],
    ("tau_prior", "half-cauchy"): ["p(τ) ∝ 1/(1 + τ²/s²),  half-Cauchy with the prior scale s"],
    ("tau_prior", "half-normal"): ["p(τ) ∝ exp(−τ²/(2s²)),  half-normal with the prior scale s"],
    ("tau_prior", "uniform"): ["p(τ) = 1/s,  uniform from 0 to the prior scale s"],
    ("prior_sd", ...): ["E(μ) = m,  Var(μ) = d²,  for the prior mean m and standard deviation d"],
    ("prior_dof", ...): [
        "μ = m + d √((f − 2)/f) t,  where t is Student's t with the prior's f degrees of freedom"
    ],
}


def plan(
    data: Comparison,
    *,
    effects: str = "gauss",
    prior_mean: float | None = None,
    prior_sd: float | None = None,
    tau_prior: str = "half-cauchy",
    **others: float | None,
) -> Plan:
    """See `Plan`. Each implementation works out the prior scales that were not given."""
    title = TITLES[checks.choice(phrases.option("effects"), effects, list(TITLES))]
    checked(data, "bayes", effects=effects)
    if (prior_mean is None) != (prior_sd is None):
        raise refusal(
            "conflicting-options",
            "{option:prior_mean} and {option:prior_sd} go together.",
            "Give both, or neither.",
        )
    numbers = others | {"prior_mean": prior_mean, "prior_sd": prior_sd}
    given = {
        name: METHODS["bayes"].checked(name, v) for name, v in numbers.items() if v is not None
    }
    if "prior_dof" in given and prior_sd is None:
        raise refusal(
            "conflicting-options",
            "{option:prior_dof} shapes a prior for the measurand, and none is given.",
            "Give {option:prior_mean} and {option:prior_sd} too, or {give:prior_dof=none}.",
        )
    warnings: tuple[Notice, ...]
    if METHODS["bayes"].checked("tau_prior", tau_prior) == "half-cauchy":
        warnings = (NO_VARIANCE,) if len(data.included_labs) == 2 and prior_sd is None else ()
    elif "tau_scale" in given:
        warnings = _against_tau_prior(data, tau_prior, given["tau_scale"])
    else:
        raise refusal(
            "conflicting-options",
            "A {form} prior for tau has no default scale.",
            "Give {option:tau_scale}, or {give:tau_prior=half-cauchy}.",
            form=phrases.words(tau_prior),
        )
    derived = tuple(name for name in ("tau_scale", "sigma_scale") if name not in given)
    settings = {"effects": effects, "tau_prior": tau_prior, **given}
    return Plan(title, settings, warnings, derived=derived, remarks={"tied": TIES})


def _against_tau_prior(data: Comparison, form: str, scale: float) -> tuple[Notice, ...]:
    """A warning if the results fail the χ² test at 5 % even with the greatest τ of a prior.

    For a half-normal prior that is taken to be twice its scale, which leaves 5 % beyond.
    """
    labs, greatest = Scaled(data, "bayes", 0.95, SEED), scale * (1 if form == "uniform" else 2)
    p_value = labs.mean().with_dark(min(greatest / labs.scale, 1e100) ** 2).p_value
    if p_value is None or p_value >= 0.05:
        return ()
    return (
        Notice(
            "prior-conflict",
            "The results scatter more than the {form} prior for τ allows, so the uncertainty may "
            "be too small.",
            "Check {option:tau_scale}, and that it is on their scale.",
            form=phrases.words(form),
        ),
    )


def hierarchical_bayes(
    data: Comparison,
    *,
    effects: Literal["gauss", "laplace", "skew-t"] = "gauss",
    tau_scale: float | None = None,
    sigma_scale: float | None = None,
    prior_mean: float | None = None,
    prior_sd: float | None = None,
    coverage: float = 0.95,
    rng: Rng = SEED,
    tau_prior: Literal["half-cauchy", "half-normal", "uniform"] = "half-cauchy",
    prior_dof: float | None = None,
) -> Consensus:
    """The posterior of μ in the model x = μ + λ + ε, where the effects λ have deviation τ.

    ``value`` and ``tau`` are posterior means. ``posteriors`` has the distributions of ``mu``,
    ``tau`` and, for finite degrees of freedom, each ``sigma``.

    Args:
        data: The laboratories' results, which with Gaussian effects may be correlated.
        effects: The distribution of λ. Laplace effects give a far result less pull. Skew-t
            effects can also lean to one side; their posterior is sampled, and has ``alpha`` and
            ``nu`` in place of ``sigma``.
        tau_scale: The scale of τ's prior. That of a half-Cauchy prior is its median, by default
            1.4826 times the median absolute deviation of the values. The others have no default.
        sigma_scale: The median of each σ's half-Cauchy prior; by default the median uncertainty.
        prior_mean: The mean of a prior for μ, which is otherwise flat.
        prior_sd: Its standard deviation.
        coverage: The probability of the interval.
        rng: A seed or a generator, for degrees of equivalence, draws and skew-t effects.
        tau_prior: The form of τ's prior. With s for ``tau_scale``, a half-normal one is that of
            |N(0, s²)|, and a uniform one runs from 0 to s.
        prior_dof: Makes the prior for μ Student's t, not Gaussian. It must be above 2, and
            ``prior_sd`` is still the standard deviation.
    """
    planned = plan(
        data,
        effects=effects,
        tau_scale=tau_scale,
        sigma_scale=sigma_scale,
        prior_mean=prior_mean,
        prior_sd=prior_sd,
        tau_prior=tau_prior,
        prior_dof=prior_dof,
    )
    labs = Scaled(data, "bayes", coverage, rng)
    labs.warnings += planned.warnings
    if tau_scale is None and mad(labs.x) == 0:
        labs.warnings.append(TIES)
    settings = {"effects": effects, **prior_scales(data), **planned.settings}
    model = (SkewFit if effects == "skew-t" else _Fit).of(labs, priors_for(labs, settings))
    value, uncertainty, tau, details = model.numbers()
    return model.result(
        planned.title,
        value,
        uncertainty,
        tau=tau,
        settings=settings,
        derived=planned.derived,
        details=details,
    )


def priors_for(labs: Scaled, settings: dict[str, Any]) -> Priors:
    """The priors that a result's settings describe."""
    tau, sigma = (_prior_scale(labs, name, settings) for name in ("tau_scale", "sigma_scale"))
    prior = None
    if "prior_sd" in settings:
        prior = MuPrior(
            (settings["prior_mean"] - labs.centre) / labs.scale,
            _prior_scale(labs, "prior_sd", settings),
            settings.get("prior_dof", np.inf),
        )
        if abs(prior.mean) > 1e12:
            raise _other_unit("prior_mean", settings["prior_mean"])
    effects = EFFECTS.get(settings["effects"], EFFECTS["gauss"])
    return Priors(tau, sigma, effects, prior, settings["tau_prior"])


def _prior_scale(labs: Scaled, name: str, settings: dict[str, Any]) -> float:
    given = settings[name]
    scale = checks.number(phrases.option(name), given, above=0) / labs.scale
    if not 1e-24 < scale < 1e24:
        raise _other_unit(name, given)
    return scale


def _other_unit(name: str, given: float) -> InputError:
    return refusal(
        "bad-option",
        "{name} is {given:g}, which cannot be in the unit of these data.",
        name=phrases.option(name),
        given=given,
    )


def _moments(posterior: Posterior, grid: Lattice) -> tuple[float, float, float, float]:
    """The mean and variance of μ, the mean of τ², and the square of the mean of τ."""
    mu, tau = grid.marginal(0), grid.marginal(1)
    if not posterior.has_variance:
        return mu.mean(), np.inf, np.inf, tau.mean() ** 2
    return mu.mean(), mu.variance(), tau.variance() + tau.mean() ** 2, tau.mean() ** 2


@dataclass(eq=False)
class _Fit(Model):
    posterior: Posterior

    @classmethod
    def of(cls, labs: Scaled, priors: Priors) -> _Fit:
        posterior = Posterior.of(labs, labs.included, priors)
        with labs.converging():
            grid = posterior.grid(labs.mean())
        model = cls(labs, grid.marginal(0), posterior)
        model.grid = grid
        return model

    def numbers(self) -> tuple[float, float, float, list[Detail]]:
        """The value, its uncertainty, τ and the details."""
        mu, tau = self.grid.marginal(0), self.grid.marginal(1)
        if self.posterior.has_variance:
            uncertainty = np.sqrt(mu.variance())
        else:
            uncertainty = np.ptp(mu.interval(ONE_SIGMA)) / 2
        interval = Detail(
            "tau_interval", "Interval for tau", tau.interval(self.labs.coverage), "length"
        )
        return mu.mean(), uncertainty, tau.mean(), [interval]

    @cached_property
    def grid(self) -> Lattice:
        return self.posterior.grid(self.labs.mean())

    def release(self) -> None:
        self.__dict__.pop("grid", None)

    @cached_property
    def _sigma_moments(self) -> Array:
        """The posterior means of each σ and σ²."""
        grid, box = self.grid, self.grid.log_density
        nodes = box.few_nodes(grid) if isinstance(box, Box) else grid.heavy_nodes(1e-9)
        each = zip(self.posterior.laboratories, self.labs.u, strict=True)
        return np.array(
            [(u, u**2) if lab.known else lab.sigma_moments(*nodes) for lab, u in each]
        ).T

    def details(self) -> list[Detail]:
        known = all(lab.known for lab in self.posterior.laboratories)
        return [Detail("sigma", "" if known else "Mean of sigma", self._sigma_moments[0], "length")]

    def posteriors(self) -> dict[str, Any]:
        labs, nodes = self.labs, self.grid.heavy_nodes(1e-10)
        with labs.converging():
            sigma = {
                label: labs.restored(lab.sigma_posterior(*nodes), length=True)
                for label, lab in labs.by_label(self.posterior.laboratories).items()
                if not lab.known
            }
        return {"tau": labs.restored(self.grid.marginal(1), length=True), "sigma": sigma}

    def sample(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        labs = self.labs
        mu, tau = self.grid.draws(size, rng)
        sigma = np.array([lab.sigma_draws(mu, tau, rng) for lab in self.posterior.laboratories])
        d = np.array([lab.x - lab.design * mu for lab in self.posterior.laboratories])
        rotation = labs.mean().rotation
        effects = rotation.back(self.posterior.priors.effects.given(d, tau, sigma, rng))
        sigma[rotation.block] = labs.u[rotation.block, None]
        lengths = {"tau": tau, "sigma": sigma, "effect": effects}
        return {"mu": labs.centre + labs.scale * mu} | {
            k: labs.scale * v for k, v in lengths.items()
        }

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        """Each value less a draw from its posterior predictive distribution."""
        labs, size = self.labs, self.labs.sample_size()
        value, variance, tau_squared, typical = _moments(self.posterior, self.grid)
        mu, tau = self.grid.quick_draws(size, rng)
        order = np.lexsort((mu, tau))
        own = labs.correlated(rng.standard_normal((len(labs), size)))
        for j, u in zip(labs.in_turn(), labs.all_u, strict=True):
            lab = self.posterior.laboratories[j] if j < labs.n else None
            own[j] *= u if lab is None or lab.known else lab.sigma_nodes(mu, tau, order, rng)
            if dark:
                spread = np.sqrt(self.posterior.priors.effects.variances(tau, rng))
                own[j] += spread * rng.standard_normal(size)
        sigma, sigma_squared = np.hstack([self._sigma_moments, labs.all_u[labs.n :] ** [[1], [2]]])
        variances = sigma_squared + (tau_squared if dark else 0)
        errors, covariance = (
            Drawn(own - (mu - value), np.diag(variances + variance)),
            np.diag(variances),
        )
        if labs.correlation is not None:
            errors = References.consensus(labs, typical, dark).rescaled(errors)
            covariance += (labs.correlation - np.eye(len(labs))) * np.outer(sigma, sigma)
        return Deviations(value, [errors], Drawn(own, covariance))

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs, size = self.labs, self.labs.sample_size()
        references, variances, typical = np.empty((3, len(labs)))
        draws = np.empty((len(labs), size))
        for j, u, dof in zip(labs.in_turn(), labs.all_u, labs.all_dof, strict=True):
            posterior, grid = self.posterior, self.grid
            if j < labs.n:
                posterior, grid = posterior.without(labs, j, grid)
            references[j], variance, tau_squared, typical[j] = _moments(posterior, grid)
            mu, tau = grid.quick_draws(size, rng)
            own = u**2 + dark * posterior.priors.effects.variances(tau, rng)
            scales = np.sqrt(own) * t_factors(rng, dof, size)
            draws[j] = scales * rng.standard_normal(size) - (mu - references[j])
            variances[j] = u**2 + variance + (tau_squared if dark else 0)
        overall = _moments(self.posterior, self.grid)[3]
        errors = left_out(labs, Drawn(draws, np.diag(variances)), typical, overall, dark)
        return Deviations(references, [errors], errors)
