"""The phrases, traits and options that methods of several groups have alike."""

from typing import Any

from pyconsensus.methods.registry.method import Traits
from pyconsensus.methods.registry.option import Bounds, Option
from pyconsensus.support import limits

NICOB = (
    "A. Koepke, T. Lafarge, A. Possolo and B. Toman, NIST Consensus Builder User's Manual, "
    "NIST (2020)"
)
PROPAGATED = (
    "u(D) is propagated through the weights of the consensus, which allows for the correlation "
    "between a laboratory and the consensus."
)
SENSITIVITY = (
    "u(D) combines the laboratory's own Student's t distribution with that of the consensus, "
    "and allows for the correlation of the two through the derivative of the consensus with "
    "respect to the laboratory's value."
)
ESTIMATED = Traits(("correlation",), dark=True, enough=10, added="τ²", effect=True, summed=True)
KNAPP_HARTUNG: dict[tuple[str, object], dict[str, Any]] = {
    ("uncertainty", form): {"enough": 2} for form in ("knapp-hartung", "modified-knapp-hartung")
}
REPLICATES = Option(
    "replicates",
    "count",
    "Monte Carlo replicates",
    "Monte Carlo replicates",
    default="100000, or fewer past 50 laboratories",
    needs="draws",
    bounds=Bounds(100, limits.REPLICATES),
)
