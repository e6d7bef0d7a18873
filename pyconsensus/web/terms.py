"""The page's terms for the options that a message names: its own controls."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyconsensus.analysis.layers import every_option
from pyconsensus.methods.registry.analyses import ANALYSES
from pyconsensus.methods.registry.option import Option
from pyconsensus.views.terms import Labels
from pyconsensus.web.controls import READING, ROLE_NAMES, name_of

_CONTROLS = {
    "exclude": "the tick beside its row",
    "to": "the box below the grid",
    "repeats": "“Circulation” under “Analysis”",
    "correlation": "“Correlations”",
}
_ROLES = {"by": "measurand", "ignore": "ignore"}
_CHOICES = {("doe", "loo"): "Leave-one-out", ("doe", "mra"): "As in the CIPM MRA"}


class Controls(Labels):
    """Words options as the page's controls. The ``own`` options name one that methods share."""

    def __init__(self, own: Sequence[Option] = ()) -> None:
        every = [each[0][1] for each in every_option().values()]
        labelled = ("doe", "ignore_dark")  # Their controls are named by their labels.
        self._names = {
            o.name: name_of(o) for o in (*every, *READING, *own) if o.name not in labelled
        }

    def label(self, name: str) -> str:
        return self._names.get(name) or super().label(name)

    def option(self, name: str) -> str:
        if name in _ROLES:
            return self.column(_ROLES[name])
        return _CONTROLS.get(name) or super().option(name)

    def column(self, role: str) -> str:
        return f"the role “{ROLE_NAMES.get(role, role)}”"

    def give(self, keywords: Mapping[str, Any]) -> str:
        return " and ".join(text for each in keywords.items() for text in self._given(*each))

    def _given(self, name: str, value: Any) -> Iterator[str]:
        if name == "columns" or name in _ROLES:
            for role, columns in value.items() if name == "columns" else [(_ROLES[name], value)]:
                for column in columns if isinstance(columns, list) else [columns]:
                    yield f"{self.column(role)} for column {column}"
        elif name in _CONTROLS or value is True:
            yield self.option(name)
        else:
            choice = (
                self.method(value) if name == "method" else _CHOICES.get((name, str(value)), value)
            )
            yield f"{choice} under {self.option(name)}"

    def command(self, name: str) -> str:
        if name in ANALYSES:
            return f"“{ANALYSES[name].title}” under “Analysis”"
        return (
            "“Measurand”"
            if name == "read_measurands"
            else "the grid"
            if name == "read"
            else super().command(name)
        )
