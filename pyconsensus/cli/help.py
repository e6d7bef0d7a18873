"""Commands and their help: the flags that most people need come first, and the rest in groups."""

from collections import Counter
from textwrap import TextWrapper
from typing import Any

from typer.core import TyperCommand, TyperGroup

from pyconsensus.cli import status_line, terminal
from pyconsensus.support.notices import Notice

GROUPS = (
    ANALYSIS := "Analysis",
    READING := "Reading the table",
    COLUMNS := "Columns, by heading or number",
    REPORT := "Reports and drafts",
    OF_METHODS := "Options of single methods",
    COMPUTING := "R and parallel work",
)
"""The headings in their order. A flag that has none stands before them all."""


class Command(TyperCommand):
    """A command whose help groups its flags, and that says so when a flag is given twice."""

    def invoke(self, ctx: Any) -> Any:
        with status_line.shown():
            return super().invoke(ctx)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option, count in Counter(given).items():
            if count > 1 and not option.multiple:
                names = " or ".join([*option.opts, *option.secondary_opts])
                finding = "{names} was given {count} times; the last one counts."
                terminal.warn([Notice("repeated-flag", finding, names=names, count=count)])
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        params: list[Any] = sorted(self.params, key=lambda p: p.param_type_name != "argument")
        for group in (None, *GROUPS):
            rows = [(_usage(p), _text(p)) for p in params if p.rich_help_panel == group]
            _section(formatter, group, rows, 24)


class Commands(TyperGroup):
    """The program itself, whose help lists the commands."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = [(name, command.help or "") for name, command in self.commands.items()]
        _section(formatter, "Commands, each with its own --help", rows, 15)
        _section(formatter, None, [(_usage(p), _text(p)) for p in self.params], 15)


def _usage(param: Any) -> str:
    if param.param_type_name == "argument":
        return str(param.metavar or param.name.upper())
    return f"{', '.join([*param.opts, *param.secondary_opts])} {param.metavar or ''}".rstrip()


def _text(param: Any) -> str:
    notes = {f"Default: {param.default}.": param.default, "Required.": param.required}
    notes["Repeatable."] = param.multiple
    return " ".join([param.help, *(note for note, holds in notes.items() if holds)])


def _section(formatter: Any, heading: str | None, rows: list[tuple[str, str]], indent: int) -> None:
    """Write names and their texts, in which each line is wrapped by itself."""
    if rows:
        formatter.write(f"\n{heading}:\n" if heading else "\n")
    wrapper = TextWrapper(formatter.width + 2, subsequent_indent=" " * indent)
    wrapper.break_on_hyphens = False
    for name, text in rows:
        wrapper.initial_indent = f"  {name}  ".ljust(indent)
        for line in text.splitlines():
            formatter.write(wrapper.fill(line) + "\n")
            wrapper.initial_indent = wrapper.subsequent_indent
