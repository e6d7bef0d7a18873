"""Taking off the error that all results share."""

from contextlib import suppress

import numpy as np

from pyconsensus.methods.engine.spreads import pair_variances
from pyconsensus.model.comparison import Comparison
from pyconsensus.support.errors import InputError


def without_common_error(data: Comparison) -> Comparison | None:
    """The data without an error that all results share; ``None`` if they are so already.

    Such an error moves no consensus value and no τ, and must cancel from every degree of
    equivalence. So V and V + c²11ᵀ are brought to one matrix, whose least covariance is zero.
    Where that would be singular, the variance of the mean is made a fixed part of a pair's.
    """
    size, u = len(data), data.uncertainties
    # Correlating a laboratory anew would drop degrees of freedom that the consensus has used.
    if data.correlation is None or np.isfinite(data.dof[data.included & ~data.linked]).any():
        return None
    stated, distinct = data.correlation * np.outer(u, u), ~np.eye(size, dtype=bool)
    pair = pair_variances(stated)[distinct].min()
    of_mean = 1 / (np.linalg.solve(data.correlation, 1 / u) @ (1 / u))
    for common in (stated[distinct].min(), of_mean - pair / (2 * size)):
        if abs(common) < 1e-9 * pair:
            return None
        if common < of_mean - 1e-9 * pair:
            rest = np.where(abs(stated - common) < 1e-13 * abs(common), 0, stated - common)
            own = np.sqrt(np.diag(rest))
            with suppress(InputError):
                return Comparison(
                    data.corrected_values,
                    own,
                    np.where(data.linked, np.inf, data.dof),
                    data.labs,
                    data.included,
                    data.unit,
                    correlation=rest / np.outer(own, own),
                    equivalence=data.equivalence,
                )
    return None
