"""The registry of methods. Every front end finds the methods and their options here."""

from collections.abc import Mapping

from pyconsensus.methods.registry import adjusted, complete, dark, given, nicob, robust
from pyconsensus.methods.registry.method import Method
from pyconsensus.support import checks

GROUPS: Mapping[str, list[Method]] = {
    "NICOB's three, with dark uncertainty": nicob.ROWS,
    "Gaussian dark uncertainty": dark.ROWS,
    "The uncertainties are complete": complete.ROWS,
    "A few results may be far off": robust.ROWS,
    "The uncertainties may be enlarged": adjusted.ROWS,
    "The reference is given": given.ROWS,
}
"""The methods by what they assume, in the order in which every list shows them."""
METHODS: Mapping[str, Method] = {row.name: row for rows in GROUPS.values() for row in rows}
COMPUTED = tuple(name for name, row in METHODS.items() if "reference" not in row.traits.uses)
"""The methods that compute a consensus from the results, and so need nothing else."""


def find(name: str) -> Method:
    """The method of that name, in any case."""
    known = isinstance(name, str) and name.lower() in METHODS
    return METHODS[name.lower() if known else checks.choice("The method", name, list(METHODS))]


def using(part: str) -> list[str]:
    """The `COMPUTED` methods that use a part of the data, such as ``"dof"``, by default."""
    return [name for name in COMPUTED if part in METHODS[name].traits.uses]
