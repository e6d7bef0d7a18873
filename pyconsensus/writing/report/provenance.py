"""What it takes to repeat an analysis: its settings, its stored result and its command."""

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.methods.registry.option import flag_for
from pyconsensus.model.consensus import Consensus, without_equivalence
from pyconsensus.reading.formats.reports import stored_address


def used_settings(result: Consensus) -> dict[str, str]:
    """The options as they were used, as text by their keywords."""
    used = {"method": result.method, "backend": result.backend, "coverage": result.coverage}
    return {
        name: ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        for name, value in (used | result.settings).items()
        if value is not None
    }


def as_flags(result: Consensus) -> str:
    """The options as they were used, as the command line takes them."""
    return " ".join(f"{flag_for(name)} {text}" for name, text in used_settings(result).items())


def stored(outcome: Outcome) -> str:
    """The result as a data address. Degrees of equivalence are large, so it has only their form."""
    objects = [without_equivalence(result) for result in outcome.results]
    return stored_address(objects if outcome.many else objects[0])


def repeating(outcome: Outcome) -> str:
    """The command that repeats the analysis from the report itself."""
    words = ["pyconsensus", outcome.results[0].request.analysis, "THIS-FILE"]
    if outcome.results[0].backend == "r":
        words.append(f"{flag_for('backend')} r")
    if outcome.crosschecks:
        words.append(flag_for("crosscheck"))
    return " ".join(words)


def versions(outcome: Outcome) -> str:
    """The versions of the software."""
    both = [*outcome.results, *(check.r for check in outcome.crosschecks.values())]
    found = {name: version for result in both for name, version in result.versions.items()}
    return ", ".join(f"{name} {version}" for name, version in found.items())
