"""The reference is given."""

from pyconsensus.methods.registry.method import Method, Traits
from pyconsensus.methods.registry.option import NOT_NEGATIVE, Option
from pyconsensus.methods.registry.phrases import (
    NICOB,
)

ROWS = [
    Method(
        "assigned",
        "Assigned reference",
        "assigned.assigned",
        "The reference is not computed from the results.",
        "u²(D) is the laboratory's u² plus that of its reference.",
        f"{NICOB}, section 5, which asks for a reference for each laboratory",
        (
            Option(
                "reference_value",
                "number",
                "Assigned value",
                "A reference value for all laboratories",
                unit="data",
                position=True,
                replaces=("reference_lab",),
            ),
            Option(
                "reference_uncertainty",
                "number",
                "Uncertainty of the assigned value",
                "Its standard uncertainty; in a link, also that of a published reference value",
                bounds=NOT_NEGATIVE,
                unit="data",
                replaces=("reference_lab",),
            ),
            Option(
                "reference_lab",
                "lab",
                "Reference laboratory",
                "The laboratory whose result is the reference",
                replaces=("reference_value", "reference_uncertainty"),
            ),
        ),
        Traits(("correlation", "reference")),
        left_out="u²(D) is the laboratory's u² plus that of its reference.",
        particulars={
            ("reference_lab", ...): "It is one laboratory's result.",
            ("exact", True): "It is a given value, which is taken as exact.",
            frozenset({("reference_value", ...), ("exact", False)}): "It is a given value, which "
            "is taken to be independent of all results.",
            frozenset({("reference_value", None), ("reference_lab", None)}): "Each laboratory has "
            "a given value of its own, which is taken to be independent of all results.",
        },
    ),
]
