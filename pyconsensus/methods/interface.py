"""What a second implementation of a method shares with the first: checks and words, no numbers."""

from collections.abc import Mapping
from typing import Any

from pyconsensus.methods.diagnostics import diagnosed
from pyconsensus.methods.engine.plan import Plan
from pyconsensus.methods.engine.scaled import thin_tails
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.option import Bounds, Option
from pyconsensus.model.comparison import Comparison
from pyconsensus.support.notices import as_notice

__all__ = ["METHODS", "Bounds", "Option", "Plan", "diagnosed", "plan_for", "thin_tails"]


def plan_for(method: str, data: Comparison, options: Mapping[str, Any]) -> Plan:
    """The plan of a method for these data. Options that are not the method's own are passed over.

    A method that is quick need have no function ``plan``. Then its result is asked.
    """
    row = METHODS[method]
    own = {option.name: options[option.name] for option in row.options if option.name in options}
    if hasattr(row.module, "plan"):
        plan: Plan = row.module.plan(data, **own)
        return plan
    result = row.function(data, **own)
    settings = {key: value for key, value in result.settings.items() if key != "rng"}
    adjusted = tuple(d for d in result.described_details if d.key == "adjusted")
    said = tuple(map(as_notice, result.warnings))
    return Plan(result.title, settings, said, {"estimator": method}, details=adjusted)
