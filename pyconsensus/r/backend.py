"""Fitting in R, and turning R's lists into the package's result types."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pyconsensus.methods.interface import METHODS, Plan, diagnosed, plan_for, thin_tails
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail, Kind
from pyconsensus.model.equivalence import Equivalence, Spread
from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution, Empirical
from pyconsensus.numerics.mixture import Mixture, gaussian
from pyconsensus.r import chains
from pyconsensus.r.bridge import R
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.support import checks
from pyconsensus.support.errors import refusal

_DETAILS: dict[str, tuple[str, Kind]] = {
    "q": ("Cochran's Q", "number"),
    "q_p_value": ("p-value of Q", "number"),
    "i_squared": ("I²", "fraction"),
    "h_squared": ("H²", "number"),
    "prediction_interval": ("Prediction interval", "position"),
    "relative_entropy": ("Relative entropy", "number"),
    "adjusted_uncertainties": ("Adjusted u", "length"),
    "weights": ("Weight", "fraction"),
    "tau_interval": ("Interval for tau", "length"),
    "sigma": ("sigma", "length"),
    "cut_off": ("Cut-off", "length"),
    "slant": ("Mean of the slant", "number"),
    "tail_dof": ("Mean of the effects' dof", "number"),
    "zeta": ("Mean of zeta = 1/dof", "number"),
    "zeta_interval": ("Interval for zeta", "number"),
    "solver_tolerance": ("", "number"),
    "driver": ("JAGS driven by", "number"),
    "burn_in": ("Iterations discarded", "number"),
    "geweke_p_value": ("Least p-value of Geweke's test", "number"),
}
_PER_LABORATORY = ("weights", "sigma", "adjusted_uncertainties")


def r_call(
    data: Comparison, method: str, options: Mapping[str, Any]
) -> tuple[Plan, dict[str, Any], dict[str, Any]]:
    """A method's plan, its settings in R, and the arguments of its R function."""
    plan, chosen = plan_for(method, data, options), COUNTERPARTS[method].for_settings(options)
    settings = plan.settings | chosen.settings(options, len(data))
    return plan, settings, chosen.inputs({**plan.inputs, **settings}, data)


def fit_in_r(data: Comparison, method: str, options: dict[str, Any]) -> Consensus:
    """The result of a method's R counterpart. Only numbers and option words go to R."""
    chosen = COUNTERPARTS[method].for_settings(options)
    plan, settings, arguments = r_call(data, method, options)
    coverage = checks.coverage(options.get("coverage", 0.95))
    seed = checks.seed(options.get("rng"))
    forced = ("R2jags",) if settings.get("driver") == "R2jags" else ()
    versions = R.require(*chosen.packages, *forced)

    values = data.corrected_values
    columns = {"x": values, "u": data.uncertainties, "nu": data.dof, "included": data.included}
    prepared, _ = R.call("comparison", **columns, correlation=data.correlation)
    fit, said = R.call(
        f"{chosen.prefix}_consensus", seed, data=prepared, coverage=coverage, **arguments
    )

    warnings = [*plan.warnings, *said]
    warnings += [text for flag, text in plan.remarks.items() if fit.get(flag)]
    details = [
        Detail(key, label, _labelled(data, key, fit["details"][key]), kind)
        for key, (label, kind) in _DETAILS.items()
        if key in fit["details"]
    ]
    if fit["mcse"]:
        errors = {key: _labelled(data, key, error) for key, error in fit["mcse"].items()}
        details.append(Detail("mcse", "", errors, "length"))
    distribution = gaussian(fit["value"], fit["uncertainty"])
    if "dof" in fit:
        distribution = Mixture(fit["value"], fit["uncertainty"], fit["dof"])
    if "draws" in fit:
        distribution = Empirical(fit["draws"])
        warnings += thin_tails(len(fit["draws"]), coverage)
    details += plan.details
    analysis = _FittedInR(data, fit, seed, distribution)
    if "chains" in fit:
        geweke = fit["details"]["geweke_p_value"]
        found, problems = chains.diagnostics(analysis.chains(), geweke, settings)
        details, warnings = details + found, warnings + problems
        versions = R.versions([*chosen.packages, fit["details"]["driver"]])
    result = Consensus(
        method=method,
        title=plan.title,
        backend="r",
        data=data,
        value=fit["value"],
        uncertainty=fit["uncertainty"],
        coverage=coverage,
        interval=(float(fit["interval"][0]), float(fit["interval"][1])),
        tau=fit.get("tau"),
        distribution=distribution,
        warnings=tuple(warnings),
        settings=fit.get("used", {}) | settings | {"rng": seed},
        _details=details,
        _analysis=analysis,
        _request=METHODS[method].request_for(data),
        derived=tuple(
            dict.fromkeys([*plan.derived, *({"replicates"} & settings.keys() - options.keys())])
        ),
        _versions=versions,
    )
    return diagnosed(result, partial(fit_in_r, method=method, options=options | {"rng": seed}))


def _labelled(data: Comparison, key: str, value: Any) -> Any:
    if key in _PER_LABORATORY:
        return dict(zip(data.included_labs, np.atleast_1d(value).tolist(), strict=True))
    return tuple(value.tolist()) if isinstance(value, np.ndarray) else value


def _columns(table: Array) -> tuple[Array, Array, Spread]:
    """R's six columns, in the order of its ``EQUIVALENCE_COLUMNS``."""
    difference, error, u, u_error, expanded, expanded_error = np.moveaxis(table, -1, 0)
    return difference, error, Spread(u, expanded, u_error, expanded_error)


@dataclass(frozen=True, eq=False)
class _FittedInR:
    """Holds R's fit as plain values, so that it outlives the process that made it."""

    data: Comparison
    fit: dict[str, Any]
    seed: int
    distribution: Distribution

    def equivalence(self, kind: str, ignore_dark: bool) -> Equivalence:
        tables, said = R.call(
            "equivalence", self.seed + 1, fit=self.fit, kind=kind, ignore_dark=bool(ignore_dark)
        )
        columns, pairs = _columns(tables["unilateral"]), partial(_columns, tables["bilateral"])
        return Equivalence(kind, ignore_dark, self.data, *columns, pairs, tuple(said))

    def further_details(self) -> list[Detail]:
        return []

    def release(self) -> None:
        self.fit.pop("draws", None)

    def chains(self) -> dict[str, Array]:
        return chains.arranged(self.fit["chains"], int(self.fit["settings"]["chains"]))

    def posteriors(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, draws in self.fit.get("chains", {}).items():
            each = zip(self.data.included_labs, draws.T, strict=False)
            varying = {lab: Empirical(column) for lab, column in each if np.ptp(column) > 0}
            found[name] = varying if draws.shape[1] > 1 else Empirical(draws[:, 0])
        return found

    def draws(self, size: int | None, rng: np.random.Generator) -> dict[str, Array]:
        if "chains" not in self.fit:
            return {"mu": self.distribution.rvs((4, size or 2000), rng)}
        if size is not None:
            raise refusal(
                "bad-argument",
                "JAGS has drawn its chains.",
                "Set {option:iterations} and {option:thin} when you fit.",
            )
        return self.chains()
