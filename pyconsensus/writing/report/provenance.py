"""What it takes to repeat an analysis: its settings, its stored result and its command."""

import base64
import json

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.methods.registry.option import flag_for
from pyconsensus.model.consensus import Consensus, without_equivalence
from pyconsensus.reading.formats.reports import PREFIX
from pyconsensus.support.tables import Table


def settings(result: Consensus) -> Table:
    """The options as they were used, by their flags."""
    used = {"method": result.method, "backend": result.backend, "coverage": result.coverage}
    rows = [
        [flag_for(name), ", ".join(map(str, value)) if isinstance(value, list) else str(value)]
        for name, value in (used | result.settings).items()
        if value is not None
    ]
    return Table("Settings", [], rows, 2)


def stored(outcome: Outcome) -> str:
    """The result as a data address. Degrees of equivalence are large, so it has only their form."""
    objects = [without_equivalence(result) for result in outcome.results]
    content = objects if outcome.many else objects[0]
    return PREFIX + base64.b64encode(json.dumps(content, allow_nan=False).encode()).decode()


def repeating(outcome: Outcome) -> str:
    """The command that repeats the analysis from the report itself."""
    words = ["pyconsensus", outcome.results[0].request.analysis, "THIS-FILE"]
    if outcome.results[0].backend == "r":
        words.append("--backend r")
    if outcome.crosschecks:
        words.append("--crosscheck")
    return " ".join(words)


def versions(outcome: Outcome) -> str:
    """The versions of the software."""
    both = [*outcome.results, *(check.r for check in outcome.crosschecks.values())]
    found = {name: version for result in both for name, version in result.versions.items()}
    return ", ".join(f"{name} {version}" for name, version in found.items())
