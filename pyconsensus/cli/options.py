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
from pyconsensus.analysis.resolver import options_of
from pyconsensus.analysis.settings_file import Settings, settings_of
from pyconsensus.cli import terminal
from pyconsensus.cli.help import ANALYSIS, COLUMNS, COMPUTING, OF_METHODS, READING, REPORT
from pyconsensus.methods import registry
from pyconsensus.methods.registry import METHODS, analyses
from pyconsensus.methods.registry.analyses import ANALYSES
from pyconsensus.methods.registry.option import Option
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import Measurands
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.reading.options import FLAGGED_ROLES, REPEATABLE_ROLES
from pyconsensus.reading.pipeline import only
from pyconsensus.reading.settings import OF_THE_WHOLE
from pyconsensus.reading.source import Loaded, content_of_source
from pyconsensus.reading.vocabulary import OF_CIRCULATION, PUBLISHED, WORDS
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, MachineError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.writing.saving import check_destination, target_of

Command = TypeVar("Command", bound=Callable[..., None])
Flags = dict[str, Any]
"""Annotations by parameter name."""


def flag(kind: Any, metavar: str | None, text: str, group: str | None = None, *names: str) -> Any:
    """The annotation of a flag. One without a group stands on the first screen of the help."""
    option = typer.Option(*names, metavar=metavar, help=text, rich_help_panel=group)
    return Annotated[kind | None, option]


def outputs(formats: Iterable[str]) -> Any:
    """The ``--output`` flag of a command that writes these formats."""
    return typer.Option(metavar="FILE", help=f"Also write {' '.join(formats)}.")


def method(analysis: str) -> Flags:
    """The ``--method`` flag of an analysis."""
    names = ANALYSES[analysis].methods
    return {"method": flag(str, "NAME", f"{names[0]} (the default), {', '.join(names[1:])}.")}


def columns(roles: Iterable[str]) -> Flags:
    """A flag for the column of each of some roles."""
    texts = {
        "uncertainty": "The standard uncertainty, or a part of it.",
        "replicate": "A replicate.",
        "include": "Says who is in the consensus.",
        "ignore": "Leave it unused, without a warning.",
    }
    return {
        f"{role}_column": flag(
            list[str] if role in REPEATABLE_ROLES else str,
            "NAME",
            texts.get(role) or f"The {WORDS.get(role, role)}.",
            COLUMNS,
        )
        for role in roles
    }


Json = Annotated[bool, typer.Option("--json", help="Print JSON at full precision.")]
DOE: Flags = {
    "doe": flag(str, "mra|loo|none", "Degrees of equivalence: CIPM MRA or leave-one-out."),
    "ignore_dark": flag(
        bool, None, f"{analyses.IGNORE_DARK.help}.", ANALYSIS, "--ignore-dark/--with-dark"
    ),
}
_READING = {
    "k": flag(str, "K", "The coverage factor of expanded uncertainties."),
    "unit": flag(str, "TEXT", "The unit of the values."),
    "exclude": flag(list[str], "LAB", "Leave out of the consensus."),
    "measurand": flag(str, "NAME", "Take only this measurand."),
    "by": flag(list[str], "COLUMN", "A column that names the measurand.", READING),
    "sheet": flag(str, "NAME", "The sheet of a workbook.", READING),
    "layout": flag(str, "NAME", "labs-in-rows or labs-in-columns.", READING),
    "decimal": flag(str, ".|,", "The decimal mark.", READING),
    "encoding": flag(str, "NAME", "The encoding of a text file, such as cp1252.", READING),
    "correlation": flag(
        str, "FILE", "A labelled matrix, or rows of lab, other, correlation.", READING
    ),
}
_FILE = "A table, workbook, .ncb or stored result; - for stdin."
INPUT: Flags = {
    "file": Annotated[str | None, typer.Argument(metavar="FILE", help=_FILE)],
    "example": flag(str, "NAME", "A published data set instead of a file."),
    **_READING,
    **columns((*FLAGGED_ROLES, "ignore")),
}
CIRCULATED: Flags = {
    **columns(OF_CIRCULATION),
    "date_order": flag(str, "dmy|mdy|ymd", "The order of day, month and year in dates.", READING),
}
SETTINGS: Flags = {
    "settings": flag(str, "FILE", "Apply the settings in a TOML file or a stored result."),
    "reason": flag(list[str], "LAB=TEXT", "Why a laboratory is excluded.", REPORT),
}
_KEY = "The key comparison: its published table, its results, a stored result or a stored link."
KEY: Flags = {"to": flag(str, "KEY", _KEY)}
_METAVARS = {"number": "X", "numbers": "X,X", "count": "N", "choice": "NAME", "ratio": "UNIT"}


def _name(option: Option) -> str:
    return option.flag[2:].replace("-", "_")


def _flag_of(option: Option, text: str, group: str) -> Any:
    if option.kind == "flag":
        return flag(bool, None, text, group, f"{option.flag}/--no-{option.flag[2:]}")
    return flag(str, _METAVARS.get(option.kind, option.kind.upper()), text, group)


def flags_of(options: Iterable[Option]) -> Flags:
    """A flag for each of some options of an analysis."""
    return {_name(o): _flag_of(o, o.described, ANALYSIS) for o in options if o.name not in DOE}


def method_flags(methods: Iterable[str], in_r: bool = True) -> Flags:
    """One flag for each name among some methods' options, whose help says which take it."""
    users: dict[str, dict[Option, list[str]]] = {}
    takers = [(name, METHODS[name].options) for name in methods]
    native = {option.name for _, own in takers for option in own}
    takers += [(f"{name} in R", COUNTERPARTS[name].options) for name in methods if in_r]
    for taker, own in takers:
        for option in own:
            users.setdefault(option.name, {}).setdefault(option, []).append(taker)
    return {
        name: _flag_of(
            next(iter(variants)),
            " ".join(f"{', '.join(names)}: {o.described}" for o, names in variants.items()),
            OF_METHODS if name in native else COMPUTING,
        )
        for name, variants in users.items()
    }


COMMON = flags_of(analyses.COMMON)
NATIVE = method_flags(registry.COMPUTED, in_r=False)
METHOD = method_flags(METHODS)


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
    every = [*analyses.GENERAL.values(), *analyses.OF_DESIGNS]
    every += [o for name in METHODS for o in options_of(name, "r")]
    found: dict[str, Any] = {}
    for option in every:
        if (value := flags.get(_name(option))) is not None and option.name not in found:
            found[option.name] = option.parse(str(value))
    return found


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
        flags, roles = self.flags, (*FLAGGED_ROLES, *OF_CIRCULATION, *PUBLISHED)
        names = *_READING, "date_order", "backend", "title", "date", "notes"
        given = {name: flags.get(name) or None for name in names}
        given |= {name: flags.get(name) for name in ("reference_name", *OF_THE_WHOLE)}
        with suppress(TypeError, ValueError):  # The reader refuses any other text than "none".
            given["k"] = float(flags["k"])
        named = {role: name for role in roles if (name := flags.get(f"{role}_column"))}
        given |= {"columns": named or None, "ignore": flags["ignore_column"] or None}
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
        check_outputs(paths, formats, self._inputs)

    @cached_property
    def _inputs(self) -> list[Any]:
        """The files that are read."""
        files = [self.flags.get(name) for name in ("file", "correlation", "to", "settings")]
        for layer in (self._settings.common, *self._settings.own.values()):
            each: Layer | None = layer
            while each:
                files.append(each.read.get("correlation"))
                each = each.key
        if self.flags["example"]:
            files.append(datasets.describe(self.flags["example"]).path)
        return files


def check_outputs(paths: Iterable[Path], formats: Iterable[str], inputs: Iterable[Any]) -> None:
    """Refuse outputs that cannot be written, or that are inputs under any name or as a stream."""
    read = {_identity(sys.stdin if file == "-" else file) for file in inputs} - {None}
    for path in paths:
        check_destination(path, list(formats))
        if _identity(target_of(path)) in read:
            raise refusal(
                "would-replace-input",
                "{option:output} {path} would replace the input.",
                "Choose another name.",
                path=path,
            )


def _identity(file: Any) -> tuple[int, int] | None:
    """What tells a file from all others, by its path or its stream; None if it is neither."""
    try:
        found = os.fstat(file.fileno()) if file is sys.stdin else Path(file).expanduser().stat()
    except (OSError, ValueError, TypeError, AttributeError, RuntimeError):
        return None
    return found.st_dev, found.st_ino
