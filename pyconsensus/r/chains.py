"""Settings for JAGS's chains, and the diagnostics of those that it ran."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyconsensus.methods.interface import Bounds, Option
from pyconsensus.model.consensus import Detail
from pyconsensus.model.draws import import_arviz
from pyconsensus.numerics import Array
from pyconsensus.support import checks, limits, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

DRIVERS = ("auto", "R2jags", "rjags")
DEFAULTS = {"iterations": 250_000, "burn_in": 50_000, "thin": 25, "chains": 1, "driver": "auto"}
_MOST = limits.CHAIN_ITERATIONS


def _count(name: str, label: str, text: str, least: int, most: int = _MOST) -> Option:
    bounds = Bounds(least, most)
    return Option(name, "count", label, text, default=str(DEFAULTS[name]), bounds=bounds)


OPTIONS = (
    _count("iterations", "Length of each chain", "Length of each chain with its burn-in", 100),
    _count("burn_in", "Burn-in", "Iterations discarded from the start", 0),
    _count("thin", "Thinning", "Keep every n-th iteration", 1),
    _count("chains", "Chains", "Number of chains", 1, 16),
    Option("driver", "choice", "Driver of JAGS", "The R package that drives JAGS", DRIVERS),
)

# The thresholds of Vehtari and others, Bayesian Analysis 16, 667 (2021), and NICOB's level.
_LARGEST_R_HAT, _LEAST_EFFECTIVE, _GEWEKE_LEVEL = 1.01, 400, 0.05


def settings(given: Mapping[str, Any], laboratories: int) -> dict[str, Any]:
    """Checked chain settings, with NICOB's as the defaults."""
    chosen = {o.name: o.checked(given.get(o.name, DEFAULTS[o.name])) for o in OPTIONS}
    iterations, burn_in, thin, chains, _ = chosen.values()
    checks.count(phrases.option("iterations"), iterations, 100, _MOST // chains)
    kept = (iterations - burn_in) // thin
    room = limits.STORED_DRAWS // (10 * laboratories * chains)
    if not 100 <= kept <= room:
        raise refusal(
            "conflicting-options",
            "({option:iterations} − {option:burn_in})/{option:thin} is {kept:,} draws per chain, "
            "and must be from 100 to {room:,}.",
            "Change one of the three.",
            kept=kept,
            room=room,
        )
    return chosen


def arranged(draws: Mapping[str, Array], chains: int) -> dict[str, Array]:
    """R's matrices as (chain, draw), or with several columns (chain, draw, laboratory)."""
    return {
        name: m.reshape(chains, -1) if m.shape[1] == 1 else m.reshape(chains, -1, m.shape[1])
        for name, m in draws.items()
    }


def diagnostics(
    draws: Mapping[str, Array], geweke: float, used: Mapping[str, Any]
) -> tuple[list[Detail], list[Notice]]:
    """The worst R-hat and effective sample size over all unknowns, and a warning if one fails."""
    arviz = import_arviz()
    series = [s for array in draws.values() for s in np.atleast_3d(array).transpose(2, 0, 1)]
    series = [s for s in series if np.ptp(s) > 0]
    # R-hat compares chains, so a single one is cut in two.
    series = [s if len(s) > 1 else s[:, : s.size // 2 * 2].reshape(2, -1) for s in series]
    r_hat = max(float(arviz.rhat(s)) for s in series)
    effective = int(min(float(arviz.ess(s)) for s in series))
    details = [
        Detail("r_hat", "Largest R-hat", r_hat),
        Detail("effective_draws", "Least effective sample size", effective),
    ]
    failed = {
        f"R-hat is {r_hat:.3f}": r_hat > _LARGEST_R_HAT,
        f"the effective sample size is {effective}": effective < _LEAST_EFFECTIVE,
        f"Geweke's test gives p = {geweke:.2g}": geweke < _GEWEKE_LEVEL,
    }
    if not any(failed.values()):
        return details, []
    longer = phrases.give(**{o.name: 4 * used[o.name] for o in OPTIONS[:3]})
    reasons = "; ".join(reason for reason, bad in failed.items() if bad)
    return details, [
        Notice(
            "unsettled-chains",
            "The chains may not have reached equilibrium ({reasons}).",
            "Run longer ones: {longer}.",
            reasons=phrases.words(reasons),
            longer=longer,
        )
    ]
