"""The uncertainty and the degrees of freedom that follow from replicates."""

from typing import Any

import numpy as np

from pyconsensus.model.columns import Columns
from pyconsensus.support.notices import Notice

_ONE_REPLICATE = Notice(
    "bad-number", "a standard deviation s needs at least 2 replicates.", "Correct n."
)
_BELOW_TYPE_A = Notice("bad-number", "the uncertainty is less than s/√n.", "Correct one of them.")
_NOT_COMBINED = Notice(
    "bad-number", "the uncertainty is not √(s²/n + u_b²).", "Correct it, or leave that column out."
)


def from_replicates(
    columns: Columns, fields: dict[str, Any], uncertainties: Any, dof: Any
) -> tuple[Any, Any]:
    """The combined uncertainty and its degrees of freedom, where they were not stated."""
    n, u_b = fields["n"], fields["u_b"]
    type_a = fields["s"] / np.sqrt(n)
    columns.refuse((n < 2) & (type_a > 0), _ONE_REPLICATE)
    if uncertainties is None:
        uncertainties = np.hypot(type_a, u_b)
    u = columns.numbers("uncertainty", uncertainties, above=0)
    # A stated uncertainty is rounded to two digits, which moves it by up to 5 %.
    if u_b is None:
        columns.refuse(type_a > 1.05 * u, _BELOW_TYPE_A)
    else:
        columns.refuse(
            abs(np.hypot(type_a, u_b) / u - 1) > 0.05,
            _NOT_COMBINED,
        )
    if dof is None:
        with np.errstate(divide="ignore", over="ignore"):
            dof = np.maximum(n - 1, 1) * np.maximum(u / type_a, 1) ** 4
    return u, dof
