"""Groups of flags that several commands share. The methods' flags come from their table."""

from __future__ import annotations

import inspect
import os
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from pyconsensus import datasets
from pyconsensus.analysis.jobs import Jobs, data_of, planned
from pyconsensus.analysis.layers import Layer, argument_layer
from pyconsensus.analysis.settings_file import Settings, settings_of
from pyconsensus.cli import terminal
from pyconsensus.methods import registry
from pyconsensus.methods.registry import METHODS, analyses
from pyconsensus.methods.registry.option import Option
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import Measurands
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.reading.options import FLAGGED_ROLES, REPEATABLE_ROLES
from pyconsensus.reading.pipeline import only
from pyconsensus.reading.settings import OF_THE_WHOLE
from pyconsensus.reading.source import Loaded, content_of_source
from pyconsensus.reading.vocabulary import OF_CIRCULATION
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, MachineError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.writing.saving import check_destination, target_of

Command = TypeVar("Command", bound=Callable[..., None])
Flags = dict[str, Any]
"""Annotations by parameter name."""

_METHODS = "\n\n".join(
    f"{t}: {', '.join(row.name for row in rows)}." for t, rows in registry.GROUPS.items()
)
MethodName = Annotated[
    str | None, typer.Option(metavar="NAME", help=f"The default is dl.\n\n{_METHODS}")
]
Doe = Annotated[
    str | None,
    typer.Option(
        metavar="mra|loo|none",
        help="Degrees of equivalence, as the CIPM MRA defines them or leave-one-out.",
    ),
]
IgnoreDark = Annotated[
    bool | None,
    typer.Option(
        "--ignore-dark/--with-dark", help="Leave dark uncertainty out of degrees of equivalence."
    ),
]
DOE: Flags = {"doe": Doe, "ignore_dark": IgnoreDark}
Json = Annotated[bool, typer.Option("--json", help="Print JSON at full precision.")]


def outputs(formats: Iterable[str]) -> Any:
    """The ``--output`` flag of a command that writes these formats."""
    return typer.Option(metavar="FILE", help=f"Also write {', '.join(formats)}. Can be repeated.")


def _flag(kind: Any, panel: str, metavar: str, text: str) -> Any:
    return Annotated[kind | None, typer.Option(metavar=metavar, help=text, rich_help_panel=panel)]


def _column_flag(role: str) -> Any:
    texts = {
        "uncertainty": "The standard uncertainty's column. Several are added in squares.",
        "replicate": "A column of replicates. Give it for each of them.",
        "ignore": "A column to leave unused, without a warning. Can be repeated.",
    }
    text = texts.get(role, f"The {role} column, by header or number.")
    return _flag(list[str] if role in REPEATABLE_ROLES else str, "Input", "NAME", text)


_COLUMNS = (*FLAGGED_ROLES, "ignore")
_READING = {
    "k": _flag(str, "Input", "K", "The coverage factor of expanded uncertainties."),
    "unit": _flag(str, "Input", "TEXT", "The unit of the values."),
    "sheet": _flag(str, "Input", "NAME", "The sheet of a workbook."),
    "encoding": _flag(str, "Input", "NAME", "The encoding of a text file, such as cp1252."),
    "decimal": _flag(str, "Input", ".|,", "The decimal mark."),
    "layout": _flag(str, "Input", "NAME", "labs-in-rows or labs-in-columns."),
    "by": _flag(
        list[str], "Input", "COLUMN", "A column that names the measurand. Can be repeated."
    ),
    "exclude": _flag(list[str], "Input", "LAB", "Leave out of the consensus. Can be repeated."),
    "measurand": _flag(str, "Input", "NAME", "Take only this measurand."),
    "correlation": _flag(
        str, "Input", "FILE", "A labelled matrix, or rows of lab, other, correlation."
    ),
}
INPUT: Flags = {
    "file": Annotated[
        str | None,
        typer.Argument(
            metavar="FILE",
            help="A table, workbook, .ncb file or stored result; - for standard input.",
        ),
    ],
    "example": _flag(str, "Input", "NAME", "A published data set instead of a file."),
    **_READING,
    **{f"{role}_column": _column_flag(role) for role in _COLUMNS},
}

CIRCULATED: Flags = {
    **{f"{role}_column": _column_flag(role) for role in OF_CIRCULATION},
    "date_order": _flag(str, "Input", "dmy|mdy|ymd", "The order of day, month and year in dates."),
}
SETTINGS: Flags = {
    "settings": _flag(
        str, "Input", "FILE", "Apply the settings in a TOML file or a stored result."
    ),
    "reason": _flag(
        list[str], "Input", "LAB=TEXT", "Why a laboratory is excluded. Can be repeated."
    ),
}
KEY: Flags = {
    "to": _flag(
        str,
        "Input",
        "KEY",
        "The key comparison: its published table, its results, a stored result or a stored link.",
    )
}


def _name(option: Option) -> str:
    return option.flag[2:].replace("-", "_")


def flags_of(options: Iterable[Option]) -> Flags:
    """A flag for each of some options."""
    return {
        _name(o): _flag(str, "Method", o.kind.upper(), o.described)
        for o in options
        if _name(o) not in DOE
    }


COMMON = flags_of(analyses.COMMON)
OF_DESIGNS = COMMON | flags_of(analyses.OF_DESIGNS)


def _method_flags(options: Iterable[tuple[str, Option]]) -> tuple[Flags, dict[str, Option]]:
    """One flag for each option name, whose help lists the methods that take it."""
    users: dict[str, dict[Option, list[str]]] = {}
    for method, option in options:
        users.setdefault(option.name, {}).setdefault(option, []).append(method)
    flags: Flags = {}
    for name, variants in users.items():
        text = " ".join(
            f"{', '.join(methods)}: {option.described}" for option, methods in variants.items()
        )
        first = next(iter(variants))
        if first.kind == "flag":
            switch = f"{first.flag}/--no-{first.flag[2:]}"
            # In the panel of the others, its second name would leave too little room for theirs.
            flags[name] = Annotated[
                bool | None, typer.Option(switch, help=text, rich_help_panel="Switches")
            ]
        else:
            flags[name] = _flag(str, "Method", first.kind.upper(), text)
    return flags, {name: next(iter(variants)) for name, variants in users.items()}


def _each(methods: Iterable[str]) -> list[tuple[str, Option]]:
    own = [(name, option) for name in methods for option in METHODS[name].options]
    return own + [(f"{name} in R", o) for name in methods for o in COUNTERPARTS[name].options]


def method_flags(methods: Iterable[str]) -> Flags:
    """The flags of some methods, on both back ends."""
    return _method_flags(_each(methods))[0]


NATIVE = _method_flags((name, o) for name in registry.COMPUTED for o in METHODS[name].options)[0]
METHOD, _OPTIONS = _method_flags(_each(METHODS))


def with_flags(*groups: Flags) -> Callable[[Command], Command]:
    """Give a command these flags, which it receives in its ``**flags``."""

    def extend(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in {name: kind for g in groups for name, kind in g.items()}.items()
        ]
        command.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in own + shared}
        return command

    return extend


def keywords(flags: dict[str, Any]) -> dict[str, Any]:
    """The keywords for `pyconsensus.fit` that the user gave as flags."""
    every = *analyses.GENERAL.values(), *analyses.OF_DESIGNS, *_OPTIONS.values()
    given = {option: flags.get(_name(option)) for option in every}
    return {o.name: o.parse(str(value)) for o, value in given.items() if value is not None}


def _reasons(texts: list[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or ():
        lab, equals, reason = (part.strip() for part in text.partition("="))
        if not (lab and equals and reason):
            raise refusal(
                "bad-option",
                "{option:reason} needs a label and a text, as in 'NRC=It leaked.'; got {text!r}.",
                text=text,
            )
        found[lab] = reason
    return found


@dataclass(frozen=True)
class Input:
    """The data that the `INPUT` flags point to, and what all flags ask for.

    Attributes:
        analysis: The analysis that the command stands for, if it stands for one.
    """

    flags: dict[str, Any]
    analysis: str | None = None

    @cached_property
    def source(self) -> Loaded:
        """What the file or the example holds."""
        file, example = self.flags["file"], self.flags["example"]
        if (file is None) == (example is None):
            raise refusal(
                "conflicting-options",
                "Give either a FILE (- for standard input) or {option:example} NAME. 'pyconsensus "
                "examples' lists the names.",
            )
        if example:
            return datasets.opened(example)
        return content_of_source(terminal.standard_input() if file == "-" else file)

    @cached_property
    def arguments(self) -> Layer:
        """The settings that the flags give."""
        flags, roles = self.flags, (*FLAGGED_ROLES, *OF_CIRCULATION)
        names = *_READING, "date_order", "backend", "title", "date", "notes"
        given = {name: flags.get(name) or None for name in names}
        given |= {name: flags.get(name) for name in ("reference_name", *OF_THE_WHOLE)}
        with suppress(TypeError, ValueError):  # The reader refuses any other text than "none".
            given["k"] = float(flags["k"])
        columns = {role: name for role in roles if (name := flags.get(f"{role}_column"))}
        given |= {"columns": columns or None, "ignore": flags["ignore_column"] or None}
        for name in ("title", "date", "notes", "reference_name", "unit", "reason"):
            if re.search("[\ud800-\udfff]", "".join(flags.get(name) or "")):
                raise MachineError(
                    Notice(
                        "undecodable-argument",
                        "{name} has a byte that is no text in this terminal's encoding.",
                        "Type it anew, or set the terminal to UTF-8.",
                        name=phrases.option(name),
                    )
                )
        chosen = {"analysis": self.analysis, "method": flags.get("method")}
        return argument_layer(given | chosen | keywords(flags))

    @cached_property
    def _settings(self) -> Settings:
        return settings_of(self.flags.get("settings"), self.arguments)

    def _repeats(self, usual: bool | None) -> bool | None:
        return (
            True
            if any(map(self.flags.get, (*CIRCULATED, "drift", "repeat_correlation")))
            else usual
        )

    def measurands(self, repeats: bool | None = False) -> Measurands:
        """Every comparison in the input. One that was chosen by name stands alone, under None.

        With ``repeats`` they are circulations; if that is None, they are where they seem to be.
        """
        settings = self._settings
        circulated = settings.common.settings.get("analysis") == "circulation"
        return data_of(self.source, settings, self.arguments, circulated or self._repeats(repeats))

    def comparison(self) -> Comparison:
        """The one comparison in the input."""
        return only(self.measurands())

    def jobs(self, crosscheck: bool = False, repeats: bool | None = False) -> Jobs:
        """Each measurand's data with its request."""
        source, to, reasons = self.source, self.flags.get("to"), _reasons(self.flags["reason"])
        found = planned(
            source,
            self._settings,
            self.arguments,
            to,
            reasons,
            crosscheck,
            self._repeats(repeats),
        )
        requests = [job.request for job in found.values() if not isinstance(job, InputError)]
        if self.flags["ignore_dark"] and requests and not any(r.doe for r in requests):
            raise refusal(
                "conflicting-options",
                "{option:ignore_dark} applies to degrees of equivalence.",
                "Add {give:doe=mra} or loo.",
            )
        return found

    def check_outputs(self, paths: Iterable[Path], formats: Iterable[str]) -> None:
        """Refuse outputs that cannot be written, or that would replace the input."""
        for path in paths:
            check_destination(path, list(formats))
            if _identity(target_of(path)) in self._inputs - {None}:
                raise refusal(
                    "would-replace-input",
                    "{option:output} {path} would replace the input.",
                    "Choose another name.",
                    path=path,
                )

    @cached_property
    def _inputs(self) -> set[tuple[int, int] | None]:
        """The files that are read, whatever name or stream leads to them."""
        files = [self.flags.get(name) for name in ("file", "correlation", "to", "settings")]
        for layer in (self._settings.common, *self._settings.own.values()):
            each: Layer | None = layer
            while each:
                files.append(each.read.get("correlation"))
                each = each.key
        if self.flags["example"]:
            files.append(datasets.describe(self.flags["example"]).path)
        return {_identity(sys.stdin if file == "-" else file) for file in files}


def _identity(file: Any) -> tuple[int, int] | None:
    """What tells a file from all others, by its path or its stream; None if it is neither."""
    try:
        found = os.fstat(file.fileno()) if file is sys.stdin else Path(file).expanduser().stat()
    except (OSError, ValueError, TypeError, AttributeError, RuntimeError):
        return None
    return found.st_dev, found.st_ino
