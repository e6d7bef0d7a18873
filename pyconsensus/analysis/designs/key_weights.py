"""How much a key comparison's reference value shares with each of its results."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pyconsensus.analysis.designs import offsets
from pyconsensus.analysis.designs.offsets import Chain, Reference
from pyconsensus.analysis.designs.propagation import Numbers
from pyconsensus.methods.engine.linear import Linear
from pyconsensus.methods.engine.spreads import Normal
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.consensus import Consensus, as_combined, every_row
from pyconsensus.model.published import is_published
from pyconsensus.numerics import Array

_COVARIANCES = ("with_dark", "without_dark")


class KeyTable(NamedTuple):
    """What any key comparison states, on the scale of its fit.

    Attributes:
        tau: The dark uncertainty that ``u_d``, the u(D) of the MRA form, includes.
        errors: The Monte Carlo standard errors of the four, by their names.
    """

    value: float
    u: float
    tau: float
    u_d: Array
    errors: Numbers

    @property
    def for_r(self) -> dict[str, Any]:
        """The ``fitted`` of R's ``link_analysis``."""
        return {name: getattr(self, name) for name in self._fields[:4]}


def table_of(key: Consensus) -> KeyTable | None:
    """A key comparison's table; None for a weighted sum, whose own weights are at hand."""
    own, traits = as_combined(key), METHODS[key.method].traits_for(key.settings)
    if traits.summed:
        return None
    if not own.has_value:  # Each result counts as its D about an exact 0.
        return KeyTable(0.0, 0.0, 0.0, np.full(len(key.data), np.nan), {})
    rows, mcse = every_row(key, "mra", False).columns("unilateral"), own.details.get("mcse", {})
    tau = own.tau if traits.effect or is_published(key.data, key._request) else None
    errors = {
        "value": mcse.get("value", 0.0),
        "u": mcse.get("uncertainty", 0.0),
        "tau": mcse.get("tau", 0.0) if tau else 0.0,
        "u_d": rows["uncertainty_mcse"],
    }
    sampled = {name: error for name, error in errors.items() if np.any(error)}
    return KeyTable(own.value, own.uncertainty, tau or 0.0, rows["uncertainty"], sampled)


def reference_of(chain: Chain, key: Consensus, table: KeyTable | None) -> Reference:
    """The reference value as a weighted sum of the key results, and a rest."""
    if table:
        return offsets.from_table(chain, *table[:4])
    own, traits = as_combined(key), METHODS[key.method].traits_for(key.settings)
    n, shares = len(own.data), own.details["weights"]
    weights = np.array([shares.get(lab, 0.0) for lab in own.data.labs])
    effects = offsets.common_effects(chain, (own.tau or 0.0) if traits.effect else 0.0)
    if not traits.effect and isinstance(own.analysis, Linear):
        effects[:n, :n] = np.diag(own.analysis.added_variances())
    variance = weights @ (chain.stated[:n, :n] + effects[:n, :n]) @ weights
    # An uncertainty that comes from the spread may be more than propagation gives.
    variance = variance if traits.effect else max(variance, own.uncertainty**2)
    return Reference(None, variance, weights, effects)


def sampling_errors(chain: Chain, linked: Numbers, table: KeyTable) -> Numbers | None:
    """The ``sampling`` of a `Propagation`, by moving each sampled number by its standard error."""
    if not table.errors:
        return None

    def uncertainties(**moved: Any) -> list[Array]:
        reference = offsets.from_table(chain, *table._replace(**moved)[:4])
        found = offsets.compared(linked, reference)
        errors = (Normal(found[name]) for name in _COVARIANCES)
        return [spread.uncertainty for each in errors for spread in (each.each(), each.pairs())]

    usual = uncertainties()
    errors = [np.zeros_like(each) for each in usual]
    for name in sorted(table.errors.keys() - {"value"}):
        number, step = getattr(table, name), table.errors[name]
        # A weight that is held at 0 moves one way only. Three steps reach past the edge of that.
        up, down = (uncertainties(**{name: abs(number + side * step)}) for side in (3, -3))
        for j, each in enumerate(usual):
            errors[j] = np.hypot(errors[j], np.maximum(abs(up[j] - each), abs(down[j] - each)) / 3)
    both = dict(zip(_COVARIANCES, (errors[:2], errors[2:]), strict=True))
    return both | {"differences": table.errors.get("value", 0.0)}
