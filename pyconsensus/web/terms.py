"""The page's terms for the options that a message names: its own controls."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyconsensus.analysis.layers import every_option
from pyconsensus.methods.registry.analyses import ANALYSES
from pyconsensus.methods.registry.option import Option
from pyconsensus.views.terms import Labels
from pyconsensus.web.controls import CONTROLS, ROLE_NAMES, choice_name, name_of

_CONTROLS = {
    "exclude": "the tick beside its row",
    "to": "the grid under “Key comparison”",
    "settings": "“Open settings”",
    "anonymous_key": "“Open an earlier key”",
    "repeats": "“Circulation” under “Analysis”",
    "correlation": "“Correlations”",
}
_COMMANDS = {"read_measurands": "“Measurand”", "read": "the grid"}
_ROLES = {"by": "measurand", "ignore": "ignore"}


class Controls(Labels):
    """Words options as the page's controls. The ``own`` options name one that methods share."""

    def __init__(self, own: Sequence[Option] = ()) -> None:
        every = [each[0][1] for each in every_option().values()]
        shown = [control.option for control in CONTROLS.values() if not control.method]
        self._names = {option.name: name_of(option) for option in (*every, *shown, *own)}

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
            yield f"{choice_name(name, value)} under {self.option(name)}"

    def command(self, name: str) -> str:
        if name in ANALYSES:
            return f"“{ANALYSES[name].title}” under “Analysis”"
        return _COMMANDS.get(name) or super().command(name)
