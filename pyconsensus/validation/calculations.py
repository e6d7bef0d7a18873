"""Published numbers that are not the result of a fit, by the name that a case gives."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyconsensus.analysis import quantities
from pyconsensus.analysis.advice import advise
from pyconsensus.analysis.quantities import Quantities, Quantity
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.log_odds import log_odds_ratios
from pyconsensus.numerics.special import mad


def with_sampling(result: Consensus) -> Quantities:
    """A result's quantities, with the error that a Monte Carlo run would have in each."""
    found = quantities.of_result(result)
    law, tail = result.distribution, (1 - result.coverage) / 2
    squares = (law.ppf((np.arange(2000) + 0.5) / 2000) - result.value) ** 2
    ends = np.sqrt(tail * (1 - tail)) / np.maximum(law.pdf(result.interval), 1e-300)
    per_draw = {
        "value": result.uncertainty,
        "uncertainty": squares.std() / (2 * result.uncertainty),
        "low": ends[0],
        "high": ends[1],
    }
    if "tau_interval" in result.details:
        per_draw["tau"] = np.ptp(result.details["tau_interval"]) / 3.92
    return found | {(k,): found[(k,)]._replace(per_draw=float(v)) for k, v in per_draw.items()}


def _summary(data: Comparison) -> Quantities:
    x, u = data.values[data.included], data.uncertainties[data.included]
    numbers = {
        "standard_deviation": x.std(ddof=1),
        "mad": mad(x),
        "least_uncertainty": u.min(),
        "median_uncertainty": np.median(u),
        "largest_uncertainty": u.max(),
    }
    return quantities.flatten((), numbers)


def _advice(data: Comparison) -> Quantities:
    advice = advise(data)
    found: Quantities = {}
    for name, test in advice.tests.items():
        found |= quantities.flatten((name,), test._asdict(), {"p_value": test.mcse})
    chosen = "-".join([advice.method, *advice.options.values()])
    # Older cases may ask about "median" and "none", which are never advised.
    outcomes = ("dl", "weighted-median", "bayes", "bayes-laplace", "bayes-skew-t", "median", "none")
    if subset := advice.consistent_subset:
        left_out = {lab: lab in subset.left_out for lab in data.included_labs}
        found |= quantities.flatten(
            ("subset",), subset._asdict() | {"labs": None, "left_out": left_out}
        )
    return found | quantities.flatten(("recommends",), {name: name == chosen for name in outcomes})


def _log_odds(
    data: Comparison,
    events: ArrayLike,
    total: ArrayLike,
    control_events: ArrayLike,
    control_total: ArrayLike,
) -> Quantities:
    """Each study's log-odds ratio with its Gaussian 95 % interval. The data give the labels."""
    ratios = log_odds_ratios(events, total, control_events, control_total, data.labs)
    sizes = np.array([total, control_total], dtype=float)
    hits = np.array([events, control_events], dtype=float)
    shapes = np.array([hits, sizes - hits]) + 0.5
    variances = special.polygamma(1, shapes).sum(axis=0)
    # A sampled run errs in each arm's variance, and so in u and in the degrees of freedom.
    errors = np.sqrt(special.polygamma(3, shapes).sum(axis=0) + 2 * variances**2)
    terms = variances**2 / (sizes - 1)
    slopes = 2 * (1 / variances.sum(axis=0) - terms / terms.sum(axis=0) / variances)
    u_errors = np.hypot(*errors) / (2 * ratios.uncertainties)
    dof_errors = np.hypot(*(slopes * errors)) * ratios.dof
    found: Quantities = {}
    for row, u_error, dof_error in zip(
        ratios.records(), u_errors.tolist(), dof_errors.tolist(), strict=True
    ):
        x, u = row["value"], row["uncertainty"]
        end_error = float(np.hypot(u, GAUSSIAN_FACTOR * u_error))
        found |= {
            ("value", row["lab"]): Quantity(x, per_draw=u),
            ("uncertainty", row["lab"]): Quantity(u, per_draw=u_error),
            ("dof", row["lab"]): Quantity(row["dof"], per_draw=dof_error),
            ("low", row["lab"]): Quantity(x - GAUSSIAN_FACTOR * u, per_draw=end_error),
            ("high", row["lab"]): Quantity(x + GAUSSIAN_FACTOR * u, per_draw=end_error),
        }
    return found


CALCULATIONS: Mapping[str, Callable[..., Quantities]] = {
    "summary": _summary,
    "advice": _advice,
    "log-odds": _log_odds,
}
