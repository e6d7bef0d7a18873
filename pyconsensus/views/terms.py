"""A document's terms for the options and the methods that a finding names."""

from collections.abc import Mapping
from typing import Any

from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.reading.vocabulary import WORDS
from pyconsensus.support.notices import as_notice
from pyconsensus.support.phrases import Terms

_OWNERS: list[Any] = [*COUNTERPARTS.values(), *METHODS.values(), *ANALYSES.values()]
_LABELS: dict[str, str] = {o.name: o.label for owner in _OWNERS for o in owner.options}
_LABELS |= {"k": "Coverage factor k", "transfer": "Transfer uncertainty", "by": "Measurands"}


class Labels(Terms):
    """Words options by their labels, and methods by their titles."""

    def label(self, name: str) -> str:
        """What people call an option."""
        return _LABELS.get(name) or name.replace("_", " ").capitalize()

    def option(self, name: str) -> str:
        return f"“{self.label(name)}”"

    def column(self, role: str) -> str:
        return f"the column of the {WORDS.get(role, role)}"

    def give(self, keywords: Mapping[str, Any]) -> str:
        named = {k: self.method(v) if k == "method" else v for k, v in keywords.items()}
        return ", ".join(self.option(k) + ("" if v is True else f" {v}") for k, v in named.items())

    def method(self, name: str) -> str:
        return METHODS[name].title if isinstance(name, str) and name in METHODS else str(name)

    def command(self, name: str) -> str:
        return ANALYSES[name].noun if name in ANALYSES else super().command(name)


def in_documents(notice: str) -> str:
    """What a document prints of a notice: its finding alone."""
    return Labels()(as_notice(notice).finding)
