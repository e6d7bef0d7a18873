"""The one set of diagnostics, which every method's result passes through on either back end.

They know a method only by its `Traits` in the table. Each warning names the cause, and what to do.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pyconsensus.methods.diagnostics.equivalence import reviewed
from pyconsensus.methods.diagnostics.inputs import (
    few_dof,
    idle_options,
    input_warnings,
    unused_columns,
    unused_dof,
)
from pyconsensus.methods.diagnostics.results import doubts
from pyconsensus.methods.registry import COMPUTED, METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus

__all__ = ["diagnosed", "input_warnings"]


def diagnosed(result: Consensus, refit: Callable[[Comparison], Consensus]) -> Consensus:
    """A result with all its warnings. ``refit`` does the same fit on other data."""
    traits = METHODS[result.method].traits_for(result.settings)
    computed = result.method in COMPUTED
    warnings = [
        *input_warnings(result.data),
        *(unused_dof(result, traits) if computed else few_dof(result.data)),
        *unused_columns(result.data, traits.uses),
        *idle_options(result),
        *result.warnings,
        *(doubts(result, traits) if computed else ()),
    ]
    return replace(
        result,
        warnings=tuple(dict.fromkeys(warnings)),
        assumes_no_dark=computed and not traits.dark,
        _equivalence=partial(reviewed, result, traits, refit),
    )
