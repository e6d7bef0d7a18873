"""A reference that comes from outside the comparison, or from one laboratory."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyconsensus.methods.engine.model import Deviations, Model
from pyconsensus.methods.engine.plan import Plan
from pyconsensus.methods.engine.scaled import Rng, Scaled, checked
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR, Propagated
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.numerics import Array
from pyconsensus.numerics.mixture import gaussian
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

INDEPENDENT = Notice(
    "independent-reference",
    "The reference value is taken to be independent of every result. For a laboratory whose "
    "result went into it, u(D) is too large.",
)
_UNUSED = Notice("idle-column", "The column reference was not used.")

FORMULAS = {
    ("reference_lab", ...): ["u²(D_i) = u_i² + u²(x_ref) − 2 cov(x_i, x_ref)"],
    ("reference_lab", None): ["u²(D_i) = u_i² + u²(x_ref)"],
}


def plan(
    data: Comparison,
    *,
    reference_value: float | None = None,
    reference_uncertainty: float | None = None,
    reference_lab: str | None = None,
) -> Plan:
    """See `Plan`. Its inputs are the references with their uncertainties, or a position from 1."""
    checked(data, "assigned", 1)
    by_value = reference_value is not None or reference_uncertainty is not None
    unused = () if data.reference is None else (_UNUSED,)
    if reference_lab is not None:
        if by_value:
            raise refusal(
                "conflicting-options",
                "There are two references.",
                "Give either {option:reference_lab} or {option:reference_value}, not both.",
            )
        inputs = {"position": data.position(reference_lab) + 1}
        title = f"Reference from {reference_lab}"
        return Plan(title, {"reference_lab": reference_lab}, unused, inputs)
    if by_value:
        if reference_value is None or reference_uncertainty is None:
            raise refusal(
                "conflicting-options",
                "{option:reference_value} and {option:reference_uncertainty} go together.",
                "Give both; the standard uncertainty of an exact value is 0.",
            )
        value = METHODS["assigned"].checked("reference_value", reference_value)
        u = METHODS["assigned"].checked("reference_uncertainty", reference_uncertainty)
        settings = {"reference_value": value, "reference_uncertainty": u}
        warnings = (*unused, INDEPENDENT) if u else unused
        return Plan("Assigned reference", settings, warnings, {"value": value, "u": u})
    if data.reference is None or data.u_reference is None:
        raise refusal(
            "method-needs-data",
            "The {method:assigned} method needs a reference.",
            "Give {option:reference_value} with {option:reference_uncertainty}, or "
            "{option:reference_lab}, or the columns reference and u_reference with a value and a "
            "standard uncertainty in the unit of the results. A column that is headed as "
            "expanded, such as U_reference, or as relative is passed over.",
        )
    if (lacking := np.isnan(data.reference + data.u_reference)).any():
        raise refusal(
            "method-needs-data",
            "A reference or its uncertainty is missing for {labs}.",
            "Fill in the reference and u_reference of {labs}.",
            labs=data.named(lacking),
        )
    shared: tuple[Notice, ...] = ()
    if len(data) > 1 and np.ptp(data.reference) == np.ptp(data.u_reference) == 0:
        shared = (
            Notice(
                "equal-references",
                "All references are equal, but were taken as separate ones, which do not cancel "
                "from bilateral differences.",
                "For one common reference, give {option:reference_value}.",
            ),
        )
    own = {"value": data.reference, "u": data.u_reference, "separate": True}
    return Plan("A reference for each laboratory", {}, shared, own)


def assigned(
    data: Comparison,
    *,
    reference_value: float | None = None,
    reference_uncertainty: float | None = None,
    reference_lab: str | None = None,
    coverage: float = 0.95,
    rng: Rng = SEED,
) -> Consensus:
    """Degrees of equivalence D = x − x_ref, with u²(D) = u² + u²_ref.

    Without an option, each laboratory has its own reference, from ``data.reference`` and
    ``data.u_reference``; then the result has no ``value``.

    Args:
        data: The results of one laboratory or more, which may be correlated.
        reference_value: One reference for all, which cancels from bilateral differences.
        reference_uncertainty: Its standard uncertainty.
        reference_lab: The laboratory whose result is the reference.
        coverage: The probability of the interval.
        rng: Recorded only; nothing is sampled.
    """
    planned = plan(
        data,
        reference_value=reference_value,
        reference_uncertainty=reference_uncertainty,
        reference_lab=reference_lab,
    )
    labs, given = Scaled(data, "assigned", coverage, rng, least=1), planned.inputs
    labs.warnings += planned.warnings
    own = np.linalg.cholesky(labs.covariance())
    if "position" in given:
        j = int(np.argsort(labs.order)[given["position"] - 1])
        references, u, errors = labs.all_x[j], labs.all_u[j], own - own[j]
    elif "separate" in given:
        references, u = (given["value"][labs.order] - labs.centre) / labs.scale, np.nan
        errors = np.hstack([own, np.diag(given["u"][labs.order] / labs.scale)])
    else:
        references, u = (given["value"] - labs.centre) / labs.scale, given["u"] / labs.scale
        errors = np.column_stack([own, np.full(len(labs), u)])
    value = np.nan if np.ndim(references) else references
    model = _Fit(labs, gaussian(value, u), references, errors)
    return model.result(planned.title, value, u, settings=planned.settings)


@dataclass(eq=False)
class _Fit(Model):
    references: Array | float
    loadings: Array

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        errors = Propagated(self.loadings, GAUSSIAN_FACTOR)
        return Deviations(self.references, [errors], errors)

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        """No laboratory is in another's reference, so there is nothing to leave out."""
        return self.mra(rng, dark)
