"""The command line's terms for the options that a message names: its flags."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from pyconsensus.methods.registry.option import flag_for
from pyconsensus.reading.options import FLAGGED_ROLES
from pyconsensus.reading.vocabulary import OF_CIRCULATION
from pyconsensus.support.phrases import Terms

_FLAGS = {"ignore": "--ignore-column", "notes": "--note", "levels": "--set"}


class Flags(Terms):
    """Words options as flags."""

    def option(self, name: str) -> str:
        return _FLAGS.get(name) or flag_for(name)

    def column(self, role: str) -> str:
        if role in (*FLAGGED_ROLES, *OF_CIRCULATION, "ignore"):
            return flag_for(f"{role}_column")
        return "--by" if role == "measurand" else f"columns.{role} under [read] in the settings"

    def give(self, keywords: Mapping[str, Any]) -> str:
        return " ".join(shlex.quote(word) for word in self.arguments(keywords))

    def arguments(self, keywords: Mapping[str, Any]) -> Iterator[str]:
        """The words of a command that give some keywords."""
        for name, value in keywords.items():
            named = value.items() if name == "columns" else [(name, value)]
            for key, each in named:
                flag = self.column(key) if name == "columns" else self.option(key)
                for entry in each if isinstance(each, list) else [each]:
                    yield from [flag] if entry is True else [flag, str(entry)]

    def command(self, name: str) -> str:
        return "'pyconsensus " + name.replace("_", "-") + "'"


FLAGS = Flags()
