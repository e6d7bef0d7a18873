"""What it takes to repeat an analysis: its settings, its stored result and its command."""

import shlex
from typing import Any

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.methods.registry.option import flag_for
from pyconsensus.model.consensus import Consensus, without_equivalence
from pyconsensus.reading.formats.reports import stored_address


def _used(result: Consensus) -> dict[str, Any]:
    used = {"method": result.method, "backend": result.backend, "coverage": result.coverage}
    return {name: value for name, value in (used | result.settings).items() if value is not None}


def _text(value: Any, digits: str = "") -> str:
    if isinstance(value, list):
        return ",".join(_text(entry, digits) for entry in value)
    return format(value, digits) if isinstance(value, float) else str(value)


def used_settings(result: Consensus) -> dict[str, str]:
    """The options as they were used, as text for a reader by their keywords."""
    return {
        name: _text(value, ".6g" if name in result.derived else ".12g").replace(",", ", ")
        if isinstance(value, float | list)
        else str(value)
        for name, value in _used(result).items()
    }


def as_flags(result: Consensus) -> str:
    """The flags that give these options exactly, and then the options that follow from the data."""
    flags, derived, shown = [], [], used_settings(result)
    for name, value in _used(result).items():
        if name in result.derived:
            derived.append(f"{flag_for(name)[2:]} {shown[name]}")
        elif isinstance(value, bool):
            flags += [flag_for(name)] * value
        else:
            flags.append(f"{flag_for(name)} {shlex.quote(_text(value))}")
    return " ".join(flags) + (f" (derived from the data: {'; '.join(derived)})" if derived else "")


def stored(outcome: Outcome) -> str:
    """The result as a data address. Degrees of equivalence are large, so it has only their form."""
    objects = [without_equivalence(result) for result in outcome.results]
    return stored_address(objects if outcome.many else objects[0])


def repeating(outcome: Outcome) -> str:
    """The command that repeats the analysis from the report itself."""
    words = ["pyconsensus", outcome.results[0].request.analysis, "THIS-FILE"]
    if outcome.results[0].backend == "r":
        words.append(f"{flag_for('backend')} r")
    if outcome.about.status:
        words.append(f"{flag_for('status')} {outcome.about.status}")
    if outcome.crosschecks:
        words.append(flag_for("crosscheck"))
    return " ".join(words)


def versions(outcome: Outcome) -> str:
    """The versions of the software."""
    both = [*outcome.results, *(check.r for check in outcome.crosschecks.values())]
    found = {name: version for result in both for name, version in result.versions.items()}
    return ", ".join(f"{name} {version}" for name, version in found.items())
